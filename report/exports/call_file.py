"""A run's calls in a scratch file, each with what only its end reveals.

They are read a stretch of steps at a time, beside those that are still open. So the memory needed
grows with the depth of the calls, and not with their number.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...store.catalog import Catalog
from ...store.extracts.calls import CONTEXT, UNKNOWN, are_timed, calls_in_stretches, write_contexts
from ...store.trace import Trace
from ...text.errors import FormanError, Place
from ..timeline import NO_PARENT, doubled, function_name, in_arguments, nested

STEPS_AT_A_TIME = 1 << 17

Records = NDArray[Any]

# `begin` is in half steps, after the calls in the arguments, and `duration` is without those.
# A call's `own` nanoseconds fall into the `gaps` around its callees; with theirs, it has `length`.
_STORED = ("event", "end", "site", "thread", "begin", "duration", "own", "gaps", "length")
_WHILE_OPEN = ("index", "context", "callees")
_NARROW = ("event", "end", "site", "thread", "gaps")
_ON_DISK = np.dtype([(name, np.int32 if name in _NARROW else np.int64) for name in _STORED])
_IN_MEMORY = np.dtype([(name, np.int64) for name in _STORED])
_UNFINISHED = np.dtype([(name, np.int64) for name in (*_STORED, *_WHILE_OPEN)])


@dataclass(frozen=True)
class CallFile:
    """`sizes` counts the calls of each stretch, and `names` has the function of each site.

    `first_steps` has the step at which each thread's first bar starts.
    """

    path: Path
    catalog: Catalog
    sizes: list[int]
    names: dict[int, str]
    first_steps: dict[int, int]
    last_step: int
    is_timed: bool

    def __len__(self) -> int:
        return sum(self.sizes)

    def stretches(self) -> Iterator[tuple[range, Records]]:
        """Each stretch, with the calls whose events reach into it."""
        rows = np.zeros(0, _IN_MEMORY)
        with open(self.path, "rb") as file:
            for number, size in enumerate(self.sizes):
                steps = range(number * STEPS_AT_A_TIME, (number + 1) * STEPS_AT_A_TIME)
                new = np.frombuffer(file.read(size * _ON_DISK.itemsize), _ON_DISK)
                rows = np.concatenate([rows[rows["end"] >= steps.start], new.astype(_IN_MEMORY)])
                if len(rows):
                    yield steps, rows


def write_call_file(trace: Trace) -> CallFile:
    """It goes when the trace is closed."""
    folder = trace.tables.folder
    try:
        with open(folder / "contexts", "wb") as file:
            write_contexts(trace, file)
        with open(folder / "calls", "wb") as file:
            return _write(trace, folder / "contexts", file)
    except OSError as error:
        message = f"cannot write a scratch file: {error.strerror}; TMPDIR names another folder"
        raise FormanError(message, Place(str(folder.parent))) from None


def _write(trace: Trace, contexts: Path, file: BinaryIO) -> CallFile:
    rows = np.zeros(0, _UNFINISHED)
    sizes: list[int] = []
    sites: set[int] = set()
    first_steps: dict[int, int] = {}
    written = last_step = 0
    for calls in calls_in_stretches(trace, STEPS_AT_A_TIME):
        new = np.zeros(len(calls), _UNFINISHED)
        for name in ("event", "end", "site", "thread", "context", "duration"):
            new[name] = getattr(calls, name)
        new["begin"], new["gaps"] = 2 * calls.event, 1
        new["index"] = written + np.arange(len(new))
        sizes.append(len(new))
        sites.update(np.unique(calls.site[calls.event > 0]).tolist())
        last_step = int(calls.end.max(initial=last_step))
        older, rows = len(rows), np.concatenate([rows, new])
        if not len(rows):
            continue
        ending = rows["end"] < len(sizes) * STEPS_AT_A_TIME
        # Mapped anew each time, so that the pages read do not pile up.
        _move_past_arguments(rows, older, np.memmap(contexts, CONTEXT, "r"), trace.catalog)
        for thread, begin in rows[_measure(rows, ending)][["thread", "begin"]].tolist():
            first_steps.setdefault(thread, begin // 2)
        stored = rows[list(_STORED)].astype(_ON_DISK)
        for row in np.flatnonzero(ending[:older]):
            file.seek(int(rows["index"][row]) * _ON_DISK.itemsize)
            file.write(stored[row].tobytes())
        file.seek(written * _ON_DISK.itemsize)
        file.write(stored[older:].tobytes())
        rows, written = rows[~ending], written + len(new)
    [[whole_run]] = trace.tables.of_events(np.zeros(1), "site")
    names = {site: function_name(trace.catalog, site) for site in (int(whole_run), *sorted(sites))}
    timed = are_timed(trace, sites)
    return CallFile(Path(file.name), trace.catalog, sizes, names, first_steps, last_step, timed)


def _move_past_arguments(rows: Records, older: int, contexts: Records, catalog: Catalog) -> None:
    """The `older` rows have had their effect on their callees."""
    begin, end = doubled(rows["event"], rows["end"])
    *_, parent = nested(begin, end, rows["thread"])
    inner = np.flatnonzero((parent != NO_PARENT) & (rows["event"][parent] > 0))
    arguments = in_arguments(inner[inner >= older], parent, rows, contexts, catalog)
    np.maximum.at(rows["begin"], parent[arguments], end[arguments] + 1)
    spent = _totals(parent, np.maximum(rows["duration"], 0), arguments)
    known = rows["duration"] != UNKNOWN
    rows["duration"][known] = np.maximum(rows["duration"] - spent, 0)[known]


def _measure(rows: Records, ending: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Finish the rows that end, and add them to their callers. Gives those that have none."""
    marks, _, parent = nested(rows["begin"], doubled(rows["event"], rows["end"])[1], rows["thread"])
    callees = np.flatnonzero(ending & (parent != NO_PARENT))
    known = np.maximum(rows["duration"], 0)
    rows["gaps"] += np.bincount(parent[callees], minlength=len(rows))
    inside = rows["callees"] + _totals(parent, known, callees)
    # A call that a crash ended has no duration, and is given that of its callees.
    if inside.any():
        for cut in callees[rows["duration"][callees] == UNKNOWN][::-1]:
            inside[parent[cut]] += inside[cut]
    rows["callees"], rows["own"] = inside, np.maximum(known - inside, 0) * ending
    # Until a call ends, its length is that of the callees that have ended.
    amounts = np.concatenate([rows["length"] + rows["own"], np.zeros(len(rows), np.int64)])
    before = np.empty_like(amounts)
    before[marks] = np.cumsum(amounts[marks]) - amounts[marks]
    lengths = before[len(rows) :] - before[: len(rows)]
    rows["length"] = np.where(ending, lengths, rows["length"] + _totals(parent, lengths, callees))
    return np.asarray(ending & (parent == NO_PARENT))


def _totals(parent: Records, amounts: Records, rows: Records) -> Records:
    """For each row, the amounts of its children among `rows`."""
    totals = np.zeros(len(parent), np.int64)
    np.add.at(totals, parent[rows], amounts[rows])
    return totals
