"""Which calls' results a function may hand on to its caller, as an allocation wrapper does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from ....frontend import tree
from ....frontend.types import Pointer
from ..frame.survey import walk


def is_handed_on(call: tree.Call, function: tree.FunctionDefinition, is_library: bool) -> bool:
    """Only for a pointer, or for a number from the C library, which may be a descriptor."""
    is_handle = isinstance(call.type, Pointer) or (
        is_library and getattr(call.type, "name", "") == "int"
    )
    return is_handle and call in _handed_on(function)


@lru_cache(maxsize=8)
def _handed_on(function: tree.FunctionDefinition) -> set[tree.Node]:
    """All that may flow, through local variables, into a `return` or into `*parameter`."""
    pending: list[tree.Expression] = []
    given: dict[tree.Symbol, list[tree.Expression]] = defaultdict(list)
    for node in walk(function.body):
        match node:
            case tree.Jump(keyword="return", value=tree.Expression() as value):
                pending.append(value)
            case tree.Assign(operator="=", target=tree.Name(symbol=symbol), value=value):
                given[symbol] += [value] * (not symbol.file_scope)
            case tree.Assign(
                operator="=", target=tree.Unary(operator="*", operand=tree.Name(symbol=symbol))
            ):
                pending += [node.value] * (symbol.kind == "parameter")
            case tree.Declarator(initializer=tree.Expression() as value):
                given[node.symbol].append(value)
    calls: set[tree.Node] = set()
    while pending:
        node = pending.pop()
        calls.update([node] * isinstance(node, tree.Call))
        pending += given.pop(node.symbol, ()) if isinstance(node, tree.Name) else _sources(node)
    return calls


def _sources(node: tree.Expression) -> Iterator[tree.Expression]:
    """The operands whose value, or a pointer into whose object, an expression may have."""
    match node:
        case (
            tree.Cast(operand=inner)
            | tree.Assign(value=inner)
            | tree.Binary(operator=",", right=inner)
        ):
            yield inner
        case tree.Binary(operator="+" | "-", left=inner) if isinstance(node.type, Pointer):
            yield inner
        case tree.Conditional():
            yield from (node.if_true or node.condition, node.if_false)
        case tree.Unary(operator="&", operand=tree.Member(arrow=True, base=inner)):
            yield inner
        case tree.Call(callee=tree.Name(symbol=tree.Symbol(name="memset" | "memcpy" | "strcpy"))):
            yield from node.arguments[:1]
