"""Running a schema on one test: as it is, or once for each of many changes."""

from __future__ import annotations

import ctypes
import os
import signal
import struct
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...text.errors import FormanError
from ..suite import Test

Table = NDArray[np.int64]

#: As in runtime/server.c and runtime/runtime.h.
_REQUEST = struct.Struct("<9q")
_REPLY_COLUMNS, _TALLY_COLUMNS = 5, 2
_STATUS, _SIZE, _AGREED, _HASH, _TIME = range(_REPLY_COLUMNS)
_NO_CHANGE = np.array([[-1, 0, 0, 0, 0]], np.int64)

_BILLION = 10**9
_UNCHECKED_OUTPUT = 16 << 20
_SMALLEST_SHARE = 32
_ADDR_NO_RANDOMIZE = 0x40000


class Outcome(IntEnum):
    """How a rerun compares with the original run. `CLOSER`: its first wrong line is now right."""

    SAME, FIXED, CLOSER, CHANGED, CRASHED, STOPPED = range(6)


@dataclass(frozen=True)
class Baseline:
    """A test's run without a change. `counts` and `seen` have an item for each point."""

    test: Test
    passed: bool
    reply: Table
    counts: Table
    seen: Table
    #: The number of steps after which a mutant counts as endless.
    most_steps: int
    steps: int


class Reruns:
    def __init__(self, program: Path, points: int, folder: str, timeout: float, jobs: int) -> None:
        self._program, self._points, self._folder = program, points, folder
        self._timeout, self._jobs = round(min(timeout, 1e6) * _BILLION), jobs
        self._threads = ThreadPoolExecutor(jobs, initializer=_fix_addresses)

    def close(self) -> None:
        self._threads.shutdown(cancel_futures=True)

    def baseline(self, test: Test, most_steps: int) -> Baseline:
        limits = most_steps, self._timeout, self._timeout, 0
        data = self._threads.submit(self._served, test, self._points, limits, _NO_CHANGE).result()
        counts, seen = data[:-_REPLY_COLUMNS].reshape(-1, _TALLY_COLUMNS).T
        reply, steps = data[-_REPLY_COLUMNS:], int(counts.sum())
        allowed = most_steps if steps >= most_steps else 5 * steps + 20_000
        passed = bool(_passes(test, reply[None])[0])
        return Baseline(test, passed, reply, counts, seen, allowed, steps)

    def outcomes(self, baseline: Baseline, changes: Table, seconds: float) -> Table:
        """`changes` has rows of point, action, operand, choice and occurrence.

        One that could not start within `seconds` gets -1.
        """
        processor = min(10 * int(baseline.reply[_TIME]) + _BILLION // 20, self._timeout)
        elapsed = min(10 * processor + _BILLION, self._timeout)
        limits = baseline.most_steps, processor, elapsed, round(seconds * _BILLION)
        shares = np.array_split(changes, min(self._jobs, len(changes) // _SMALLEST_SHARE + 1))
        served = self._threads.map(partial(self._served, baseline.test, 0, limits), shares)
        parts = []
        for share, data in zip(shares, served, strict=True):
            found = _compared(baseline, data.reshape(-1, _REPLY_COLUMNS))
            parts += [found, np.full(len(share) - len(found), -1)]
        return np.concatenate(parts)

    def _served(self, test: Test, tallies: int, limits: tuple[int, ...], changes: Table) -> Table:
        expected = test.stdout or b""
        room = _UNCHECKED_OUTPUT if test.stdout is None else 2 * len(expected) + (64 << 10)
        sizes = len(changes), len(test.stdin), len(expected), room, tallies
        request = _REQUEST.pack(*sizes, *limits) + changes.tobytes() + test.stdin + expected
        try:
            done = subprocess.run(
                [self._program, *test.arguments],
                input=request,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=self._folder,
                env=os.environ,  # without what cli/main.py sets for numpy
            )
        except OSError as error:
            raise FormanError(f"the mutants cannot be started: {error.strerror}") from None
        replies = len(done.stdout) - tallies * _TALLY_COLUMNS * 8
        if done.returncode or replies <= 0 or replies % (_REPLY_COLUMNS * 8):
            cause = os.strerror(done.returncode) if done.returncode > 0 else "no reply came"
            raise FormanError(f"the mutants cannot be run in confinement: {cause}")
        return np.frombuffer(done.stdout, np.int64)


def _fix_addresses() -> None:
    """For the programs that this thread starts, so that a stray read gives the same each time."""
    ctypes.CDLL(None).personality(_ADDR_NO_RANDOMIZE)


def _passes(test: Test, replies: Table) -> NDArray[np.bool_]:
    status = replies[:, _STATUS]
    passes = status & 0x7F == 0 if test.exit_code is None else status == test.exit_code << 8
    if test.stdout is not None:
        passes &= (replies[:, _SIZE] == len(test.stdout)) & (
            replies[:, _AGREED] == len(test.stdout)
        )
    return np.asarray(passes)


def _compared(baseline: Baseline, replies: Table) -> Table:
    status, passes = replies[:, _STATUS], _passes(baseline.test, replies)
    compared = [_STATUS, _SIZE, _HASH]
    is_same = (replies[:, compared] == baseline.reply[compared]).all(axis=1)
    line_end = (baseline.test.stdout or b"").find(b"\n", int(baseline.reply[_AGREED]))
    cases = {
        Outcome.SAME: passes if baseline.passed else is_same,
        Outcome.FIXED: passes,
        Outcome.STOPPED: status == signal.SIGKILL,
        Outcome.CRASHED: status & 0x7F != 0,
        Outcome.CLOSER: (replies[:, _AGREED] > line_end) & (line_end >= 0),
    }
    return np.select([*cases.values()], [*map(int, cases)], int(Outcome.CHANGED))
