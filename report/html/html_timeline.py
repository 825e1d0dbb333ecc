"""The data from which page/timeline.js draws the calls."""

import base64
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...store.extracts.calls import Integers, has_every_call, recorded_calls
from ...store.trace import Trace
from ...text.errors import printable
from ..timeline import function_name, in_steps, thread_name

MOST_BARS = 250_000
_LONGEST_QUOTE = 200


class Flag(NamedTuple):
    """A step of the history of the finding with this number."""

    event: int
    finding: int
    message: str
    is_violation: bool


def timeline_data(trace: Trace, flags: Sequence[Flag]) -> dict[str, object]:
    """Bars are sorted by thread, depth and start; `lanes` count those of each thread and depth."""
    calls = recorded_calls(trace, MOST_BARS)
    timeline = in_steps(trace, calls)
    order = np.lexsort((timeline.start, timeline.depth, calls.thread))
    sites, site_of = np.unique(calls.site, return_inverse=True)
    lanes, sizes = np.unique(calls.thread << 32 | timeline.depth, return_counts=True)
    columns = {
        "gap": np.diff(timeline.start[order], prepend=0),
        "length": (timeline.stop - timeline.start)[order],
        "lead": (timeline.start - calls.event)[order],
        "site": site_of[order],
        "merged": calls.merged[order],
        "duration": timeline.duration[order],
    }
    return {
        "steps": int(calls.end[0]),
        "calls": int(np.maximum(calls.merged, 1).sum()) - 1,
        "merged": int(calls.merged.sum()),
        "every_call": has_every_call(trace),
        "threads": [
            {"name": thread_name(thread), "lanes": sizes[lanes >> 32 == thread].tolist()}
            for thread in np.unique(calls.thread).tolist()
        ],
        "sites": [_site(trace, number) for number in sites.tolist()],
        "flags": [flag._replace(message=_quote(flag.message))._asdict() for flag in flags],
        "columns": {name: _packed(column) for name, column in columns.items()},
    }


def _site(trace: Trace, number: int) -> list[str]:
    """The callee, the place and the line."""
    place = trace.catalog.location(number)
    name = function_name(trace.catalog, number)
    texts = (name, f"{place.file}:{place.line}" if place.file else "", place.source_line.strip())
    return list(map(_quote, texts))


def _quote(text: str) -> str:
    return printable(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + " ...")


def _packed(column: Integers) -> str:
    return base64.b64encode(zlib.compress(column.astype("<f8").tobytes())).decode()
