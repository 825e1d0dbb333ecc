"""Taking an lvalue's value, or its address."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Array, Record
from ....model.observations import OBSERVATIONS
from ....model.plan import Attribute
from ..events import assembly, contents
from ..events.context import one_line
from ..events.hook_sites import HookSite
from ..events.site_table import IN_MEMBER, IN_ROW
from ..events.values import Value
from ..frame.body import Body, Confinement, Piece, Use
from ..frame.lvalues import Lvalue, lvalue_of
from ..frame.provenance import confines
from ..frame.variables import is_data_pointer
from ..frame.wrapping import Extras, hoisted, in_place, operation, result_name, unordered
from ..memory.accesses import Access, static_confinement
from ..observations.pointer_steps import PointerStep

_PARTS = OBSERVATIONS["object_part"].labels


def read(body: Body, site: HookSite, access: Access) -> Piece:
    node, variable = access.node, access.variable
    is_quiet = access.is_scalar and not (site.demand or access.checks_unset)
    if variable and is_quiet and (variable.provenance or not _needs_a_guess(access)):
        return Piece(node, site, body.context.original(node), provenance=variable.provenance)
    with body.inside(site):
        place = lvalue_of(body, node)
    unordered(body, site, place.pieces)
    found = access.locate(place, site.wants_any(("address", "size", "representation")))
    extras = Extras(dict(access.attributes(site, place, found)), faults=place.indirect)
    if site.demand and (is_clobbered := body.clobbers.test(node)):
        extras.ready[Attribute("clobbered")] = Value(is_clobbered)
    if site.wants_any(["representation"]) and has_representation(access) and place.addressable:
        # The compiler takes it for granted that the value itself is 0 or 1.
        byte = f"*(const unsigned char *)&({one_line(found.text)})"
        extras.ready[Attribute("representation")] = Value(f"({byte})")
    code, source = found.code, None
    if access.followed:
        extras.slow_path = access.check(site, place, found)
        extras.is_checked = bool(extras.slow_path)
        extras.after = access.after_read(found, result_name(site)) + access.acquiring(found)
        extras.provenance = access.provenance
        if isinstance(node.type, Record):
            source = body.variables.temporary()
            code += f"{source} = {found.address};"
    if _needs_a_guess(access):
        extras.provenance = body.variables.temporary()
        extras.after += f"{extras.provenance}={assembly.guessed(result_name(site))};"
    piece = operation(body, site, node, place.pieces, code, found.text, extras)
    piece.unset, piece.source = access.unset, source
    return piece


def has_representation(access: Access) -> bool:
    """Whether it uses a `_Bool` whose byte may have been written as something else."""
    node, root = access.node, access.root
    if getattr(node.type, "name", "") != "_Bool" or access.kind != "read" or access.is_bit_field:
        return False
    is_own = isinstance(node, tree.Name) and root and root.storage in ("automatic", "register")
    if not node.lvalue or (is_own and root not in access.body.survey.exposed):
        return False
    return not (
        node.type.qualifiers & {"volatile", "_Atomic"} or access.body.is_exempt_from("bool")
    )


def _needs_a_guess(access: Access) -> bool:
    """Without a provenance, each access through the pointer would take the slow path."""
    is_unknown = access.body.context.follows_memory and not (access.provenance or access.is_bare)
    return is_unknown and is_data_pointer(access.node.type)


def address(
    body: Body,
    site: HookSite,
    node: tree.Expression,
    target: tree.Expression,
    use: Use,
    step: PointerStep | None = None,
) -> Piece:
    """For `&target`, or an array or function that stands for a pointer."""
    with body.inside(site):
        place = lvalue_of(body, target, escapes=True, rows=use.subscripted and node is target)
    unordered(body, site, place.pieces)
    extras, part, confinement = Extras(provenance=place.provenance), None, None
    if place.provenance and node is target and isinstance(node.type, Array):
        is_row = use.subscripted and isinstance(node, tree.Index) and not node.type.unsized
        part = "member" if confines(node) else "row" if is_row else None
        if isinstance(node, tree.Name) and not body.variables.get(node.symbol):
            confinement = static_confinement(body, node.symbol)
    operands = hoisted(body, place.pieces) if part or step else in_place(place.pieces)
    if step:
        extras.ready = step.ready([*map(one_line, operands.texts)], body.context.is_clang)
    text = place.text(body, operands.texts)
    if part:
        start, size, array = body.variables.temporary(), body.variables.temporary(), one_line(text)
        operands.code += f"{start}=(__fl_word)({array});{size}=sizeof({array});"
        whole = _around_the_part(place, start)
        confinement = Confinement(whole, start, size, IN_ROW if part == "row" else IN_MEMBER)
        extras.provenance = assembly.narrowed(whole, start, size, _PARTS.index(part))
    elif not (isinstance(node.type, Array) or is_data_pointer(node.type)):
        extras.provenance = None
    extras.after = contents.of_object(site, place.provenance)
    text = body.context.splice(node, [(target, text)])
    piece = operation(body, site, node, place.pieces, operands.code, text, extras)
    piece.confinement = confinement
    return piece


def _around_the_part(place: Lvalue, start: str) -> str:
    """A part within a part needs the outer one's bounds only if it lies outside them."""
    outer = place.confinement
    if not (outer and outer.whole):
        return str(place.provenance)
    return f"({start}-{outer.start}<{outer.size}?{outer.whole}:{place.provenance})"
