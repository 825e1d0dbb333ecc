"""The values that an integer expression can have, as far as its types and constants tell."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Integer

Interval = tuple[int, int]

_DEEPEST = 4


def type_range(ctype: Integer) -> Interval:
    if ctype.name == "_Bool":
        return 0, 1
    half = 1 << ctype.bits - 1
    return (-half, half - 1) if ctype.signed else (0, 2 * half - 1)


def holds(ctype: Integer, interval: Interval) -> bool:
    low, high = type_range(ctype)
    return low <= interval[0] and interval[1] <= high


def range_of(node: tree.Expression, depth: int = _DEEPEST) -> Interval | None:
    """None unless it is an integer."""
    if not isinstance(node.type, Integer):
        return None
    if node.folded is not None:
        return node.folded, node.folded
    found = None
    if isinstance(node, tree.Cast) and depth:
        found = range_of(node.operand, depth)
    elif isinstance(node, tree.Binary) and depth:
        sides = range_of(node.left, depth - 1), range_of(node.right, depth - 1)
        if all(side and holds(node.type, side) for side in sides):
            found = exact_range(node.operator, *sides)
    return found if found and holds(node.type, found) else type_range(node.type)


def exact_range(operator: str, left: Interval | None, right: Interval | None) -> Interval | None:
    """Of the mathematical result."""
    if not (left and right):
        return None
    if operator == "+":
        return left[0] + right[0], left[1] + right[1]
    if operator == "-":
        return left[0] - right[1], left[1] - right[0]
    if operator == "*":
        products = [one * other for one in left for other in right]
        return min(products), max(products)
    if operator == "&" and (tops := [high for low, high in (left, right) if low >= 0]):
        return 0, min(tops)
    if operator in ("<<", ">>") and left[0] >= 0 and 0 <= right[0] <= right[1] < 64:
        return (0, left[1] << right[1]) if operator == "<<" else (0, left[1] >> right[0])
    return None
