"""A window on floats, which cannot be rearranged because its two spellings round differently.

a(A, X), b(B, Y), Y - X < 0.5           a(A, X), b(B, Y), limit(Y, L), X >= L

Rounding keeps the order, so the X that pass still lie on one side of a limit. That is found for
each Y by halving the range of all floats.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import replace
from typing import TYPE_CHECKING

from ...analysis.prerequisites import MIRRORED
from ...syntax.values import COMPARISONS
from ..plan import (
    Expr,
    Let,
    Op,
    Rule,
    Scan,
    Step,
    Stored,
    Test,
    Var,
    constant,
    free,
    mentioned,
    widened,
)
from ..sql.select import column_list
from ..sql.terms import number
from .matching import Projector
from .pair_counts import pair_cuts, without_pair_conditions

if TYPE_CHECKING:
    from .dominance import Array

#: Integers up to here, and sums of a few, are added as their floats are.
_LARGEST_INTEGER = 2**48
_MOST_TERMS = 8
#: The bits of the positive infinity. Negated bits stand for negative floats here.
_INFINITY = 0x7FF << 52


def limited(rule: Rule, solver: Projector) -> list[Rule] | None:
    """Cases that exclude each other, in which one more such test is a bound."""
    if not any(isinstance(step, Test) and _is_float_order(step) for step in rule.body):
        return None
    for cut in pair_cuts(without_pair_conditions(rule.body)[0]):
        for test in cut.residual:
            if not (isinstance(test, Test) and _is_float_order(test)):
                continue
            mirrored = Test(MIRRORED[test.operator], test.right, test.left, test.origin)
            rest = [step for step in rule.body if step != test]
            for each in test, mirrored:
                if isinstance(each.left, Op) and each.left.operator == "abs":
                    return [
                        Rule(rule.head, (*rest, *case)) for case in _without_abs(each, each.left)
                    ]
                for far, near in (cut.inner, cut.outer), (cut.outer, cut.inner):
                    if steps := _as_bound(each, far, near, solver):
                        return [Rule(rule.head, (*rest, *steps))]
    return None


def _is_float_order(test: Test) -> bool:
    return test.operator[0] in "<>" and "number" in (test.left.type, test.right.type)


def _without_abs(test: Test, left: Op) -> list[list[Test]]:
    [value], zero = left.operands, constant(0)
    above = replace(test, left=value)
    below = Test(
        MIRRORED[test.operator], value, Op("-", (test.right,), test.right.type), test.origin
    )
    if test.operator[0] == "<":
        return [[above, below]]
    return [
        [Test(">=", value, zero, test.origin), above],
        [Test("<", value, zero, test.origin), below],
    ]


def _as_bound(
    test: Test, far: Sequence[Step], near: Sequence[Step], solver: Projector
) -> list[Step] | None:
    """The left must add and subtract one far term and some near ones, and the right be near."""
    known = set(mentioned(near))
    terms = [*_terms(test.left, known), (test.right, 0)]
    moving = [(term, sign) for term, sign in terms if not known.issuperset(free([term]))]
    if len(moving) != 1 or len(terms) > _MOST_TERMS:
        return None
    [(value, sign)] = moving
    if not sign or not set(mentioned(far)).issuperset(free([value])):
        return None
    fixed = list(dict.fromkeys(term for term, _ in terms if term != value))
    values = solver.project([widened(value, "number")], far)
    keys = solver.project([widened(term, "number") for term in fixed], near)
    if not (keys.rows and values.rows and _are_plain(values, solver) and _are_plain(keys, solver)):
        return None
    is_upper = (test.operator[0] == "<") == (sign > 0)

    def limits(columns: Sequence[Array]) -> tuple[Array, Array]:
        given = dict(zip(fixed, columns, strict=True))

        def passes(candidates: Array) -> Array:
            left = _computed(test.left, {**given, value: candidates})
            return COMPARISONS[test.operator](left, given[test.right])  # type: ignore[return-value]

        return _last_passing(passes, len(columns[0]), 1 if is_upper else -1)

    *names, limit = columns = tuple(Var("number") for _ in range(len(fixed) + 1))
    return [
        *(Let(name, widened(term, "number")) for name, term in zip(names, fixed, strict=True)),
        Scan(_with_limits(keys, limits, solver), columns),
        Test("<=" if is_upper else ">=", value, limit, test.origin),
    ]


def _terms(expr: Expr, near: Set[Var], sign: int = 1) -> list[tuple[Expr, int]]:
    """The operands, with their signs, of the additions that join near and far values."""
    own = set(free([expr]))
    is_mixed = own & near and own - near
    if not (is_mixed and isinstance(expr, Op) and expr.operator in ("+", "-")):
        return [(expr, sign)]
    *before, last = expr.operands
    first = [term for each in before for term in _terms(each, near, sign)]
    return first + _terms(last, near, -sign if expr.operator == "-" else sign)


def _computed(expr: Expr, values: Mapping[Expr, Array]) -> Array:
    if expr in values or not isinstance(expr, Op):
        return values[expr]
    *before, last = (_computed(each, values) for each in expr.operands)
    return sum(before, -last if expr.operator == "-" else last)


def _last_passing(passes: Callable[[Array], Array], count: int, way: int) -> tuple[Array, Array]:
    """The rows for which a float passes, and the greatest that does; with `way` -1, the least."""
    import numpy

    def floats(bits: Array) -> Array:
        return numpy.copysign(numpy.abs(bits).view(numpy.float64), bits * way)  # type: ignore[no-any-return]

    low, high = numpy.full(count, -_INFINITY), numpy.full(count, _INFINITY + 1)
    with numpy.errstate(all="ignore"):
        rows = numpy.flatnonzero(passes(floats(low)))
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            found = passes(floats(middle))
            low, high = numpy.where(found, middle, low), numpy.where(found, high, middle)
    return rows, floats(low)[rows]


def _are_plain(table: Stored, solver: Projector) -> bool:
    """Without a large integer, and without an infinity, which can make a sum NaN."""
    odd = " OR ".join(
        f"t.c{at}.i NOT BETWEEN -{_LARGEST_INTEGER} AND {_LARGEST_INTEGER} OR isinf(t.c{at}.f)"
        for at in range(len(table.types))
    )
    return not solver.workspace.run(f"SELECT 1 FROM {table.sql} t WHERE {odd} LIMIT 1")


def _with_limits(
    keys: Stored, limits: Callable[[Sequence[Array]], tuple[Array, Array]], solver: Projector
) -> Stored:
    workspace, names = solver.workspace, [f"t.c{at}" for at in range(len(keys.types))]
    numbered = workspace.store(f"SELECT *, row_number() OVER () - 1 AS n FROM {keys.sql}", ())
    floats = [f"coalesce({name}.f, {name}.i::DOUBLE)" for name in names]
    rows, found = limits(workspace.columns(floats, f"{numbered.sql} t ORDER BY n"))
    with workspace.arrays({"n": rows, "f": found}) as source:
        listed = column_list([*names, number("NULL", "l.f")])
        query = f"SELECT {listed} FROM {numbered.sql} t JOIN {source} l USING (n)"
        return workspace.store(query, (*keys.types, "number"), len(names))
