"""Calls as nested bars, for the HTML page, Perfetto and flame graphs.

The event of `f(g(x))` holds g's, but f does not call g: here f's bar starts where g's ends.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..store.catalog import Catalog
from ..store.extracts.calls import UNKNOWN, Calls, Integers
from ..store.trace import Trace

NO_PARENT = -1

#: Columns by name: a dict of arrays, or an array of records.
Table = dict[str, NDArray[Any]] | NDArray[Any]


@dataclass(frozen=True)
class Timeline:
    """Columns with a row for each of `calls`. `depth` is 0 for `main` and a thread's first call.

    `start` and `stop` are steps. `duration` is in nanoseconds, without the arguments' calls.
    """

    calls: Calls
    start: Integers
    stop: Integers
    duration: Integers
    depth: Integers
    parent: Integers


def in_steps(trace: Trace, calls: Calls) -> Timeline:
    begin, end = doubled(calls.event, calls.end)
    _, depth, parent = nested(begin, end, calls.thread)
    duration = calls.duration.copy()
    inner = np.flatnonzero((parent > 0) & (calls.merged == 0))
    contexts = trace.tables.columns("contexts")
    if len(arguments := in_arguments(inner, parent, vars(calls), contexts, trace.catalog)):
        callees = parent[arguments]
        np.maximum.at(begin, callees, end[arguments] + 1)
        np.subtract.at(duration, callees, np.maximum(calls.duration[arguments], 0))
        duration = np.where(calls.duration == UNKNOWN, UNKNOWN, np.maximum(duration, 0))
        _, depth, parent = nested(begin, end, calls.thread)
    return Timeline(calls, begin // 2, calls.end, duration, depth, parent)


def doubled(event: Integers, end: Integers) -> tuple[Integers, Integers]:
    """Begins and ends in half steps, so that a begin fits between two steps."""
    return 2 * event, 2 * end + (end == event)


def function_name(catalog: Catalog, site: int) -> str:
    return " ".join(catalog.sites[site].source_text.split())


def thread_name(thread: int) -> str:
    return f"thread {thread}" if thread else "main thread"


def nested(begin: Integers, end: Integers, thread: Integers) -> tuple[Integers, Integers, Integers]:
    """The marks, and each row's depth and parent.

    The marks are each thread's begins (row) and ends (row + number of rows) in order.
    """
    rows = len(begin)
    marks = np.argsort(np.concatenate([begin, end]) + np.tile(thread << 33, 2), kind="stable")
    is_begin = marks < rows
    in_order = marks[is_begin]
    levels = np.cumsum(np.where(is_begin, 1, -1))[is_begin] - 1
    # The parent is the last row to begin one level up.
    keys = levels * rows + np.arange(rows)
    by_level = np.sort(keys)
    above = by_level[np.searchsorted(by_level, keys - rows) - 1] % rows
    depth, parent = np.empty(rows, np.int64), np.empty(rows, np.int64)
    depth[in_order] = levels
    parent[in_order] = np.where(levels > 0, in_order[above], NO_PARENT)
    return marks, depth, parent


def in_arguments(
    rows: Integers, parent: Integers, calls: Table, contexts: Table, catalog: Catalog
) -> Integers:
    """Those of the rows that lie in their parent's event before its function is entered."""
    callers, sites = contexts["parent"], contexts["site"]
    outer, entered = calls["context"][parent[rows]], calls["context"][rows]
    climbing: NDArray[np.intp] = np.arange(len(rows))
    while len(climbing := climbing[callers[entered[climbing]] > outer[climbing]]):
        entered[climbing] = callers[entered[climbing]]
    as_written = np.arange(catalog.next_number)
    for number, (call, _) in catalog.reached.items():
        as_written[number] = call
    through_another = (callers[entered] == outer) & (
        sites[entered] != as_written[calls["site"][parent[rows]]]
    )
    return np.compress((entered == outer) | through_another, rows)
