"""Rewrite a rule until one SELECT answers it in reasonable time, storing parts on the way."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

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
    inputs,
    mentioned,
    runnable,
    scans,
)
from .simplify import expand_lets, never_holds, simplify
from .sql_select import select_aggregate, select_distinct
from .workspace import Workspace


class Solver:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def store(self, rules: Sequence[Rule]) -> Stored:
        """The distinct answers of one or more rules."""
        types = tuple(expr.type for expr in rules[0].head)
        prepared = self.prepare(rules)
        if not prepared:
            return Stored("", types, len(types), 0)
        if len(prepared) > 1:
            return self.workspace.store(select_distinct(prepared), types)
        return _copied(prepared[0]) or self.workspace.store(
            select_distinct(prepared), types, _key_length(prepared[0])
        )

    def project(self, head: Sequence[Expr], body: Sequence[Step]) -> Stored:
        return self.store([Rule(tuple(head), tuple(body))])

    def prepare(self, rules: Sequence[Rule]) -> list[Rule]:
        """Rules with the same answers that `sql_select` can take."""
        prepared = []
        for rule in rules:
            while not never_holds(rule := expand_lets(simplify(rule))):
                rewritten = self._decorrelate(rule)
                if rewritten is None:
                    prepared.append(rule)
                    break
                rule = rewritten
        return prepared

    def _decorrelate(self, rule: Rule) -> Rule | None:
        """Compute a negation or an aggregate for just the arguments that the rule gives it."""
        hard = [step for step in rule.body if isinstance(step, Nested) and not is_join(step)]
        if not hard:
            return None
        ready, waiting = runnable([step for step in rule.body if step not in hard])
        bound = mentioned(ready)
        nested = next(step for step in hard if set(bound).issuperset(free(inputs(step))))
        later = [*waiting, *(step for step in hard if step is not nested)]
        needed = {*free(rule.head), *mentioned([nested, *later])}
        kept = tuple(variable for variable in bound if variable in needed)
        outer = Scan(self.project(kept, ready), kept)
        if not outer.table.rows:
            return Rule(rule.head, (outer,))
        domain = self.project(nested.arguments, [outer])
        keys = len(nested.arguments)
        branches = [Rule(b.head, (Scan(domain, b.head[:keys]), *b.body)) for b in nested.branches]
        if nested.result is None:
            table, function = self.store(branches), "absent"
        else:
            table = self._aggregate(nested.function, keys, branches, nested.result)
            function = "sum" if nested.function in ("count", "sum") else "max"
        columns = tuple(map(Var, table.types))
        lookup = (Rule(columns, (Scan(table, columns),)),) if table.rows else ()
        return Rule(rule.head, (outer, replace(nested, function=function, branches=lookup), *later))

    def _aggregate(self, function: str, keys: int, branches: list[Rule], result: Expr) -> Stored:
        types = (*(expr.type for expr in branches[0].head[:keys]), result.type)
        branches = self.prepare(branches)
        if not branches:
            return Stored("", types, keys, 0)
        return self.workspace.store(select_aggregate(function, keys, branches), types, keys)


def is_join(nested: Nested) -> bool:
    """Whether each branch can be computed for all arguments at once, from the rows of one scan."""
    for branch in nested.branches:
        ready, waiting = runnable(branch.body)
        variables = set(mentioned(ready))
        if waiting or not variables.issuperset(free(branch.head)):
            return False
        if not all(is_join(step) for step in ready if isinstance(step, Nested)):
            return False
        roots = [free(scan.terms) for scan in scans(ready)] or [[]]
        if not any(determined(root, ready) >= variables for root in roots):
            return False
    return True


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
