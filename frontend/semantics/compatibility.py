"""When two types are the same to C, and what two declarations of one name add up to."""

from collections.abc import Iterable
from dataclasses import replace

from ..types import Array, CType, Exotic, Function, Integer, Pointer, Unknown, unqualified


def compatible(left: CType, right: CType) -> bool | None:
    """None if the front end cannot tell."""
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return None
    if type(left) is not type(right) or left.qualifiers != right.qualifiers:
        return False
    if isinstance(left, Pointer) and isinstance(right, Pointer):
        return compatible(left.target, right.target)
    if isinstance(left, Array) and isinstance(right, Array):
        return _all([compatible(left.element, right.element), _same_length(left, right)])
    if isinstance(left, Function) and isinstance(right, Function):
        return _all([compatible(left.result, right.result), _same_parameters(left, right)])
    if isinstance(left, Integer) and isinstance(right, Integer) and left.enum and right.enum:
        return left.enum is right.enum
    if isinstance(left, Exotic) and isinstance(right, Exotic) and left != right:
        plain = left.element and right.element and not (left.vector and right.vector)
        return False if plain else None
    return left == right


def _all(answers: Iterable[bool | None]) -> bool | None:
    distinct = set(answers)
    return False if False in distinct else None if None in distinct else True


def _same_length(left: Array, right: Array) -> bool | None:
    if left.unsized or right.unsized or left.variable or right.variable:
        return True
    return None if left.length is None or right.length is None else left.length == right.length


def _same_parameters(left: Function, right: Function) -> bool | None:
    if left.parameters is None or right.parameters is None:
        return None if left.parameters or right.parameters else True
    if left.variadic != right.variadic or len(left.parameters) != len(right.parameters):
        return False
    pairs = zip(left.parameters, right.parameters, strict=True)
    return _all(compatible(unqualified(one), unqualified(other)) for one, other in pairs)


def composite(old: CType, new: CType) -> CType:
    """`new`, with the lengths and prototypes that only `old` has."""
    if isinstance(old, Array) and isinstance(new, Array):
        sized = old if new.unsized or (new.length is None and old.length is not None) else new
        return replace(sized, element=composite(old.element, new.element))
    if isinstance(old, Function) and isinstance(new, Function) and new.parameters is None:
        return replace(old, result=new.result)
    if isinstance(old, Pointer) and isinstance(new, Pointer):
        target = composite(old.target, new.target)
        return new if target is new.target else replace(new, target=target)
    return new
