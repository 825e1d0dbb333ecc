"""The part of a timeline that the user asked for."""

from __future__ import annotations

from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ...store.extracts.calls import Integers
from ...text.errors import FormanError
from ..timeline import Timeline


@dataclass(frozen=True)
class Bounds:
    """`depth` counts levels, from the outermost call of `functions` if there are any.

    `steps` are the first and the last step wanted.
    """

    depth: int | None = None
    functions: tuple[str, ...] = ()
    steps: tuple[int, int] | None = None


def bounded(steps: Timeline, shown: Timeline, bounds: Bounds) -> tuple[Timeline, Integers]:
    """`shown` with its bars cut to the range and its depths from the new top, and the rows left."""
    kept = np.ones(len(steps.calls), bool)
    if bounds.functions:
        named = _named(steps, bounds.functions)
        kept = _open_among(steps, named) > 0
        shown = replace(shown, depth=_open_among(steps, kept) - 1)
    if bounds.depth is not None:
        kept &= shown.depth < bounds.depth
    if bounds.steps:
        first, last = bounds.steps
        kept &= (steps.stop > first) & (steps.start < last)
        shown = _cut(steps, shown, first, last)
    if not kept.any():
        raise FormanError(f"no call is within these bounds; the run has {steps.stop[0]:,} steps")
    return shown, np.flatnonzero(kept)


def _named(timeline: Timeline, functions: tuple[str, ...]) -> NDArray[np.bool_]:
    names, name_of = timeline.names()
    for function in functions:
        if function not in names:
            close = get_close_matches(function, names, n=1)
            hint = f"; did you mean `{close[0]}`?" if close else ""
            raise FormanError(f"the trace has no call of `{function}`{hint}")
    return np.isin(name_of, [names.index(function) for function in functions])


def _open_among(timeline: Timeline, chosen: NDArray[np.bool_]) -> Integers:
    """For each row, how many chosen rows are it or lie around it."""
    changes = np.concatenate([chosen, -chosen.astype(np.int64)])
    counts = np.empty_like(changes)
    counts[timeline.marks] = np.cumsum(changes[timeline.marks])
    return counts[: len(chosen)]


def _cut(steps: Timeline, shown: Timeline, first: int, last: int) -> Timeline:
    """Each thread has its own way from steps to times."""
    rows = len(steps.calls)
    at_step = np.concatenate([steps.start, steps.stop])
    times = np.concatenate([shown.start, shown.stop])
    threads = steps.calls.thread[steps.marks % rows]
    for marks in np.split(steps.marks, np.flatnonzero(np.diff(threads)) + 1):
        low, high = np.interp([first, last], at_step[marks], times[marks]).round().astype(np.int64)
        times[marks] = times[marks].clip(low, high)
    return replace(shown, start=times[:rows], stop=times[rows:])
