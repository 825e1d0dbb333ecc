"""Functions that may be signal handlers ask, when they begin, whether the kernel called them."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import Integer, Pointer, Void
from ....model.plan import Attribute
from ..events.assembly import BASE
from ..events.available import NOTHING, Available, available
from ..events.context import RewriteContext
from ..events.values import worked_out
from ..frame.body import Body

FACTS = ("in_handler", "left_errno")
IN_HANDLER = {Attribute("in_handler"): worked_out("__fl_own()->in_handler")}


def available_at_entry(context: RewriteContext, function: tree.FunctionDefinition) -> Available:
    return available(FACTS) if _may_be_one(context, function) else NOTHING


def entering(body: Body) -> str:
    context, function = body.context, body.function
    is_wanted = context.follows_races or not context.demands.names.isdisjoint(FACTS)
    if not (is_wanted and _may_be_one(context, function)):
        return ""
    base = BASE if body.entry and body.entry.wants_any(["left_errno"]) else "0"
    name, signal = context.fresh_name(), function.parameters[0].name or "0"
    code = (
        f"const struct __fl_handling {name} __attribute__((__cleanup__(__fl_leave_handler))) = "
        f"__fl_enter_handler({base}, {signal}, __builtin_frame_address(0), "
        "__builtin_return_address(0));"
    )
    return code + f"if ({name}.is_handler) __fl_receive(__fl_messages, 0);" * context.follows_races


def _may_be_one(context: RewriteContext, function: tree.FunctionDefinition) -> bool:
    symbol, types = function.symbol, [each.type for each in function.parameters]
    return (
        len(types) in (1, 3)
        and isinstance(function.type.result, Void)
        and isinstance(types[0], Integer)
        and types[0].name == "int"
        and all(isinstance(each, Pointer) for each in types[1:])
        and (symbol.storage != "static" or symbol in context.unit.function_references)
    )
