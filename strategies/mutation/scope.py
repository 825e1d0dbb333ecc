"""What a function has that a mutant can use in another place: variables, constants, statements."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from ...frontend import tree
from ...frontend.types import CType, Floating, Integer, Pointer, Record
from ...frontend.unit import Unit

_Node = TypeVar("_Node", bound=tree.Node)

#: How many nodes on each side are looked at, which keeps long functions linear.
_REACH = 60
_LONGEST_TEXT = 120


def descendants(node: tree.Node) -> Iterator[tree.Node]:
    waiting = [node]
    while waiting:
        yield (each := waiting.pop())
        waiting += reversed(tree.children(each))


def is_number(ctype: CType) -> bool:
    """One that the hooks can carry."""
    if "_Atomic" in ctype.qualifiers:
        return False
    if isinstance(ctype, Floating):
        return ctype.name in ("float", "double")
    return isinstance(ctype, Integer) and ctype.bits <= 64


def is_pure(node: tree.Node) -> bool:
    effects = (tree.Call, tree.Assign, tree.Step, tree.StatementExpression, tree.TypedBuiltin)
    return not any(isinstance(each, effects) for each in descendants(node))


class Scope:
    def __init__(self, unit: Unit, function: tree.FunctionDefinition) -> None:
        self._unit = unit
        nodes = list(descendants(function.body))
        self._names = [node for node in nodes if isinstance(node, tree.Name)]
        self._constants = [
            node
            for node in nodes
            if isinstance(node, tree.Atom | tree.Name) and node.folded is not None
        ]
        self._statements = [
            node.expression
            for node in nodes
            if isinstance(node, tree.ExpressionStatement) and node.expression
        ]
        self._variables = [
            node
            for node in nodes
            if isinstance(node, tree.Name | tree.Member | tree.Index | tree.Unary)
            and node.lvalue
            and (isinstance(node.type, Integer) or _can_step(node.type))
            and not node.type.qualifiers & {"const", "_Atomic"}
            and is_pure(node)
        ]

    def constants_near(self, node: tree.Expression, most: int) -> list[int]:
        found = _nearest(self._constants, node.start)
        values = dict.fromkeys(each.folded for each in found if each.folded != node.folded)
        return [value for value in islice(values, most) if value is not None]

    def names_like(self, node: tree.Name, most: int) -> list[str]:
        """Other variables of the same type."""

        def fits(other: tree.Name) -> bool:
            return other.symbol is not node.symbol and other.lvalue and other.type == node.type

        return list(self._usable(self._names, node.start, most, fits))

    def variables_near(self, offset: int, most: int) -> dict[str, tree.Expression]:
        return dict(self._usable(self._variables, offset, most))

    def statements_near(self, offset: int, most: int) -> list[str]:
        return list(self._usable(self._statements, offset, most, lambda it: it.start != offset))

    def _usable(
        self,
        nodes: Sequence[_Node],
        offset: int,
        most: int,
        fits: Callable[[_Node], bool] = lambda _: True,
    ) -> dict[str, _Node]:
        """The nearest nodes that would mean the same at `offset`, by their texts."""
        found: dict[str, _Node] = {}
        for node in _nearest(nodes, offset):
            text = self._unit.text[node.start : node.end]
            if len(found) == most:
                break
            if text in found or len(text) > _LONGEST_TEXT or "\n" in text or not fits(node):
                continue
            names = (each.symbol for each in descendants(node) if isinstance(each, tree.Name))
            if all(self._unit.lookup(symbol.name, offset) is symbol for symbol in names):
                found[text] = node
        return found


def _can_step(ctype: CType) -> bool:
    return isinstance(ctype, Pointer) and (
        is_number(ctype.target)
        or (isinstance(ctype.target, Record) and ctype.target.members.fields is not None)
    )


def _nearest(nodes: Sequence[_Node], offset: int) -> list[_Node]:
    at = bisect_left(nodes, offset, key=lambda node: node.start)
    around = nodes[max(at - _REACH, 0) : at + _REACH]
    return sorted(around, key=lambda node: abs(node.start - offset))
