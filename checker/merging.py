"""The analyses of many processes as one, in which each mistake is one finding.

The result does not depend on the order in which they come.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..model.lineage import Lineage
from ..model.results import Analysis, Finding, Outcome, Process, Verdict
from .identity import Identity, fingerprints, identity_of

#: What a rule says in the earliest processes is kept, up to so many different texts.
_MOST_TEXTS = 100

#: A run's name, and a number within it.
_Order = tuple[str, int]
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Checked:
    """One trace's analysis. `callers` has for each finding the number that tell it from others,
    and `units` the unit of its site.

    The rules in `cut_short` are undecided only because the process did not end by `exit`.
    `unmatched` are warnings about patterns that this program has no site for.
    """

    analysis: Analysis
    lineage: Lineage
    callers: tuple[int, ...]
    units: tuple[int, ...]
    cut_short: frozenset[str]
    unmatched: tuple[str, ...]


@dataclass
class _Mistake:
    """`finding` is as the earliest trace told it."""

    finding: Finding
    order: tuple[_Order, int]
    count: int = 0
    processes: set[_Order] = field(default_factory=set)


@dataclass
class _Rule:
    """The different verdicts, each with the earliest trace that gave it."""

    order: tuple[_Order, int]
    verdicts: dict[Verdict, _Order] = field(default_factory=dict)
    cut_short: dict[Verdict, _Order] = field(default_factory=dict)
    times_cut_short: int = 0
    left_out: bool = False


class Merger:
    def __init__(self) -> None:
        self.events, self.complete, self.unseen = 0, True, 0
        self.mistakes: dict[tuple[Identity, int], _Mistake] = {}
        self.processes: dict[_Order, tuple[int, Process]] = {}
        self._rules: dict[str, _Rule] = {}
        self._warnings: dict[str, tuple[_Order, int]] = {}
        self._unmatched: dict[str, str] | None = None
        self._gaps: dict[str, None] = {}

    def add(self, checked: Checked, may_end_early: bool = False) -> None:
        """If it `may_end_early` and the command passes, being cut short leaves no rule open."""
        analysis, lineage = checked.analysis, checked.lineage
        order, process = (lineage.run, lineage.number), (lineage.run, lineage.process)
        self.events += analysis.events
        self.complete &= analysis.complete
        self.unseen += lineage.unseen_children
        # Of the programs that one process executes, the last tells how it ended.
        ended = Process(lineage.command, analysis.program.exit_code, analysis.program.signal)
        if lineage.number >= self.processes.get(process, (0,))[0]:
            self.processes[process] = lineage.number, ended
        for at, verdict in enumerate(analysis.rules):
            excused = may_end_early and verdict.name in checked.cut_short
            self._add_verdict(verdict, (order, at), excused)
        for key, (at, finding) in zip(keys_of(checked), enumerate(analysis.findings), strict=True):
            mistake = self.mistakes.setdefault(key, _Mistake(finding, (order, at)))
            if (order, at) < mistake.order:
                mistake.finding, mistake.order = finding, (order, at)
            mistake.count += finding.count
            mistake.processes.add(process)
        for at, warning in enumerate(analysis.warnings):
            self._warnings[warning] = min(self._warnings.get(warning, (order, at)), (order, at))
        # A pattern is probably misspelt only if no program has a site for it.
        unmatched = {
            each.partition("; the nearest")[0].partition("\n")[0]: each
            for each in checked.unmatched
        }
        known = unmatched if self._unmatched is None else self._unmatched
        self._unmatched = {
            key: min(known[key], each) for key, each in unmatched.items() if key in known
        }

    def add_gap(self, reason: str) -> None:
        """Something was not checked, so no rule can be said to hold."""
        self._gaps[reason] = None

    def analysis(self, program: Outcome, warnings: Iterable[str] = ()) -> Analysis:
        gaps = sorted(self._gaps)
        if self.unseen:
            gaps.append(f"{_processes(self.unseen)} of the run could not be recorded")
        indexes = {order: index for index, order in enumerate(sorted(self.processes))}
        rules = sorted(self._rules.items(), key=lambda item: item[1].order)
        ranks = {name: rank for rank, (name, _) in enumerate(rules)}
        mistakes = sorted(
            self.mistakes.items(), key=lambda item: (ranks[item[1].finding.rule], item[1].order)
        )
        marks = fingerprints([identity for (identity, _), _ in mistakes])
        findings = tuple(
            replace(
                each.finding,
                count=each.count,
                fingerprint=mark,
                processes=tuple(sorted(map(indexes.__getitem__, each.processes))),
            )
            for (_, each), mark in zip(mistakes, marks, strict=True)
        )
        told = [*_in_order(self._warnings), *warnings, *(self._unmatched or {}).values()]
        if program.passed:
            told += self._cut_short_warnings()
        return Analysis(
            program,
            self.events,
            self.complete,
            tuple(_verdict(rule, program.passed, gaps) for _, rule in rules),
            findings,
            tuple(dict.fromkeys(told)),
            processes=tuple(self.processes[order][1] for order in indexes),
        )

    def _add_verdict(self, verdict: Verdict, order: tuple[_Order, int], excused: bool) -> None:
        rule = self._rules.get(verdict.name) or self._rules.setdefault(verdict.name, _Rule(order))
        rule.order = min(rule.order, order)
        rule.times_cut_short += excused
        known = rule.cut_short if excused else rule.verdicts
        known[verdict] = min(known.get(verdict, order[0]), order[0])
        alike = (
            [each for each in known if each.holds is verdict.holds]
            if len(known) > _MOST_TEXTS
            else []
        )
        if len(alike) > _MOST_TEXTS:
            del known[max(alike, key=known.__getitem__)]
            rule.left_out |= not excused

    def _cut_short_warnings(self) -> list[str]:
        names = sorted(name for name, rule in self._rules.items() if rule.times_cut_short)
        most = max((self._rules[name].times_cut_short for name in names), default=0)
        return [
            f"{_processes(most)} ended by a signal, an exec or the like, so {', '.join(names)} "
            "could not be checked to the end there"
        ] * bool(names)


def keys_of(checked: Checked) -> list[tuple[Identity, int]]:
    """A rule may have several findings at one place, from a macro or from two of its REPORTs.

    Those that different units have from one header are the same.
    """
    seen: Counter[tuple[Identity, int]] = Counter()
    keys = []
    findings = zip(checked.analysis.findings, checked.callers, checked.units, strict=True)
    for finding, callers, unit in findings:
        identity = identity_of(finding, callers, checked.lineage.root)
        keys.append((identity, seen[identity, unit]))
        seen[identity, unit] += 1
    return keys


def _verdict(rule: _Rule, excuses: bool, gaps: list[str]) -> Verdict:
    verdicts = _in_order(rule.verdicts) + ([] if excuses else _in_order(rule.cut_short))
    if not verdicts:
        verdicts = [replace(_in_order(rule.cut_short)[0], holds=True, messages=(), notes=())]
    answers = {each.holds for each in verdicts}
    holds = False if False in answers else None if None in answers or gaps else True
    deciding = [each for each in verdicts if each.holds is (holds is not False)] or verdicts
    # Within one process a text may be said many times on purpose.
    messages = [text for said in dict.fromkeys(each.messages for each in deciding) for text in said]
    notes = [*(note for each in verdicts for note in each.notes), *gaps]
    notes += [f"only what {_MOST_TEXTS} processes said is shown"] * (
        rule.left_out and bool(messages)
    )
    return replace(
        deciding[0],
        holds=holds,
        messages=tuple(messages),
        notes=tuple(dict.fromkeys(notes))[-_MOST_TEXTS:],
    )


def _in_order(items: dict[_Item, _Order] | dict[_Item, tuple[_Order, int]]) -> list[_Item]:
    return sorted(items, key=items.__getitem__)


def _processes(count: int) -> str:
    return "1 process" if count == 1 else f"{count:,} processes"
