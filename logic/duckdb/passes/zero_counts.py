"""A count that is only compared with zero asks whether there is a row, which is cheaper.

p(A, B) :- q(A, B), N = count : { r(A, B, X) }, N = 0.      p(A, B) :- q(A, B), !r(A, B, _).
p(A, B) :- q(A, B), N = count : { r(A, B, X) }, N > 0.      p(A, B) :- q(A, B), r(A, B, _).
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...syntax.values import COMPARISONS
from ..plan import Let, Nested, Rule, Step, Test, Var, free, mentioned, renamed
from .linear_tests import coefficients


def as_existence(rule: Rule, candidates: Iterable[Step]) -> list[Rule] | None:
    """Without the first such count among the `candidates`. The rules may overlap."""
    for count in candidates:
        if not (isinstance(count, Nested) and count.function == "count" and count.result):
            continue
        others = [step for step in rule.body if step is not count]
        result = count.result if isinstance(count.result, Var) else Var("int")
        uses = [step for step in others if result in mentioned([step])]
        uses += [] if result is count.result else [Test("=", result, count.result)]
        if result in free(rule.head) or len(uses) != 1:
            continue
        if (wants_rows := _wants_rows(uses[0], result)) is None:
            continue
        rest, keys = [step for step in others if step is not uses[0]], len(count.arguments)
        branches = [renamed(Rule(each.head[:keys], each.body)) for each in count.branches]
        if not wants_rows:
            absent = replace(count, function="absent", branches=tuple(branches), result=None)
            return [Rule(rule.head, (*rest, absent))]
        return [
            Rule(rule.head, (*rest, *each.body, *map(Let, each.head, count.arguments)))
            for each in branches
        ]
    return None


def _wants_rows(test: Step, count: Var) -> bool | None:
    """True if the test holds just for counts above zero, and False if just for zero."""
    if isinstance(test, Let):
        test = Test("=", test.target, test.value)
    if not (isinstance(test, Test) and (line := coefficients(test, count))):
        return None
    factor, offset = line
    none, one, two = (COMPARISONS[test.operator](factor * n + offset, 0) for n in range(3))
    # From 2 on, the left side must only move further away from zero.
    return one if none != one == two and factor * (2 * factor + offset) > 0 else None
