"""Rules and a trace to verdicts, messages and findings."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import TYPE_CHECKING

from ..logic.engine import Model
from ..model.results import Analysis, Location, Verdict
from ..text.errors import FormanError, Place, diagnostic
from ..text.progress import progress_line
from ..translator.emit.outputs import Outputs
from ..translator.emit.ruleset import Rule, RuleSet, Section
from . import findings
from .evaluation import Evaluation, evaluate_rules
from .messages import Speaker
from .misspellings import unmatched
from .wording import located

if TYPE_CHECKING:
    from ..store.trace import Trace

_CUT = "the trace was cut, so later events are missing"


def check(rules: RuleSet, trace: Trace, engine: str = "duckdb") -> Analysis:
    trace.require(rules.plan)
    verdicts, drafts = [], []
    with progress_line("checking") as report:
        done, parts = count(1), len(rules.steps) + len(rules.rules)

        def advance() -> None:
            report(next(done) / parts)

        evaluation = evaluate_rules(rules, trace, engine, advance)
        with evaluation.model:
            for section in rules.sections:
                if (rule := section.rule) and section.outputs:
                    verdict, found = _judged(rule, section.outputs, section, evaluation, trace)
                    verdicts.append(verdict)
                    drafts += [(rule, draft) for draft in found]
                    advance()
    warnings = [*trace.warnings, *rules.warnings, *unmatched(rules.expectations, trace)]
    if rules.files and not verdicts:
        warnings.append(diagnostic("warning", "there is no rule to check", Place(rules.files[0])))
    return Analysis(
        trace.outcome,
        trace.events,
        trace.complete,
        tuple(verdicts),
        findings.located(drafts, trace),
        tuple(warnings),
    )


def open_model(rules: RuleSet, trace: Trace, engine: str = "duckdb") -> Model:
    """A model in which every relation that `translate` prints can be asked for."""
    return evaluate_rules(rules, trace, engine).model


def _judged(
    rule: Rule, outputs: Outputs, section: Section, evaluation: Evaluation, trace: Trace
) -> tuple[Verdict, list[findings.Draft]]:
    speaker = Speaker(evaluation.model, trace)
    for (stray,) in speaker.rows(outputs.strays, 1):
        message = f"a finding of {rule.id} stands at {stray}, which is no recorded event"
        raise FormanError(message, Place(rule.file, rule.line))
    holds = False if speaker.rows(outputs.fails) else True if speaker.rows(outputs.holds) else None
    messages = [] if holds is None else _messages(outputs, holds, speaker)
    drafts: list[findings.Draft] = []
    notes: list[str] = []
    if holds is False:
        drafts, notes = findings.blamed(rule, outputs, messages, speaker, trace)
        drafts += [draft for sites in outputs.sites for draft in findings.reported(sites, speaker)]
        drafts.sort(key=lambda draft: draft.event)
    if holds is None or speaker.was_unsure or speaker.rows(outputs.partial):
        notes += _doubts(outputs, section, evaluation, speaker, trace) or ["a division was by zero"]
    for step in section.steps:
        if pair := evaluation.unordered.get(step.relation):
            first, second = map(located, map(trace.describe(pair).__getitem__, pair))
            notes.append(f"C leaves {first} and {second} unordered; they are taken as they ran")
    verdict = Verdict(
        rule.id,
        holds,
        tuple(messages),
        tuple(dict.fromkeys(notes)),
        rule.description,
        rule.severity,
        rule.cwe,
        Location(rule.file, rule.line, 0, "", ""),
        tuple(speaker.series),
    )
    return verdict, drafts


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


def _doubts(
    outputs: Outputs, section: Section, evaluation: Evaluation, speaker: Speaker, trace: Trace
) -> list[str]:
    """What was missing of all that the rule looks at."""
    reasons = [] if trace.complete else [_CUT]
    reasons += [evaluation.unseen[name] for name in section.selections if name in evaluation.unseen]
    return reasons + list(_lacking(outputs, speaker, trace))


def _lacking(outputs: Outputs, speaker: Speaker, trace: Trace) -> Iterator[str]:
    firsts: dict[str, int] = dict(reversed(speaker.rows(outputs.lacks)))
    events = trace.describe(firsts.values()) if firsts else {}
    for what, event in sorted(firsts.items()):
        yield f"{what} was unavailable, first for {located(events[event])}"
