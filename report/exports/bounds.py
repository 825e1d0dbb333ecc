"""The part of a timeline that the user asked for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ...store.extracts.calls import UNKNOWN, Integers
from ...text.errors import FormanError
from .call_file import CallFile
from .windows import Window, origins_and_times, windows


@dataclass(frozen=True)
class Bounds:
    """`depth` counts levels, from the outermost call of `functions` if there are any.

    `steps` are the first and the last step wanted.
    """

    depth: int | None = None
    functions: tuple[str, ...] = ()
    steps: tuple[int, int] | None = None


@dataclass
class Tally:
    """The calls within the bounds. `progress` pairs steps with how many had started before."""

    calls: int = 0
    untimed: int = 0
    threads: set[int] = field(default_factory=set)
    by_depth: Counter[int] = field(default_factory=Counter)
    progress: list[tuple[int, int]] = field(default_factory=list)


class Excerpt:
    """The calls within the bounds, of which there is at least one."""

    def __init__(self, file: CallFile, bounds: Bounds) -> None:
        self.file, self.bounds = file, bounds
        self._named = _sites_of(file, bounds.functions)
        self._origins, self._range = origins_and_times(file, bounds.steps or ())
        self.tally = self._count()
        if not self.tally.calls:
            message = f"no call is within these bounds; the run has {file.last_step:,} steps"
            raise FormanError(message)

    def __iter__(self) -> Iterator[Window]:
        """Times are cut to the range. Depths count from the new top, and are -1 outside it."""
        for window in windows(self.file, self._origins):
            calls, depth, rows = window.calls, window.depth, window.rows
            if self._named:
                within = _open_among(window, np.isin(calls["site"], self._named)) > 0
                depth = _open_among(window, within) - 1
            kept = (depth[rows] >= 0) & (depth[rows] < (self.bounds.depth or np.inf))
            if self.bounds.steps:
                first, last = self.bounds.steps
                kept &= (calls["end"][rows] > first) & (calls["begin"][rows] // 2 < last)
                window = _cut(window, *self._range)
            start, stop = window.start[kept], window.stop[kept]
            yield replace(window, depth=depth, rows=rows[kept], start=start, stop=stop)

    def _count(self) -> Tally:
        tally = Tally()
        for window in self:
            calls = window.calls[window.rows]
            tally.progress.append((int(window.slices.step.min()), tally.calls))
            tally.calls += len(calls)
            tally.untimed += int((calls["duration"] == UNKNOWN).sum())
            tally.threads.update(np.unique(calls["thread"]).tolist())
            depths, counts = np.unique(window.depth[window.rows], return_counts=True)
            tally.by_depth.update(dict(zip(depths.tolist(), counts.tolist(), strict=True)))
        return tally


def _sites_of(file: CallFile, functions: tuple[str, ...]) -> list[int]:
    for function in functions:
        if function not in file.names.values():
            close = get_close_matches(function, set(file.names.values()), n=1)
            hint = f"; did you mean `{close[0]}`?" if close else ""
            raise FormanError(f"the trace has no call of `{function}`{hint}")
    return [site for site, name in file.names.items() if name in functions]


def _open_among(window: Window, chosen: NDArray[np.bool_]) -> Integers:
    """For each row, how many chosen rows are it or lie around it."""
    changes = np.concatenate([chosen, -chosen.astype(np.int64)])
    counts = np.empty_like(changes)
    counts[window.marks] = np.cumsum(changes[window.marks])
    return counts[: len(chosen)]


def _cut(window: Window, low: Integers, high: Integers) -> Window:
    """Each thread has its own way from steps to times, and so its own limits."""

    def clipped(threads: Integers, *times: Integers) -> list[Integers]:
        return [each.clip(low[threads], high[threads]) for each in times]

    start, stop = clipped(window.slices.thread, window.slices.start, window.slices.stop)
    slices = replace(window.slices, start=start, stop=stop)
    start, stop = clipped(window.calls["thread"][window.rows], window.start, window.stop)
    return replace(window, start=start, stop=stop, slices=slices)
