"""A rule set's Datalog on traces, with the relations that Python computes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..logic.engine import Model
from ..translator.emit.cases import MISSING, RUNS
from ..translator.emit.ruleset import RuleSet, Section
from ..translator.emit.steps import PathStep, Step
from .wrappers import callers_of, mistakes

if TYPE_CHECKING:
    from ..store.trace import Trace


@dataclass(frozen=True)
class Evaluation:
    """`unseen` has a reason for each selection that may lack events.

    For a forked process, `history` is the evaluation of what it inherited, taken alone.
    `unordered` has, for each path's relation, two neighbours in a list that C does not order.
    `callers` says for the event of a finding how many of its callers tell it from others.
    """

    trace: Trace
    model: Model
    unseen: dict[str, str]
    history: Evaluation | None = None
    unordered: dict[str, tuple[int, int]] = field(default_factory=dict)
    callers: dict[tuple[str, int], int] = field(default_factory=dict)


def unseen_selections(rules: RuleSet, trace: Trace) -> dict[str, str]:
    selections = (item for section in rules.sections for item in section.selections.items())
    return {name: reason for name, each in selections if (reason := trace.unseen(each))}


def unwritten_selections(rules: RuleSet, trace: Trace) -> dict[str, str]:
    """Those that lack events because of how this run went."""
    selections = (item for section in rules.sections for item in section.selections.items())
    reasons = (
        (name, trace.uncounted(each) or trace.unsearched(each) or trace.unordered(each))
        for name, each in selections
    )
    return {name: reason for name, reason in reasons if reason}


def run_steps(
    rules: RuleSet, evaluations: Sequence[Evaluation], advance: Callable[[], None] = lambda: None
) -> None:
    """All take each step together, as the models of a batch must. `advance` follows each step."""
    for each in evaluations:
        missing = [(name, "unseen") for name in each.unseen]
        if not each.trace.complete:
            names = dict.fromkeys(name for section in rules.sections for name in section.selections)
            missing += [(name, "cut") for name in names]
        each.model.provide(MISSING, [[row[0] for row in missing], [row[1] for row in missing]])
        each.model.provide(RUNS, [[rule.id for rule in rules.rules]])
    for section in rules.sections:
        for step in section.steps:
            computed = [_rows_of(step, section, each) for each in evaluations]
            for each, rows in zip(evaluations, computed, strict=True):
                each.model.provide(step.relation, rows)
            advance()


def _rows_of(step: Step, section: Section, evaluation: Evaluation) -> list[Any]:
    model, trace = evaluation.model, evaluation.trace
    if isinstance(step, PathStep):
        from .path_matching import mismatches

        rows, pair = mismatches(step, model, trace)
        evaluation.unordered.update({step.relation: pair} if pair else {})
        return rows
    if not model.rows(step.source, 1):
        return [[], []]
    events = np.array(model.columns(step.source)[0], dtype=np.int64)
    # What the inherited history breaks by itself is the parent's to answer for.
    if evaluation.history and evaluation.history.model.rows(step.source, 1):
        events = events[~trace.is_inherited(events)]
    if not len(events):
        return [[], []]
    _, firsts, groups, counts = np.unique(
        mistakes(events, section, trace), return_index=True, return_inverse=True, return_counts=True
    )
    for repeated in trace.repeated:
        counts[groups[events == repeated.event]] += repeated.count - 1
    for event in events[firsts].tolist():
        evaluation.callers[section.title, event] = len(callers_of(event, section, trace))
    return [events[firsts], counts]
