"""What `va_arg` takes, against what the caller passed. recorder/core/variadic.c keeps the books."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import (
    DOUBLE,
    FLOAT,
    Array,
    CType,
    Floating,
    Function,
    Integer,
    Pointer,
    Record,
    promoted,
    spell,
)
from ....model.plan import Attribute
from ..events.available import NOTHING, Available, available
from ..events.context import one_line
from ..events.values import Value, name_hash
from ..frame.body import Body
from ..frame.wrapping import is_bit_field

#: As `enum argument_class`.
_END, _INT, _LONG, _POINTER, _DOUBLE, _LONG_DOUBLE, _RECORD, _NEVER_PASSED, _OTHER = range(9)
_FLOATING = {"float": _NEVER_PASSED, "double": _DOUBLE, "long double": _LONG_DOUBLE}
STARTS = ("__builtin_va_start", "__builtin_c23_va_start")
_PASSED = "__fl_variadic"


def passing(body: Body, call: tree.Call, signature: Function, name: str) -> str:
    """For just before a call, when its arguments are ready. `name` is the callee's hash."""
    context, words = body.context, ""
    for argument in call.arguments[len(signature.parameters or ()) :]:
        ctype = promoted(argument.type)
        ctype = DOUBLE if ctype == FLOAT else ctype
        kind = _OTHER if is_bit_field(argument) and _class_of(ctype) != _INT else _class_of(ctype)
        words += f"{kind}+16*{context.text_number(spell(ctype))},"
    listed = context.fresh_name()
    return (
        f"static const unsigned {listed}[]={{{words}{_END}+16*{context.text_number('')}}};"
        f"__fl_pass_variadic({name},{listed},&__fl_unit);"
    )


def is_followed(body: Body, signature: Function | None) -> bool:
    asks = not body.context.demands.names.isdisjoint(("agreement", "actual_type"))
    return asks and bool(signature and signature.variadic)


def receiving(body: Body) -> str:
    """A function's first code, since any call may pass other arguments."""
    if not _starts_lists(body):
        return ""
    return f"const struct __fl_variadic {_PASSED}=__fl_take_variadic({name_hash(body.name)});"


def starting(body: Body, call: tree.Call, text: str) -> str:
    """In place of `va_start`, whose list is named a second time."""
    if not (_starts_lists(body) and call.arguments and _is_a_list(call.arguments[0])):
        return text
    if body.survey.effects_within(call.arguments[0]):
        return text
    state = one_line(body.context.original(call.arguments[0]))
    return f"({text},__fl_start_variadic({state},{_PASSED},__builtin_frame_address(0)))"


def available_at(node: tree.Expression) -> Available:
    match node:
        case tree.TypedBuiltin(name="__builtin_va_arg", operand=state) if state.lvalue:
            return available(("agreement", "actual_type")) if _is_a_list(state) else NOTHING
    return NOTHING


def taking(body: Body, state: str, ctype: CType) -> tuple[str, dict[Attribute, Value]]:
    """Code for just before `va_arg`, and the facts that it finds."""
    found = body.context.fresh_name()
    return f"register __fl_word {found}=__fl_next_variadic({state},{_class_of(ctype)});", {
        Attribute("agreement"): Value(f"({found}&15)"),
        Attribute("actual_type"): Value(
            f"({found}>>4?{found}>>4:__fl_unit.first_site+{body.context.text_number('')})", "name"
        ),
    }


def _starts_lists(body: Body) -> bool:
    starts = any(each.symbol.name in STARTS for each in body.survey.callees)
    return starts and is_followed(body, body.function.type) and not body.context.has_openmp


def _is_a_list(node: tree.Expression) -> bool:
    """Those of Microsoft's convention are pointers to char."""
    inner = node.type.element if isinstance(node.type, Array) else getattr(node.type, "target", 0)
    return isinstance(inner, Record)


def _class_of(ctype: CType) -> int:
    match ctype:
        case Integer(bits=bits):
            return _NEVER_PASSED if bits < 32 else {32: _INT, 64: _LONG}.get(bits, _OTHER)
        case Floating(name=name):
            return _FLOATING.get(name, _OTHER)
        case Pointer():
            return _POINTER
    return _RECORD if isinstance(ctype, Record) and ctype.members.keyword == "struct" else _OTHER
