"""Terms, comparisons and aggregates in SQL, with the meaning that `values` gives them.

A `number` is a STRUCT(i HUGEINT, f DOUBLE) of which one field is NULL.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from ...analysis.types import BIT_FUNCTIONS, Type
from ...syntax.tree import Value
from ...syntax.values import LONGEST_SHIFT
from ..plan import Const, Expr, Test, Var

SQL_TYPES: dict[Type, str] = {
    "int": "HUGEINT",
    "number": "STRUCT(i HUGEINT, f DOUBLE)",
    "string": "VARCHAR",
}
_LONGEST_REPEATED_SQL = 120


def expression(expr: Expr, columns: Mapping[Var, str]) -> str:
    if isinstance(expr, Var):
        return columns[expr]
    if isinstance(expr, Const):
        return literal(expr.value)
    name, kinds = expr.operator, [operand.type for operand in expr.operands]
    operands = [expression(operand, columns) for operand in expr.operands]
    if name == "cat":
        return f"concat({', '.join(map(_text, operands, kinds))})"
    if "number" not in kinds:
        return _PLAIN[name](*operands)
    if name in BIT_FUNCTIONS:
        return _PLAIN[name](*map(_bits, operands, kinds))
    return _shared(_NUMERIC[name], *map(_as_number, operands, kinds))


def condition(test: Test, columns: Mapping[Var, str]) -> str:
    left, right = expression(test.left, columns), expression(test.right, columns)
    operator, kinds = test.operator, (test.left.type, test.right.type)
    if "number" not in kinds:
        return f"{left} {'=' if operator == 'is' else operator} {right}"
    if operator == "=" and "int" in kinds:
        whole, other = (left, right) if kinds[0] == "int" else (right, left)
        return f"{whole} = {_shared(_whole, other)}"
    left, right = _as_number(left, kinds[0]), _as_number(right, kinds[1])
    if operator == "is":
        return identical(left, right, "number")
    if operator in ("=", "!="):
        same = identical(_shared(_key, left), _shared(_key, right), "number")
        return same if operator == "=" else f"NOT ({same})"
    return _shared(lambda a, b: _ordered(a, operator, b), left, right)


def identical(left: str, right: str, kind: Type) -> str:
    return f"{left} {'IS NOT DISTINCT FROM' if kind == 'number' else '='} {right}"


def literal(value: Value) -> str:
    if isinstance(value, str):
        text = re.sub("[\ud800-\udfff]", lambda found: chr(ord(found[0]) & 0xFF), value)
        return "('" + text.replace("'", "''").replace("\0", "' || chr(0) || '") + "')"
    if isinstance(value, float):
        return number("NULL", f"'{value}'")
    return f"({value})" if abs(value) < 2**63 else f"'{value}'::HUGEINT"


def number(whole: str, fraction: str) -> str:
    """Adding zero turns -0.0 into 0.0."""
    return f"struct_pack(i := ({whole})::HUGEINT, f := ({fraction})::DOUBLE + 0e0)"


def ascending(column: str, kind: Type) -> str:
    """ORDER BY keys for the order of `values.sort_key`."""
    if kind != "number":
        return column
    return f"{_double(column)}, {_whole(column)}, {column}.i IS NULL"


def best_first(function: str, column: str, kind: Type) -> list[str]:
    """Keys that are largest for the value that `max` picks, or smallest for that of `min`."""
    if kind != "number":
        return [column]
    nan, is_float = f"isnan({_double(column)})", f"{column}.i IS NULL"
    nan, is_float = (nan, f"NOT {is_float}") if function == "max" else (f"NOT {nan}", is_float)
    return [nan, _double(column), f"coalesce({_whole(column)}, 0)", is_float]


def aggregation(function: str, column: str, kind: Type) -> str:
    if function == "count":
        return "count(*)"
    if kind != "number":
        return f"{function}({column})"
    if function != "sum":
        return f"arg_{function}({column}, row({', '.join(best_first(function, column, kind))}))"
    floats = f"list_sum(list_sort(list({column}.f) FILTER ({column}.f IS NOT NULL)))"
    whole = f"coalesce(sum({column}.i), 0)"
    return number(
        f"CASE WHEN count({column}.f) = 0 THEN {whole} END", f"{floats} + {_rounded(whole)}"
    )


def _shared(build: Callable[..., str], *operands: str) -> str:
    """Name long operands in a lambda: `build` repeats them, which nesting would multiply."""
    if max(map(len, operands)) <= _LONGEST_REPEATED_SQL:
        return build(*operands)
    fields = ", ".join(f"v{index} := {operand}" for index, operand in enumerate(operands))
    body = build(*(f"operands.v{index}" for index in range(len(operands))))
    return f"list_transform([struct_pack({fields})], lambda operands: {body})[1]"


def _as_number(sql: str, kind: Type) -> str:
    return sql if kind == "number" else f"struct_pack(i := ({sql})::HUGEINT, f := NULL::DOUBLE)"


def _rounded(whole: str) -> str:
    # The direct cast from 128 bits rounds twice.
    return f"coalesce(TRY_CAST({whole} AS BIGINT)::DOUBLE, ({whole})::VARCHAR::DOUBLE)"


def _double(n: str) -> str:
    return f"coalesce(({n}).f, {_rounded(f'({n}).i')})"


def _whole(n: str) -> str:
    """The integer that equals the number, or NULL."""
    exact = f"CASE WHEN ({n}).f = trunc(({n}).f) THEN TRY_CAST(({n}).f AS HUGEINT) END"
    return f"coalesce(({n}).i, {exact})"


def _key(n: str) -> str:
    return number(_whole(n), f"CASE WHEN {_whole(n)} IS NULL THEN ({n}).f END")


def _ordered(a: str, operator: str, b: str) -> str:
    x, y = _double(a), _double(b)
    floats = f"NOT isnan({x}) AND NOT isnan({y}) AND {x} {operator} {y}"
    return f"coalesce({_whole(a)} {operator} {_whole(b)}, {floats})"


def _float_text(f: str) -> str:
    return f"replace({f}::VARCHAR, '-nan', 'nan')"


def _text(sql: str, kind: Type) -> str:
    if kind != "number":
        return f"({sql})::VARCHAR"
    return _shared(lambda n: f"coalesce(({n}).i::VARCHAR, {_float_text(f'({n}).f')})", sql)


def _hex(whole: str) -> str:
    def build(i: str) -> str:
        return f"(CASE WHEN {i} < 0 THEN '-0x' ELSE '0x' END || lower(hex(abs({i}::HUGEINT))))"

    return _shared(build, whole)


def _bits(sql: str, kind: Type) -> str:
    if kind != "number":
        return sql
    return _shared(lambda n: f"coalesce(({n}).i, TRY_CAST(trunc(({n}).f) AS HUGEINT), 0)", sql)


def _power_of_two(count: str) -> str:
    return f"(1::HUGEINT << least(greatest({count}::HUGEINT, 0), {LONGEST_SHIFT}))"


def _shifted_right(value: str, count: str) -> str:
    power = _power_of_two(count)
    return f"(({value}::HUGEINT - ({value}::HUGEINT & ({power} - 1))) // {power})"


def _arithmetic(operator: str) -> Callable[..., str]:
    def build(a: str, b: str | None = None) -> str:
        if b is None:
            return number(f"-({a}).i", f"-({a}).f")
        floats = f"{_double(a)} {operator} {_double(b)}"
        whole = _PLAIN[operator](f"({a}).i", f"({b}).i")
        return number(whole, f"CASE WHEN ({a}).i IS NULL OR ({b}).i IS NULL THEN {floats} END")

    return build


# A rule tests its divisors itself; nullif only keeps a division that runs first from raising.
_PLAIN: dict[str, Callable[..., str]] = {
    "+": lambda a, b: f"({a}::HUGEINT + {b})",
    "-": lambda a, b=None: f"(-({a}::HUGEINT))" if b is None else f"({a}::HUGEINT - {b})",
    "*": lambda a, b: f"({a}::HUGEINT * {b})",
    "/": lambda a, b: f"({a}::HUGEINT // {_nonzero(b)})",
    "%": lambda a, b: f"({a}::HUGEINT % {_nonzero(b)})",
    "abs": lambda a: f"abs({a}::HUGEINT)",
    "bitand": lambda a, b: f"({a}::HUGEINT & {b}::HUGEINT)",
    "bitor": lambda a, b: f"({a}::HUGEINT | {b}::HUGEINT)",
    "bitxor": lambda a, b: f"xor({a}::HUGEINT, {b}::HUGEINT)",
    "shl": lambda a, b: f"({a}::HUGEINT * {_power_of_two(b)})",
    "shr": lambda a, b: _shared(_shifted_right, a, b),
    "least": lambda a, b: f"least({a}, {b})",
    "greatest": lambda a, b: f"greatest({a}, {b})",
    "contains": lambda a, b: f"contains({a}, {b})::INTEGER",
    "hex": _hex,
    "strlen": lambda a: f"length({a})",
    "widen": lambda a: _as_number(a, "int"),
}
_NUMERIC: dict[str, Callable[..., str]] = {
    **{operator: _arithmetic(operator) for operator in "+-*/%"},
    "abs": lambda a: number(f"abs(({a}).i)", f"abs(({a}).f)"),
    "hex": lambda a: f"coalesce({_hex(f'({a}).i')}, {_float_text(f'({a}).f')})",
    "least": lambda a, b: f"(CASE WHEN {_ordered(b, '<', a)} THEN {b} ELSE {a} END)",
    "greatest": lambda a, b: f"(CASE WHEN {_ordered(a, '<', b)} THEN {b} ELSE {a} END)",
    "key": _key,
    "prefer": lambda a, b: f"(CASE WHEN ({a}).i IS NULL THEN {b} ELSE {a} END)",
}


def _nonzero(divisor: str) -> str:
    return _shared(lambda b: f"nullif({b}, 0)", divisor)
