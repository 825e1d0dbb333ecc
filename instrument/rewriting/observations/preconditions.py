"""What C, a builtin or an attribute requires of a value at the place where it is used."""

from __future__ import annotations

import re

from ....frontend import tree
from ....frontend.types import Array, Function, Integer, Pointer
from ....model.plan import Attribute
from ..events.available import NOTHING, Available, available
from ..events.values import Value, flag
from ..frame.body import Body, Precondition

POSITIVE, UNREACHED = Precondition("positive", "(@)>0"), Precondition("unreached", "0")
_COUNTS_ZEROS = re.compile(r"__builtin_c[lt]z(s|l|ll|imax|g|)")
_PARAMETER_BITS = {"s": 16, "": 32}
_NOT_NULL = "(void *)(@)!=0"


def available_for(precondition: Precondition | None) -> Available:
    if precondition is None:
        return NOTHING
    return available(["precondition_met"], precondition=precondition.label)


def available_at(node: tree.Expression) -> Available:
    match node:
        case tree.Call(callee=tree.Name(symbol=tree.Symbol(name="__builtin_unreachable"))):
            return available_for(UNREACHED)
    return NOTHING


def met_by(precondition: Precondition, value: str) -> dict[Attribute, Value]:
    return {Attribute("precondition_met"): flag(f"({precondition.test.replace('@', value)})")}


def in_doubt(precondition: Precondition | None, node: tree.Expression) -> Precondition | None:
    """None if the expression plainly meets it, or has a type that cannot be tested."""
    if precondition is None or not isinstance(node.type, Integer | Pointer | Array):
        return None
    if precondition.label.startswith("non-null"):
        is_address = isinstance(node, tree.Unary) and node.operator == "&"
        is_other = isinstance(node.type, Integer) and node.folded != 0
        return None if is_address or is_other or isinstance(node.type, Array) else precondition
    is_small = node.folded is not None and 0 < node.folded < 1 << 16
    return None if is_small and precondition.label != "aligned" else precondition


def of_builtin(name: str, arguments: list[tree.Expression], index: int) -> Precondition | None:
    if index == 0 and len(arguments) == 1 and (counts := _COUNTS_ZEROS.fullmatch(name)):
        bits = _PARAMETER_BITS.get(counts[1])
        return Precondition("non-zero", f"((@)&{(1 << bits) - 1}u)!=0" if bits else "(@)!=0")
    if index == 0 and name == "__builtin_assume_aligned":
        return _aligned([each.folded for each in arguments[1:]])
    return None


def of_argument(body: Body, callee: tree.Symbol | None, index: int) -> Precondition | None:
    """For the program's own functions; a library's have descriptions."""
    if not callee or callee.system or "nonnull" not in callee.attributes:
        return None
    parameters = (callee.type.parameters if isinstance(callee.type, Function) else None) or ()
    if index >= len(parameters) or not isinstance(parameters[index], Pointer):
        return None
    if body.is_exempt_from("nonnull-attribute"):
        return None
    is_named = any(not each or str(index + 1) in each for each in callee.arguments_of("nonnull"))
    return Precondition("non-null argument", _NOT_NULL) if is_named else None


def of_result(body: Body) -> Precondition | None:
    symbol = body.function.symbol
    if "returns_nonnull" in symbol.attributes:
        is_exempt = body.is_exempt_from("returns-nonnull-attribute")
        return None if is_exempt else Precondition("non-null result", _NOT_NULL)
    for words in symbol.arguments_of("assume_aligned"):
        return _aligned([int(word) if word.isdecimal() else None for word in words])
    return None


def _aligned(numbers: list[int | None]) -> Precondition | None:
    """From an alignment, and perhaps an offset."""
    alignment, offset, *_ = [*numbers, 0, 0]
    if not alignment or offset is None:
        return None
    return Precondition("aligned", f"((__fl_word)(void *)(@)-({offset}))%{alignment}==0")
