"""Rewrite a rule until one SELECT answers it in reasonable time, storing parts on the way."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ...text.errors import FormanError
from ..analysis.types import Type
from ..syntax.values import OVERFLOW
from .passes.filter_pushdown import Filters
from .passes.linear_tests import linear_cases
from .passes.pre_aggregation import PreAggregation
from .passes.simplify import compare_by_value, expand_lets, never_holds, simplify
from .passes.zero_counts import as_existence
from .plan import (
    Expr,
    Nested,
    Op,
    Rule,
    Scan,
    Step,
    Stored,
    Test,
    Var,
    constant,
    determined,
    follow_from_one_row,
    free,
    has_one_root,
    is_distinct,
    mentioned,
    runnable,
)
from .range_joins import float_limits, inequality_joins, pair_counts, unions, witnesses
from .range_joins.cuts import may_be_large
from .range_joins.staging import restricted, staged
from .sql.select import select_aggregate, select_distinct
from .sql.workspace import Workspace

_TRUE = Stored("(SELECT 0 AS c0)", (), 0, 1)

Result = TypeVar("Result")


class Solver:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.filters = Filters(workspace)
        self.summaries = PreAggregation(workspace)
        #: Whether terms may be moved across a comparison, which can make them overflow.
        self.rearranges = True
        self.on_slow_join: Callable[[int, Sequence[Step], Sequence[Step]], None] | None = None

    def exactly(self, work: Callable[[], Result]) -> Result:
        """An overflow counts only if it also happens in the terms as they were written."""
        try:
            return work()
        except FormanError as error:
            if error.message != OVERFLOW:
                raise
        self.rearranges = False
        try:
            return work()
        finally:
            self.rearranges = True

    def store(self, rules: Sequence[Rule]) -> Stored:
        """The distinct answers of one or more rules."""
        types = tuple(expr.type for expr in rules[0].head)
        prepared = self.prepare(rules)
        if not prepared:
            return Stored("", types, len(types), 0)
        if Rule((), ()) in prepared:
            return _TRUE
        if len(prepared) > 1:
            return self.workspace.shared(select_distinct(prepared), types)
        return _copied(prepared[0]) or self.workspace.shared(
            select_distinct(prepared), types, _key_length(prepared[0])
        )

    def project(self, head: Sequence[Expr], body: Sequence[Step]) -> Stored:
        return self.store([Rule(tuple(head), tuple(body))])

    def best(self, function: str, rule: Rule) -> Stored:
        """The min or max of the head's last column, for each value of the others."""
        types, keys = tuple(expr.type for expr in rule.head), len(rule.head) - 1
        rule = _tidy(rule)
        if not (prepared := self.prepare([self.summaries.extreme(rule, function) or rule])):
            return Stored("", types, keys, 0)
        return self.workspace.store(select_aggregate(function, keys, prepared), types, keys)

    def aggregate(self, function: str, keys: int, branches: list[Rule], kind: Type) -> Stored:
        """The function of the branches' last column, for each value of the first `keys`."""
        types = (*(expr.type for expr in branches[0].head[:keys]), kind)
        branches = [rule for rule in map(_tidy, branches) if not never_holds(rule)]
        if function in ("min", "max"):
            cases = [case for rule in branches for case in _joinable(rule, self)]
            found = [(inequality_joins.extreme(c, function, keys, self), c) for c in cases]
            branches = [each for best, case in found for each in ([case] if best is None else best)]
        elif kind == "int" and (subtotals := _subtotals(branches, keys, self)) is not None:
            function, branches = "sum", subtotals
        if not (branches := self.prepare(branches)):
            return Stored("", types, keys, 0)
        return self.workspace.store(select_aggregate(function, keys, branches), types, keys)

    def prepare(self, rules: Sequence[Rule]) -> list[Rule]:
        """Rules with the same answers that `sql_select` can take."""
        prepared = []
        pending = list(rules)
        while pending:
            rule = _tidy(pending.pop())
            if never_holds(rule):
                continue
            for rewrite in (
                _without_pair_counts,
                _rearranged,
                _read_less,
                witnesses.present,
                inequality_joins.existence,
                _decorrelate,
                inequality_joins.range_join,
                staged,
                restricted,
            ):
                if (rewritten := rewrite(rule, self)) is not None:
                    pending += rewritten
                    break
            else:
                if self.on_slow_join:
                    pair_counts.watch(rule.body, self)
                prepared.append(rule)
        return prepared


def is_join(nested: Nested) -> bool:
    """Whether each branch can be computed for all arguments at once, from the rows of one scan."""
    for branch in nested.branches:
        ready, waiting = runnable(branch.body)
        if waiting or not set(mentioned(ready)).issuperset(free(branch.head)):
            return False
        if not has_one_root(ready) or not all(is_join(s) for s in ready if isinstance(s, Nested)):
            return False
    return True


def _tidy(rule: Rule) -> Rule:
    return compare_by_value(expand_lets(simplify(rule)))


def _without_pair_counts(rule: Rule, _: Solver) -> list[Rule] | None:
    if not may_be_large(rule.body):
        return None
    return as_existence(rule, pair_counts.without_pair_conditions(rule.body)[1])


def _rearranged(rule: Rule, solver: Solver) -> list[Rule] | None:
    if not (solver.rearranges and may_be_large(rule.body)):
        return None
    if cases := linear_cases(rule.body, rule.body):
        return [Rule(rule.head, tuple(case)) for case in cases]
    return float_limits.limited(rule, solver) or witnesses.absent(rule, solver)


def _read_less(rule: Rule, solver: Solver) -> list[Rule] | None:
    short = solver.filters.narrowed(rule) or solver.summaries.shortened(rule)
    return [short] if short else None


def _decorrelate(rule: Rule, solver: Solver) -> list[Rule] | None:
    """Compute a negation or an aggregate for just the arguments that the rule gives it."""
    hard = [step for step in rule.body if isinstance(step, Nested) and not is_join(step)]
    if not hard:
        return None
    if solver.on_slow_join and pair_counts.without_pair_conditions(rule.body)[1]:
        pair_counts.watch(rule.body, solver)
    ready, waiting = runnable([step for step in rule.body if step not in hard])
    bound = mentioned(ready)
    nested = next(step for step in hard if set(bound).issuperset(free(step.arguments)))
    later = [*waiting, *(step for step in hard if step is not nested)]
    needed = {*free(rule.head), *mentioned([nested, *later])}
    kept = tuple(variable for variable in bound if variable in needed)
    outer = Scan(solver.project(kept, ready), kept)
    if not outer.table.rows:
        return []
    domain = solver.project(nested.arguments, [outer])
    keys = len(nested.arguments)
    branches = [Rule(b.head, (Scan(domain, b.head[:keys]), *b.body)) for b in nested.branches]
    if nested.result is None:
        table, function = solver.store(branches), "absent"
    else:
        table = solver.aggregate(nested.function, keys, branches, nested.result.type)
        # Either one gives back the single value of its group, and a sum gives 0 if there is none.
        function = "sum" if nested.function in ("count", "sum") else "max"
    columns = tuple(map(Var, table.types))
    lookup = (Rule(columns, (Scan(table, columns),)),) if table.rows else ()
    return [Rule(rule.head, (outer, replace(nested, function=function, branches=lookup), *later))]


def _joinable(rule: Rule, solver: Solver) -> list[Rule]:
    """Cases of the rule in which, as far as possible, only keys and bounds link two rows."""
    rule = _tidy(rule)
    if never_holds(rule):
        return []
    for rewrite in _signed, _rearranged, partial(witnesses.present, least_bounds=0):
        if (cases := rewrite(rule, solver)) is not None:
            return [each for case in cases for each in _joinable(case, solver)]
    return [rule]


def _signed(rule: Rule, _: Solver) -> list[Rule] | None:
    """An aggregate of a distance, `abs(X - Y)`, has a case for each sign."""
    *start, term = rule.head
    is_distance = isinstance(term, Op) and term.operator == "abs" and term.type == "int"
    if not (is_distance and may_be_large(rule.body)) or follow_from_one_row([term], rule.body):
        return None
    assert isinstance(term, Op)
    [value] = term.operands
    cases = (">=", value), ("<", Op("-", (value,), "int"))
    return [Rule((*start, v), (*rule.body, Test(sign, value, constant(0)))) for sign, v in cases]


def _subtotals(branches: Sequence[Rule], keys: int, solver: Solver) -> list[Rule] | None:
    """Rules whose answers add up to the sum of the branches' last column, without their pairs."""
    if not any(may_be_large(rule.body) for rule in branches):
        return None

    def total(rule: Rule) -> list[Stored]:
        parts = []
        for case in _joinable(rule, solver) if is_distinct(rule) else [rule]:
            found = inequality_joins.total(case, keys, solver)
            parts += [case] if found is None else found
        types = (*(expr.type for expr in rule.head[:keys]), "int")
        prepared = filter(None, (solver.prepare([part]) for part in parts))
        return [
            solver.workspace.store(select_aggregate("sum", keys, p), types, keys) for p in prepared
        ]

    # The cases of a rule exclude each other in its variables, which the head may not all show.
    cases = [c for r in branches for c in ([r] if is_distinct(r) else _joinable(r, solver))]
    if len(cases) > 1 and not any(pair_counts.is_quadratic(case, solver) for case in cases):
        return None
    if (parts := unions.signed_parts(cases, total, solver)) is None:
        return None
    rules = []
    for number, (sign, table) in enumerate(parts):
        *groups, value = columns = tuple(map(Var, table.types))
        signed = Op("*", (value, constant(sign)), "int")
        rules.append(Rule((*groups, constant(number), signed), (Scan(table, columns),)))
    return rules


def _copied(rule: Rule) -> Stored | None:
    """The table of which the rule is a plain copy."""
    only = rule.body[0] if len(rule.body) == 1 else None
    if isinstance(only, Scan) and only.terms == rule.head == tuple(free(rule.head)):
        return only.table
    return None


def _key_length(rule: Rule) -> int:
    for length in range(len(rule.head)):
        known = (expr for expr in rule.head[:length] if isinstance(expr, Var))
        if determined(known, rule.body).issuperset(free(rule.head)):
            return length
    return len(rule.head)
