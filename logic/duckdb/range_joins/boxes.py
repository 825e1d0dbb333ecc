"""As `dominance`, for any number of axes: a query looks at the points below it on all of them.

An axis that rises or falls with the first one, as a time stamp does with the order of events, or
as the other end of a window does, costs a binary search. Any other multiplies the time by log n.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy

from .dominance import LOW_HALF, Array, sums_before

#: Ranges are read point by point while that is at most this much work for each point and query.
SHORT_RANGE = 4


class _Ranges(NamedTuple):
    """Each of the `queries` has the `points` from its `low` up to its `high`."""

    points: Array
    queries: Array
    low: Array
    high: Array

    def only(self, chosen: Array) -> _Ranges:
        return _Ranges(self.points, self.queries[chosen], self.low[chosen], self.high[chosen])

    def pairs(self) -> tuple[Array, Array]:
        lengths = self.high - self.low
        starts = sums_before(lengths)
        positions = numpy.arange(starts[-1]) + numpy.repeat(self.low - starts[:-1], lengths)
        return numpy.repeat(self.queries, lengths), self.points[positions]


class Boxes:
    """`key` and each axis list the first `points` entries, then the queries."""

    def __init__(self, points: int, key: Array, *axes: Array) -> None:
        place = key << 32 | axes[0]
        order = numpy.argsort(place[:points], kind="stable")
        queries = numpy.argsort(place[points:], kind="stable")
        group, wanted = key[order] << 32, key[points:][queries] << 32
        low = numpy.searchsorted(group, wanted)
        high = numpy.searchsorted(place[order], place[points:][queries])
        self._axes = []
        for axis in axes[1:]:
            values, limit = axis[order], axis[points:][queries]
            # Skip the points of a key up to the first that passes, and those after the last.
            falling = numpy.maximum.accumulate(group | LOW_HALF - values)
            rising = numpy.minimum.accumulate((group | values)[::-1])[::-1]
            low = numpy.maximum(low, falling.searchsorted(wanted | LOW_HALF - limit, "right"))
            high = numpy.minimum(high, rising.searchsorted(wanted | limit))
            steps = numpy.diff(values)[group[1:] == group[:-1]]
            if (steps < 0).any() and (steps > 0).any():
                self._axes.append((axis[:points], axis[points:]))
        self._all = _Ranges(order, queries, low, high).only(low < high)
        self._queries = len(queries)

    def any_point(self) -> tuple[Array, Array]:
        found = numpy.full(self._queries, -1)
        for each in self._passing(self._all, self._axes):
            found[each.queries] = each.points[each.low]
        return numpy.flatnonzero(found >= 0), found[found >= 0]

    def last_point(self) -> tuple[Array, Array]:
        found = numpy.full(self._queries, -1)
        for each in self._passing(self._all, self._axes):
            last = _range_max(each.points, each.low, each.high)
            found[each.queries] = numpy.maximum(found[each.queries], last)
        return numpy.flatnonzero(found >= 0), found[found >= 0]

    def total(self, weights: Array) -> tuple[Array, Array]:
        totals, found = numpy.zeros(self._queries, numpy.int64), numpy.zeros(self._queries, bool)
        for each in self._passing(self._all, self._axes):
            sums = sums_before(weights[each.points])
            totals[each.queries] += sums[each.high] - sums[each.low]
            found[each.queries] = True
        return numpy.flatnonzero(found), totals[found]

    def all_points(self) -> tuple[Array, Array]:
        """A query's number comes once for each of its points."""
        none = numpy.zeros(0, numpy.int64)
        pairs = [(none, none), *(each.pairs() for each in self._passing(self._all, self._axes))]
        return numpy.concatenate([q for q, _ in pairs]), numpy.concatenate([p for _, p in pairs])

    def _passing(self, ranges: _Ranges, axes: Sequence[tuple[Array, Array]]) -> Iterator[_Ranges]:
        """Ranges, none of them empty, that hold each point once that passes on these axes."""
        if not len(ranges.queries):
            return
        if not axes:
            yield ranges
            return
        work = (ranges.high - ranges.low).sum()
        if work <= SHORT_RANGE * (len(ranges.points) + len(ranges.queries)):
            yield from _one_by_one(ranges, axes)
            return
        values, limits = axes[0][0][ranges.points], axes[0][1][ranges.queries]
        whole = _range_max(values, ranges.low, ranges.high) < limits
        yield from self._passing(ranges.only(whole), axes[1:])
        for part in _below(ranges.only(~whole), values, limits[~whole]):
            yield from self._passing(part, axes[1:])


def _one_by_one(ranges: _Ranges, axes: Sequence[tuple[Array, Array]]) -> Iterator[_Ranges]:
    queries, points = ranges.pairs()
    for values, limits in axes:
        passes = values[points] < limits[queries]
        queries, points = queries[passes], points[passes]
    if len(queries):
        low = numpy.flatnonzero(numpy.append(True, queries[1:] != queries[:-1]))
        yield _Ranges(points, queries[low], low, numpy.append(low[1:], len(points)))


def _below(ranges: _Ranges, values: Array, limits: Array) -> Iterator[_Ranges]:
    """The points whose value is below the query's limit, in a range for each 1 bit of its rank."""
    distinct, rank = numpy.unique(limits, return_inverse=True)
    values, limits = distinct.searchsorted(values, "right"), rank + 1
    points, queries, low, high = ranges
    for bit in reversed(range(len(distinct).bit_length())):
        is_zero = (values & 1 << bit) == 0
        zeros = sums_before(is_zero)
        order = numpy.concatenate((numpy.flatnonzero(is_zero), numpy.flatnonzero(~is_zero)))
        values, points, split = values[order], points[order], int(zeros[-1])
        zero_low, zero_high, above = zeros[low], zeros[high], (limits & 1 << bit) != 0
        part = _Ranges(points[:split], queries, zero_low, zero_high)
        yield part.only(above & (zero_low < zero_high))
        low = numpy.where(above, split + low - zero_low, zero_low)
        high = numpy.where(above, split + high - zero_high, zero_high)


def _range_max(values: Array, low: Array, high: Array) -> Array:
    """Two stretches whose length is a power of two cover each range."""
    found, levels = values[low], numpy.frexp(high - low)[1] - 1
    for level in range(1, int(levels.max()) + 1):
        half = 1 << level - 1
        values = numpy.maximum(values[:-half], values[half:])
        own = numpy.flatnonzero(levels == level)
        found[own] = numpy.maximum(values[low[own]], values[high[own] - 2 * half])
    return found
