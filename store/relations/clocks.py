"""Happens-before between threads, as a vector clock for each segment of a thread.

A segment runs from one acquire to the next. Its clock says, for each other thread, the time
before which all of that thread's ended events happen before it.
"""

import numpy as np

from ..tables import Columns

#: As `enum sync_kind` in replay/journal.h.
_START, _ACQUIRE, _RELEASE, _ARRIVE, _DEPART = range(1, 6)

Clock = dict[int, int]


def segment_clocks(syncs: Columns) -> Columns:
    """Rows of segment, thread and time, ordered by the first two."""
    threads: dict[int, Clock] = {}
    objects: dict[int, Clock] = {}
    rounds: dict[int, Clock] = {}
    rows: list[tuple[int, int, int]] = []
    columns = (syncs[name].tolist() for name in ("thread", "time", "kind", "object"))
    for thread, time, kind, subject in zip(*columns, strict=True):
        own = threads.setdefault(thread, {})
        if kind in (_RELEASE, _ARRIVE):
            shared = rounds[thread] = objects.setdefault(subject, {})
            _join(shared, own)
            shared[thread] = time
            continue
        if kind == _ACQUIRE:
            _join(own, objects.get(subject, {}))
        elif kind == _DEPART and thread in rounds:
            _join(own, rounds[thread])
            # The first to leave a barrier ends the round: later arrivals order nothing in it.
            if objects.get(subject) is rounds[thread]:
                del objects[subject]
        rows.extend((time, other, own[other]) for other in sorted(own) if other != thread)
    table = np.array(rows, np.int64).reshape(-1, 3)
    return {name: table[:, at].copy() for at, name in enumerate(("segment", "thread", "time"))}


def _join(into: Clock, other: Clock) -> None:
    for thread, time in other.items():
        if into.get(thread, 0) < time:
            into[thread] = time
