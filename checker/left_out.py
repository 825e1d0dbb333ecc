"""Verdicts that turn on matches which PRECEDES and plain lists leave out, as nested or unordered.

Such a rule is evaluated once more, in the order of the run, if the two orders differ on its events.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..model.conditions import any_of, may_match
from ..model.results import Verdict
from ..store.trace import Trace
from ..translator.emit.ruleset import RuleSet, Section
from .checked import Checked
from .wording import located

_ADVICE = "FROM earlier(...), FROM later(...) or [EACH ...]"

#: Checks some traces against other rules.
Judge = Callable[[Sequence[Trace]], list[Checked]]


def variant_of(rules: RuleSet, chosen: Callable[[Section], Section | None]) -> RuleSet | None:
    changed = [variant for section in rules.sections if (variant := chosen(section))]
    relations = [section for section in rules.sections if not section.rule]
    return RuleSet((*relations, *changed)) if changed else None


def with_notes(
    rules: RuleSet,
    traces: Sequence[Trace],
    results: Sequence[Checked],
    in_run_order: Judge,
    across_threads: Judge | None,
) -> list[Checked]:
    sections = {each.rule.id: each for each in rules.sections if each.rule and each.in_run_order}
    examples = [
        {name: text for name, section in sections.items() if (text := _example(section, trace))}
        for trace in traces
    ]
    doubtful = [at for at, found in enumerate(examples) if found]
    threaded = [at for at in doubtful if "thread" in traces[at].tables.event_columns]
    second = _verdicts(in_run_order, traces, doubtful)
    third = _verdicts(across_threads, traces, threaded) if across_threads else {}
    noted = list(results)
    for at in doubtful:
        verdicts = tuple(
            _noted(each, examples[at][name], second[at, name], third.get((at, name)))
            if (name := each.name) in examples[at]
            else each
            for each in results[at].analysis.rules
        )
        noted[at] = replace(results[at], analysis=replace(results[at].analysis, rules=verdicts))
    return noted


def _verdicts(
    judge: Judge, traces: Sequence[Trace], chosen: list[int]
) -> dict[tuple[int, str], bool | None]:
    results = judge([traces[at] for at in chosen]) if chosen else []
    pairs = zip(chosen, results, strict=True)
    return {(at, each.name): each.holds for at, result in pairs for each in result.analysis.rules}


def _noted(
    verdict: Verdict, example: str, in_run_order: bool | None, across: bool | None
) -> Verdict:
    if verdict.holds and across is False:
        note = f"it fails in the order in which the threads ran: {example}. "
        note += f"To ask for that order, write {_ADVICE}"
        return replace(verdict, holds=None, messages=(), notes=(*verdict.notes, note))
    if verdict.holds is None or in_run_order in (None, verdict.holds):
        return verdict
    note = f"{example}. This rule {'holds' if in_run_order else 'fails'} if written with {_ADVICE}"
    return replace(verdict, notes=(*verdict.notes, note))


def _example(section: Section, trace: Trace) -> str:
    """Two of the rule's events that took effect in turn, of which the first does not precede."""
    where = any_of(each.where for each in section.selections.values())
    events = trace.tables.columns("events")
    sites = [
        number
        for number in np.unique(events["site"][1:]).tolist()
        if may_match(where, trace.catalog.sites[number].before_the_run())
    ]
    chosen = np.flatnonzero(np.isin(events["site"], sites))
    rows = chosen[np.argsort(trace.effects["time"][chosen], kind="stable")]
    in_turn = events["id"][rows]
    # Neighbours that are plainly in order need not be looked up, which is slow on a long trace.
    is_doubtful = events["end"][rows[:-1]] >= in_turn[1:]
    for name in {"shift", "thread"} & events.keys():
        is_doubtful |= np.diff(events[name][rows]) != 0
    loose = np.flatnonzero(is_doubtful)
    if len(loose):
        earlier, later = (in_turn[each].astype(np.int64) for each in (loose, loose + 1))
        loose = loose[~trace.precedes(earlier, later)]
    if not len(loose):
        return ""
    pair = in_turn[loose[0] : loose[0] + 2].tolist()
    first, second = map(trace.describe(pair).__getitem__, pair)
    if first.thread != second.thread:
        how = "in another thread, with nothing to order them"
    elif second.begin_time < first.begin_time < second.end_time:
        how = "inside its operands"
    else:
        how = (
            "and holds it"
            if second.begin_time < first.end_time
            else "though C leaves them unordered"
        )
    return f"{located(first)} took effect before {located(second)}, {how}"
