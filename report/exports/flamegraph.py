"""Folded stacks: a line `main;f;g 120` for each call path, with the time spent at its end."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from ..terminal import one_line
from ..timeline import NO_PARENT, thread_name
from .bounds import Excerpt
from .windows import Window

#: The text grows with the square of the depth.
DEFAULT_DEPTH = 1000
#: With more, the lines so far are written. Viewers add up the lines of one path.
MOST_PATHS = 100_000
_ROOT = 0


class _Paths:
    """A tree of call paths, each a number, with the time spent at their ends."""

    def __init__(self) -> None:
        self.numbers: dict[tuple[int, str], int] = {}
        self.times: Counter[int] = Counter()

    def below(self, path: int, name: str) -> int:
        return self.numbers.setdefault((path, name), len(self.numbers) + 1)

    def lines(self) -> Iterator[str]:
        children = defaultdict(list)
        for (parent, name), path in self.numbers.items():
            children[parent].append((name, path))
        text = ""
        pending = [(0, *child) for child in sorted(children[_ROOT], reverse=True)]
        while pending:
            shared, name, path = pending.pop()
            text = f"{text[:shared]};{name}" if shared else name
            if self.times[path]:
                yield f"{text} {self.times[path]}\n"
            pending += [
                (len(text), *child) for child in sorted(children.get(path, ()), reverse=True)
            ]


def render(excerpt: Excerpt, levels: int) -> Iterator[str]:
    """The time of calls below so many levels counts as their callers' own."""
    names = {site: one_line(name).replace(";", ":") for site, name in excerpt.file.names.items()}
    paths = _Paths()
    for window in excerpt:
        if len(paths.numbers) > MOST_PATHS:
            yield from paths.lines()
            paths = _Paths()
        _add(window, paths, names, levels, len(excerpt.tally.threads) > 1)
    yield from paths.lines()


def _add(window: Window, paths: _Paths, names: dict[int, str], levels: int, threads: bool) -> None:
    calls, depth, slices = window.calls, window.depth, window.slices
    in_order = window.marks[window.marks < len(calls)]
    is_drawn = (depth[in_order] >= 0) & (depth[in_order] < levels)
    rows = in_order[is_drawn]
    if not len(rows):
        return
    path_of = np.full(len(calls), _ROOT)
    by_depth = rows[np.argsort(depth[rows], kind="stable")]
    for level in np.split(by_depth, np.flatnonzero(np.diff(depth[by_depth])) + 1):
        if depth[level[0]]:
            above = path_of[window.parent[level]]
        else:
            tops, index = np.unique(calls["thread"][level], return_inverse=True)
            titles = [paths.below(_ROOT, thread_name(top)) if threads else _ROOT for top in tops]
            above = np.array(titles)[index]
        keys, index = np.unique(above << 32 | calls["site"][level], return_inverse=True)
        found = [paths.below(key >> 32, names[key & 0xFFFFFFFF]) for key in keys.tolist()]
        path_of[level] = np.array(found)[index]
    # A call that is too deep lies under the last drawn one to begin.
    latest = rows[np.cumsum(is_drawn) - 1]
    path_of[in_order] = np.where(depth[in_order] >= levels, path_of[latest], path_of[in_order])
    spent = slices.running != NO_PARENT
    used, index = np.unique(path_of[slices.running[spent]], return_inverse=True)
    totals = np.zeros(len(used), np.int64)
    np.add.at(totals, index, (slices.stop - slices.start)[spent])
    paths.times.update(dict(zip(used.tolist(), totals.tolist(), strict=True)))
