"""A rule set's Datalog on a trace, with the relations that Python computes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..logic.engine import Model, evaluate
from ..translator.emit.cases import MISSING
from ..translator.emit.ruleset import RuleSet
from ..translator.emit.steps import PathStep

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace


@dataclass(frozen=True)
class Evaluation:
    """`unseen` has a reason for each selection that an uninstrumented function may lack events of.

    `unordered` has, for each path's relation, two neighbours in a list that C does not order.
    """

    model: Model
    unseen: dict[str, str]
    unordered: dict[str, tuple[int, int]]


def evaluate_rules(
    rules: RuleSet, trace: Trace, engine: str, advance: Callable[[], None] = lambda: None
) -> Evaluation:
    """`advance` is called after each step."""
    model = evaluate(rules.schema, trace.facts(), engine, rules.inputs)
    try:
        selections = [item for section in rules.sections for item in section.selections.items()]
        unseen = {name: reason for name, each in selections if (reason := trace.unseen(each))}
        missing = [(name, "unseen") for name in unseen]
        missing += [] if trace.complete else [(name, "cut") for name in dict(selections)]
        model.provide(MISSING, [[row[0] for row in missing], [row[1] for row in missing]])
        unordered = {}
        for step in rules.steps:
            if isinstance(step, PathStep):
                from .path_matching import mismatches

                rows, pair = mismatches(step, model, trace)
                unordered.update({step.relation: pair} if pair else {})
            else:
                rows = _first_of_each_site(model.columns(step.source)[0], trace)
            model.provide(step.relation, rows)
            advance()
    except BaseException:
        model.close()
        raise
    return Evaluation(model, unseen, unordered)


def _first_of_each_site(events: NDArray[Any], trace: Trace) -> list[Any]:
    if not len(events):
        return [[], []]
    sites = np.array(events, dtype=np.int64)  # a negative number is a site itself
    happened = sites >= 0
    sites[happened] = trace.site_of(sites[happened])
    _, firsts, counts = np.unique(sites, return_index=True, return_counts=True)
    return [events[firsts], counts]
