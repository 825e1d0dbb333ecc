"""Clauses as the DuckDB engine rewrites them: typed, and with nothing left implicit.

Two uses of one variable hold the very same value here. That 1 equals 1.0 is a `Test`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..analysis.types import Type, value_type
from ..syntax.tree import Premise, Value


@dataclass(frozen=True, eq=False)
class Var:
    """Each object is a variable of its own."""

    type: Type


@dataclass(frozen=True)
class Const:
    value: Value
    type: Type


@dataclass(frozen=True)
class Op:
    """An operator or function of the language, or one of these three on numbers:

    `widen` makes an int a number, `key` turns a whole float into the equal integer,
    and `prefer` gives the first of two equal numbers if it is an integer, else the second.
    """

    operator: str
    operands: tuple[Expr, ...]
    type: Type


Expr = Var | Const | Op


@dataclass(frozen=True, eq=False)
class Stored:
    """Distinct rows in columns c0, c1, ... of `sql`, of which the first `key` determine the rest.

    `rows` may be a guess, but is 0 only if there are none. With `part`, the first column only
    tells the sets of facts of a batch apart.
    """

    sql: str
    types: tuple[Type, ...]
    key: int
    rows: int
    part: bool = False


@dataclass(frozen=True)
class Use:
    """An atom whose relation is yet to be replaced by its rules or by a `Scan`."""

    relation: str
    terms: tuple[Expr, ...]
    origin: Premise | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Scan:
    """An atom on stored rows. No term is an `Op`."""

    table: Stored
    terms: tuple[Expr, ...]


@dataclass(frozen=True)
class Test:
    """`origin` is what the program says at this point, for a warning."""

    operator: str
    left: Expr
    right: Expr
    origin: Premise | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Let:
    """Binds `target`, or tests that it is identical to `value` if it is bound already."""

    target: Expr
    value: Expr


@dataclass(frozen=True)
class Nested:
    """A negation (function `absent`) or an aggregate over the union of `branches`.

    A branch shares no variable with the clause around it. Its head starts with one parameter
    for each argument; an aggregate's goes on with the counted variables and ends with the term.
    """

    function: str
    arguments: tuple[Expr, ...]
    branches: tuple[Rule, ...]
    result: Expr | None = None
    origin: Premise | None = field(default=None, compare=False)


Step = Use | Scan | Test | Let | Nested


@dataclass(frozen=True)
class Rule:
    head: tuple[Expr, ...]
    body: tuple[Step, ...]


def constant(value: Value) -> Const:
    return Const(value, value_type(value))


def widened(expr: Expr, kind: Type) -> Expr:
    return expr if expr.type == kind else Op("widen", (expr,), "number")


def scans(body: Iterable[Step]) -> list[Scan]:
    return [step for step in body if isinstance(step, Scan)]


def free(exprs: Iterable[Expr]) -> list[Var]:
    """The variables, once each, in order of appearance."""
    found: dict[Var, None] = {}
    for expr in exprs:
        if isinstance(expr, Var):
            found[expr] = None
        elif isinstance(expr, Op):
            found.update(dict.fromkeys(free(expr.operands)))
    return list(found)


def size(expr: Expr) -> int:
    return 1 + sum(map(size, expr.operands)) if isinstance(expr, Op) else 1


def inputs(step: Step) -> tuple[Expr, ...]:
    if isinstance(step, Test):
        return step.left, step.right
    if isinstance(step, Let):
        return (step.value,)
    return step.arguments if isinstance(step, Nested) else ()


def outputs(step: Step) -> tuple[Expr, ...]:
    if isinstance(step, Use | Scan):
        return step.terms
    if isinstance(step, Let):
        return (step.target,)
    return (step.result,) if isinstance(step, Nested) and step.result else ()


def mentioned(body: Iterable[Step]) -> list[Var]:
    return free(expr for step in body for expr in (*outputs(step), *inputs(step)))


def runnable(body: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """The steps whose inputs the body itself can bind, in an order that works; and the others."""
    ready: list[Step] = []
    waiting = list(body)
    bound: set[Var] = set()
    while True:
        now = [bound.issuperset(free(inputs(step))) for step in waiting]
        if not any(now):
            return ready, waiting
        ready += [step for step, runs in zip(waiting, now, strict=True) if runs]
        waiting = [step for step, runs in zip(waiting, now, strict=True) if not runs]
        bound.update(free(expr for step in ready for expr in outputs(step)))


def determined(known: Iterable[Var], body: Sequence[Step]) -> set[Var]:
    """The variables that can have only one value once `known` have theirs."""
    found = set(known)
    links = [
        (free(step.terms[: step.table.key] if isinstance(step, Scan) else inputs(step)), step)
        for step in body
    ]
    while fired := [step for needs, step in links if found.issuperset(needs)]:
        links = [link for link in links if not found.issuperset(link[0])]
        found.update(free(expr for step in fired for expr in outputs(step)))
    return found


def roots(body: Sequence[Step]) -> list[Scan]:
    """The scans for each of whose rows the body has at most one solution."""
    variables = set(mentioned(body))
    return [scan for scan in scans(body) if determined(free(scan.terms), body) >= variables]


def follow_from_one_row(exprs: Iterable[Expr], body: Sequence[Step]) -> bool:
    wanted = free(exprs)
    return any(determined(free(scan.terms), body).issuperset(wanted) for scan in scans(body))


def has_one_root(body: Sequence[Step]) -> bool:
    return not scans(body) or bool(roots(body))


def is_distinct(rule: Rule) -> bool:
    """Whether keys prove that the body gives no row of the head twice."""
    known = determined((expr for expr in rule.head if isinstance(expr, Var)), rule.body)
    return known.issuperset(mentioned(scans(rule.body)))


def substitute(rule: Rule, mapping: Mapping[Var, Expr]) -> Rule:
    def one(expr: Expr) -> Expr:
        if isinstance(expr, Op):
            return Op(expr.operator, many(expr.operands), expr.type)
        return mapping.get(expr, expr) if isinstance(expr, Var) else expr

    def many(exprs: Iterable[Expr]) -> tuple[Expr, ...]:
        return tuple(map(one, exprs))

    def in_step(step: Step) -> Step:
        if isinstance(step, Use):
            return Use(step.relation, many(step.terms), step.origin)
        if isinstance(step, Scan):
            return Scan(step.table, many(step.terms))
        if isinstance(step, Test):
            return Test(step.operator, one(step.left), one(step.right), step.origin)
        if isinstance(step, Let):
            return Let(one(step.target), one(step.value))
        result = step.result and one(step.result)
        return replace(step, arguments=many(step.arguments), result=result)

    return Rule(many(rule.head), tuple(map(in_step, rule.body)))


def renamed(rule: Rule) -> Rule:
    return substitute(rule, {old: Var(old.type) for old in free(rule.head) + mentioned(rule.body)})
