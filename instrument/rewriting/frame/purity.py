"""Functions that the recorder may call once more, without the program's being able to tell."""

from __future__ import annotations

from ....frontend import tree
from ..events.context import RewriteContext
from .survey import root_of, walk

_PURE = frozenset(
    {"strcmp", "strncmp", "strcasecmp", "strncasecmp", "strcoll", "strverscmp", "memcmp"}
    | {"wcscmp", "strlen", "strchr", "strrchr", "abs", "labs", "llabs", "fabs", "fabsf", "atoi"}
    | {"tolower", "toupper", "__ctype_b_loc", "__ctype_tolower_loc", "__ctype_toupper_loc"}
    | {"expect", "constant_p", "isnan", "isless", "isgreater"}
)


def names_pure_function(
    context: RewriteContext, node: tree.Expression, callers: tuple[tree.Symbol, ...] = ()
) -> bool:
    """Only a function of this unit can be known to change nothing but its own variables."""
    match node:
        case tree.Cast(operand=inner) | tree.Unary(operator="&", operand=inner):
            return names_pure_function(context, inner, callers)
        case tree.Name(symbol=symbol) if symbol in context.definitions:
            nodes = walk(context.definitions[symbol].body)
            is_plain = symbol not in callers and "weak" not in symbol.attributes
            return is_plain and all(_is_pure(context, each, (*callers, symbol)) for each in nodes)
    return False


def _is_pure(context: RewriteContext, node: tree.Node, callers: tuple[tree.Symbol, ...]) -> bool:
    match node:
        case tree.Assign(target=target) | tree.Step(target=target):
            root = root_of(target)
            return root is not None and root.storage in ("automatic", "register")
        case tree.Call(callee=tree.Name(symbol=symbol)) if symbol not in context.definitions:
            return symbol.kind == "function" and symbol.name.removeprefix("__builtin_") in _PURE
        case tree.Call(callee=callee):
            return names_pure_function(context, callee, callers)
        case tree.Declarator(symbol=symbol):
            return "cleanup" not in symbol.attributes
    return not isinstance(node, tree.Asm)
