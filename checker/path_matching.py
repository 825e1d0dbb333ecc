"""Runs a path expression over all the lists of a relation at once."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..logic.engine import MOST_BITS, Model
from ..logic.paths.automaton import Expected, PathFollower, Symbol, match_paths
from ..logic.paths.order import order_events
from ..translator.emit.steps import EFFECT_FACTOR, NO_EVENT, NO_SYMBOL, PathStep
from ..translator.syntax.path_expressions import path_tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace

_STRETCH = 1 << 22


def mismatches(
    step: PathStep, model: Model, trace: Trace
) -> tuple[list[Any], tuple[int, int] | None]:
    """The columns of `step.relation`, and two neighbours that C leaves unordered, if any."""
    if step.keys or len(step.labels) >= MOST_BITS:
        return _match_lists(step, model.columns(step.source), trace)
    return _match_one_list(step, model, trace)


def _match_lists(
    step: PathStep, columns: list[NDArray[Any]], trace: Trace
) -> tuple[list[Any], tuple[int, int] | None]:
    """The rows are sorted: each list's opening row, then for each event its row and its symbols."""
    *keys, row_events, symbols = columns
    opens = row_events == NO_EVENT
    is_element = (symbols == NO_SYMBOL) & ~opens
    elements_so_far = np.cumsum(is_element)
    events = row_events[is_element]
    starts = np.append(elements_so_far[opens], len(events))
    matches = np.zeros((len(events), len(step.labels)), dtype=bool)
    has_symbol = symbols != NO_SYMBOL
    matches[elements_so_far[has_symbol] - 1, symbols[has_symbol]] = True

    found = match_paths(path_tree(step.path), matches, starts)
    failed = np.flatnonzero(~found.accepted)
    ended = found.offending[failed] < 0
    last = np.where(starts[failed + 1] > starts[failed], starts[failed + 1] - 1, len(events))
    blamed = np.append(events, NO_EVENT)[np.where(ended, last, found.offending[failed])]
    expected = [found.expected(index) for index in failed.tolist()]
    wording = {each: _wording(each, step.labels) for each in set(expected)}
    rows = [key[opens][failed] for key in keys]
    problems = np.where(ended, "ended", "unexpected").tolist()
    return [*rows, blamed, problems, [wording[e] for e in expected]], _unordered(
        events, starts, trace
    )


def _match_one_list(
    step: PathStep, model: Model, trace: Trace
) -> tuple[list[Any], tuple[int, int] | None]:
    """The list may be as long as the trace, so it is read one stretch of time at a time."""
    follower = PathFollower(path_tree(step.path))
    bounds = [NO_EVENT, *range(0, trace.last_time + _STRETCH + 1, _STRETCH)]
    stretches = model.bit_sets(step.source, NO_SYMBOL, bounds)
    if not len(next(stretches)[0]):
        return [[], [], []], None
    last, offender, unordered = np.zeros(0, np.int64), None, None
    for events, masks in stretches:
        if not len(events):
            continue
        bits = masks.astype(np.min_scalar_type(2 << len(step.labels)))
        matches = np.empty((len(events), len(step.labels)), dtype=bool, order="F")
        for symbol in range(len(step.labels)):
            matches[:, symbol] = bits & (2 << symbol)
        if offender is None and (row := follower.follow(matches)) is not None:
            offender = int(events[row])
        events = np.append(last, events)
        unordered = unordered or _unordered(events, np.array([0, len(events)]), trace)
        last = events[-1:]
    if offender is None and follower.expected.end:
        return [[], [], []], unordered
    problem = "ended" if offender is None else "unexpected"
    blamed = int(np.append(NO_EVENT, last)[-1]) if offender is None else offender
    return [[blamed], [problem], [_wording(follower.expected, step.labels)]], unordered


def _wording(expected: Expected, labels: tuple[str, ...]) -> str:
    names = [labels[s.index] if isinstance(s, Symbol) else "any event" for s in expected.symbols]
    return " or ".join(dict.fromkeys(names + ["the end of the list"] * expected.end)) or "nothing"


def _unordered(events: NDArray[Any], starts: NDArray[Any], trace: Trace) -> tuple[int, int] | None:
    """Lists are in the order of the run, which C allows; this finds where it allows another too."""

    def ordered(first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        before = trace.precedes(first, second)
        rest = np.flatnonzero(~before)
        before[rest] = trace.inside(second[rest], first[rest])
        return before

    if len(events) < 2 or events.max() >= EFFECT_FACTOR:  # EACH has asked for the order of the run
        return None
    loose = trace.may_be_unordered(events)
    doubtful = np.flatnonzero(loose)
    loose[doubtful] = ~ordered(events[doubtful], events[doubtful + 1])
    loose[starts[(starts > 0) & (starts < len(events))] - 1] = False
    if not loose.any():
        return None
    index = np.searchsorted(starts, loose.argmax(), side="right")
    return order_events(events[starts[index - 1] : starts[index]], ordered).unordered
