"""Rewrite a rule until one SELECT answers it in reasonable time, storing parts on the way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..analysis.types import Type
from .passes.filter_pushdown import Filters
from .passes.pre_aggregation import PreAggregation
from .passes.simplify import compare_by_value, expand_lets, never_holds, simplify
from .plan import (
    Expr,
    Nested,
    Rule,
    Scan,
    Step,
    Stored,
    Var,
    determined,
    free,
    has_one_root,
    mentioned,
    runnable,
)
from .range_joins import inequality_joins
from .sql.select import select_aggregate, select_distinct
from .sql.workspace import Workspace

_TRUE = Stored("(SELECT 0 AS c0)", (), 0, 1)


class Solver:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.filters = Filters(workspace)
        self.summaries = PreAggregation(workspace)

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

    def prepare(self, rules: Sequence[Rule]) -> list[Rule]:
        """Rules with the same answers that `sql_select` can take."""
        prepared = []
        pending = list(rules)
        while pending:
            rule = _tidy(pending.pop())
            if never_holds(rule):
                continue
            for rewrite in (
                _read_less,
                inequality_joins.existence,
                _decorrelate,
                inequality_joins.range_join,
            ):
                if (rewritten := rewrite(rule, self)) is not None:
                    pending += rewritten
                    break
            else:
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


def _read_less(rule: Rule, solver: Solver) -> list[Rule] | None:
    short = solver.filters.narrowed(rule) or solver.summaries.shortened(rule)
    return [short] if short else None


def _decorrelate(rule: Rule, solver: Solver) -> list[Rule] | None:
    """Compute a negation or an aggregate for just the arguments that the rule gives it."""
    hard = [step for step in rule.body if isinstance(step, Nested) and not is_join(step)]
    if not hard:
        return None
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
        table = _aggregate(nested.function, keys, branches, nested.result.type, solver)
        # Either one gives back the single value of its group, and a sum gives 0 if there is none.
        function = "sum" if nested.function in ("count", "sum") else "max"
    columns = tuple(map(Var, table.types))
    lookup = (Rule(columns, (Scan(table, columns),)),) if table.rows else ()
    return [Rule(rule.head, (outer, replace(nested, function=function, branches=lookup), *later))]


def _aggregate(
    function: str, keys: int, branches: list[Rule], kind: Type, solver: Solver
) -> Stored:
    types = (*(expr.type for expr in branches[0].head[:keys]), kind)
    branches = [rule for rule in map(_tidy, branches) if not never_holds(rule)]
    if function in ("min", "max"):
        found = [
            (inequality_joins.extreme(rule, function, keys, solver), rule) for rule in branches
        ]
        branches = [each for best, rule in found for each in ([rule] if best is None else best)]
    elif len(branches) == 1:
        subtotals = inequality_joins.total(branches[0], keys, solver)
        function, branches = (function, branches) if subtotals is None else ("sum", subtotals)
    if not (branches := solver.prepare(branches)):
        return Stored("", types, keys, 0)
    return solver.workspace.store(select_aggregate(function, keys, branches), types, keys)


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
