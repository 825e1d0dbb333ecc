"""Rewritings that spare a join the pairs which its answer does not show.

Each gives rules with the same answers, or None if the rule has no such shape or is small.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...syntax.values import NAN
from ..passes.linear_tests import summands
from ..plan import Expr, Op, Rule, Scan, Step, Test, Var, constant, determined, free, mentioned
from .cuts import Cut, bare, find_cuts, is_connected, is_large, most_rows
from .matching import Projector, Sides, stored_side
from .pair_counts import without_pair_conditions

_MOST_UNEQUAL = 3


def existence(rule: Rule, solver: Projector) -> list[Rule] | None:
    """`ok(B) :- close(B, H), open(A, H), A < B.` needs only the least A for each H.

    With more bounds it needs one witness for each B, which `dominance` or `boxes` finds.
    """
    for cut in find_cuts(rule.body, free(rule.head)):
        shown = [each for each in free(rule.head) if each not in cut.outer_variables]
        tied = [test for test in cut.keys if bare(test.left) in shown]
        if cut.inner_is_unique or len({bare(test.left) for test in tied}) < len(shown):
            continue
        if len(cut.bounds) <= 1 and not cut.residual:
            return [_by_extreme(rule, _with_ties(cut, tied, solver), solver)]
        if cases := _either_side(rule, cut):
            return cases
        if is_connected(cut.outer):
            return _best_pairs(rule.head, _with_ties(cut, tied, solver), "exists", (), solver)
    return None


def extreme(rule: Rule, function: str, keys: int, solver: Projector) -> list[Rule] | None:
    """`max A : { touch(A, H), A < B }` needs only the best A for each B and H."""
    groups, term = rule.head[:keys], rule.head[-1]
    for cut in find_cuts(rule.body, free(groups)):
        if not (_is_outer(groups, cut) and is_connected(cut.outer)):
            continue
        parts = summands(term, cut.inner_variables, cut.outer_variables)
        if not (_is_inner([term], cut) or parts):
            continue
        if cases := _either_side(rule, cut):
            return [r for c in cases for r in extreme(c, function, keys, solver) or [c]]
        if _is_inner([term], cut) or not parts:
            return _best_pairs(groups, cut, function, (term,), solver)
        found = _best_pairs((*groups, parts[1]), cut, function, parts[:1], solver)
        return [
            Rule((*each.head[:keys], Op("+", each.head[keys:], "int")), each.body) for each in found
        ]
    return None


def total(rule: Rule, keys: int, solver: Projector) -> list[Rule] | None:
    """`count : { n(A), B < A, A < End }` and `sum` need only a subtotal for each B.

    The answers of each rule are subtotals, and all are to be summed for each group.
    """
    groups, counted, term = rule.head[:keys], rule.head[keys:-1], rule.head[-1]
    known = determined((expr for expr in rule.head if isinstance(expr, Var)), rule.body)
    for cut in find_cuts(rule.body, free(groups)) if term.type == "int" else ():
        outer = [*groups, *(expr for expr in counted if _is_outer([expr], cut))]
        # A term on both rows follows from them, if the braces show them.
        shown = [
            expr for expr in counted if isinstance(expr, Var) or {*free([expr])} - {*rule.head}
        ]
        inner = [expr for expr in shown if expr not in outer]
        # No binding may be counted once for each value of a variable that the braces do not show.
        exact = known.issuperset(mentioned(cut.bounds + cut.residual)) and all(
            known.issuperset(free([key.left])) or known.issuperset(free([key.right]))
            for key in cut.keys
        )
        separate = _is_outer(outer, cut) and _is_inner(inner, cut) and is_connected(cut.outer)
        if not (exact and separate):
            continue
        if cases := _either_side(rule, cut):
            parts = [total(case, keys, solver) for case in cases]
            return None if None in parts else [each for part in parts for each in part or ()]
        if cut.residual:
            continue
        if _is_inner([term], cut):
            return _subtotals(cut, [*inner, term], outer, keys, constant(1), solver)
        if added := summands(term, cut.inner_variables, cut.outer_variables):
            own = _subtotals(cut, [*inner, added[0]], outer, keys, constant(1), solver)
            other = _subtotals(cut, [*inner, constant(1)], outer, keys, added[1], solver)
            return None if own is None or other is None else own + other
    return None


def _subtotals(
    cut: Cut, inner: list[Expr], outer: list[Expr], keys: int, factor: Expr, solver: Projector
) -> list[Rule] | None:
    """The sum of the last `inner` term for each outer row, times that row's `factor`."""
    points = stored_side([test.left for test in cut.links], (), inner, cut.inner, solver)
    queries = stored_side(
        [test.right for test in cut.links], (), [*outer, factor], cut.outer, solver
    )
    if not (points.table.rows and queries.table.rows):
        return []
    found = Sides(solver, cut, points, queries).totals(queries.terms[len(cut.links) :][:keys])
    if found is None:
        return None
    product = Op("*", (found.head[-1], queries.terms[-1]), "int")
    return [Rule((*found.head[:-1], product), found.body)]


def range_join(rule: Rule, solver: Projector) -> list[Rule] | None:
    """`in(A, B) :- n(A, T), m(B, End, T), B < A, A < End.` must not try all pairs with one T."""
    body, later = without_pair_conditions(rule.body)
    for cut in find_cuts(body, ()):
        # DuckDB needs no help with just two bounds on integers.
        is_plain = len(cut.bounds) <= 2 and all(test.left.type == "int" for test in cut.bounds)
        ranged = cut.bounds and (cut.keys or not is_plain)
        if ranged and is_connected(cut.outer) and not cut.is_look_up:
            whole = replace(cut, residual=(*cut.residual, *later))
            return _best_pairs(rule.head, whole, "all", (), solver)
    return None


def _by_extreme(rule: Rule, cut: Cut, solver: Projector) -> Rule:
    links = tuple(test.left for test in cut.links)
    if cut.bounds:
        function = "min" if cut.bounds[0].operator[0] == "<" else "max"
        table = solver.best(function, Rule(links, cut.inner))
    else:
        table = solver.project(links, cut.inner)
    return Rule(rule.head, _joined(cut, Scan(table, tuple(map(Var, table.types)))))


def _best_pairs(
    head: Sequence[Expr], cut: Cut, function: str, term: tuple[Expr, ...], solver: Projector
) -> list[Rule]:
    """`function` is exists, min, max or all; `term` ends the head and is what min or max are of."""
    needed = free([*head, *mentioned(cut.residual)])
    outside = [each for each in needed if each in cut.outer_variables]
    inside = [each for each in needed if each not in outside and each in cut.inner_variables]
    inner = stored_side([test.left for test in cut.links], inside, term, cut.inner, solver)
    head = (*head, *inner.terms[len(inner.terms) - len(term) :])
    if not is_large(inner.table.rows, most_rows(cut.outer)):
        return [Rule(head, _joined(cut, inner))]
    outer = stored_side([test.right for test in cut.links], outside, (), cut.outer, solver)
    if not outer.table.rows:
        return []
    sides = Sides(solver, cut, inner, outer)
    if function == "all" or not is_large(inner.table.rows, outer.table.rows):
        return [sides.pairs(head)]
    return sides.best_pairs(head, function)


def _joined(cut: Cut, inner: Scan) -> tuple[Step, ...]:
    """The whole body again, with its inner side stored."""
    pairs = zip(cut.links, inner.terms, strict=False)
    tests = (replace(test, left=own) for test, own in pairs)
    return (*cut.outer, inner, *tests, *cut.residual)


def _with_ties(cut: Cut, tied: Sequence[Test], solver: Projector) -> Cut:
    """Let the outer side bind the inner numbers that the head shows and that equal outer ones.

    Only their kind is open, 1 or 1.0, so this at most doubles the outer rows.
    """
    if not tied:
        return cut
    shown = free(test.left for test in tied)
    values = Scan(solver.project(shown, cut.inner), tuple(shown))
    keys = [test for test in cut.keys if test not in tied] + [Test("is", v, v) for v in shown]
    return replace(cut, outer=(*cut.outer, values, *tied), keys=tuple(keys))


def _either_side(rule: Rule, cut: Cut) -> list[Rule] | None:
    """`X != Y` across the cut becomes `X < Y` in one rule and `X > Y` in another, NaNs aside."""
    tests = [
        test
        for test in cut.residual
        if isinstance(test, Test) and test.operator == "!="
        if _is_inner([test.left], cut) and _is_outer([test.right], cut)
    ]
    if not 0 < len(tests) == len(cut.residual) <= _MOST_UNEQUAL:
        return None
    test = tests[0]
    left, right = test.left, test.right
    cases = [[replace(test, operator=side)] for side in "<>"]
    for one, other in (left, right), (right, left):
        if one.type == "number":
            cases.append([Test("=", one, constant(NAN)), Test("!=", other, constant(NAN))])
    rest = [step for step in rule.body if step not in (test, Test("!=", right, left))]
    return [Rule(rule.head, (*rest, *case)) for case in cases]


def _is_inner(exprs: Sequence[Expr], cut: Cut) -> bool:
    return cut.inner_variables >= set(free(exprs))


def _is_outer(exprs: Sequence[Expr], cut: Cut) -> bool:
    return cut.outer_variables >= set(free(exprs))
