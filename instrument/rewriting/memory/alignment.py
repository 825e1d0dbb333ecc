"""Whether the pointer that an access follows is aligned for the type that it points to.

It is the pointer that is tested, and not the address accessed. So a member of a packed struct needs
only what that struct needs, and the compiler says how much that is.
"""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Array, CType, Exotic, Floating, Integer, Pointer, Record
from ..events.context import one_line
from ..events.inlined_checks import alignment_test
from ..frame.body import Body


class Followed:
    """To be made before the lvalue's operands are rewritten, as one may have to be kept."""

    def __init__(self, body: Body, lvalue: tree.Expression, pointer: tree.Expression) -> None:
        self.body, self.pointer = body, pointer
        self.value: str | None = None
        if isinstance(pointer, tree.Name) and "volatile" not in pointer.type.qualifiers:
            is_own = body.variables.is_scalar(pointer.symbol)
            self.value = pointer.symbol.name if is_own else None
        if not self.value and not _is_element(lvalue, pointer):
            self.value = body.kept_pointers[pointer] = body.variables.temporary()

    def test(self, address: str) -> str:
        self.body.checked.note_aligned(self.pointer)
        target = f"__typeof__(*({one_line(self.body.context.original(self.pointer))}))"
        return alignment_test(self.value or address, f"__alignof__({target})")


def followed_by(body: Body, lvalue: tree.Expression) -> Followed | None:
    """None if the access is known to be aligned, or no rule asks."""
    if not body.context.follows_alignment or not (pointer := _pointer_to(lvalue)):
        return None
    if pointer.constant or not _has_alignment(getattr(pointer.type, "target", None)):
        return None
    # The text is repeated, which a statement expression's labels would not allow.
    if "{" in body.context.original(pointer) or body.is_exempt_from("alignment"):
        return None
    return None if body.checked.is_aligned(pointer) else Followed(body, lvalue, pointer)


def _pointer_to(lvalue: tree.Expression) -> tree.Expression | None:
    """The last pointer on the way to an lvalue; None if it lies in a variable."""
    match lvalue:
        case tree.Member(arrow=True, base=pointer) | tree.Unary(operator="*", operand=pointer):
            return _origin_of(pointer)
        case tree.Member(base=whole) | tree.Choice(arms=[whole]):
            return _pointer_to(whole)
        case tree.Unary(operator="__real__" | "__imag__", operand=whole):
            return _pointer_to(whole)
        case tree.Index():
            return _origin_of(_pointer_side(lvalue))
    return None


def _origin_of(pointer: tree.Expression) -> tree.Expression | None:
    match pointer:
        case tree.Expression(type=Array()):
            return _pointer_to(pointer)
        case tree.Unary(operator="&", operand=lvalue):
            return _pointer_to(lvalue)
        case tree.Binary(operator="+" | "-"):
            return _origin_of(_pointer_side(pointer))
    return pointer if isinstance(pointer.type, Pointer) else None


def _pointer_side(node: tree.Index | tree.Binary) -> tree.Expression:
    return node.right if isinstance(node.right.type, Pointer | Array) else node.left


def _is_element(lvalue: tree.Expression, pointer: tree.Expression) -> bool:
    """Whether the lvalue's own address is as far from aligned as the pointer."""
    return not isinstance(lvalue, tree.Member) and pointer in tree.children(lvalue)


def _has_alignment(ctype: CType | None) -> bool:
    if isinstance(ctype, Array):
        return not ctype.unsized and _has_alignment(ctype.element)
    if isinstance(ctype, Record):
        return ctype.members.fields is not None
    if isinstance(ctype, Integer):
        return ctype.bits > 8
    return isinstance(ctype, Pointer | Floating | Exotic)
