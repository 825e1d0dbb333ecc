"""The analyses of many processes as one, in which each mistake is one finding.

The result does not depend on the order in which they come.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ..model.results import Analysis, Outcome, Process
from .checked import Checked
from .excuses import Excuses
from .gaps import ProcessGap
from .merged_findings import MergedFindings, Order
from .merged_gaps import MergedGaps
from .merged_verdicts import MergedVerdict

#: The gaps of a run as a whole are listed after those of its traces.
_AFTER_ALL_TRACES = ("\U0010ffff", 0)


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
        self._rules: dict[str, MergedVerdict] = {}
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
        trace, process = (lineage.run, lineage.number), (lineage.run, lineage.process)
        self.events += analysis.events
        self.complete &= analysis.complete
        self.unseen += lineage.unseen_children
        # Of the programs that one process executes, the last tells how it ended.
        ended = Process(lineage.command, analysis.program.exit_code, analysis.program.signal)
        if lineage.number >= self.processes.get(process, (0,))[0]:
            self.processes[process] = lineage.number, ended
        cut_short = checked.cut_short if may_end_early else frozenset()
        self._add_verdicts(checked, cut_short, trace)
        self._add_gaps(checked, cut_short, trace, process)
        self._add_warnings(checked, trace)
        self.findings.add(checked, trace, process)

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
        verdicts = (self._rules[name].verdict(program.passed, unchecked, left) for name in names)
        of_traces = sorted(self._warnings, key=self._warnings.__getitem__)
        told = [*of_traces, *warnings, *(self._unmatched or {}).values()]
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

    def _add_verdicts(self, checked: Checked, cut_short: frozenset[str], trace: Order) -> None:
        with_findings = {finding.rule for finding in checked.analysis.findings}
        for at, verdict in enumerate(checked.analysis.rules):
            name, has_ended_early = verdict.name, verdict.name in cut_short
            if has_ended_early and _was_forked_to_exec(checked):
                verdict, has_ended_early = replace(verdict, holds=True, notes=()), False
            if name not in self._rules:
                self._rules[name] = MergedVerdict((trace, at))
            rule = self._rules[name]
            rule.add(verdict, (trace, at), has_ended_early)
            rule.reports_all &= name in checked.report_all
            rule.fails_without_a_finding |= verdict.holds is False and name not in with_findings

    def _add_gaps(
        self, checked: Checked, cut_short: frozenset[str], trace: Order, process: Order
    ) -> None:
        of_the_end = []
        for gap in checked.gaps:
            if not gap.is_partial and cut_short.issuperset(gap.rules):
                of_the_end.append(gap)
            elif not (gap.is_partial and self._excuses.accepts_plain_file(gap.location)):
                self._gaps.add(gap, trace, [process])
        if cut_short and not _was_forked_to_exec(checked):
            self._early_ends.append(_EarlyEnd(cut_short, of_the_end, trace, process))

    def _add_warnings(self, checked: Checked, trace: Order) -> None:
        for at, warning in enumerate(checked.analysis.warnings):
            self._warnings[warning] = min(self._warnings.get(warning, (trace, at)), (trace, at))
        # A pattern is probably misspelt only if no program has a site for it.
        unmatched = {
            each.partition("; the nearest")[0].partition("\n")[0]: each
            for each in checked.unmatched
        }
        known = unmatched if self._unmatched is None else self._unmatched
        self._unmatched = {
            key: min(known[key], each) for key, each in unmatched.items() if key in known
        }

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
                f"{_processes(len(processes))} ended by a signal, an exec or within a call, so "
                f"{', '.join(names)} could not be checked to the end there"
            )
            self._gaps.add(
                ProcessGap(cause, tuple(names), None, True), _AFTER_ALL_TRACES, processes
            )


def _was_forked_to_exec(checked: Checked) -> bool:
    """Such a child has no exit of its own to be judged by."""
    return bool(checked.lineage.forked_at and checked.lineage.replaced)


def _processes(count: int) -> str:
    return "1 process" if count == 1 else f"{count:,} processes"
