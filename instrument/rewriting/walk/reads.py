"""Taking an lvalue's value, or its address."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Array, Record
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..frame.body import Body, Piece, Use
from ..frame.lvalues import lvalue_of
from ..frame.provenance import confines
from ..frame.variables import is_data_pointer
from ..frame.wrapping import Extras, hoisted, in_place, operation, result_name, unordered
from ..memory.accesses import Access


def read(body: Body, site: HookSite, access: Access) -> Piece:
    node = access.node
    with body.inside(site):
        place = lvalue_of(body, node)
    unordered(body, site, place.pieces)
    apart = access.followed or site.wants_any(("address", "size"))
    operands = hoisted(body, place.pieces) if apart else in_place(place.pieces)
    text = place.text(body, operands.texts)
    extras = Extras(place.attributes(text) if apart else {}, faults=place.indirect)
    source = None
    if access.followed:
        where, size = access.address(place, operands)
        extras.ready |= access.bit_field_bytes(where, size)
        extras.slow_path = access.slow_path(site, place, where, size)
        extras.after, extras.provenance = access.loaded_provenance(where, result_name(site))
        operands.code += access.around(where) + (f"{access.unset} = 0;" if access.unset else "")
        extras.after += access.around(where)
        if isinstance(node.type, Record):
            source = body.variables.temporary("__fl_word")
            operands.code += f"{source} = {where};"
    piece = operation(body, site, node, place.pieces, operands.code, text, extras)
    piece.unset, piece.source = access.unset, source
    return piece


def address(
    body: Body, site: HookSite, node: tree.Expression, target: tree.Expression, use: Use
) -> Piece:
    """For `&target`, or an array or function that stands for a pointer."""
    with body.inside(site):
        place = lvalue_of(body, target, escapes=True, rows=use.subscripted and node is target)
    unordered(body, site, place.pieces)
    extras = Extras(provenance=place.provenance)
    part = None
    if place.provenance and node is target and isinstance(node.type, Array):
        is_row = use.subscripted and isinstance(node, tree.Index) and not node.type.unsized
        part = "member" if confines(node) else "row" if is_row else None
    operands = hoisted(body, place.pieces) if part else in_place(place.pieces)
    text = place.text(body, operands.texts)
    if part:
        extras.provenance, array = (
            body.variables.temporary("struct __fl_provenance"),
            one_line(text),
        )
        operands.code += (
            f"{extras.provenance} = __fl_narrow({place.provenance}, (__fl_word)({array}), "
            f"sizeof({array}), __fl_object_part_{part});"
        )
    elif not (isinstance(node.type, Array) or is_data_pointer(node.type)):
        extras.provenance = None
    text = body.context.splice(node, [(target, text)])
    return operation(body, site, node, place.pieces, operands.code, text, extras)
