"""A rule set's Datalog on traces, with the relations that Python computes."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..logic.engine import Model
from ..model.evidence import Shortfall
from ..translator.emit.cases import MISSING, RUNS, SUPPRESSED
from ..translator.emit.ruleset import RuleSet, Section
from ..translator.emit.steps import PathStep, Step
from .grouping import Group, by_site, grouped
from .origins import Origins

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace


@dataclass(frozen=True)
class Evaluation:
    """One trace's Datalog model, with what Python gives to it and works out from it.

    `missing` has the cause for each selection that may lack events.
    `running` are the ids of the rules that are checked, and `suppressed` the events whose findings
    are hidden. For a forked process, `history` is the evaluation of what it inherited, taken alone.
    Unless it `tells_callers_apart`, the violations at one site are one group.

    The steps fill in the rest. `unordered` has, for each path's relation, two neighbours in a list
    that C does not order. `groups` has each group of violations under its relation and first event.
    """

    trace: Trace
    model: Model
    missing: dict[str, Shortfall]
    running: Collection[str]
    suppressed: NDArray[Any] | tuple[()] = ()
    history: Evaluation | None = None
    tells_callers_apart: bool = True
    unordered: dict[str, tuple[int, int]] = field(default_factory=dict)
    groups: dict[tuple[str, int], Group] = field(default_factory=dict)

    @cached_property
    def origins(self) -> Origins:
        return Origins(self.trace)


def run_steps(
    rules: RuleSet, evaluations: Sequence[Evaluation], advance: Callable[[], None] = lambda: None
) -> None:
    """All take each step together, as the models of a batch must. `advance` follows each step."""
    for each in evaluations:
        missing = [(name, "unseen") for name in each.missing]
        if not each.trace.complete:
            names = dict.fromkeys(name for section in rules.sections for name in section.selections)
            missing += [(name, "cut") for name in names]
        each.model.provide(MISSING, [[row[0] for row in missing], [row[1] for row in missing]])
        each.model.provide(RUNS, [list(each.running)])
        each.model.provide(SUPPRESSED, [each.suppressed])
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
    groups = grouped(np.sort(events), section, trace, evaluation.origins)
    if not evaluation.tells_callers_apart:
        groups = by_site(groups)
    evaluation.groups.update({(step.relation, int(each.events[0])): each for each in groups})
    firsts = np.array([each.events[0] for each in groups], np.int64)
    return [firsts, np.array([_count(each, trace) for each in groups], np.int64)]


def _count(group: Group, trace: Trace) -> int:
    """With the repeats that were only counted."""
    repeats = (each.count - 1 for each in trace.repeated if each.event in group.events)
    return len(group.events) + sum(repeats)
