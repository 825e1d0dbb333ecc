"""Taking an lvalue's value, or its address."""

from __future__ import annotations

from ...frontend import tree
from ...frontend.types import Array, Record
from .accesses import Access
from .body import Body, Piece, Use
from .markers import Marker
from .origins import confines
from .places import place_of
from .variables import is_data_pointer
from .workshop import one_line
from .wrapping import Extras, hoisted, in_place, operation, result_name, unordered


def read(body: Body, marker: Marker, access: Access) -> Piece:
    node = access.node
    with body.inside(marker):
        place = place_of(body, node)
    unordered(body, marker, place.pieces)
    apart = access.followed or marker.wants_any(("address", "size"))
    operands = hoisted(body, place.pieces) if apart else in_place(place.pieces)
    text = place.text(body, operands.texts)
    extras = Extras(place.attributes(text) if apart else {}, faults=place.indirect)
    source = None
    if access.followed:
        where, size = access.address(place, operands)
        extras.ready |= access.bit_field_bytes(where, size)
        extras.examination = access.examination(marker, place, where, size)
        extras.after, extras.origin = access.loaded_origin(where, result_name(marker))
        operands.code += access.around(where) + (f"{access.unset} = 0;" if access.unset else "")
        extras.after += access.around(where)
        if isinstance(node.type, Record):
            source = body.variables.temporary("__fl_word")
            operands.code += f"{source} = {where};"
    piece = operation(body, marker, node, place.pieces, operands.code, text, extras)
    piece.unset, piece.source = access.unset, source
    return piece


def address(
    body: Body, marker: Marker, node: tree.Expression, target: tree.Expression, use: Use
) -> Piece:
    """For `&target`, or an array or function that stands for a pointer."""
    with body.inside(marker):
        place = place_of(body, target, escapes=True, rows=use.subscripted and node is target)
    unordered(body, marker, place.pieces)
    extras = Extras(origin=place.origin)
    part = None
    if place.origin and node is target and isinstance(node.type, Array):
        is_row = use.subscripted and isinstance(node, tree.Index) and not node.type.unsized
        part = "member" if confines(node) else "row" if is_row else None
    operands = hoisted(body, place.pieces) if part else in_place(place.pieces)
    text = place.text(body, operands.texts)
    if part:
        extras.origin, array = body.variables.temporary("struct __fl_origin"), one_line(text)
        operands.code += (
            f"{extras.origin} = __fl_narrow({place.origin}, (__fl_word)({array}), "
            f"sizeof({array}), __fl_{part});"
        )
    elif not (isinstance(node.type, Array) or is_data_pointer(node.type)):
        extras.origin = None
    text = body.shop.splice(node, [(target, text)])
    return operation(body, marker, node, place.pieces, operands.code, text, extras)
