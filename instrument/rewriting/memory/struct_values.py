"""Unset members of a struct that is passed by value. recorder/memory/struct_values.c keeps them."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Floating, Integer, Pointer, Record
from ..frame.body import Body, Piece
from ..frame.variables import Variable, object_site

#: What the recorder fills unset bytes with, as a value of each kind.
_FILL = "0xa5a5a5a5a5a5a5a5ul"
_FLOATING_FILLS = {"float": "-0x1.4b4b4a0000000p-52f", "double": "-0x1.5a5a5a5a5a5a5p-421"}


def passing(body: Body, piece: Piece, text: str) -> str:
    """Code for before a call that has this argument."""
    if not (body.context.follows_unset and piece.source and isinstance(piece.node.type, Record)):
        return ""
    return f"__fl_pass_struct({piece.source}, sizeof({text}));"


def receiving(body: Body, symbol: tree.Symbol) -> str:
    """Code for a parameter that has just become an object."""
    if not (body.context.follows_unset and isinstance(symbol.type, Record)):
        return ""
    return f"__fl_receive_struct((__fl_word)&{symbol.name}, sizeof({symbol.name}));"


def passed_member(body: Body, node: tree.Expression) -> Variable | None:
    """A member of a parameter that is no object, as a variable whose flag is worked out."""
    path, root = "", node
    while isinstance(root, tree.Member) and not (root.arrow or root.bit_field):
        path, root = f".{root.name}{path}", root.base
    if not (path and isinstance(root, tree.Name) and body.context.follows_unset):
        return None
    symbol, ctype = root.symbol, node.type
    if symbol not in body.function.parameters or ctype.qualifiers & {"volatile", "_Atomic"}:
        return None
    member = symbol.name + path
    if isinstance(ctype, Floating) and ctype.name in _FLOATING_FILLS:
        looks_unset = f"{member} == {_FLOATING_FILLS[ctype.name]}"
    elif isinstance(ctype, Pointer) or (isinstance(ctype, Integer) and 1 < ctype.bits <= 64):
        looks_unset = f"{member} == (__typeof__({member})){_FILL}"
    else:
        return None
    object_site(body.context, symbol, body.offset_of(symbol))
    # A copy, so that the parameter itself can stay in registers.
    was_unset = (
        f"({{ __auto_type __fl_copy = {symbol.name}; __fl_was_passed_unset((__fl_word)&__fl_copy, "
        f"sizeof __fl_copy, (__fl_word)&__fl_copy{path}); }})"
    )
    return Variable(False, False, flag=f"(__builtin_expect({looks_unset}, 0) && {was_unset})")
