"""For each query, look at the points that have its key and lie below it in x and in y.

All arrays hold integers from 0 to 2**31. Time is O(n log n), however many points share a key.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy
from numpy.typing import NDArray

Array = NDArray[Any]

LOW_HALF = 2**32 - 1


def small_codes(values: Array) -> Array:
    """Integers of that range, in the same order as any int64 `values`."""
    if int(values.max()) - int(values.min()) < 2**31 - 1:
        return values - values.min()  # type: ignore[no-any-return]
    return numpy.unique(values, return_inverse=True)[1]


class Dominance:
    """`key`, `x` and `y` list the first `points` entries, then the queries.

    The points are sorted by key and x, which gives each query a range of them to test for y.
    Each method gives the numbers of the queries that have such a point, and a value for each.
    """

    def __init__(self, points: int, key: Array, x: Array, y: Array) -> None:
        place = key << 32 | x
        self._points = numpy.argsort(place[:points], kind="stable")
        queries = numpy.argsort(place[points:], kind="stable")
        ordered, wanted = place[self._points], place[points:][queries]
        low = numpy.searchsorted(ordered, wanted & ~LOW_HALF)
        high = numpy.searchsorted(ordered, wanted)
        self._group, self._y = ordered & ~LOW_HALF, y[self._points]
        limit = y[points:][queries]
        lowest = LOW_HALF - self._running_max(LOW_HALF - self._y)
        found = (low < high) & (lowest[high - 1] < limit)
        self._lowest = lowest
        self._queries, self._limit = queries[found], limit[found]
        self._low, self._high = low[found], high[found]

    def any_point(self) -> tuple[Array, Array]:
        positions = numpy.where(self._y == self._lowest, numpy.arange(len(self._y)), 0)
        return self._queries, self._points[numpy.maximum.accumulate(positions)[self._high - 1]]

    def last_point(self) -> tuple[Array, Array]:
        """The point with the highest number."""
        last = self._running_max(self._points)[self._high - 1]
        y = numpy.empty_like(self._y)
        y[self._points] = self._y
        hard = numpy.flatnonzero(y[last] >= self._limit)
        best = numpy.zeros(len(hard), dtype=numpy.int64)
        for values, taken, _, high in self._blocks(hard, self._group | self._points, True):
            running = numpy.maximum.accumulate(values)
            best[taken] = numpy.maximum(best[taken], running[high - 1] & LOW_HALF)
        last[hard] = best
        return self._queries, last

    def total(self, weights: Array) -> tuple[Array, Array]:
        """The sum of the points' weights, which may be any int64."""
        weights = weights[self._points]
        sums = sums_before(weights)
        totals = sums[self._high] - sums[self._low]
        hard = numpy.flatnonzero(self._running_max(self._y)[self._high - 1] >= self._limit)
        exact = numpy.zeros(len(hard), dtype=numpy.int64)
        for values, taken, low, high in self._blocks(hard, weights, False):
            sums = sums_before(values)
            exact[taken] += sums[high] - sums[low]
        totals[hard] = exact
        return self._queries, totals

    def _running_max(self, values: Array) -> Array:
        """Starts afresh at each key."""
        return numpy.maximum.accumulate(self._group | values) & LOW_HALF

    def _blocks(
        self, queries: Array, values: Array, grouped: bool
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Cover each query's points by one range for each 1 bit of its y, as a wavelet matrix does.

        Gives the rearranged values, the queries that have a range in them, and its two ends.
        If `grouped`, the high half of the values rises at the start of each range.
        """
        if not len(queries):
            return
        limits, rank = numpy.unique(self._limit[queries], return_inverse=True)
        y = numpy.searchsorted(limits, self._y, side="right").astype(numpy.int32)
        limit = (rank + 1).astype(numpy.int32)
        low, high = self._low[queries], self._high[queries]
        for bit in reversed(range(len(limits).bit_length())):
            is_zero = (y & 1 << bit) == 0
            zeros = sums_before(is_zero)
            order = numpy.concatenate((numpy.flatnonzero(is_zero), numpy.flatnonzero(~is_zero)))
            y, values, split = y.take(order), values.take(order), int(zeros[-1])
            zero_low, zero_high = zeros.take(low), zeros.take(high)
            above = (limit & 1 << bit) != 0
            taken = numpy.flatnonzero(above & (zero_low < zero_high))
            yield values[:split], taken, zero_low.take(taken), zero_high.take(taken)
            low = numpy.where(above, split + low - zero_low, zero_low)
            high = numpy.where(above, split + high - zero_high, zero_high)
            if grouped:
                starts = (values[1:] ^ values[:-1]) > LOW_HALF
                starts[max(split - 1, 0) : split] = True
                values = sums_before(starts) << 32 | values & LOW_HALF


def sums_before(values: Array) -> Array:
    sums = numpy.zeros(len(values) + 1, dtype=numpy.int64)
    numpy.cumsum(values, out=sums[1:])
    return sums
