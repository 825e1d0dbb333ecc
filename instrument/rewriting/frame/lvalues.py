"""Lvalues: `a[i].f` is no chain of events, but a place reached through the values `a` and `i`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ....frontend import tree
from ....frontend.types import Array, CType, Exotic, Function, Unknown, Void
from ....model.plan import Attribute
from ..events.context import Unsupported, one_line
from ..events.hook_sites import HookSite
from ..events.values import Value
from .bit_fields import is_cut, is_narrowed, targets_of
from .body import VALUE, Body, Confinement, Piece, Use
from .provenance import of_variable
from .wrapping import in_place, unordered

ADDRESS, SIZE = Attribute("address"), Attribute("size")
_FOLLOWED = Use(is_followed=True)


@dataclass
class Lvalue:
    """`pieces` are the values that lead to it; those in `pointers` stand for what they point to."""

    node: tree.Expression
    pieces: list[Piece] = field(default_factory=list)
    pointers: list[Piece] = field(default_factory=list)
    indirect: bool = False
    addressable: bool = True
    provenance: str | None = None
    confinement: Confinement | None = None

    def text(self, body: Body, texts: Sequence[str], part: tree.Expression | None = None) -> str:
        """With `texts` for the pieces; `part` is the struct or pointer in front of a member."""
        replacements = [
            (piece.node, f"(*{text})" if any(piece is each for each in self.pointers) else text)
            for piece, text in zip(self.pieces, texts, strict=True)
        ]
        return body.context.splice(part or self.node, replacements)

    def attributes(self, text: str) -> dict[Attribute, Value]:
        """`text` must be free of side effects."""
        if not self.addressable or isinstance(self.node.type, Void | Unknown | Function):
            return {}
        text = one_line(text)
        return {
            ADDRESS: Value(f"(__fl_word)&({text})", "unsigned"),
            SIZE: Value(f"(__fl_word)sizeof({text})", "unsigned"),
        }


def is_lvalue(node: tree.Expression) -> bool:
    match node:
        case tree.Name() | tree.Index() | tree.Member() | tree.Unary(operator="*"):
            return True
        case tree.CompoundLiteral():
            return isinstance(node.type, Array)
    return False


def lvalue_of(
    body: Body, node: tree.Expression, escapes: bool = False, rows: bool = True
) -> Lvalue:
    """`escapes` says that the place's address outlives the expression, and `rows` that a row of
    an array is not left by way of it, as it may be by `&m[0][0]`."""
    place = Lvalue(node, addressable=not (isinstance(node, tree.Member) and node.bit_field))
    while True:
        match node:
            case tree.Index(left=left, right=right) if isinstance(left.type, Exotic):
                place.pieces.append(body.value(right))
                place.addressable, node = False, left
            case tree.Member(arrow=False, base=inner) | tree.Choice(arms=[inner]):
                node = inner
            case tree.Unary(operator="__real__" | "__imag__", operand=inner) if inner.lvalue:
                node = inner
            case _:
                _reach(body, place, node, escapes, Use(subscripted=rows))
                return place


def _reach(body: Body, place: Lvalue, node: tree.Expression, escapes: bool, array: Use) -> None:
    match node:
        case tree.Name(symbol=symbol):
            place.addressable &= symbol.storage != "register"
            if body.context.follows_memory and not getattr(node.type, "unsized", False):
                place.provenance = of_variable(body.context, body.variables, symbol)
        case tree.String():
            pass
        case tree.Unary(operator="*", operand=pointer) | tree.Member(base=pointer):
            place.pieces.append(body.value(pointer, _FOLLOWED))
            place.confinement = place.pieces[-1].confinement
            place.indirect, place.provenance = True, place.pieces[-1].provenance
        case tree.Index(left=left, right=right):
            sides = [body.value(left, array), body.value(right, VALUE)]
            place.pieces += sides
            place.confinement = sides[0].confinement
            place.indirect, place.provenance = True, sides[0].provenance or sides[1].provenance
        case tree.Choice() if node.lvalue:
            raise Unsupported("it assigns to a _Generic selection of unknown type")
        case _ if escapes:
            piece, place.provenance = _kept(body, node)
            place.pieces.append(piece)
            place.pointers.append(piece)
        case _:
            place.pieces.append(body.value(node))
            place.addressable = False


def initializer_items(body: Body, braces: tree.Braces, ctype: CType | None) -> list[Piece]:
    """Constants in braces are no events: a table would drown everything else. One that is
    undefined, or too wide for its bit-field, is an event if a rule asks about such things."""
    pieces = []
    for item, target in zip(braces.items, targets_of(body, braces, ctype), strict=True):
        if isinstance(item, tree.Braces):
            pieces += initializer_items(body, item, target)
        elif isinstance(item, tree.String):
            continue
        elif not item.constant or is_cut(item, target):
            pieces.append(body.value(item, Use(target=target if is_narrowed(target) else None)))
        elif point := body.undefined_in(item):
            pieces.append(Piece(item, None, body.context.original(item), True, point, True))
    return pieces


def literal_text(body: Body, site: HookSite, node: tree.CompoundLiteral) -> tuple[list[Piece], str]:
    with body.inside(site):
        pieces = initializer_items(body, node.initializer, node.type)
    unordered(body, site, pieces)
    return pieces, body.context.splice(node, [(piece.node, piece.alone()) for piece in pieces])


def _kept(body: Body, node: tree.Expression) -> tuple[Piece, str | None]:
    """A pointer to a compound literal or a returned struct, copied to where hooks cannot end its
    life: their braces would make a block of its own around it."""
    context = body.context
    if isinstance(node, tree.CompoundLiteral):
        pieces = initializer_items(body, node.initializer, node.type)
        if body.parent:
            unordered(body, body.parent, pieces)
        start = ""
        text = context.splice(node, [(piece.node, piece.alone()) for piece in pieces])
    else:
        pieces = [body.value(node)]
        start = f"{in_place(pieces).code}__auto_type __fl_held = ({pieces[0].text});"
        text = "__fl_held"
    room, original = context.fresh_name(), one_line(context.original(node))
    body.hoisted.append(
        f"char {room}[sizeof({original})] __attribute__((__aligned__(__alignof__({original}))));"
    )
    pointer = context.fresh_name()
    provenance = None
    if context.follows_memory and body.parent:
        declaring, provenance = body.variables.add_unnamed(room, body.parent)
        start += declaring
    piece = Piece(
        node,
        pieces[0].site if text == "__fl_held" else None,
        f"({{ {start} __auto_type {pointer} = &({text}); (__typeof__({pointer}))"
        f"__builtin_memcpy({room}, (const void *){pointer}, sizeof {room}); }})",
        eventful=any(piece.eventful for piece in pieces),
        calls=any(piece.calls for piece in pieces),
        faults=any(piece.faults for piece in pieces),
        faults_unseen=any(piece.faults_unseen for piece in pieces),
    )
    return piece, provenance


def operator_of(node: tree.Expression) -> str:
    match node:
        case tree.Unary(operator=operator):
            return f"unary {operator}" if operator in "+-*&" else operator
        case tree.Binary() | tree.Assign() | tree.Step():
            return node.operator
        case tree.Member(arrow=arrow):
            return "->" if arrow else "."
    names = {tree.Index: "[]", tree.Call: "()", tree.Conditional: "?:", tree.Cast: "cast"}
    return names.get(type(node), "")
