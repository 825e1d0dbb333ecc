"""One rule on one trace: its verdict, its messages, and where it was broken."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..model.evidence import Need, Shortfall
from ..model.results import Location, Verdict
from ..store.trace import Trace
from ..text.errors import FormanError, Place
from ..translator.emit.outputs import Outputs
from ..translator.emit.ruleset import Rule, Section
from . import findings
from .evaluation import Evaluation
from .findings import Draft
from .gaps import CUT, NO_EXIT, OTHER_RULES, undelivered
from .messages import Speaker
from .wording import brief, located

_INHERITED = "a forked child breaks it, but so does what the child inherited"


@dataclass(frozen=True)
class Judgement:
    """A rule's verdict, its findings, and the `shortfalls` that it could not do without.

    `cut_short` says that it is undecided only because the process did not end by `exit`.
    """

    verdict: Verdict
    drafts: list[Draft]
    shortfalls: list[Shortfall]
    cut_short: bool


def judged(rule: Rule, outputs: Outputs, section: Section, evaluation: Evaluation) -> Judgement:
    if rule.id not in evaluation.running:
        return Judgement(_undecided(rule, [OTHER_RULES.cause]), [], [OTHER_RULES], False)
    trace = evaluation.trace
    speaker = Speaker(evaluation.model, trace)
    for (stray,) in speaker.rows(outputs.strays, 1):
        message = f"a finding of {rule.id} stands at {stray}, which is no recorded event"
        raise FormanError(message, Place(rule.file, rule.line))
    holds = False if speaker.rows(outputs.fails) else True if speaker.rows(outputs.holds) else None
    unrecorded = undelivered(Need.EVENTS, trace)
    if holds and unrecorded:  # even a rule that looks at no event speaks of a run that was recorded
        holds = None
    messages = [] if holds is None else _messages(outputs, holds, speaker)
    drafts: list[Draft] = []
    shortfalls = [unrecorded] if unrecorded else []
    notes = [each.cause for each in shortfalls]
    if holds is False:
        drafts, notes = findings.blamed(rule, outputs, messages, speaker, trace)
        drafts += [draft for sites in outputs.sites for draft in findings.reported(sites, speaker)]
        drafts.sort(key=lambda draft: draft.event)
        if evaluation.history and evaluation.history.model.rows(outputs.fails):
            own = _own_drafts(rule, outputs, drafts, speaker, trace)
            if own != drafts or not own:
                is_clear = own is not None and not _has_own_doubts(
                    outputs, section, evaluation, speaker
                )
                holds = False if own else True if is_clear else None
                drafts, messages, notes = own or [], [], [_INHERITED] * (own is None)
    cut_short = holds is None and not notes and _is_cut_short(outputs, section, evaluation, speaker)
    if holds is None or speaker.was_unsure or speaker.rows(outputs.partial):
        shortfalls += _shortfalls(section, evaluation)
        notes += [each.cause for each in shortfalls]
        explained = ["FATE"] if NO_EXIT in shortfalls else []
        notes += _lacking(outputs, speaker, trace, explained)
        notes = notes or ["a division was by zero"]
    for step in section.steps:
        if pair := evaluation.unordered.get(step.relation):
            first, second = map(located, map(trace.describe(pair).__getitem__, pair))
            notes.append(f"C leaves {first} and {second} unordered; they are taken as they ran")
    verdict = replace(
        _undecided(rule, notes), holds=holds, messages=tuple(messages), series=tuple(speaker.series)
    )
    return Judgement(verdict, drafts, shortfalls, cut_short)


def _undecided(rule: Rule, notes: list[str]) -> Verdict:
    return Verdict(
        rule.id,
        None,
        notes=tuple(dict.fromkeys(notes)),
        description=rule.description,
        severity=rule.severity,
        cwe=rule.cwe,
        location=Location(rule.file, rule.line, 0, "", ""),
    )


def _own_drafts(
    rule: Rule, outputs: Outputs, drafts: list[Draft], speaker: Speaker, trace: Trace
) -> list[Draft] | None:
    """A forked child's share of a rule that its history breaks too; None if that cannot be told."""
    if outputs.sites:
        return drafts  # the steps have left the rest out

    def own(events: list[int]) -> list[int]:
        numbers = np.array(events, np.int64)
        return list(numbers[~trace.is_inherited(numbers)].tolist())

    if own([draft.event for draft in drafts]):
        return drafts
    if later := own([event for (event,) in speaker.rows(outputs.counter_examples)]):
        reason = f"the counter-example is {brief(trace.describe(later[:1])[later[0]])}"
        return [Draft(later[0], f"{rule.description}: {reason}" if rule.description else reason)]
    return [] if drafts else None


def _messages(outputs: Outputs, holds: bool, speaker: Speaker) -> list[str]:
    says = outputs.says if holds else outputs.onfail
    if outputs.rows is None:
        return [text for say in says for text in speaker.say(say)]
    keys = [row[len(row) // 2 :] for row in speaker.rows(outputs.rows)]
    return [
        text
        for texts in zip(*(speaker.say(say, keys) for say in says), strict=True)
        for text in texts
    ]


def _has_own_doubts(
    outputs: Outputs, section: Section, evaluation: Evaluation, speaker: Speaker
) -> bool:
    """A call that another thread was in at the fork never ends in the child, and need not."""
    lacking = np.array([event for _, event in speaker.rows(outputs.lacks)], np.int64)
    return (
        bool(_shortfalls(section, evaluation)) or not evaluation.trace.is_inherited(lacking).all()
    )


def _shortfalls(section: Section, evaluation: Evaluation) -> list[Shortfall]:
    """Why events that the rule looks at may be missing."""
    missing = [
        evaluation.missing[name] for name in section.selections if name in evaluation.missing
    ]
    return missing if evaluation.trace.complete else [CUT, *missing]


def _is_cut_short(
    outputs: Outputs, section: Section, evaluation: Evaluation, speaker: Speaker
) -> bool:
    """Whether all that is missing is the search for leaks, and values of calls that never ended."""
    lacks, shortfalls = speaker.rows(outputs.lacks), _shortfalls(section, evaluation)
    if not (lacks or shortfalls) or set(shortfalls) - {NO_EXIT}:
        return False
    trace = evaluation.trace
    # The run's own event also stands for the program's constants, which no ending takes away.
    of_the_run = {what for what, event in lacks if event == 0}
    if of_the_run - ({"RESULT"} if trace.outcome.exit_code is None else set()):
        return False
    return {event for what, event in lacks if what != "FATE"} <= trace.open_at_end()


def _lacking(
    outputs: Outputs, speaker: Speaker, trace: Trace, explained: list[str]
) -> Iterator[str]:
    """A note for each attribute that was unavailable, unless that is `explained` already."""
    rows = reversed(speaker.rows(outputs.lacks))
    firsts: dict[str, int] = {what: event for what, event in rows if what not in explained}
    events = trace.describe(firsts.values()) if firsts else {}
    for what, event in sorted(firsts.items()):
        yield f"{what} was unavailable, first for {located(events[event])}"
