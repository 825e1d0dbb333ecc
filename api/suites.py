"""Checking the traces of many processes as they come, in few passes of the engine."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from ..checker.check import Checker
from ..checker.checked import Checked
from ..checker.excuses import Excuses
from ..store.catalog import Catalog
from ..store.programs import Programs
from ..store.relations.merged import LATEST_TIME, MOST_PROGRAMS
from ..store.tables import Tables
from ..store.trace import Trace
from ..text.errors import FormanError
from ..translator.emit.ruleset import RuleSet
from .current_rules import share_a_name

#: A longer trace is checked by itself. Beyond the other two, those that wait are checked.
_SHORT_TRACE, _MOST_EVENTS, _MOST_TRACES = 100_000, 1_000_000, 1000


@dataclass
class _Waiting:
    checker: Checker
    traces: list[Trace] = field(default_factory=list)
    programs: set[Catalog] = field(default_factory=set)
    events: int = 0


class SuiteChecker:
    """`rules_for` gives the rules for a trace, and for all others that were made for the same.

    `take` gets each trace's result, and `refuse` the reason for each that cannot be checked. If the
    user `has_named` the rules, that includes a trace which was made for quite other ones.
    """

    def __init__(
        self,
        rules_for: Callable[[Trace], RuleSet],
        engine: str,
        take: Callable[[Checked], None],
        refuse: Callable[[FormanError], None],
        excuses: Excuses,
        has_named: bool,
    ) -> None:
        self._excuses, self._has_named = excuses, has_named
        self.programs, self.host = Programs(), Tables()
        #: When the oldest trace that waits came.
        self.waiting_since: float | None = None
        self._rules_for, self._engine, self._take, self._refuse = rules_for, engine, take, refuse
        self._groups: dict[str, _Waiting] = {}

    def close(self) -> None:
        for group in self._groups.values():
            for trace in group.traces:
                trace.close()
        self.host.close()

    def checker_for(self, trace: Trace) -> Checker:
        return self._group_of(trace).checker

    def add(self, trace: Trace) -> None:
        """Takes over the trace, and closes it when it is checked."""
        try:
            group = self._group_of(trace)
            checker = group.checker
            is_useless = self._has_named and not checker.can_check_any(trace)
            if is_useless and not share_a_name(checker.rules.bundle, trace.catalog.rules):
                checker.require(trace)
        except FormanError as error:
            trace.close()
            self._refuse(error)
            return
        if (
            self._engine != "duckdb"
            or trace.events > _SHORT_TRACE
            or trace.last_time >= LATEST_TIME
        ):
            with trace:
                self._take(group.checker.check(trace, shows_progress=False))
            return
        trace.tables.load()
        group.traces.append(trace)
        group.programs.add(trace.catalog)
        group.events += trace.events
        self.waiting_since = self.waiting_since or time.monotonic()
        is_full = len(group.traces) >= _MOST_TRACES or len(group.programs) >= MOST_PROGRAMS
        if is_full or group.events >= _MOST_EVENTS:
            self.flush()

    def flush(self) -> None:
        self.waiting_since = None
        for group in self._groups.values():
            results = None
            if len(group.traces) > 1:
                # A limit that all pass together may be one that none passes alone.
                with suppress(FormanError):
                    results = group.checker.check_together(group.traces)
            for at, trace in enumerate(group.traces):
                with trace:
                    self._take(results[at] if results else group.checker.check(trace, False))
            group.traces, group.programs, group.events = [], set(), 0

    def _group_of(self, trace: Trace) -> _Waiting:
        if trace.rules not in self._groups:
            self._groups[trace.rules] = _Waiting(
                Checker(self._rules_for(trace), self._engine, self._excuses)
            )
        return self._groups[trace.rules]
