"""A timeline in the JSON trace event format, which Perfetto and Chrome's viewers open."""

from collections.abc import Iterator

from ...store.catalog import Catalog
from ...store.extracts.calls import UNKNOWN
from ..json_report import to_json
from ..timeline import thread_name
from .bounds import Excerpt

_PROCESS = 1
_ROWS_AT_A_TIME = 1 << 13


def render(excerpt: Excerpt) -> Iterator[str]:
    """A step counts as a microsecond, the format's unit."""
    file = excerpt.file
    scale = 1 if file.is_timed else 1000
    title = "calls, in real time" if file.is_timed else "calls, one step to a microsecond"
    yield '{"displayTimeUnit": "ns", "traceEvents": [\n' + _name("process_name", 0, title)
    for thread in sorted(excerpt.tally.threads):
        yield ",\n" + _name("thread_name", thread, thread_name(thread))

    names = {site: to_json(name) for site, name in file.names.items()}
    places = {site: _place(file.catalog, site) for site in file.names}
    # Of two slices that start together, viewers take the first for the outer one.
    for window in excerpt:
        details = (
            window.calls[name][window.rows] for name in ("thread", "event", "site", "duration")
        )
        columns = (window.start * scale, window.stop * scale, *details)
        for at in range(0, len(window.rows), _ROWS_AT_A_TIME):
            yield "".join(
                f',\n{{"ph":"X","name":{names[site]},"pid":{_PROCESS},"tid":{_PROCESS + thread},'
                f'"ts":{start / 1000},"dur":{(stop - start) / 1000},'
                f'"args":{{"event":{event},"at":{places[site]}{_duration(duration)}}}}}'
                for start, stop, thread, event, site, duration in zip(
                    *(column[at : at + _ROWS_AT_A_TIME].tolist() for column in columns), strict=True
                )
            )
    yield "\n]}\n"


def _name(kind: str, thread: int, name: str) -> str:
    return to_json(
        {"ph": "M", "name": kind, "pid": _PROCESS, "tid": _PROCESS + thread, "args": {"name": name}}
    )


def _place(catalog: Catalog, number: int) -> str:
    site = catalog.sites[number]
    return to_json(f"{site.file}:{site.line}")


def _duration(nanoseconds: int) -> str:
    return "" if nanoseconds == UNKNOWN else f',"ns":{nanoseconds}'
