"""Rules and traces to verdicts, messages and findings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..logic.engine import Model, evaluate
from ..model.evidence import Need
from ..model.results import Analysis
from ..store.catalog import Catalog
from ..text.progress import progress_line
from ..translator.emit.ruleset import RuleSet
from . import followers, left_out
from .checked import Checked
from .conclusions import concluded
from .evaluation import Evaluation, run_steps
from .excuses import Excuses
from .gaps import Coverage, Expectations
from .merging import Merger
from .misspellings import unmatched
from .never_true import never_true
from .slow_rules import SlowRules

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace

    _Events = NDArray[Any] | tuple[()]

_NO_EXCUSES = Excuses()


def check(
    rules: RuleSet, trace: Trace, engine: str = "duckdb", excuses: Excuses = _NO_EXCUSES
) -> Analysis:
    """Raises an error if the program was not built to record what the rules need."""
    checker, merger = Checker(rules, engine, excuses), Merger(excuses)
    checker.require(trace)
    merger.add(checker.check(trace))
    return merger.analysis(trace.outcome)


def open_model(rules: RuleSet, trace: Trace, engine: str = "duckdb") -> Model:
    """A model in which every relation that `translate` prints can be asked for."""
    model = evaluate(rules.schema, trace.facts(), engine, rules.inputs, SlowRules(rules))
    try:
        expectations = Expectations(rules)
        missing = expectations.missing_in(trace, expectations.coverage_of(trace.catalog))
        running = [rule.id for rule in rules.rules]
        run_steps(rules, [Evaluation(trace, model, missing, running, tells_callers_apart=False)])
    except BaseException:
        model.close()
        raise
    return model


class _Program(NamedTuple):
    coverage: Coverage
    unmatched: tuple[str, ...]


class Checker:
    """Checks one set of rules on any number of traces.

    It is `part_of` another if it checks some of that one's rules once more.
    """

    def __init__(
        self,
        rules: RuleSet,
        engine: str,
        excuses: Excuses = _NO_EXCUSES,
        part_of: Checker | None = None,
    ) -> None:
        self.rules, self.engine, self._excuses = rules, engine, excuses
        self._slow: SlowRules = SlowRules(rules, part_of._slow.warned if part_of else None)
        self._ids: list[str] = part_of._ids if part_of else [rule.id for rule in rules.rules]
        self._wants_inherited: bool = (
            part_of._wants_inherited if part_of else excuses.wants_followers
        )
        self._expectations = Expectations(rules)
        self._programs: WeakKeyDictionary[Catalog, _Program] = WeakKeyDictionary()

    def require(self, trace: Trace) -> None:
        """Raises an error if the program was not built to record all that the rules need."""
        self._expectations.requirement.check(trace.catalog)

    def can_check_any(self, trace: Trace) -> bool:
        return not self.rules.rules or len(self._program(trace).coverage.unbuilt) < len(self._ids)

    def check(self, trace: Trace, shows_progress: bool = True) -> Checked:
        """A rule that the program was not built for is undecided."""
        return self._completed([trace], [self._check_one(trace, (), shows_progress)])[0]

    def check_together(self, traces: Sequence[Trace]) -> list[Checked]:
        """The same answers as one by one, from one pass of DuckDB over short traces."""
        return self._completed(traces, self._check_batch(traces, [()] * len(traces)))

    def _program(self, trace: Trace) -> _Program:
        if trace.catalog not in self._programs:
            has_sites = Need.EVENTS in trace.attestation.delivered
            doubts = (*unmatched(self.rules.expectations, trace), *never_true(self.rules, trace))
            coverage = self._expectations.coverage_of(trace.catalog)
            self._programs[trace.catalog] = _Program(coverage, doubts if has_sites else ())
        return self._programs[trace.catalog]

    def _check_one(self, trace: Trace, suppressed: _Events, shows_progress: bool) -> Checked:
        rules = self.rules
        with progress_line("checking", shows_progress) as report, ExitStack() as stack:
            done, parts = count(1), len(rules.steps) + len(rules.rules)
            traces = stack.enter_context(_with_histories([trace]))
            models = [
                stack.enter_context(
                    evaluate(rules.schema, each.facts(), self.engine, rules.inputs, self._slow)
                )
                for each in traces
            ]
            hidden = {trace: suppressed}
            return self._judge(traces, models, hidden, lambda: report(next(done) / parts))[0]

    def _check_batch(self, given: Sequence[Trace], suppressed: Sequence[_Events]) -> list[Checked]:
        from ..logic.batch import Batch
        from ..store.relations.merged import merged_facts

        with _with_histories(given) as traces, closing(given[0].tables.sibling()) as tables:
            facts = merged_facts(
                tables,
                [trace.tables for trace in traces],
                [trace.catalog for trace in traces],
                [trace.outcome for trace in traces],
            )
            hidden = dict(zip(given, suppressed, strict=True))
            with closing(Batch(self.rules.schema, facts, self.rules.inputs, self._slow)) as batch:
                return self._judge(traces, batch.models, hidden, lambda: None)

    def _check_all(
        self, traces: Sequence[Trace], suppressed: Sequence[_Events] = ()
    ) -> list[Checked]:
        suppressed = suppressed or [()] * len(traces)
        if len(traces) > 1:
            return self._check_batch(traces, suppressed)
        return [self._check_one(*each, False) for each in zip(traces, suppressed, strict=True)]

    def _completed(self, traces: Sequence[Trace], results: list[Checked]) -> list[Checked]:
        """With what further passes add: the followers of findings, and notes on order."""
        has_findings = any(result.occasions or result.inherited for result in results)
        if self._excuses.wants_followers and has_findings and self._deferring:
            judge = self._deferring._check_all
            results = followers.with_followers(traces, results, self._excuses, judge)
        return [replace(each, events={}) for each in self._with_notes(traces, results)]

    @cached_property
    def _deferring(self) -> Checker | None:
        rules = followers.deferring_rules(self.rules)
        return Checker(rules, self.engine, part_of=self) if rules else None

    def _with_notes(self, traces: Sequence[Trace], results: list[Checked]) -> list[Checked]:
        in_run_order, across_threads = self._variants
        if in_run_order is None:
            return results
        threads = across_threads._check_all if across_threads else None
        return left_out.with_notes(self.rules, traces, results, in_run_order._check_all, threads)

    @cached_property
    def _variants(self) -> list[Checker | None]:
        choices = attrgetter("in_run_order"), attrgetter("across_threads")
        variants = (left_out.variant_of(self.rules, chosen) for chosen in choices)
        return [Checker(rules, self.engine, part_of=self) if rules else None for rules in variants]

    def _judge(
        self,
        traces: Sequence[Trace],
        models: Sequence[Model],
        suppressed: dict[Trace, _Events],
        advance: Callable[[], None],
    ) -> list[Checked]:
        evaluations: list[Evaluation] = []
        for at, (trace, model) in enumerate(zip(traces, models, strict=True)):
            history = evaluations[-1] if trace.lineage.forked_at else None
            coverage = self._program(trace).coverage
            missing = self._expectations.missing_in(trace, coverage)
            running = [name for name in self._ids if name not in coverage.unbuilt]
            # A history stands before its trace, and has the same numbers for its events.
            hidden = suppressed[trace if trace in suppressed else traces[at + 1]]
            evaluations.append(Evaluation(trace, model, missing, running, hidden, history))
        run_steps(self.rules, evaluations, advance)
        given = [each for each in evaluations if each.trace in suppressed]
        return [self._checked(each, advance) for each in given]

    def _checked(self, evaluation: Evaluation, advance: Callable[[], None]) -> Checked:
        program, history = self._program(evaluation.trace), evaluation.history
        result = concluded(self.rules, self._expectations, evaluation, advance)
        if history and history.groups and self._wants_inherited:
            before = concluded(self.rules, self._expectations, history, lambda: None)
            events = dict(before.events)
            for key, own in result.events.items():
                events[key] = np.concatenate([events[key], own]) if key in events else own
            result = replace(result, inherited=before.occasions, events=events)
        return replace(result, unmatched=program.unmatched)


@contextmanager
def _with_histories(given: Sequence[Trace]) -> Iterator[list[Trace]]:
    """The traces, each forked one after what it inherited."""
    with ExitStack() as stack:
        traces = []
        for trace in given:
            if trace.lineage.forked_at:
                traces.append(stack.enter_context(trace.history()))
            traces.append(trace)
        yield traces
