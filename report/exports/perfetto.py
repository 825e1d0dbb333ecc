"""A timeline in the JSON trace event format, which Perfetto and Chrome's viewers open."""

from collections.abc import Iterator

import numpy as np

from ...store.extracts.calls import UNKNOWN, Integers
from ..json_report import to_json
from ..timeline import Timeline, thread_name

_PROCESS = 1
_ROWS_AT_A_TIME = 1 << 15


def render(timeline: Timeline, rows: Integers) -> Iterator[str]:
    """A step counts as a microsecond, the format's unit."""
    calls, scale = timeline.calls, 1 if timeline.unit == "ns" else 1000
    title = "calls, in real time" if timeline.unit == "ns" else "calls, one step to a microsecond"
    yield '{"displayTimeUnit": "ns", "traceEvents": [\n' + _name("process_name", 0, title)
    for thread in np.unique(calls.thread[rows]).tolist():
        yield ",\n" + _name("thread_name", thread, thread_name(thread))

    names, name_of = timeline.names()
    names = [to_json(name) for name in names]
    places = {site: _place(timeline, site) for site in np.unique(calls.site[rows]).tolist()}
    # Of two slices that start together, viewers take the first for the outer one.
    rows = rows[np.lexsort((timeline.depth[rows], timeline.start[rows]))]
    columns = (name_of, calls.thread, timeline.start * scale, timeline.stop * scale)
    details = (calls.event, calls.site, timeline.duration)
    for at in range(0, len(rows), _ROWS_AT_A_TIME):
        some = rows[at : at + _ROWS_AT_A_TIME]
        yield "".join(
            f',\n{{"ph":"X","name":{names[name]},"pid":{_PROCESS},"tid":{_PROCESS + thread},'
            f'"ts":{start / 1000},"dur":{(stop - start) / 1000},'
            f'"args":{{"event":{event},"at":{places[site]}{_duration(duration)}}}}}'
            for name, thread, start, stop, event, site, duration in zip(
                *(column[some].tolist() for column in (*columns, *details)), strict=True
            )
        )
    yield "\n]}\n"


def _name(kind: str, thread: int, name: str) -> str:
    return to_json(
        {"ph": "M", "name": kind, "pid": _PROCESS, "tid": _PROCESS + thread, "args": {"name": name}}
    )


def _place(timeline: Timeline, number: int) -> str:
    site = timeline.catalog.sites[number]
    return to_json(f"{site.file}:{site.line}")


def _duration(nanoseconds: int) -> str:
    return "" if nanoseconds == UNKNOWN else f',"ns":{nanoseconds}'
