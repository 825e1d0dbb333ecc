"""Calls as nested bars, for the HTML page, Perfetto and flame graphs.

The event of `f(g(x))` holds g's, but f does not call g: here f's bar starts where g's ends.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..store.catalog import Catalog
from ..store.extracts.calls import UNKNOWN, Calls, Integers
from ..store.trace import Trace

NO_PARENT = -1


@dataclass(frozen=True)
class Timeline:
    """Columns with a row for each of `calls`. `depth` is 0 for `main` and a thread's first call.

    `start` and `stop` are in `unit`. `duration` is in nanoseconds, without the arguments' calls.
    `marks` lists each thread's begins (row) and ends (row + number of rows) in order.
    """

    calls: Calls
    catalog: Catalog
    start: Integers
    stop: Integers
    duration: Integers
    depth: Integers
    parent: Integers
    marks: Integers
    unit: str = "steps"

    def names(self) -> tuple[list[str], Integers]:
        """The functions' names, and for each row an index into them."""
        sites, index = np.unique(self.calls.site, return_inverse=True)
        names = [" ".join(self.catalog.sites[site].source_text.split()) for site in sites.tolist()]
        distinct = {name: at for at, name in enumerate(dict.fromkeys(names))}
        return list(distinct), np.array([distinct[name] for name in names], np.int64)[index]


def in_steps(trace: Trace, calls: Calls) -> Timeline:
    # Doubled, so that a begin fits between two steps.
    begin, end = 2 * calls.event, 2 * calls.end + (calls.end == calls.event)
    marks, depth, parent = _nested(begin, end, calls.thread)
    duration = calls.duration.copy()
    if len(arguments := _arguments(trace, calls, parent)):
        callees = parent[arguments]
        np.maximum.at(begin, callees, end[arguments] + 1)
        np.subtract.at(duration, callees, np.maximum(calls.duration[arguments], 0))
        duration = np.where(calls.duration == UNKNOWN, UNKNOWN, np.maximum(duration, 0))
        marks, depth, parent = _nested(begin, end, calls.thread)
    return Timeline(calls, trace.catalog, begin // 2, calls.end, duration, depth, parent, marks)


def in_nanoseconds(steps: Timeline) -> Timeline:
    """A trace has durations but no clock times: a call's own time is spread around its callees."""
    rows, marks, parent = len(steps.calls), steps.marks, steps.parent
    known = np.maximum(steps.duration, 0)
    callees = total_by_parent(parent, known)
    # A call that a crash ended has no duration, and is given that of its callees.
    for cut in np.flatnonzero((steps.duration == UNKNOWN) & (parent != NO_PARENT))[::-1]:
        callees[parent[cut]] += callees[cut]
    own = np.maximum(known - callees, 0)
    gaps = 1 + np.bincount(parent[parent != NO_PARENT], minlength=rows)
    is_begin, row = marks < rows, marks % rows
    running = np.where(is_begin, row, parent[row])
    lengths = own[running] // gaps[running] + is_begin * (own[running] % gaps[running])
    lengths[running == NO_PARENT] = 0
    times = (np.cumsum(lengths) - lengths).astype(np.int64)
    _place_threads(times, np.concatenate([steps.start, steps.stop])[marks], steps.calls.thread[row])
    placed = np.empty_like(times)
    placed[marks] = times
    return replace(steps, start=placed[:rows], stop=placed[rows:], unit="ns")


def total_by_parent(parent: Integers, amounts: Integers) -> Integers:
    totals = np.zeros(len(parent), np.int64)
    nested = parent != NO_PARENT
    np.add.at(totals, parent[nested], amounts[nested])
    return totals


def thread_name(thread: int) -> str:
    return f"thread {thread}" if thread else "main thread"


def _nested(
    begin: Integers, end: Integers, thread: Integers
) -> tuple[Integers, Integers, Integers]:
    """The marks in order, and each row's depth and parent."""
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


def _arguments(trace: Trace, calls: Calls, parent: Integers) -> Integers:
    """The rows that lie in their parent's event before its function is entered."""
    rows = np.flatnonzero((parent > 0) & (calls.merged == 0))
    contexts = trace.tables.columns("contexts")
    callers, sites = contexts["parent"], contexts["site"]
    outer, entered = calls.context[parent[rows]], calls.context[rows]
    climbing: NDArray[np.intp] = np.arange(len(rows))
    while len(climbing := climbing[callers[entered[climbing]] > outer[climbing]]):
        entered[climbing] = callers[entered[climbing]]
    as_written = np.arange(trace.catalog.next_number)
    for number, (call, _) in trace.catalog.reached.items():
        as_written[number] = call
    through_another = (callers[entered] == outer) & (
        sites[entered] != as_written[calls.site[parent[rows]]]
    )
    return np.compress((entered == outer) | through_another, rows)


def _place_threads(times: Integers, steps: Integers, threads: Integers) -> None:
    """Move each other thread to about where the main thread was at its first step."""
    main, *others = np.split(np.arange(len(times)), np.flatnonzero(np.diff(threads)) + 1)
    firsts = [int(marks[0]) for marks in others]
    starts = np.interp(steps[firsts], steps[main], times[main]).astype(np.int64)
    for marks, start in zip(others, starts, strict=True):
        times[marks] += start - times[marks[0]]
