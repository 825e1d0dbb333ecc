"""Rewriting a function: its frame, and the call event that it opens when it is called back."""

from __future__ import annotations

import re

from ....frontend import tree
from ....model.plan import Attribute
from ....model.sites import BASIC_ATTRIBUTES
from ....store.fields import Field
from ....store.journal import words
from ..events.assembly import BASE
from ..events.call_values import wants_call_values
from ..events.context import RewriteContext, Unsupported
from ..events.demand import Demand
from ..events.hook_sites import HookSite
from ..events.inline_hooks import out_of_line
from ..events.probes import probe_code
from ..events.recording import log_values
from ..events.values import Known, present, value_of
from ..frame.body import Body
from ..frame.wrapping import RESULT
from ..memory.passing import receiving
from ..observations import variadic
from ..openmp.constructs import prepare
from ..openmp.simd_only import without_simd
from ..threads import handlers
from .calls import AVAILABLE_AT_ENTRY
from .expressions import value
from .inlining import head_of
from .jumps import callback_values, ending_without_value
from .plain_twins import PlainTwins, Twin
from .statements import block

_HOOKED = re.compile("__fl_|\ue000")
_CALLED_FROM_OUTSIDE = frozenset(
    {"constructor", "destructor", "used", "section", "asm", "interrupt", "target_clones", "retain"}
)


def rewrite_function(
    context: RewriteContext, node: tree.FunctionDefinition, twins: PlainTwins | None = None
) -> str:
    if "naked" in node.symbol.attributes:
        raise Unsupported("it is naked")
    body = Body(context, node, value, block)
    body.nested = lambda inner: rewrite_function(context, inner)
    prepare(body)
    if node.symbol.name != "main":
        name = tree.Node(node.name_start, node.name_start + len(node.symbol.name))
        body.entry = body.site(
            "func_call",
            name,
            "",
            node.type.result,
            body.name,
            "callback",
            available=AVAILABLE_AT_ENTRY | handlers.available_at_entry(context, node),
        )
        body.entry.scopes = (node.body.opening, node.body.opening)
    entering = (
        _callback_beginning(body, body.entry, body.entry.demand)
        if body.entry and body.entry.demand
        else ""
    )
    entering += variadic.receiving(body) + _parameter_addresses(body) + receiving(body)
    entering += handlers.entering(body)
    for symbol, use in body.survey.linked.items():
        context.linked.setdefault(symbol, use)
    text = body.block(node.body)
    ending = ending_without_value(body, node.body.end - 1)
    is_called_back = body.entry and body.entry.demand
    if not (entering or is_called_back or _HOOKED.search(text + ending)):
        return context.original(node)
    opening = node.body.opening - node.body.start
    twin = twins.make(node, body.survey) if twins else Twin()
    if _is_inner(body) and (not twins or twin.is_separate):
        context.inner.add(node.symbol)
    brace, code = text[:opening], f"{entering}{text[opening:-1]}{ending}}}"
    eager = sum(bool(each.demand and not each.is_quiet) for each in body.sites)
    inlines = context.is_optimized and context.may_inline(eager)

    def whole() -> str:
        resolved = context.resolve(code)
        start = body.opening(resolved, context.is_inner(node.symbol))
        # Twins call each other, and a static variable must not be had by both.
        symbol = node.symbol
        if (
            not context.is_inner(symbol)
            or body.survey.statics
            or (twins and twins.is_called_by_a_twin(symbol))
        ):
            start = twin.body_start + start
        made = f"{head_of(context, node)}{brace}{start}{resolved}{twin.body_end}"
        made = made if context.has_openmp else without_simd(made)
        return twin.before + (made if inlines else out_of_line(made)) + twin.after

    return context.later(whole)


def _is_inner(body: Body) -> bool:
    """Such a function need not ask who called it, or whether the thread has a buffer."""
    context, symbol, entry = body.context, body.function.symbol, body.entry
    return (
        symbol.storage == "static"
        and symbol in context.definitions
        and symbol not in context.unit.function_references
        and symbol.attributes.isdisjoint(_CALLED_FROM_OUTSIDE)
        and symbol.name not in context.named_in_attributes
        and not context.has_openmp
        and entry is not None
        and (not entry.demand or entry.kind == words.TENTATIVE)
    )


def _parameter_addresses(body: Body) -> str:
    """They belong to the call event, whoever opened it."""
    if body.entry is None or "parameter_address" not in body.context.demands.names:
        return ""
    code = []
    for index, parameter in enumerate(body.function.parameters, 1):
        if parameter.name and parameter.storage != "register":
            field = body.context.field(Field("parameter_address", index, "unsigned"))
            word = body.entry.field_word(words.VALUE, field)
            code.append(f"__fl_log_pair({word}, (__fl_word)&{parameter.name});")
    return f"if (__fl_depth_of({BASE}) > 1) {{ {''.join(code)} }}" if code else ""


def _callback_beginning(body: Body, entry: HookSite, demand: Demand) -> str:
    function = body.function
    arguments = present(
        {
            Attribute("arg", index): value_of(parameter.name or None, parameter.type)
            for index, parameter in enumerate(function.parameters, 1)
        }
    )
    # A function may end without a value, which is then unavailable rather than absent.
    log_values(entry, present({RESULT: value_of(None, function.type.result)}))
    call = callback_values(body, None)
    before = probe_code(entry, "before", Known(arguments, lambda _: False, {}), call=call)
    # The recorder writes the event by itself if it turns out to have one of these.
    told_later = ("ended_by", *handlers.FACTS)
    only_at_the_end = Known({}, lambda each: each.name in told_later, {}).may_hold(demand.condition)
    if only_at_the_end == "0" and not (demand.probes or demand.wants_any(BASIC_ATTRIBUTES)):
        entry.kind = words.TENTATIVE
        return ""
    logging = log_values(entry, arguments)
    # The body may change its parameters, or hide them.
    copies = "".join(
        f"__auto_type {call.codes[f'${index}']} = {parameter.name};"
        for index, parameter in enumerate(function.parameters, 1)
        if parameter.name and wants_call_values(demand)
    )
    return f"{copies}if (__fl_is_callback({BASE})) {{ {entry.begin()}{before}{logging} }}"
