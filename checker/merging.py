"""The analyses of many processes as one, in which each mistake is one finding.

The result does not depend on the order in which they come.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..model.results import Analysis, Outcome, Process, Verdict
from .checked import Checked
from .excuses import Excuses
from .gaps import ProcessGap
from .merged_findings import FindingsLeft, MergedFindings, Order
from .merged_gaps import MergedGaps

#: What a rule says in the earliest processes is kept, up to so many different texts.
_MOST_TEXTS = 100

_ONLY_THE_FIRST = "its first violation is suppressed, and only a REPORT looks for more"
_MAY_HAVE_MORE = "its findings are suppressed, but the trace does not show that there are no more"

#: The gaps of a run as a whole are listed after those of its traces.
_AFTER_ALL_TRACES = ("\U0010ffff", 0)

_Item = TypeVar("_Item")


@dataclass
class _Rule:
    """The different verdicts, each with the earliest trace that gave it."""

    order: tuple[Order, int]
    verdicts: dict[Verdict, Order] = field(default_factory=dict)
    cut_short: dict[Verdict, Order] = field(default_factory=dict)
    left_out: bool = False
    reports_all: bool = True
    fails_without_a_finding: bool = False


@dataclass(frozen=True)
class _EarlyEnd:
    """A process that did not end by `exit`, with the rules that this cut short and their gaps."""

    rules: frozenset[str]
    gaps: list[ProcessGap]
    trace: Order
    process: Order


class Merger:
    """Joins the results of all traces into one analysis.

    `unseen` counts the processes that could not be recorded.
    """

    def __init__(self, excuses: Excuses) -> None:
        self.events, self.complete, self.unseen = 0, True, 0
        self._excuses = excuses
        self.findings = MergedFindings(excuses)
        self.processes: dict[Order, tuple[int, Process]] = {}
        self._rules: dict[str, _Rule] = {}
        self._warnings: dict[str, tuple[Order, int]] = {}
        self._unmatched: dict[str, str] | None = None
        self._gaps = MergedGaps()
        #: What these come to depends on whether the command passes.
        self._early_ends: list[_EarlyEnd] = []
        #: The gaps of the run as a whole, and whether each is partial.
        self._run_gaps: dict[str, bool] = {}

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
        cut_short = checked.cut_short if may_end_early else frozenset()
        # A child that was forked to run another program has no exit to be judged by.
        has_no_end = bool(lineage.forked_at and lineage.replaced)
        placed = {finding.rule for finding in analysis.findings}
        for at, verdict in enumerate(analysis.rules):
            if verdict.name in cut_short and has_no_end:
                verdict = replace(verdict, holds=True, notes=())
            is_early = verdict.name in cut_short and not has_no_end
            rule = self._add_verdict(verdict, (order, at), is_early)
            rule.reports_all &= verdict.name in checked.report_all
            rule.fails_without_a_finding |= verdict.holds is False and verdict.name not in placed
        self.findings.add(checked, order, process)
        early = []
        for gap in checked.gaps:
            if gap.is_partial and self._excuses.accepts_plain_file(gap.location):
                continue
            if gap.is_partial or not cut_short.issuperset(gap.rules):
                self._gaps.add(gap, order, [process])
            else:
                early.append(gap)
        if cut_short and not has_no_end:
            self._early_ends.append(_EarlyEnd(cut_short, early, order, process))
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

    def add_gap(self, cause: str, is_partial: bool = False) -> None:
        """For something outside the traces. Unless the gap is partial, no rule holds."""
        self._run_gaps[cause] = is_partial

    def analysis(self, program: Outcome, warnings: Iterable[str] = ()) -> Analysis:
        if self.unseen:
            self.add_gap(f"{_processes(self.unseen)} of the run could not be recorded")
        indexes = {order: index for index, order in enumerate(sorted(self.processes))}
        names = sorted(self._rules, key=lambda name: self._rules[name].order)
        left = self.findings.left({name: rank for rank, name in enumerate(names)}, indexes)
        self._add_early_ends(program.passed)
        for cause, is_partial in self._run_gaps.items():
            self._gaps.add(ProcessGap(cause, tuple(names), None, is_partial), _AFTER_ALL_TRACES, [])
        gaps = self._gaps.listed(names, indexes)
        unchecked = sorted(cause for cause, is_partial in self._run_gaps.items() if not is_partial)
        verdicts = (
            _with_findings(_verdict(rule, program.passed, unchecked), rule, left)
            for rule in map(self._rules.__getitem__, names)
        )
        told = [*_in_order(self._warnings), *warnings, *(self._unmatched or {}).values()]
        return Analysis(
            program,
            self.events,
            self.complete,
            tuple(verdicts),
            left.findings,
            tuple(dict.fromkeys([*told, *self._gaps.warnings(gaps, len(names))])),
            left.suppressed,
            left.baselined,
            processes=tuple(self.processes[order][1] for order in indexes),
            gaps=gaps,
        )

    def _add_verdict(self, verdict: Verdict, order: tuple[Order, int], cut_short: bool) -> _Rule:
        rule = self._rules.get(verdict.name) or self._rules.setdefault(verdict.name, _Rule(order))
        rule.order = min(rule.order, order)
        known = rule.cut_short if cut_short else rule.verdicts
        known[verdict] = min(known.get(verdict, order[0]), order[0])
        alike = (
            [each for each in known if each.holds is verdict.holds]
            if len(known) > _MOST_TEXTS
            else []
        )
        if len(alike) > _MOST_TEXTS:
            del known[max(alike, key=known.__getitem__)]
            rule.left_out |= not cut_short
        return rule

    def _add_early_ends(self, has_passed: bool) -> None:
        """A suite that passes has killed its processes on purpose, so that is a partial gap."""
        if not has_passed:
            for end in self._early_ends:
                for gap in end.gaps:
                    self._gaps.add(gap, end.trace, [end.process])
        elif self._early_ends:
            names = sorted({name for end in self._early_ends for name in end.rules})
            processes = {end.process for end in self._early_ends}
            cause = (
                f"{_processes(len(processes))} ended by a signal, an exec or the like, so "
                f"{', '.join(names)} could not be checked to the end there"
            )
            self._gaps.add(
                ProcessGap(cause, tuple(names), None, True), _AFTER_ALL_TRACES, processes
            )


def _with_findings(verdict: Verdict, rule: _Rule, left: FindingsLeft) -> Verdict:
    """A failed rule whose findings are all excused holds, if there can be no others."""
    if any(finding.rule == verdict.name for finding in left.findings):
        return replace(verdict, holds=False)
    if (
        verdict.holds is not False
        or verdict.name not in left.excused
        or rule.fails_without_a_finding
    ):
        return verdict
    if rule.reports_all and not verdict.notes:
        return replace(verdict, holds=True)
    reason = _MAY_HAVE_MORE if rule.reports_all else _ONLY_THE_FIRST
    return replace(verdict, holds=None, messages=(), notes=(reason, *verdict.notes))


def _verdict(rule: _Rule, command_passed: bool, gaps: list[str]) -> Verdict:
    verdicts = _in_order(rule.verdicts) + ([] if command_passed else _in_order(rule.cut_short))
    if not verdicts:
        verdicts = [replace(_in_order(rule.cut_short)[0], holds=True, messages=(), notes=())]
    answers = {each.holds for each in verdicts}
    holds = False if False in answers else None if None in answers or gaps else True
    deciding = [each for each in verdicts if each.holds is (holds is not False)] or verdicts
    # Within one process a text may be said many times on purpose.
    messages = [text for said in dict.fromkeys(each.messages for each in deciding) for text in said]
    notes = [*(note for each in verdicts for note in each.notes), *gaps]
    if rule.left_out and messages:
        notes.append(f"only what {_MOST_TEXTS} processes said is shown")
    return replace(
        deciding[0],
        holds=holds,
        messages=tuple(messages),
        notes=tuple(dict.fromkeys(notes))[-_MOST_TEXTS:],
    )


def _in_order(items: dict[_Item, Order] | dict[_Item, tuple[Order, int]]) -> list[_Item]:
    return sorted(items, key=items.__getitem__)


def _processes(count: int) -> str:
    return "1 process" if count == 1 else f"{count:,} processes"
