"""Rules and traces to verdicts, messages and findings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property
from itertools import count
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..logic.engine import Model, evaluate
from ..model.results import Analysis
from ..store.catalog import Catalog
from ..store.coverage import Requirement
from ..text.errors import Place, diagnostic
from ..text.progress import progress_line
from ..translator.emit.ruleset import RuleSet
from . import findings, left_out
from .evaluation import Evaluation, run_steps, unseen_selections, unwritten_selections
from .judging import judged
from .merging import Checked, Merger
from .misspellings import unmatched
from .never_true import never_true
from .slow_rules import SlowRules

if TYPE_CHECKING:
    from ..store.trace import Trace


def check(rules: RuleSet, trace: Trace, engine: str = "duckdb") -> Analysis:
    merger = Merger()
    merger.add(Checker(rules, engine).check(trace))
    return merger.analysis(trace.outcome)


def open_model(rules: RuleSet, trace: Trace, engine: str = "duckdb") -> Model:
    """A model in which every relation that `translate` prints can be asked for."""
    model = evaluate(rules.schema, trace.facts(), engine, rules.inputs, SlowRules(rules))
    try:
        unseen = unwritten_selections(rules, trace) | unseen_selections(rules, trace)
        run_steps(rules, [Evaluation(trace, model, unseen)])
    except BaseException:
        model.close()
        raise
    return model


class _Program(NamedTuple):
    unseen: dict[str, str]
    unmatched: tuple[str, ...]


class Checker:
    """Checks one set of rules on any number of traces."""

    def __init__(self, rules: RuleSet, engine: str, warned: set[str] | None = None) -> None:
        self.rules, self.engine = rules, engine
        self._slow = SlowRules(rules, warned)
        self._requirement = Requirement(rules.plan)
        self._programs: WeakKeyDictionary[Catalog, _Program] = WeakKeyDictionary()

    def admit(self, trace: Trace) -> _Program:
        """Raises an error if the program was not built to record what the rules need."""
        if trace.catalog not in self._programs:
            self._requirement.check(trace.catalog)
            self._programs[trace.catalog] = _Program(
                unseen_selections(self.rules, trace),
                (*unmatched(self.rules.expectations, trace), *never_true(self.rules, trace)),
            )
        return self._programs[trace.catalog]

    def check(self, trace: Trace, shows_progress: bool = True) -> Checked:
        self.admit(trace)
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
            results = self._judge(traces, models, lambda: report(next(done) / parts))
        return self._with_notes([trace], results)[0]

    def check_together(self, given: Sequence[Trace]) -> list[Checked]:
        """The same answers as one by one, from one pass of DuckDB over short traces."""
        from ..logic.batch import Batch
        from ..store.relations.merged import merged_facts

        with _with_histories(given) as traces, closing(given[0].tables.sibling()) as tables:
            facts = merged_facts(
                tables,
                [trace.tables for trace in traces],
                [trace.catalog for trace in traces],
                [trace.outcome for trace in traces],
            )
            with closing(Batch(self.rules.schema, facts, self.rules.inputs, self._slow)) as batch:
                results = self._judge(traces, batch.models, lambda: None)
        return self._with_notes(given, results)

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
        return [
            Checker(rules, self.engine, self._slow.warned) if rules else None for rules in variants
        ]

    def _check_all(self, traces: Sequence[Trace]) -> list[Checked]:
        return self.check_together(traces) if traces[1:] else [self.check(traces[0], False)]

    def _judge(
        self, traces: Sequence[Trace], models: Sequence[Model], advance: Callable[[], None]
    ) -> list[Checked]:
        evaluations: list[Evaluation] = []
        for trace, model in zip(traces, models, strict=True):
            history = evaluations[-1] if trace.lineage.forked_at else None
            unseen = unwritten_selections(self.rules, trace) | self.admit(trace).unseen
            evaluations.append(Evaluation(trace, model, unseen, history))
        run_steps(self.rules, evaluations, advance)
        histories = {id(each.history) for each in evaluations}
        return [self._checked(each, advance) for each in evaluations if id(each) not in histories]

    def _checked(self, evaluation: Evaluation, advance: Callable[[], None]) -> Checked:
        rules, trace = self.rules, evaluation.trace
        verdicts, drafts, cut_short = [], [], set()
        for section in rules.sections:
            if (rule := section.rule) and section.outputs:
                judgement = judged(rule, section.outputs, section, evaluation)
                verdicts.append(judgement.verdict)
                drafts += [(rule, draft) for draft in judgement.drafts]
                cut_short.update([rule.id] * judgement.cut_short)
                advance()
        warnings = [*trace.warnings, *rules.warnings]
        if rules.files and not verdicts:
            warnings.append(
                diagnostic("warning", "there is no rule to check", Place(rules.files[0]))
            )
        found = findings.located(drafts, trace)
        analysis = Analysis(
            trace.outcome, trace.events, trace.complete, tuple(verdicts), found, tuple(warnings)
        )
        callers = tuple(draft.callers for _, draft in drafts)
        sites = (
            trace.site_of(np.array([draft.event for _, draft in drafts], np.int64))
            if drafts
            else ()
        )
        units = tuple(trace.catalog.first_of_unit(int(site)) for site in sites)
        unmatched = self.admit(trace).unmatched
        return Checked(analysis, trace.lineage, callers, units, frozenset(cut_short), unmatched)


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
