"""Folded stacks: a line `main;f;g 120` for each call path, with the time spent at its end."""

from collections.abc import Iterator

import numpy as np

from ...store.extracts.calls import Integers
from ..terminal import one_line
from ..timeline import NO_PARENT, Timeline, thread_name, total_by_parent

#: The text grows with the square of the depth.
DEFAULT_DEPTH = 1000


def render(timeline: Timeline, rows: Integers) -> Iterator[str]:
    """The time of calls that are not in `rows` counts as their callers' own."""
    lengths = np.zeros(len(timeline.calls), np.int64)
    lengths[rows] = (timeline.stop - timeline.start)[rows]
    own = lengths - total_by_parent(timeline.parent, lengths)
    names, name_of = timeline.names()
    names = [one_line(name).replace(";", ":") for name in names]

    threads, thread_of = np.unique(timeline.calls.thread[rows], return_inverse=True)
    paths = [f"{thread_name(t)};" if len(threads) > 1 else "" for t in threads.tolist()]
    path_of = np.full(len(lengths), NO_PARENT)
    path_of[rows] = thread_of
    rows = rows[np.argsort(timeline.depth[rows], kind="stable")]
    lines = []
    for depth, level in enumerate(
        np.split(rows, np.flatnonzero(np.diff(timeline.depth[rows])) + 1)
    ):
        above = path_of[timeline.parent[level] if depth else level]
        keys, path_of[level] = np.unique(above * len(names) + name_of[level], return_inverse=True)
        paths = [f"{paths[key // len(names)]}{names[key % len(names)]};" for key in keys.tolist()]
        totals = np.zeros(len(paths), np.int64)
        np.add.at(totals, path_of[level], own[level])
        lines += [f"{p[:-1]} {n}\n" for p, n in zip(paths, totals.tolist(), strict=True) if n]
    yield from sorted(lines)
