"""C expressions for the object that a pointer is derived from."""

from __future__ import annotations

from functools import cache

from ....frontend import tree
from ....frontend.types import Array, CType, Record, Unknown, Void
from ..events import assembly
from ..events.context import RewriteContext, one_line
from ..events.planned_sites import PlannedSite
from ..events.site_table import IS_CONSTANT, IS_LITERAL, IS_THREAD_LOCAL
from .survey import root_of, walk
from .variables import Variables, holds_pointers, object_site

#: Declared short by the system, and used for longer names.
_STRETCHED_MEMBERS = ("sa_data", "d_name")
_MOST_STATIC_POINTERS = 64


def of_literal(context: RewriteContext, text: str, site: PlannedSite) -> str:
    """The table gets an entry for it only if the provenance is used."""
    entry = cache(lambda: context.table.add(site, IS_LITERAL, is_a_place=True))
    return context.later(lambda: assembly.static_object(entry().index, text))


def of_variable(
    context: RewriteContext, variables: Variables | None, symbol: tree.Symbol
) -> str | None:
    """The provenance of a pointer to this variable."""
    if variables and (variable := variables.get(symbol)):
        return variable.provenance if variable.is_object else None
    if not is_static_object(context, symbol):
        return None
    site = object_site(context, symbol)

    def code() -> str:
        if symbol not in context.statics:
            flags = static_flags(symbol) | IS_THREAD_LOCAL * (symbol.storage == "thread")
            context.statics[symbol] = context.table.add(site, flags, is_a_place=True)
        return assembly.static_object(context.statics[symbol].index, symbol.name)

    return context.later(code)


def static_flags(symbol: tree.Symbol) -> int:
    element = symbol.type
    while isinstance(element, Array):
        element = element.element
    return IS_CONSTANT if "const" in element.qualifiers else 0


def is_static_object(context: RewriteContext, symbol: tree.Symbol) -> bool:
    """Whether it has static storage and a size that can be believed."""
    ctype = symbol.type
    if symbol.kind != "variable" or symbol.storage not in ("static", "extern", "thread"):
        return False
    if symbol.system or symbol.attributes & {"section", "weak", "alias", "asm"}:
        return False
    if symbol.name.startswith("__") or isinstance(ctype, Void | Unknown) or _is_open_ended(ctype):
        return False
    # `extern char end;` and its like stand for a place that the linker knows, not for a byte.
    is_scalar = not isinstance(ctype, Array | Record) or getattr(ctype, "length", 2) in (0, 1)
    is_byte = getattr(getattr(ctype, "element", ctype), "bits", 0) == 8
    return not (
        symbol.storage == "extern" and is_scalar and is_byte and symbol not in context.unit.globals
    )


def _is_open_ended(ctype: CType) -> bool:
    if isinstance(ctype, Record):
        fields = ctype.members.fields
        return fields is None or any(_is_open_ended(each.type) for each in fields[-1:])
    return isinstance(ctype, Array) and (ctype.unsized or ctype.length == 0)


def confines(node: tree.Expression) -> bool:
    """Whether a pointer to this array member's elements may be held to its bounds.

    A union's members share their room, and a short last member is an old way to say "and more".
    """
    if not isinstance(node, tree.Member) or not isinstance(node.type, Array):
        return False
    holder = getattr(node.base.type, "target", getattr(node.base.type, "element", node.base.type))
    if not isinstance(holder, Record) or holder.members.keyword == "union":
        return False
    fields = holder.members.fields or []
    if all(each.name != node.name for each in fields) or node.type.unsized or node.type.length == 0:
        return False
    is_last = fields[-1].name == node.name
    return not (is_last and (node.type.length == 1 or node.name in _STRETCHED_MEMBERS))


def placed(variable: str, pointer: str, provenance: str) -> str:
    """Code that keeps the provenance of a pointer that an initialiser put in a variable."""
    place = f"(__fl_word)&{variable}, sizeof({variable})"
    return f"__fl_placed({place}, {assembly.as_word(pointer)}, {provenance});"


def static_pointers(
    context: RewriteContext, symbol: tree.Symbol, initializer: tree.Expression | tree.Braces
) -> str:
    """Code that gives the pointers in a static initialiser their provenance."""
    if not (
        context.follows_memory and holds_pointers(symbol.type) and is_static_object(context, symbol)
    ):
        return ""
    items = [initializer] if isinstance(initializer, tree.Expression) else []
    for braces in walk(initializer) if not items else ():
        if isinstance(braces, tree.Braces):
            items += [item for item in braces.items if isinstance(item, tree.Expression)]
    code = []
    for item in items[:_MOST_STATIC_POINTERS]:
        target = _static_target(item)
        if target and (provenance := of_variable(context, None, target)):
            code.append(placed(symbol.name, one_line(context.original(item)), provenance))
    return "".join(code)


def _static_target(node: tree.Expression) -> tree.Symbol | None:
    match node:
        case tree.Name(symbol=symbol, type=Array()):
            return symbol
        case tree.Cast(operand=inner) | tree.Binary(operator="+" | "-", left=inner):
            return _static_target(inner)
        case tree.Unary(operator="&", operand=tree.Index(left=inner)):
            return _static_target(inner)
        case tree.Unary(operator="&", operand=inner):
            return root_of(inner)
    return None
