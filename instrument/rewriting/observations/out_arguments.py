"""What a call leaves where its arguments point, which is how many APIs hand out a handle."""

from collections.abc import Sequence

from ....frontend.types import CType, Integer, Pointer
from ....model.plan import Attribute
from ..events.values import Value, Values


def may_be_one(parameter: CType) -> bool:
    """Whether the callee may store a pointer there, or an integer that is no character."""
    if not isinstance(parameter, Pointer) or parameter.target.qualifiers - {"restrict"}:
        return False
    target = parameter.target
    return isinstance(target, Pointer) or (isinstance(target, Integer) and target.bits in (32, 64))


def values(parameters: Sequence[CType], arguments: Sequence[str]) -> Values:
    found = {}
    for index, (parameter, code) in enumerate(zip(parameters, arguments, strict=False), 1):
        if isinstance(parameter, Pointer) and may_be_one(parameter):
            target = parameter.target
            bits, signed = (
                (target.bits, target.signed) if isinstance(target, Integer) else (64, False)
            )
            read = f"__fl_peek((__fl_word)(void *)({code}), {bits // 8})"
            cast = "(long)(int)" if bits == 32 else "(long)"
            found[Attribute("out_arg", index)] = (
                Value(cast + read) if signed else Value(read, "unsigned")
            )
    return found
