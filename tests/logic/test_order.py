"""Partially ordered events as one sequence."""

import numpy
import pytest
from forman_logic.logic.paths.order import order_events


def order(ranks):
    """Event n comes before the events of a higher rank."""
    ranks = numpy.array(ranks)
    found = order_events(numpy.arange(len(ranks)), lambda a, b: ranks[a] < ranks[b])
    return found.sequence.tolist(), found.unordered


@pytest.mark.parametrize(
    ("ranks", "sequence", "unordered"),
    [
        ([], [], None),
        ([5], [0], None),
        ([1, 2, 3], [0, 1, 2], None),
        ([1, 2, 2, 3, 3], [0, 1, 2, 3, 4], (1, 2)),
        ([5, 6, 3, 4, 1], [4, 2, 3, 0, 1], None),
        ([2, 2, 1], [2, 0, 1], (0, 1)),
        (range(100, 0, -1), list(range(99, -1, -1)), None),
    ],
)
def test_the_sequence_obeys_the_order_and_then_the_numbers(ranks, sequence, unordered):
    assert order(ranks) == (sequence, unordered)


def test_many_unordered_events_take_a_linear_number_of_tests():
    tested = []

    def ordered(a, b):
        tested.append(len(a))
        return a // 2 < b // 2

    found = order_events(numpy.arange(100_000), ordered)
    assert numpy.array_equal(found.sequence, numpy.arange(100_000))
    assert found.unordered == (0, 1)
    assert sum(tested) < 200_000
