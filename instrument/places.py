"""Lvalues: `a[i].f` is no chain of events, but a place reached through the values `a` and `i`."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..frontend import tree
from ..frontend.types import Array, Exotic, Function, Unknown, Void
from ..model.plan import Attribute
from .body import Body, Piece
from .markers import Marker
from .values import Value
from .workshop import Unsupported, one_line
from .wrapping import Operands, in_place, unordered

ADDRESS, SIZE = Attribute("address"), Attribute("size")


@dataclass
class Place:
    """`pieces` are the values that lead to it; those in `pointers` stand for what they point to."""

    node: tree.Expression
    pieces: list[Piece] = field(default_factory=list)
    pointers: list[Piece] = field(default_factory=list)
    indirect: bool = False
    addressable: bool = True

    def text(self, body: Body, operands: Operands) -> str:
        replacements = [
            (piece.node, f"(*{text})" if any(piece is each for each in self.pointers) else text)
            for piece, text in zip(self.pieces, operands.texts, strict=True)
        ]
        return body.shop.splice(self.node, replacements)

    def attributes(self, text: str) -> dict[Attribute, Value]:
        """`text` must be free of side effects."""
        if not self.addressable or isinstance(self.node.type, Void | Unknown | Function):
            return {}
        text = one_line(text)
        return {
            ADDRESS: Value(f"(__fl_word)&({text})", "unsigned"),
            SIZE: Value(f"(__fl_word)sizeof({text})", "unsigned"),
        }


def is_place(node: tree.Expression) -> bool:
    match node:
        case tree.Name() | tree.Index() | tree.Member() | tree.Unary(operator="*"):
            return True
        case tree.CompoundLiteral():
            return isinstance(node.type, Array)
    return False


def place_of(body: Body, node: tree.Expression, escapes: bool = False) -> Place:
    """`escapes` says that the place's address outlives the expression."""
    place = Place(node, addressable=not (isinstance(node, tree.Member) and node.bit_field))
    _follow(body, place, node, escapes)
    return place


def _follow(body: Body, place: Place, node: tree.Expression, escapes: bool) -> None:
    match node:
        case tree.Name(symbol=symbol):
            place.addressable &= symbol.storage != "register"
        case tree.String():
            pass
        case tree.Unary(operator="*", operand=pointer) | tree.Member(arrow=True, base=pointer):
            place.pieces.append(body.value(pointer))
            place.indirect = True
        case tree.Index(left=left, right=right) if isinstance(left.type, Exotic):
            _follow(body, place, left, escapes)
            place.pieces.append(body.value(right))
            place.addressable = False
        case tree.Index(left=left, right=right):
            place.pieces += [body.value(left), body.value(right)]
            place.indirect = True
        case tree.Member(base=inner) | tree.Choice(arms=[inner]):
            _follow(body, place, inner, escapes)
        case tree.Unary(operator="__real__" | "__imag__", operand=inner) if inner.lvalue:
            _follow(body, place, inner, escapes)
        case tree.Choice() if node.lvalue:
            raise Unsupported("it assigns to a _Generic selection of unknown type")
        case _ if escapes:
            place.pieces.append(_kept(body, node))
            place.pointers.append(place.pieces[-1])
        case _:
            place.pieces.append(body.value(node))
            place.addressable = False


def initializer_items(body: Body, braces: tree.Braces) -> list[Piece]:
    """Constants in braces are no events: a table would drown everything else."""
    pieces = []
    for item in braces.items:
        if isinstance(item, tree.Braces):
            pieces += initializer_items(body, item)
        elif not (item.constant or isinstance(item, tree.String)):
            pieces.append(body.value(item))
    return pieces


def literal_text(body: Body, marker: Marker, node: tree.CompoundLiteral) -> tuple[list[Piece], str]:
    with body.inside(marker):
        pieces = initializer_items(body, node.initializer)
    unordered(body, marker, pieces)
    return pieces, body.shop.splice(node, [(piece.node, piece.alone()) for piece in pieces])


def _kept(body: Body, node: tree.Expression) -> Piece:
    """A pointer to a compound literal or a returned struct, copied to where hooks cannot end its
    life: their braces would make a block of its own around it."""
    shop = body.shop
    if isinstance(node, tree.CompoundLiteral):
        pieces = initializer_items(body, node.initializer)
        if body.parent:
            unordered(body, body.parent, pieces)
        start = ""
        text = shop.splice(node, [(piece.node, piece.alone()) for piece in pieces])
    else:
        pieces = [body.value(node)]
        start = f"{in_place(pieces).code}__auto_type __fl_held = ({pieces[0].text});"
        text = "__fl_held"
    room, original = shop.fresh_name(), one_line(shop.original(node))
    body.hoisted.append(
        f"char {room}[sizeof({original})] __attribute__((__aligned__(__alignof__({original}))));"
    )
    pointer = shop.fresh_name()
    return Piece(
        node,
        pieces[0].marker if len(pieces) == 1 and start else None,
        f"({{ {start} __auto_type {pointer} = &({text}); (__typeof__({pointer}))"
        f"__builtin_memcpy({room}, (const void *){pointer}, sizeof {room}); }})",
        eventful=any(piece.eventful for piece in pieces),
        calls=any(piece.calls for piece in pieces),
        faults=any(piece.faults for piece in pieces),
    )
