"""A trace's events as a graph: what holds what, and what comes directly before what."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise, permutations

import networkx
import numpy

from ..store.trace import Trace as StoredTrace

Pairs = list[tuple[int, int]]


def event_graph(trace: StoredTrace) -> "networkx.DiGraph[int]":
    graph: networkx.DiGraph[int] = networkx.DiGraph()
    children: dict[int, list[int]] = defaultdict(list)
    for event in trace.walk():
        graph.add_node(event.id, event=event)
        if event.parent is not None:
            graph.add_edge(event.parent, event.id, relation="holds")
            children[event.parent].append(event.id)

    def ordered(pairs: Pairs) -> Pairs:
        if not pairs:
            return []
        earlier, later = numpy.array(pairs, dtype=numpy.int64).T
        answers = trace.precedes(earlier, later).tolist()
        return [pair for pair, answer in zip(pairs, answers, strict=True) if answer]

    neighbours = [pair for events in children.values() for pair in pairwise(events)]
    in_sequence = set(ordered(neighbours))
    for events in children.values():
        graph.add_edges_from(_direct_steps(events, in_sequence, ordered), relation="precedes")
    return graph


def _direct_steps(
    siblings: list[int], in_sequence: set[tuple[int, int]], ordered: Callable[[Pairs], Pairs]
) -> Iterator[tuple[int, int]]:
    """The ordered pairs of siblings that have no third one between them."""
    before: dict[int, set[int]] = {}
    last: set[int] = set()
    for event in siblings:
        if all((other, event) in in_sequence for other in last):
            before[event] = last
        else:
            found, candidates = set(), last
            while candidates:
                hits = {other for other, _ in ordered([(other, event) for other in candidates])}
                found |= hits
                candidates = {older for other in candidates - hits for older in before[other]}
            before[event] = found - {older for older, _ in ordered(list(permutations(found, 2)))}
        last = (last - before[event]) | {event}
        yield from ((other, event) for other in before[event])
