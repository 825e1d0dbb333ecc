"""Passes that make a rule smaller. Each takes a rule and gives one with the same answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ..plan import (
    Const,
    Expr,
    Let,
    Nested,
    Op,
    Rule,
    Scan,
    Step,
    Stored,
    Test,
    Var,
    constant,
    free,
    inputs,
    outputs,
    size,
    substitute,
)

_LARGEST_COPIED_TERM = 24


def simplify(rule: Rule) -> Rule:
    """Safe also for a rule with parameters, which nothing in its body binds."""
    while True:
        before = len(rule.body)
        for rewrite in (unify_equals, merge_keyed_scans, drop_empty_nested):
            rule = rewrite(rule)
        if len(rule.body) == before:
            return rule


def never_holds(rule: Rule) -> bool:
    return any(
        (isinstance(step, Scan) and step.table.rows == 0)
        or (isinstance(step, Nested) and not step.branches)
        or (isinstance(step, Let) and isinstance(step.target, Const) and _differ(step))
        for step in rule.body
    )


def _differ(step: Let) -> bool:
    return isinstance(step.value, Const) and step.value != step.target


def unify_equals(rule: Rule) -> Rule:
    """`a(X), b(Y), X = Y` becomes `a(X), b(X)`, unless X may be 1 while Y is 1.0."""
    replaced: dict[Var, Expr] = {}

    def resolve(expr: Expr) -> Expr:
        while isinstance(expr, Var) and expr in replaced:
            expr = replaced[expr]
        return expr

    kept: list[Step] = []
    for step in rule.body:
        sides = _identical(step)
        if sides is None or any(isinstance(side, Op) for side in sides):
            kept.append(step)
            continue
        left, right = sorted(map(resolve, sides), key=lambda side: isinstance(side, Const))
        if left != right and isinstance(left, Var):
            replaced[left] = right
        elif left != right:
            kept.append(Let(left, right))
    rule = Rule(rule.head, tuple(kept))
    return substitute(rule, {old: resolve(old) for old in replaced}) if replaced else rule


def _identical(step: Step) -> tuple[Expr, Expr] | None:
    if isinstance(step, Let):
        return step.target, step.value
    if not isinstance(step, Test) or step.left.type != step.right.type:
        return None
    if step.operator == "is" or (step.operator == "=" and step.left.type != "number"):
        return step.left, step.right
    return None


def merge_keyed_scans(rule: Rule) -> Rule:
    """`t(K, X, _), t(K, _, Y)` becomes `t(K, X, Y)` if K is the key of t."""
    first: dict[tuple[Stored, tuple[Expr, ...]], Scan] = {}
    body: list[Step] = []
    for step in rule.body:
        if not isinstance(step, Scan):
            body.append(step)
        elif (key := (step.table, step.terms[: step.table.key])) in first:
            body += map(Let, step.terms, first[key].terms)
        else:
            body.append(first.setdefault(key, step))
    return unify_equals(Rule(rule.head, tuple(body)))


def drop_empty_nested(rule: Rule) -> Rule:
    """With nothing in `a`, `!a(X)` goes and `N = count : { a(X) }` becomes `N = 0`."""
    body: list[Step] = []
    for step in rule.body:
        if not isinstance(step, Nested) or step.branches:
            body.append(step)
        elif step.result and step.function in ("count", "sum"):
            zero = constant(0)
            whole = step.result.type == "int"
            body.append(Let(step.result, zero if whole else Op("widen", (zero,), "number")))
        elif step.result:
            body.append(step)
    return replace(rule, body=tuple(body))


def expand_lets(rule: Rule) -> Rule:
    """`Y = X + 1, Y < Z` becomes `X + 1 < Z`, which shows what each test really compares."""
    while True:
        binders = Counter(expr for step in rule.body for expr in outputs(step))
        for step in rule.body:
            if not (isinstance(step, Let) and isinstance(step.target, Var)):
                continue
            rest = tuple(other for other in rule.body if other is not step)
            unused = step.target not in free(_read(rule.head, rest))
            if binders[step.target] == 1 and (unused or size(step.value) <= _LARGEST_COPIED_TERM):
                rule = substitute(Rule(rule.head, rest), {step.target: step.value})
                break
        else:
            return rule


def compare_by_value(rule: Rule) -> Rule:
    """`prefer(X, Y) < Z` becomes `X < Z`: which of two equal numbers is compared is all one."""

    def value(expr: Expr) -> Expr:
        while isinstance(expr, Op) and expr.operator == "prefer":
            expr = expr.operands[0]
        return expr

    def in_step(step: Step) -> Step:
        if isinstance(step, Test) and step.operator != "is":
            return Test(step.operator, value(step.left), value(step.right), step.origin)
        if isinstance(step, Nested) and step.result is None:
            return replace(step, arguments=tuple(map(value, step.arguments)))
        return step

    return Rule(rule.head, tuple(map(in_step, rule.body)))


def _read(head: Iterable[Expr], body: Iterable[Step]) -> list[Expr]:
    return [*head, *(expr for step in body for expr in inputs(step))]
