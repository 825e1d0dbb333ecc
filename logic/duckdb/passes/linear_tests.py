"""Give each side of a comparison the values of one row, so that the rows can be sorted by it.

a(A, X), b(B, Y), Y - X < 100           a(A, X), b(B, Y), X > Y - 100
a(A, X), b(B, Y), abs(X - Y) <= 5       a(A, X), b(B, Y), X <= Y + 5, X >= Y - 5

Only integers are moved across, since floats would round differently.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

from ...analysis.prerequisites import MIRRORED
from ..plan import Const, Expr, Op, Step, Test, Var, constant, determined, free, scans

_MOST_CASES = 8
_LARGEST_FACTOR = 2**64
_ONE = constant(1)

#: Terms with their factors. The constant part is the factor of `_ONE`.
Sum = dict[Expr, int]


def linear_cases(steps: Sequence[Step], body: Sequence[Step]) -> list[list[Step]] | None:
    """The `steps` of a body, rearranged, as cases that exclude each other. None if they stay."""
    rows: list[set[Var]] = []
    cases: list[list[Step]] = [[]]
    for step in steps:
        found = None
        if isinstance(step, Test) and max(len(free([step.left])), len(free([step.right]))) > 1:
            rows = rows or [determined(free(scan.terms), body) for scan in scans(body)]
            found = None if _is_separate(step, rows) else _separated(step, rows)
        if not found or len(found) * len(cases) > _MOST_CASES:
            cases = [[*case, step] for case in cases]
        else:
            cases = [[*case, *tests] for case in cases for tests in found]
    return None if cases == [list(steps)] else cases


def summands(expr: Expr, inside: Set[Var], outside: Set[Var]) -> tuple[Expr, Expr] | None:
    """An integer as the sum of a term on the `inside` variables and one on the `outside` ones."""
    parts = _parted(_sum(expr), inside, outside) if expr.type == "int" else None
    return parts and (_expression(parts[0]), _expression(parts[1]))


def coefficients(test: Test, variable: Var) -> tuple[int, int] | None:
    """The a and b with which the test compares `a * variable + b` to zero, if that is all."""
    if not test.left.type == test.right.type == "int":
        return None
    terms = _sum(Op("-", (test.left, test.right), "int"))
    return (terms[variable], terms.get(_ONE, 0)) if set(terms) - {_ONE} == {variable} else None


def _is_separate(test: Test, rows: Sequence[Set[Var]]) -> bool:
    return all(any(row >= set(free([side])) for row in rows) for side in (test.left, test.right))


def _separated(test: Test, rows: Sequence[Set[Var]], depth: int = 3) -> list[list[Test]] | None:
    if _is_separate(test, rows):
        return [[test]]
    test = _with_whole_limit(test)
    if not test.left.type == test.right.type == "int" or test.operator == "is":
        return None
    terms = _sum(Op("-", (test.left, test.right), "int"))
    if max(map(abs, terms.values()), default=0) > _LARGEST_FACTOR:
        return None
    for first, second in ((a, b) for at, a in enumerate(rows) for b in rows[at:]):
        if parts := _parted(terms, first, second):
            sign = -1 if next(iter(parts[0].values()), 1) < 0 else 1
            left, right = _times(parts[0], sign), _times(parts[1], -sign)
            operator = test.operator if sign > 0 else MIRRORED[test.operator]
            return [[Test(operator, _expression(left), _expression(right), test.origin)]]
    mixed = next((t for t in terms if not any(row >= set(free([t])) for row in rows)), None)
    if not depth or not isinstance(mixed, Op):
        return None
    found: list[list[Test]] = []
    for case in _opened(test, terms, mixed):
        joined: list[list[Test]] = [[]]
        for each in case:
            if (own := _separated(each, rows, depth - 1)) is None:
                return None
            joined = [[*before, *tests] for before in joined for tests in own]
        found += joined
    return found or None


def _opened(test: Test, terms: Sum, mixed: Op) -> Iterator[list[Test]]:
    """Cases without the function or the division that holds values of both rows."""
    factor, rest = terms[mixed], {term: n for term, n in terms.items() if term != mixed}
    operator = test.operator if factor > 0 else MIRRORED[test.operator]
    limit, factor = _times(rest, -1 if factor > 0 else 1), abs(factor)

    def compared(value: Expr) -> Test:
        return Test(operator, _expression(_times(_sum(value), factor)), _expression(limit), origin)

    origin, first, second = test.origin, mixed.operands[0], mixed.operands[-1]
    if mixed.operator == "abs":
        second = Op("-", (first,), "int")
    if mixed.operator in ("abs", "greatest", "least"):
        wins, loses = ("<=", ">") if mixed.operator == "least" else (">=", "<")
        if operator[0] == loses:
            yield [compared(first), compared(second)]
        else:
            yield [Test(wins, first, second, origin), compared(first)]
            yield [Test(loses, first, second, origin), compared(second)]
    elif mixed.operator == "/" and isinstance(second, Const) and set(limit) <= {_ONE}:
        divisor, quotient = int(second.value), limit.get(_ONE, 0)
        if factor != 1 or divisor <= 0:
            return
        # Division rounds towards zero. These are the ends of the dividends with that quotient.
        least = constant(quotient * divisor - (divisor - 1) * (quotient <= 0))
        most = constant(quotient * divisor + (divisor - 1) * (quotient >= 0))
        ends = {"<": least, ">=": least, ">": most, "<=": most}
        for case in {"=": [[">=", "<="]], "!=": [["<"], [">"]]}.get(operator, [[operator]]):
            yield [Test(each, first, ends[each], origin) for each in case]


def _with_whole_limit(test: Test) -> Test:
    """`N < 2.5` becomes `N < 3`."""
    if test.operator[0] not in "<>":
        return test
    if isinstance(test.left, Const):
        test = Test(MIRRORED[test.operator], test.right, test.left, test.origin)
    limit = test.right.value if isinstance(test.right, Const) else None
    if test.left.type != "int" or not isinstance(limit, float) or not math.isfinite(limit):
        return test
    rounded = math.ceil if test.operator in ("<", ">=") else math.floor
    return replace(test, right=constant(rounded(limit)))


def _sum(expr: Expr) -> Sum:
    if isinstance(expr, Const):
        return _times({_ONE: 1}, int(expr.value))
    if not isinstance(expr, Op) or expr.operator not in ("+", "-", "*"):
        return {expr: 1}
    *before, last = map(_sum, expr.operands)
    first = before[0] if before else {}
    if expr.operator != "*":
        last = _times(last, -1 if expr.operator == "-" else 1)
        return _times({t: first.get(t, 0) + last.get(t, 0) for t in first | last}, 1)
    for factor, other in (first, last), (last, first):
        if set(factor) <= {_ONE}:
            return _times(other, factor.get(_ONE, 0))
    return {expr: 1}


def _times(terms: Sum, factor: int) -> Sum:
    return {term: n * factor for term, n in terms.items() if n * factor}


def _parted(terms: Sum, inside: Set[Var], outside: Set[Var]) -> tuple[Sum, Sum] | None:
    second = {term: n for term, n in terms.items() if outside >= set(free([term]))}
    first = {term: n for term, n in terms.items() if term not in second}
    return (first, second) if inside >= set(free(first)) else None


def _expression(terms: Sum) -> Expr:
    whole: Expr | None = None
    for term, n in terms.items():
        part = term if n == 1 else Op("*", (term, constant(n)), "int")
        part = constant(n) if term == _ONE else part
        whole = part if whole is None else Op("+", (whole, part), "int")
    return whole or constant(0)
