"""The type of each operator's result, and its value where the operands are known."""

import operator
from collections.abc import Callable

from .. import tree
from ..tree import Expression
from ..types import (
    INT,
    UNKNOWN,
    UNSIGNED,
    VOID,
    Array,
    CType,
    Exotic,
    Field,
    Floating,
    Function,
    Integer,
    Pointer,
    Record,
    Unknown,
    Void,
    decayed,
    promoted,
    qualified,
    unqualified,
    usual_arithmetic,
)
from .compatibility import compatible, composite
from .literals import wrapped
from .target import Target

_COMPARISONS: dict[str, Callable[[int, int], int]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
# The result of comparing vectors: a vector of integers that has no name.
_MASK = Exotic("vector", vector=True)


def operand_type(operand: Expression, target: Target) -> CType:
    """The promoted type, which for a bit-field depends on its width."""
    source = _bit_field(operand, target)
    if source is None or not isinstance(source.type, Integer) or source.type.bits < INT.bits:
        return promoted(operand.type)
    if source.width is None:
        return INT if source.type == INT else UNKNOWN
    if source.width <= INT.bits:
        return INT if source.width < INT.bits or source.type.signed else UNSIGNED
    # gcc computes in the field's own width, for which C has no type name.
    return promoted(source.type) if target.clang or source.width == source.type.bits else UNKNOWN


def is_bit_field(node: Expression, target: Target) -> bool:
    return _bit_field(node, target) is not None


def _bit_field(node: Expression, target: Target) -> tree.Member | None:
    while True:
        if isinstance(node, tree.Member):
            return node if node.bit_field else None
        if isinstance(node, tree.Assign) or (
            isinstance(node, tree.Step) and (node.prefix or not target.clang)
        ):
            node = node.target
        elif isinstance(node, tree.Binary) and node.operator == ",":
            node = node.right
        elif isinstance(node, tree.Choice) and len(node.arms) == 1:
            node = node.arms[0]
        elif isinstance(node, tree.StatementExpression) and not target.clang:
            last = last_value(node.body)
            if last is None:
                return None
            node = last
        else:
            return None


def last_value(block: tree.Block) -> Expression | None:
    """The expression that gives a statement expression its value."""
    for item in reversed(block.items):
        last: tree.Statement | None = item
        while isinstance(last, tree.Labelled):
            last = last.body
        if not isinstance(last, tree.ExpressionStatement):
            return None
        if last.expression or last is not item:
            return last.expression
    return None


def _is_vector(ctype: CType) -> bool:
    return isinstance(ctype, Exotic) and ctype.vector


def type_unary(node: tree.Unary, target: Target) -> None:
    operand = node.operand
    if node.operator == "&":
        node.type = Pointer(operand.type)
        node.constant = _has_constant_address(operand)
    elif node.operator == "*":
        pointer = decayed(operand.type)
        node.type = pointer.target if isinstance(pointer, Pointer) else UNKNOWN
        node.lvalue = not isinstance(node.type, Function)
    elif node.operator in ("__real__", "__imag__"):
        whole = operand.type
        part = (whole.element or UNKNOWN) if isinstance(whole, Exotic) else whole
        node.type = qualified(part, whole.qualifiers)
        node.lvalue, node.constant = operand.lvalue, operand.constant
    else:
        node.type = INT if node.operator == "!" else operand_type(operand, target)
        node.constant = operand.constant
        if operand.folded is not None and isinstance(node.type, Integer):
            value = operand.folded
            results = {"+": value, "-": -value, "~": ~value, "!": int(not value)}
            node.folded = wrapped(results[node.operator], node.type)


def _has_constant_address(node: Expression) -> bool:
    """As in `&((T *) 0)->member`, the old `offsetof`, which compilers take for a constant."""
    while True:
        if isinstance(node, tree.Member):
            if node.arrow:
                return node.base.constant
            node = node.base
        elif isinstance(node, tree.Index) and node.right.constant:
            if not isinstance(node.left.type, Array):
                return node.left.constant
            node = node.left
        else:
            return isinstance(node, tree.Unary) and node.operator == "*" and node.operand.constant


def type_binary(node: tree.Binary, target: Target) -> None:
    name = node.operator
    if name == ",":
        node.type = decayed(node.right.type)
        return
    left, right = operand_type(node.left, target), operand_type(node.right, target)
    if name in _COMPARISONS or name in ("&&", "||"):
        node.type = _MASK if _is_vector(left) or _is_vector(right) else INT
        unsure = isinstance(node.left.type, Unknown) or isinstance(node.right.type, Unknown)
        if unsure and name in _COMPARISONS and not (_is_scalar(left) and _is_scalar(right)):
            node.type = INT if isinstance(left, Pointer) or isinstance(right, Pointer) else UNKNOWN
    elif name in ("<<", ">>"):
        node.type = right if _is_vector(right) and not _is_vector(left) else left
    elif isinstance(left, Pointer):
        by_right = {Pointer: target.difference, Unknown: UNKNOWN} if name == "-" else {}
        node.type = by_right.get(type(right), left)
    elif isinstance(right, Pointer):
        node.type = right if name == "+" else target.difference
    else:
        node.type = usual_arithmetic(left, right)
    node.constant = node.left.constant and node.right.constant
    if node.constant and isinstance(node.type, Integer):
        value = _fold(name, node.left.folded, node.right.folded, usual_arithmetic(left, right))
        node.folded = None if value is None else wrapped(value, node.type)


def _is_scalar(ctype: CType) -> bool:
    return isinstance(ctype, Integer | Floating | Pointer)


def _fold(name: str, left: int | None, right: int | None, common: CType) -> int | None:
    if name in ("&&", "||"):
        deciding = name == "||"
        if any(value is not None and bool(value) == deciding for value in (left, right)):
            return int(deciding)
        return None if left is None or right is None else int(not deciding)
    if left is None or right is None or not isinstance(common, Integer):
        return None
    if name in ("<<", ">>"):
        if not 0 <= right < common.bits:
            return None
        return left << right if name == "<<" else left >> right
    left, right = wrapped(left, common), wrapped(right, common)
    if name not in ("/", "%"):
        return int((_COMPARISONS.get(name) or _ARITHMETIC[name])(left, right))
    if right == 0:
        return None
    quotient = abs(left) // abs(right) * (-1 if (left < 0) != (right < 0) else 1)
    return quotient if name == "/" else left - quotient * right


def type_conditional(node: tree.Conditional, target: Target) -> None:
    first, second = node.if_true or node.condition, node.if_false
    left, right = operand_type(first, target), operand_type(second, target)
    if isinstance(left, Void) or isinstance(right, Void):
        node.type = VOID
    elif isinstance(left, Unknown) or isinstance(right, Unknown):
        node.type = UNKNOWN
    elif isinstance(left, Pointer) and isinstance(right, Pointer):
        node.type = _common_pointer(first, left, second, right)
    elif isinstance(left, Pointer | Record):
        node.type = left
    else:
        node.type = right if isinstance(right, Pointer) else usual_arithmetic(left, right)
    node.constant = node.condition.constant and first.constant and second.constant
    if node.condition.folded is not None:
        taken = first if node.condition.folded else second
        # Compilers fold this too, and the other arm never runs.
        node.constant = taken.constant
        if taken.folded is not None and isinstance(node.type, Integer):
            node.folded = wrapped(taken.folded, node.type)


def _is_null(node: Expression) -> bool | None:
    """Whether a pointer is a null pointer constant; None if its value is not known."""
    while isinstance(node, tree.Choice) and len(node.arms) == 1:
        node = node.arms[0]
    if not (node.constant and node.type == Pointer(VOID)):
        return False
    if not isinstance(node, tree.Cast):
        return isinstance(node, tree.Atom)
    if not isinstance(node.operand.type, Integer):
        return False
    return None if node.operand.folded is None else node.operand.folded == 0


def _common_pointer(first: Expression, left: Pointer, second: Expression, right: Pointer) -> CType:
    for node, other in ((first, right), (second, left)):
        null = _is_null(node)
        if null is not False:
            return other if null else UNKNOWN
    one, other_target = unqualified(left.target), unqualified(right.target)
    qualifiers = left.target.qualifiers | right.target.qualifiers
    if isinstance(one, Void) or isinstance(other_target, Void):
        return Pointer(qualified(VOID, qualifiers))
    same = compatible(one, other_target)
    if same is None or (not same and isinstance(one, Array)):
        return Pointer(UNKNOWN)
    if not same:
        return Pointer(VOID)
    return Pointer(qualified(composite(other_target, one), qualifiers))


def type_index(node: tree.Index) -> None:
    node.lvalue = True
    for side in (node.left, node.right):
        base = decayed(side.type)
        if isinstance(base, Pointer):
            node.type = base.target
        elif isinstance(base, Exotic) and base.vector:
            node.type = qualified(base.element or UNKNOWN, side.type.qualifiers)
            node.lvalue = side.lvalue


def type_member(node: tree.Member) -> None:
    record = node.base.type
    if node.arrow:
        pointer = decayed(record)
        record = pointer.target if isinstance(pointer, Pointer) else UNKNOWN
    node.lvalue = node.arrow or node.base.lvalue
    if found := find_member(record, node.name):
        member, qualifiers = found
        node.type = qualified(member.type, qualifiers - {"_Atomic"})
        node.bit_field, node.width = member.bit_field, member.width
        # A member of a `constexpr` struct may stand in constant expressions too.
        if node.base.constant and not node.arrow:
            node.constant = isinstance(node.base, tree.Name | tree.Member) and not isinstance(
                member.type, Array
            )


def find_member(record: CType, name: str) -> tuple[Field, frozenset[str]] | None:
    """A member, also of an anonymous member, with the qualifiers on the way to it."""
    if not isinstance(record, Record):
        return None
    for member in record.members.fields or ():
        if member.name == name:
            return member, record.qualifiers
        if member.name is None and (found := find_member(member.type, name)):
            return found[0], found[1] | record.qualifiers
    return None


def type_cast(node: tree.Cast) -> None:
    operand = node.operand
    if isinstance(node.type, Void | Record):
        return
    node.constant = operand.constant or (
        isinstance(operand.type, Array) and _has_constant_address(operand)
    )
    if operand.folded is not None and isinstance(node.type, Integer):
        node.folded = wrapped(operand.folded, node.type)
