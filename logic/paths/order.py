"""Put partially ordered events into one sequence."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Ordered = Callable[[NDArray[Any], NDArray[Any]], NDArray[Any]]

# Up to this many runs, each is compared with every other; past it, with its neighbours.
_FEW_RUNS = 64


@dataclass(frozen=True)
class Ordering:
    """`unordered` is the first pair of neighbours that the order leaves open, if there is one."""

    sequence: NDArray[Any]
    unordered: tuple[int, int] | None


def order_events(events: NDArray[Any], ordered: Ordered) -> Ordering:
    """`ordered(a, b)` tells for each pair whether a must come before b, and is transitive.

    Runs of ascending `events` in which each is before the next stay together. A precedence graph
    orders the runs; where it leaves a choice, the lower event comes first.
    """
    import numpy

    breaks = _breaks(events, ordered)
    if not len(breaks):
        return Ordering(events, None)
    bounds = numpy.concatenate(([0], breaks + 1, [len(events)]))
    runs = _sort_runs(events[bounds[:-1]], events[bounds[1:] - 1], ordered)
    if runs is not None:
        lengths = numpy.diff(bounds)[runs]
        shifts = bounds[runs] - (numpy.cumsum(lengths) - lengths)
        events = events[numpy.arange(len(events)) + numpy.repeat(shifts, lengths)]
        breaks = _breaks(events, ordered)
    pair = (int(events[breaks[0]]), int(events[breaks[0] + 1])) if len(breaks) else None
    return Ordering(events, pair)


def _breaks(events: NDArray[Any], ordered: Ordered) -> NDArray[Any]:
    import numpy

    if len(events) < 2:
        return numpy.empty(0, dtype=numpy.int64)
    return numpy.flatnonzero(~ordered(events[:-1], events[1:]))


def _sort_runs(firsts: NDArray[Any], lasts: NDArray[Any], ordered: Ordered) -> list[int] | None:
    """None if the runs stand in order already."""
    import numpy

    count = len(firsts)
    if count <= _FEW_RUNS:
        sources, targets = numpy.nonzero(~numpy.eye(count, dtype=bool))
    else:
        # Neighbours are never ordered forwards, or they would be one run.
        sources, targets = numpy.arange(1, count), numpy.arange(count - 1)
    edges = ordered(lasts[sources], firsts[targets])
    if not edges.any():
        return None

    import networkx

    graph: networkx.DiGraph[int] = networkx.DiGraph()
    graph.add_nodes_from(range(count))
    graph.add_edges_from(zip(sources[edges].tolist(), targets[edges].tolist(), strict=True))
    return list(networkx.lexicographical_topological_sort(graph))
