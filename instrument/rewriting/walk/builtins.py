"""Builtins that are operators rather than functions: their calls are no `func_call` events."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import decayed
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..events.slow_path import SlowPath, slow_path_for
from ..frame import special_functions as special
from ..frame.body import Body, Piece, Use
from ..frame.variables import is_data_pointer
from ..frame.wrapping import Extras, hoisted, in_place, operation, unordered
from ..memory.accesses import ACCESS_LABELS, ATOMIC, IGNORES_UNSET, UNSHARED, provenance_of
from ..memory.passing import escape
from ..observations import preconditions, variadic
from ..threads.atomics import AtomicAccess, access_of, around_builtin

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
    before = ""
    access = access_of(body.context, node)
    orders = body.context.follows_races and any(around_builtin(name, node.arguments, ""))
    if access or orders:
        # What the other arguments do comes before the check and the release.
        operands = hoisted(body, pieces, not body.context.is_clang)
    if orders:
        place = f"(__fl_word)({one_line(operands.texts[0])})" if pieces else ""
        before, extras.after = around_builtin(name, node.arguments, place)
    if access:
        extras.slow_path = _checking(site, access, pieces[0], one_line(operands.texts[0]))
        extras.slow_path.code += before
        before = ""
    takes_pointers = any(is_data_pointer(decayed(piece.node.type)) for piece in pieces)
    extras.faults &= takes_pointers or not pieces
    for index, piece in enumerate(pieces) if body.context.follows_memory and extras.faults else ():
        ctype = decayed(piece.node.type)
        if piece.constant or not is_data_pointer(ctype) or (access and index == 0):
            continue
        held = body.context.fresh_name()
        code = escape(piece, held, ctype)
        value = operands.texts[index]
        operands.texts[index] = f"({{ __auto_type {held} = ({value}); {code} {held}; }})"
    text = body.context.splice(node, operands.beside(pieces))
    return operation(body, site, node, pieces, operands.code + before, text, extras)


def _checking(site: HookSite, access: AtomicAccess, pointer: Piece, text: str) -> SlowPath:
    """Checks an atomic builtin's place as the ranges of a library call would be."""
    slow_path = slow_path_for(site, "ranges")
    address, size = f"(__fl_word)({text})", f"__extension__ sizeof *({text})"
    label = ACCESS_LABELS["write" if access.writes else "read"]
    modes = [label + IGNORES_UNSET + (ATOMIC if access.may_race else UNSHARED)]
    modes += [ACCESS_LABELS["read"] + UNSHARED] if access.uses_value else []
    ranges = "".join(
        f"__fl_range({mode}, {address}, {provenance_of(pointer, text)}, {size});" for mode in modes
    )
    slow_path.code = f"__fl_begin_ranges({slow_path.entry.address}); {ranges} __fl_end_ranges();"
    slow_path.code += f"__fl_wrote({address}, {size});" if access.writes else ""
    return slow_path
