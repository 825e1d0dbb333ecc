"""A unit's declarations of other units' functions and variables, against their definitions.

recorder/core/linkage.c compares them before `main`. Types are compared as the machine sees them:
signs, qualifiers, tags and what pointers point to make no difference.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ....frontend import tree
from ....frontend.preprocessing.tokens import is_builtin, readable
from ....frontend.types import (
    DOUBLE,
    FLOAT,
    INT,
    VOID,
    Array,
    CType,
    Floating,
    Function,
    Integer,
    Pointer,
    Record,
    Void,
    promoted,
    spell,
)
from ....model.observations import OBSERVATIONS
from ....model.plan import Attribute
from ..events.available import available
from ..events.context import RewriteContext
from ..events.recording import Stages, hooks_for
from ..events.values import Value, name_hash, short_hash
from ..frame.body import Body

_RENAMED = frozenset({"asm", "weakref", "overloadable"})
_FACTS = available(("actual_type", "agreement"))
_DIFFERENT = OBSERVATIONS["agreement"].labels.index("different")


class _Incomparable(Exception):
    """The front end does not know enough of the type."""


def defining(context: RewriteContext) -> str:
    """Code for when the unit is registered."""
    if not _is_asked(context):
        return ""
    types: dict[tree.Symbol, CType] = {each: each.type for each in context.unit.globals}
    for function in context.unit.functions:
        types |= {function.symbol: function.symbol.type} if function.addressable else {}
    # A weak definition may give way to one that is not seen.
    rows = [
        f"{{{row},{context.text_number(spell(ctype))}}},"
        for symbol, ctype in types.items()
        if "weak" not in symbol.attributes and (row := _row(symbol, ctype))
    ]
    table = f"static struct __fl_linked __fl_defined[]={{{''.join(rows)}}};"
    return f"{table}__fl_define(__fl_defined,{len(rows)},&__fl_unit);" if rows else ""


def comparing(body: Body) -> tuple[str, str, str]:
    """A table of the declarations that are used, a test for any conflict, and their events."""
    context, rows, events = body.context, list[str](), ""
    defined = {*context.unit.globals, *context.definitions}
    for symbol, use in context.linked.items() if _is_asked(context) else ():
        ctype = _as_called(symbol.type, use) if isinstance(use, tree.Call) else symbol.type
        if symbol in defined or not (row := _row(symbol, ctype, symbol.implicit)):
            continue
        start = use.start if symbol.start is None else symbol.start
        name = tree.Node(start, start + len(symbol.name))
        site = body.site(
            "eval_expr", name, "declaration", ctype, readable(symbol.name), available=_FACTS
        )
        if site.demand:
            found = f"__fl_declared[{len(rows)}].type_text"
            values = {Attribute("actual_type"): Value(found, "name")}
            values[Attribute("agreement")] = Value(str(_DIFFERENT))
            hooks = hooks_for(site, Stages(values, plain=True))
            events += f"if({found}){{{hooks.before()}{hooks.closing}}}"
            rows.append(f"{{{row},0}},")
    table = f"static struct __fl_linked __fl_declared[]={{{''.join(rows)}}};"
    test = f"__fl_find_conflicts(__fl_declared,{len(rows)})"
    return (table, test, events) if rows else ("", "0", "")


def _is_asked(context: RewriteContext) -> bool:
    return not context.demands.names.isdisjoint(("agreement", "actual_type"))


def _as_called(ctype: CType, call: tree.Call) -> CType:
    """Without a prototype, the first call shows what the function is taken for."""
    if not isinstance(ctype, Function) or ctype.parameters is not None:
        return ctype
    passed = (promoted(each.type) for each in call.arguments)
    parameters = tuple(DOUBLE if each == FLOAT else each for each in passed)
    return replace(ctype, parameters=parameters, alias=None)


def _row(symbol: tree.Symbol, ctype: CType, is_implicit: bool = False) -> str | None:
    is_linked = symbol.storage == "extern" and not (symbol.system or is_builtin(symbol.name))
    if not is_linked or symbol.attributes & _RENAMED:
        return None
    try:
        shape, detail = _shape_and_detail(ctype)
    except _Incomparable:
        return None
    # Old code calls functions that return nothing without declaring them.
    other = f"{_shape(VOID)}()" if is_implicit and shape == f"{_shape(INT)}()" else shape
    hashes = short_hash(shape), short_hash(other), short_hash(detail) if detail else 0
    return ",".join([name_hash(symbol.name), *(f"{each}u" for each in hashes)])


def _shape_and_detail(ctype: CType) -> tuple[str, str]:
    match ctype:
        case Function(result=result, parameters=None):
            return f"{_shape(result)}()", ""
        case Function(result=result, parameters=tuple() as parameters, variadic=variadic):
            if any(isinstance(p, Record) and p.members.keyword == "union" for p in parameters):
                return f"{_shape(result)}()", ""  # it may be transparent
            return f"{_shape(result)}()", f"({_listed(parameters)}{'...' * variadic})"
        case Array(element=element, length=length):
            return f"{_shape(element)}[]", str(length or "")
        case Void():
            raise _Incomparable
    return _shape(ctype), ""


def _listed(types: Iterable[CType]) -> str:
    return ",".join(map(_shape, types))


def _shape(ctype: CType) -> str:
    match ctype:
        case Void():
            return "void"
        case Pointer():
            return "*"
        case Integer(bits=bits):
            return f"i{bits}"
        case Floating(name=name):
            return name
        case Array(element=element):
            # Of two equal lengths, the front end may be able to work out only one.
            return f"{_shape(element)}[]"
        case Record(members=members) if members.fields is not None:
            return f"{members.keyword}{{{_listed(each.type for each in members.fields)}}}"
    raise _Incomparable
