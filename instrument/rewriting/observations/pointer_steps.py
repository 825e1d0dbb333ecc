"""What adding an integer does to a pointer."""

from __future__ import annotations

from dataclasses import dataclass

from ....frontend import tree
from ....frontend.types import Array, CType, Function, Integer, Pointer, Unknown, Void, decayed
from ....model.plan import Attribute
from ..events.assembly import as_word
from ..events.available import Available, available
from ..events.values import Usual, Value

_OPERATORS = ("+", "-", "+=", "-=", "++", "--")


@dataclass(frozen=True)
class PointerStep:
    """It has the methods of an `Arithmetic`. If it `is_swapped`, the pointer comes second, and if
    it `is_short`, the count has at most 32 bits."""

    operator: str
    type: Pointer
    count: Integer
    is_short: bool
    is_swapped: bool = False
    storing = None

    def available(self) -> Available:
        return available(["pointer_step"])

    def ready(self, operands: list[str], is_clang: bool) -> dict[Attribute, Value]:
        pointer, count = reversed(operands) if self.is_swapped else operands
        start, number = as_word(pointer), f"(__fl_word)({count})"
        size = "1" if isinstance(self.type.target, Void | Function) else f"sizeof*({pointer})"
        # A step that begins and ends in the lower half of the addresses, and is not vast, is plain.
        end = f"({start}{self.operator}{number}*{size})"
        doubts = f"({start}-1)|({end}-1)"
        if not self.is_short:
            bias = "+(1ul<<40)" * self.count.signed
            doubts += f"|-(({number}{bias})>>41)"
        manner = self.count.signed + 2 * (self.operator == "-")
        label = f"__fl_pointer_step({start},{number},{size},{manner})"
        return {
            Attribute("pointer_step"): Value(label, usual=Usual("plain", f"(long)({doubts})<0"))
        }

    def done(self, result: str) -> dict[Attribute, Value]:
        return {}


def pointer_step_of(node: tree.Expression) -> PointerStep | None:
    match node:
        case tree.Binary(operator=operator, left=left, right=right):
            return _between(operator, left, right)
        case tree.Unary(operator="&", operand=tree.Index(left=left, right=right)):
            return _between("+", left, right)
        case tree.Assign(operator=operator, target=left, value=right):
            return _between(operator, left, right)
        case tree.Step(operator=operator, target=left):
            one = tree.Atom(0, 0, type=Integer("int", 32, True), constant=True, folded=1)
            return _between(operator, left, one)
    return None


def _between(operator: str, left: tree.Expression, right: tree.Expression) -> PointerStep | None:
    is_swapped = isinstance(left.type, Integer)
    pointer, count = (right, left) if is_swapped else (left, right)
    if operator not in _OPERATORS or not isinstance(count.type, Integer) or count.type.bits > 64:
        return None
    ctype = decayed(pointer.type)
    if not isinstance(ctype, Pointer) or not _has_size(ctype.target) or count.folded == 0:
        return None
    # `(char *)0 + n` is an idiom for a conversion, and an array is far from both ends of memory.
    is_short = count.type.bits < 64 or (count.folded is not None and abs(count.folded) < 1 << 32)
    if pointer.constant or (is_short and isinstance(pointer.type, Array)):
        return None
    if "_Atomic" in pointer.type.qualifiers or (is_swapped and operator != "+"):
        return None
    return PointerStep(operator[0], ctype, count.type, is_short, is_swapped)


def _has_size(ctype: CType) -> bool:
    return not (isinstance(ctype, Unknown) or getattr(ctype, "unsized", False))
