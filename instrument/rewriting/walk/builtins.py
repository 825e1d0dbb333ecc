"""Builtins that are operators rather than functions: their calls are no `func_call` events."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import decayed
from ..events.hook_sites import HookSite
from ..frame import special_functions as special
from ..frame.body import Body, Piece, Use
from ..frame.variables import is_data_pointer
from ..frame.wrapping import Extras, in_place, operation, unordered
from ..memory.passing import escape
from ..observations import preconditions, variadic

_ATOMIC = ("__atomic_", "__sync_", "__c11_atomic_")
_PASS_THROUGH = ("__builtin_expect", "__builtin_assume_aligned")


def builtin(body: Body, site: HookSite, node: tree.Call, name: str) -> Piece:
    if name in special.ARGUMENTS_STAY:
        text = body.context.original(node)
        if name == "__builtin_setjmp":
            result = body.context.fresh_name()
            landing = f"__fl_landed(); {site.resume_around()}"
            text = f"({{ int {result} = {text}; if ({result}) {{ {landing} }} {result}; }})"
        elif name in variadic.STARTS:
            text = variadic.starting(body, node, text)
        return operation(body, site, node, [], "", text)
    if name == "__builtin_unreachable" and site.wants_any(["precondition_met"]):
        # Without the trap, the program would run on into whatever code comes next.
        extras = Extras(preconditions.met_by(preconditions.UNREACHED, ""), faults=True, halts=True)
        return operation(body, site, node, [], "", "__builtin_trap()", extras)
    with body.inside(site):
        pieces = [
            body.value(
                argument, Use(precondition=preconditions.of_builtin(name, node.arguments, at))
            )
            for at, argument in enumerate(node.arguments)
        ]
    unordered(body, site, pieces)
    operands, extras = in_place(pieces), Extras(faults=not name.startswith(_PASS_THROUGH))
    takes_pointers = any(is_data_pointer(decayed(piece.node.type)) for piece in pieces)
    extras.faults &= takes_pointers or not pieces
    for index, piece in enumerate(pieces) if body.context.follows_memory and extras.faults else ():
        ctype = decayed(piece.node.type)
        if piece.constant or not is_data_pointer(ctype):
            continue
        held = body.context.fresh_name()
        code = escape(piece, held, ctype)
        if index == 0 and name.startswith(_ATOMIC) and body.context.follows_races:
            address = body.variables.temporary()
            extras.after = f"__fl_atomic_access({address});"
            code += f"{address} = (__fl_word){held};{extras.after}"
        operands.texts[index] = f"({{ __auto_type {held} = ({piece.text}); {code} {held}; }})"
    text = body.context.splice(node, operands.beside(pieces))
    return operation(body, site, node, pieces, operands.code, text, extras)
