"""From the recordings of a supervised command to one analysis, while the command runs."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

from ..checker.checked import Checked
from ..checker.merging import Merger
from ..instrument.run import has_instrumented_code, nothing_instrumented
from ..instrument.supervision import LEFT_RUNNING, Recording, Supervision
from ..model.evidence import Need, Shortfall
from ..model.results import Analysis, Finding, Location, Outcome
from ..store.journal.sealing import seal
from ..store.trace import Trace
from ..text.errors import FormanError
from ..translator.emit.ruleset import RuleSet
from .kept import KeptFolder
from .live import LiveFindings
from .requests import Request
from .suites import SuiteChecker

#: How long a trace may wait for others to be checked with, and with --live.
_PATIENCE_SECONDS, _LIVE_PATIENCE_SECONDS = 20.0, 0.5


class Collector:
    """`announce`, if given, gets each finding as soon as it is certain."""

    def __init__(
        self,
        request: Request,
        rules_for: Callable[[Trace], RuleSet],
        announce: Callable[[Finding], None] | None = None,
        kept: KeptFolder | None = None,
    ) -> None:
        self._excuses = excuses = request.excuses
        self.merger = Merger(excuses)
        self.suite = SuiteChecker(
            rules_for, request.engine, self.take, self.refuse, excuses, request.names_rules
        )
        #: What lies in no trace: the project's programs that ran but were out of sight.
        self.unchecked: dict[Shortfall, None] = {}
        self.sources: dict[str, list[str]] = {}
        self.recorded = 0
        #: Why the first trace that could not be checked was not.
        self.first_problem: FormanError | None = None
        self._request, self._kept = request, kept
        self._live = announce and LiveFindings(excuses, announce)

    def close(self) -> None:
        self.suite.close()

    def add(self, recording: Recording) -> None:
        self.recorded += 1
        trace = self._sealed(recording)
        if not has_instrumented_code(trace):
            trace.close()
            self.first_problem = self.first_problem or nothing_instrumented(recording.executable)
            name = os.path.basename(recording.executable)
            cause = f"{name} was not checked: none of its code is instrumented"
            whole_file = Location(recording.executable, 0, 0, "", "")
            self.unchecked[Shortfall(Need.EVENTS, cause, whole_file)] = None
            return
        if self._kept:
            with suppress(FormanError):  # checking it will tell
                trace.rules = self.suite.checker_for(trace).rules.bundle
            self._kept.add(trace)
        if self._request.wants_sources:
            self.sources.update(trace.catalog.sources)
        self.suite.add(trace)

    def watch(self, supervision: Supervision) -> None:
        """To be called often while the command runs."""
        patience = _LIVE_PATIENCE_SECONDS if self._live else _PATIENCE_SECONDS
        if (since := self.suite.waiting_since) and time.monotonic() - since > patience:
            self.suite.flush()
        if self._live:
            self._live.look_at(supervision.running.values(), self._checked_so_far)

    def take(self, checked: Checked, may_end_early: bool = True) -> None:
        self.merger.add(checked, may_end_early)
        if self._live:
            self._live.tell(checked)

    def refuse(self, error: FormanError) -> None:
        self.first_problem = self.first_problem or error
        self.merger.add_gap(f"a program was not checked: {error.message}")

    def analysis(self, program: Outcome, unseen: int, warnings: Sequence[str]) -> Analysis:
        self.suite.flush()
        self.merger.unseen += unseen
        for each in self.unchecked:
            if not self._excuses.accepts_plain_file(each.location):
                self.merger.add_gap(each.cause, is_partial=True)
        if LEFT_RUNNING in warnings:  # what those were about to run is not known
            self.merger.add_gap(LEFT_RUNNING, is_partial=True)
        return replace(self.merger.analysis(program, warnings), is_strict=self._request.is_strict)

    def _sealed(self, recording: Recording) -> Trace:
        suite = self.suite
        return seal(recording.journal, recording.seen(), suite.programs, suite.host.guest())

    def _checked_so_far(self, recording: Recording) -> Checked | None:
        try:
            with self._sealed(recording) as trace:
                return self.suite.checker_for(trace).check(trace, shows_progress=False)
        except FormanError:
            return None  # its end will tell
