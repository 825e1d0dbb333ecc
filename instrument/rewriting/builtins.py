"""Builtins that are operators rather than functions: their calls are no `func_call` events."""

from __future__ import annotations

from ...frontend import tree
from ...frontend.types import decayed
from . import special_functions as special
from .body import Body, Piece, Use
from .markers import LANE, Marker
from .passing import escape
from .variables import is_data_pointer
from .wrapping import Extras, in_place, operation, unordered

_ATOMIC = ("__atomic_", "__sync_", "__c11_atomic_")
_PASS_THROUGH = ("__builtin_expect", "__builtin_assume_aligned")


def builtin(body: Body, marker: Marker, node: tree.Call, name: str) -> Piece:
    if name in special.ARGUMENTS_STAY:
        text = body.shop.original(node)
        if name == "__builtin_setjmp":
            result = body.shop.fresh_name()
            landing = f"__fl_landed({LANE}); {marker.resume_around()}"
            text = f"({{ int {result} = {text}; if ({result}) {{ {landing} }} {result}; }})"
        return operation(body, marker, node, [], "", text)
    with body.inside(marker):
        pieces = [body.value(argument, Use()) for argument in node.arguments]
    unordered(body, marker, pieces)
    operands, extras = in_place(pieces), Extras(faults=not name.startswith(_PASS_THROUGH))
    for index, piece in enumerate(pieces) if body.shop.follows_memory and extras.faults else ():
        ctype = decayed(piece.node.type)
        if piece.constant or not is_data_pointer(ctype):
            continue
        held = body.shop.fresh_name()
        code = escape(piece, held, ctype)
        if index == 0 and name.startswith(_ATOMIC) and body.shop.follows_races:
            address = body.variables.temporary("__fl_word")
            extras.after = f"__fl_atomic_access({LANE}, {address});"
            code += f"{address} = (__fl_word){held};{extras.after}"
        operands.texts[index] = f"({{ __auto_type {held} = ({piece.text}); {code} {held}; }})"
    text = body.shop.splice(node, operands.beside(pieces))
    return operation(body, marker, node, pieces, operands.code, text, extras)
