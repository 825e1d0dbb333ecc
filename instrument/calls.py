"""Calls: an `eval_expr` around a `func_call`, which holds the arguments and then the body."""

from __future__ import annotations

from ..frontend import tree
from ..frontend.tokens import readable
from ..frontend.types import Function, Pointer, Unknown, Void, decayed
from ..model.plan import Attribute
from ..model.sites import Site
from ..store.catalog import ACQUIRES, RELEASES
from . import special_functions as special
from .body import Body, Piece
from .markers import FRAME, LANE, Marker
from .recording import Hooks, Stages, hooks_for
from .values import Value, converted, name_hash, present, value_of
from .workshop import one_line
from .wrapping import (
    Operands,
    enclosed,
    hoisted,
    in_place,
    operation,
    result_name,
    result_of,
    unordered,
)

_TARGET = Attribute("_target")


def must_stay(node: tree.Expression) -> bool:
    """Whether it is a builtin that means something only exactly where it stands."""
    symbol = _direct_callee(node) if isinstance(node, tree.Call) else None
    return bool(symbol and symbol.name == "__builtin_va_arg_pack")


def call(body: Body, outer: Marker, node: tree.Call) -> Piece:
    symbol = _direct_callee(node)
    name = symbol and special.function_name(body.shop.unit, symbol, node.start)
    if symbol and name is None:
        return _builtin(body, outer, node, symbol.name)
    with body.inside(outer):
        text = readable(name) if name else body.shop.unit.origin(*_span(node.callee)).text
        marker = body.marker("func_call", node, "", node.type, text, "" if name else "indirect")
        marker.hide()
        with body.inside(marker):
            callee = [] if symbol else [body.value(node.callee)]
            arguments = [body.value(argument) for argument in node.arguments]
    unordered(body, marker, callee + arguments)
    pointer = hoisted(body, callee)
    apart = _wants_arguments(marker) or name == "vfork"
    backwards = "__clang__" not in body.shop.unit.macros
    operands = hoisted(body, arguments, backwards) if apart else in_place(arguments)
    stages = Stages(done=result_of(marker, node), leaves=True)
    stages.ready = _argument_values(node, operands) if apart else {}
    if callee:
        stages.ready = {
            **stages.ready,
            _TARGET: Value(f"(__fl_word){pointer.texts[0]}", "unsigned"),
        }
        stages.callee = (pointer.texts[0], text)
    hooks = hooks_for(marker, stages)
    # Probes wait for the pointer, since it tells whether the call matches.
    hooks.opening += pointer.code
    replacements = [*pointer.beside(callee), *operands.beside(arguments)]
    if symbol and name:
        replacements += _apply_special(marker, node, symbol, hooks)
    expectation = _expect(body, marker, symbol, pointer)
    code = operands.code + expectation if apart else expectation + operands.code
    text = enclosed(body, marker, node, hooks, code, body.shop.splice(node, replacements))
    inner = Piece(node, marker, text, eventful=True, calls=True)
    return operation(body, outer, node, [inner], "", text)


def _span(node: tree.Node) -> tuple[int, int]:
    return node.start, node.end


def _direct_callee(node: tree.Call) -> tree.Symbol | None:
    callee = node.callee
    return (
        callee.symbol
        if isinstance(callee, tree.Name) and callee.symbol.kind == "function"
        else None
    )


def _builtin(body: Body, marker: Marker, node: tree.Call, name: str) -> Piece:
    """A builtin that is an operator rather than a function."""
    if name in special.ARGUMENTS_STAY:
        text = body.shop.original(node)
        if name == "__builtin_setjmp":
            result = body.shop.fresh_name()
            landing = f"__fl_landed({LANE}); {marker.resume_around()}"
            text = f"({{ int {result} = {text}; if ({result}) {{ {landing} }} {result}; }})"
        return operation(body, marker, node, [], "", text)
    with body.inside(marker):
        pieces = [body.value(argument) for argument in node.arguments]
    unordered(body, marker, pieces)
    operands = in_place(pieces)
    text = body.shop.splice(node, operands.beside(pieces))
    faults = not name.startswith("__builtin_expect")
    return operation(body, marker, node, pieces, operands.code, text, faults=faults)


def _wants_arguments(marker: Marker) -> bool:
    return bool(marker.demand) and any(
        attribute.name == "arg" for attribute in (marker.demand.attributes if marker.demand else ())
    )


def _argument_values(node: tree.Call, operands: Operands) -> dict[Attribute, Value]:
    callee = decayed(node.callee.type)
    signature = callee.target if isinstance(callee, Pointer) else None
    parameters = (signature.parameters if isinstance(signature, Function) else None) or ()
    values: dict[Attribute, Value | None] = {}
    for index, argument in enumerate(node.arguments):
        code = one_line(operands.texts[index])
        if isinstance(argument.type, Unknown | Void) or must_stay(argument):
            values[Attribute("arg", index + 1)] = Value(None)
        elif index < len(parameters):
            values[Attribute("arg", index + 1)] = converted(code, argument.type, parameters[index])
        else:
            values[Attribute("arg", index + 1)] = value_of(code, argument.type)
    return present(values)


def _expect(body: Body, marker: Marker, symbol: tree.Symbol | None, pointer: Operands) -> str:
    """Tell the callee, if it watches for callbacks, that this call is the one that enters it."""
    name = readable(symbol.name) if symbol else None
    entry = Site("func_call", name and marker.entry.source_text, None, None, "", "", None)
    if not body.shop.demands.at(entry):
        return ""
    expected = name_hash(marker.entry.source_text) if symbol else f"(__fl_word){pointer.texts[0]}"
    return f"{marker.slot()}->callee = {expected};"


def _apply_special(
    marker: Marker, node: tree.Call, symbol: tree.Symbol, hooks: Hooks
) -> list[tuple[tree.Node, str]]:
    """Adds to the hooks of functions that jump, fork or order threads; may replace the callee."""
    name = symbol.name
    if symbol in marker.shop.definitions:
        return []
    if name in special.RETURN_TWICE:
        word = marker.shop.later(lambda: marker.constant(marker.kind, marker.number))
        landing = f"__fl_landed({LANE}); {marker.resume_around()}"
        hooks.closing = f"if (__fl_jumped({FRAME}, {word})) {{ {landing} }}{hooks.closing}"
    elif name == "vfork":
        hooks.ready += f"__fl_before_vfork({LANE});"
        hooks.closing = f"__fl_after_vfork({LANE}, {result_name(marker)});{hooks.closing}"
    elif name in special.FORK_UNSEEN:
        hooks.closing = f"__fl_after_raw_fork();{hooks.closing}"
    elif name in special.ORDER_THREADS and symbol.system:
        marker.flags |= ACQUIRES if name in special.ACQUIRING else 0
        marker.flags |= RELEASES if name in special.RELEASING else 0
        hooks.ready += f"extern __typeof__({name}) __fl_{name};"
        return [(node.callee, f"__fl_{name}")]
    return []
