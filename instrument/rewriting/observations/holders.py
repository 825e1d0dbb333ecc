"""Which struct holds the blocks that a call allocates, so that a lost struct is one finding.

This is a guess from the function's text. It only groups findings, and decides none.
"""

from __future__ import annotations

from functools import lru_cache

from ....frontend import tree
from ....frontend.types import CType, Pointer, Record
from ....store.catalog import CALLERS_STRUCT
from ..frame.survey import walk


def holder_of(call: tree.Call, function: tree.FunctionDefinition, is_library: bool) -> str:
    """The name of a local variable, CALLERS_STRUCT, or "" if no struct is known to hold them."""
    stores, returned = _stores(function)
    if call in returned or any(_hands_out(each, returned) for each in call.arguments):
        return CALLERS_STRUCT
    variable = stores.get(call)
    if variable is None and not is_library and not isinstance(call.type, Pointer | Record):
        # It has no block to return, but may put some into a struct that it is given.
        variable = next(filter(None, map(_struct_behind, call.arguments)), None)
    if variable is None or variable.storage not in ("automatic", "register"):
        return ""
    is_callers = variable.kind == "parameter" and isinstance(variable.type, Pointer)
    return CALLERS_STRUCT if is_callers or variable in returned else variable.name


@lru_cache(maxsize=8)
def _stores(
    function: tree.FunctionDefinition,
) -> tuple[dict[tree.Node, tree.Symbol | None], set[tree.Node | tree.Symbol]]:
    """The struct variable that each call's result goes into, and the variables and parts of
    struct literals that are returned."""
    stores: dict[tree.Node, tree.Symbol | None] = {}
    returned: set[tree.Node | tree.Symbol] = set()
    given: dict[tree.Symbol, list[tree.Node]] = {}
    copied_into: list[tuple[tree.Symbol, tree.Symbol]] = []

    def note(variable: tree.Symbol | None, is_part: bool, value: tree.Node) -> None:
        value = _without_casts(value)
        if variable and isinstance(value, tree.Braces):
            for item in value.items:
                note(variable, True, item)
        elif (
            variable
            and _is_struct(variable.type)
            and (is_part or isinstance(variable.type, Record))
        ):
            stores[value] = variable
            if isinstance(value, tree.Name):
                copied_into.append((value.symbol, variable))
        elif variable and not is_part:
            given.setdefault(variable, []).append(value)

    for node in walk(function.body):
        match node:
            case tree.Assign(operator="=", target=target, value=value):
                note(_variable_behind(target), not isinstance(target, tree.Name), value)
            case tree.Declarator(initializer=tree.Node() as value):
                note(node.symbol, False, value)
            case tree.Jump(keyword="return", value=tree.Name(symbol=symbol)):
                returned.add(symbol)
            case tree.Jump(keyword="return", value=tree.CompoundLiteral() as literal):
                returned.update(walk(literal))
    # `p = realloc(s->items, n); s->items = p;`
    for temporary, variable in copied_into:
        stores.update(dict.fromkeys(given.get(temporary, ()), variable))
    return stores, returned


def _hands_out(argument: tree.Expression, returned: set[tree.Node | tree.Symbol]) -> bool:
    """Whether a block that the callee stores through it goes on to the caller, as by `asprintf`."""
    match _without_casts(argument):
        case tree.Unary(operator="&", operand=tree.Name(symbol=symbol)):
            return symbol in returned and isinstance(symbol.type, Pointer)
        case tree.Name(symbol=tree.Symbol(kind="parameter", type=Pointer(target=Pointer()))):
            return True
    return False


def _is_struct(ctype: CType) -> bool:
    return isinstance(ctype.target if isinstance(ctype, Pointer) else ctype, Record)


def _struct_behind(argument: tree.Expression) -> tree.Symbol | None:
    """The variable that `&s`, `p` or `&p->inner` leads into, if the callee may change a struct."""
    ctype = argument.type
    if not (isinstance(ctype, Pointer) and _is_struct(ctype)) or "const" in ctype.target.qualifiers:
        return None
    return _variable_behind(argument)


def _variable_behind(node: tree.Node) -> tree.Symbol | None:
    while not isinstance(node, tree.Name):
        match node:
            case (
                tree.Member(base=inner)
                | tree.Index(left=inner)
                | tree.Cast(operand=inner)
                | tree.Unary(operator="&" | "*", operand=inner)
            ):
                node = inner
            case _:
                return None
    return node.symbol


def _without_casts(node: tree.Node) -> tree.Node:
    """A compound literal counts as a cast of its braces."""
    while isinstance(node, tree.Cast | tree.CompoundLiteral):
        node = node.operand if isinstance(node, tree.Cast) else node.initializer
    return node
