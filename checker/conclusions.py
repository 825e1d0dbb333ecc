"""From one trace's evaluated rules to its verdicts, occasions and gaps."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.results import Analysis
from ..text.errors import Place, diagnostic
from ..translator.emit.ruleset import RuleSet
from . import findings
from .checked import Checked
from .evaluation import Evaluation
from .findings import Draft
from .gaps import Expectations
from .grouping import Group, GroupKey
from .judging import judged
from .occasions import occasions_of


def concluded(
    rules: RuleSet, expectations: Expectations, evaluation: Evaluation, advance: Callable[[], None]
) -> Checked:
    """`advance` is called after each rule."""
    trace, judgements, drafts, report_all = evaluation.trace, {}, [], set()
    for section in rules.sections:
        if (rule := section.rule) and section.outputs:
            judgements[rule.id] = judged(rule, section.outputs, section, evaluation)
            drafts += [(rule, draft) for draft in judgements[rule.id].drafts]
            if section.outputs.sites:
                report_all.add(rule.id)
            advance()
    warnings = [*trace.warnings, *rules.warnings]
    if rules.files and not judgements:
        warnings.append(diagnostic("warning", "there is no rule to check", Place(rules.files[0])))
    verdicts = tuple(each.verdict for each in judgements.values())
    found = findings.located(drafts, trace)
    groups = [_group_of(draft, evaluation) for _, draft in drafts]
    described = zip(found, drafts, groups, strict=True)
    occasions = occasions_of(
        [(finding, rule, draft.relation, group.key) for finding, (rule, draft), group in described],
        trace,
    )
    return Checked(
        Analysis(trace.outcome, trace.events, trace.complete, verdicts, found, tuple(warnings)),
        trace.lineage,
        occasions,
        expectations.gaps_in(trace, {name: each.shortfalls for name, each in judgements.items()}),
        frozenset(name for name, each in judgements.items() if each.cut_short),
        frozenset(report_all),
        events={each.key: group.events for each, group in zip(occasions, groups, strict=True)},
    )


def _group_of(draft: Draft, evaluation: Evaluation) -> Group:
    """The finding of a rule that is no REPORT is a group of its own."""
    if group := evaluation.groups.get((draft.relation, draft.event)):
        return group
    events = np.array([draft.event], np.int64)
    return Group(GroupKey(int(evaluation.trace.site_of(events)[0])), events)
