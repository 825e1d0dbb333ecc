"""What values, comparisons, functions and aggregates mean. `sql_terms` says the same in SQL."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from ...text.errors import FormanError
from .tree import Value

Row = tuple[Value, ...]

INTEGER_BOUND = 2**127
LONGEST_SHIFT = 64
OVERFLOW = "integer overflow: a result does not fit in 128 bits"

#: The one NaN. Tuples and sets compare by identity first, so rows that hold it are equal.
NAN = math.nan


def normal(value: Value) -> Value:
    """There is one NaN and one float zero."""
    if isinstance(value, float):
        return NAN if math.isnan(value) else value + 0.0
    return value


def sort_key(value: Value) -> tuple[bool, Value, bool]:
    """Ascending, an integer before the equal float, NaN last. Equal only for the same value."""
    return (True, 0, True) if value != value else (False, value, isinstance(value, float))


def row_key(row: Row) -> tuple[tuple[bool, Value, bool], ...]:
    return tuple(map(sort_key, row))


def equal(left: Value, right: Value) -> bool:
    return left == right or (left != left and right != right)


#: `is` has no written form: it tells 1 from 1.0, for proofs.
COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": equal,
    "!=": lambda left, right: not equal(left, right),
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "is": lambda left, right: sort_key(left) == sort_key(right),
}


def apply(name: str, operands: Sequence[Value]) -> Value | None:
    """The result of an operator or function, or None for a zero divisor."""
    if name in ("/", "%") and operands[1] == 0:
        return None
    return _checked(_OPERATIONS[name](*operands))


def aggregate(function: str, values: Sequence[Any]) -> Value | None:
    """`values` has one entry for each binding. None if there is no answer."""
    if function == "count":
        return len(values)
    if function == "sum":
        return _sum(values)
    if not values:
        return None
    if function == "avg":
        return normal(float(_sum(values)) / len(values))
    if any(value != value for value in values):
        return NAN
    best = min(values) if function == "min" else max(values)
    ties: list[Value] = [value for value in values if value == best]
    return min(ties, key=sort_key)


def _sum(values: Sequence[Any]) -> Value:
    # Floats are added in ascending order, so that rounding does not depend on the engine.
    whole = sum(value for value in values if isinstance(value, int))
    _checked(whole)
    floats = sorted((value for value in values if isinstance(value, float)), key=sort_key)
    return normal(reduce(operator.add, floats) + whole) if floats else whole


def _checked(value: Value) -> Value:
    if isinstance(value, int) and not -INTEGER_BOUND <= value < INTEGER_BOUND:
        raise FormanError(OVERFLOW)
    return normal(value)


def _divide(left: float, right: float) -> float:
    if isinstance(left, int) and isinstance(right, int):
        quotient = abs(left) // abs(right)
        return quotient if (left < 0) == (right < 0) else -quotient
    return left / right


def _remainder(left: float, right: float) -> float:
    if isinstance(left, int) and isinstance(right, int):
        return left - right * _divide(left, right)
    return NAN if math.isinf(left) else math.fmod(left, right)


def _bits(value: float) -> int:
    return int(value) if isinstance(value, int) or abs(value) < INTEGER_BOUND else 0


_OPERATIONS: dict[str, Callable[..., Value]] = {
    "+": operator.add,
    "-": lambda left, right=None: -left if right is None else left - right,
    "*": operator.mul,
    "/": _divide,
    "%": _remainder,
    "abs": abs,
    "bitand": lambda left, right: _bits(left) & _bits(right),
    "bitor": lambda left, right: _bits(left) | _bits(right),
    "bitxor": lambda left, right: _bits(left) ^ _bits(right),
    "shl": lambda value, count: _bits(value) << min(max(_bits(count), 0), LONGEST_SHIFT),
    "shr": lambda value, count: _bits(value) >> min(max(_bits(count), 0), LONGEST_SHIFT),
    "least": lambda left, right: right if right < left else left,
    "greatest": lambda left, right: right if left < right else left,
    "cat": lambda *parts: "".join(map(str, parts)),
    "contains": lambda text, part: int(part in text),
    "hex": lambda number: hex(number) if isinstance(number, int) else str(number),
    "strlen": len,
}
