"""Function types as numbers, to compare a pointer's type with that of the function it reaches."""

from ....frontend.types import Array, CType, Floating, Function, Integer, Pointer, Record, spell
from ....model.plan import Attribute
from ..events.available import Available, available
from ..events.values import Value, short_hash


def type_hashes(function: Function | None) -> tuple[int, int]:
    """An exact hash, and one that ignores what pointers point to; zeros without a prototype."""
    if function is None or function.parameters is None:
        return 0, 0
    return short_hash(_shape(function, True)), short_hash(_shape(function, False))


def available_signature(function: Function | None) -> Available:
    return available(("signature", "callee_type"), call_type=spell(function) if function else "")


def signature_values(function: Function | None, reached: str) -> dict[Attribute, Value]:
    """`reached` is a pointer to the recorder's entry for the function."""
    exact, rough = type_hashes(function)
    label = (
        f"(!{reached}->exact_type ? 3 : {reached}->exact_type == {exact}u ? 0 : "
        f"{reached}->rough_type == {rough}u ? 1 : 2)"
    )
    return {
        Attribute("signature"): Value(label if exact else "3"),
        Attribute("callee_type"): Value(f"{reached}->type_text", "name"),
    }


def _shape(ctype: CType, exact: bool) -> str:
    match ctype:
        case Function(result=result, parameters=parameters, variadic=variadic):
            listed = [_shape(each, exact) for each in parameters or ()] + ["..."] * variadic
            return f"{_shape(result, exact)}({','.join(listed)})"
        case Pointer(target=inner) | Array(element=inner):
            return "*" + (_shape(inner, exact) if exact else "")
        case Integer(name=name, bits=bits):
            return name if exact else f"i{bits}"
        case Floating(name=name):
            return name
        case Record(members=members):
            return f"{members.keyword} {members.tag}"
    return type(ctype).__name__
