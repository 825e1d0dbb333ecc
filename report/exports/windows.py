"""Calls placed in time, a stretch of steps at a time.

A trace has durations but no clock times, so a call's own time is spread around its callees.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...store.extracts.calls import Integers
from ..timeline import NO_PARENT, doubled, nested
from .call_file import CallFile, Records

_STEP_BITS = 33


@dataclass(frozen=True)
class Slices:
    """A thread's time from one begin or end to the next, at `step`. `running` is the row on top."""

    thread: Integers
    step: Integers
    running: Integers
    start: Integers
    stop: Integers


@dataclass(frozen=True)
class Window:
    """The `calls` that reach into a stretch, with `marks` as `timeline.nested` gives them.

    The bars of `rows` start in this stretch, callers first, and go from `start` to `stop`.
    """

    calls: Records
    marks: Integers
    depth: Integers
    parent: Integers
    rows: Integers
    start: Integers
    stop: Integers
    slices: Slices


def windows(file: CallFile, origins: Integers) -> Iterator[Window]:
    """Times are in nanoseconds from each thread's origin if the calls are timed, else in steps."""
    clocks = origins.copy()
    for steps, calls in file.stretches():
        _, end = doubled(calls["event"], calls["end"])
        marks, depth, parent = nested(calls["begin"], end, calls["thread"])
        step = np.concatenate([calls["begin"] // 2, calls["end"]])[marks]
        here = (steps.start <= step) & (step < steps.stop)
        if not here.any():
            continue
        step, row, is_begin = step[here], marks[here] % len(calls), marks[here] < len(calls)
        thread, running = calls["thread"][row], np.where(is_begin, parent[row], row)
        firsts = np.flatnonzero(np.diff(thread, prepend=-1))
        counts = np.diff(firsts, append=len(thread))
        stop, lengths = step, calls["end"] - calls["begin"] // 2
        if file.is_timed:
            share, rest = np.divmod(calls["own"][running], calls["gaps"][running])
            elapsed = (share + rest * ~is_begin) * (running != NO_PARENT)
            total = np.cumsum(elapsed)
            stop = total - np.repeat((total - elapsed)[firsts], counts) + clocks[thread]
            lengths = calls["length"]
        start = np.roll(stop, 1)
        start[firsts] = clocks[thread[firsts]]
        clocks[thread[firsts]] = stop[firsts + counts - 1]
        rows, starts = row[is_begin], stop[is_begin]
        slices = Slices(thread, step, running, start, stop)
        yield Window(calls, marks, depth, parent, rows, starts, starts + lengths[rows], slices)


def origins_and_times(file: CallFile, steps: tuple[int, ...]) -> tuple[Integers, list[Integers]]:
    """For each thread, the time at which it starts, and its time at each of the steps.

    Another thread starts about where the main thread was at its first step.
    """
    threads = np.arange(max(file.first_steps) + 1)
    origins = np.zeros_like(threads)
    if not file.is_timed or not (steps or len(threads) > 1):
        return origins, [origins + step for step in steps]
    firsts = np.array([file.first_steps.get(thread, 0) for thread in threads.tolist()])
    asked = [threads << _STEP_BITS | min(step, file.last_step) for step in steps]
    found = _interpolated(windows(file, origins), np.concatenate([firsts, *asked]))
    origins, *times = found.reshape(-1, len(threads))
    return origins, [origins + each for each in times]


def _interpolated(all_windows: Iterator[Window], asked: Integers) -> Integers:
    """The time at each thread and step, from that thread's marks on both sides of it."""
    before, after = np.full((2, 2, len(asked)), -1)
    for window in all_windows:
        slices = window.slices
        keys = slices.thread << _STEP_BITS | slices.step
        following = np.searchsorted(keys, asked, "right")
        for side, at, wanted in (before, following - 1, True), (after, following, after[0] < 0):
            mark = at.clip(0, len(keys) - 1)
            found = wanted & (mark == at) & (slices.thread[mark] == asked >> _STEP_BITS)
            side[:, found] = keys[mark[found]], slices.stop[mark[found]]
    before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
    share = (asked - before[0]) / np.maximum(after[0] - before[0], 1)
    return np.asarray(before[1] + (share * (after[1] - before[1])).round(), np.int64)
