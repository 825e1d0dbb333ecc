"""Rewriting a function: its frame, and the call event that it opens when it is called back."""

from __future__ import annotations

from ....frontend import tree
from ....model.plan import Attribute
from ....model.sites import BASIC_ATTRIBUTES
from ....store.fields import Field
from ....store.journal import words
from ..events.context import RewriteContext, Unsupported
from ..events.demand import Demand
from ..events.hook_sites import FRAME, HookSite
from ..events.inline_hooks import out_of_line
from ..events.probes import probe_code
from ..events.recording import log_values
from ..events.values import Known, name_hash, present, value_of
from ..frame.body import Body
from ..frame.wrapping import RESULT
from ..memory.passing import receiving
from ..openmp.constructs import prepare
from ..openmp.simd_only import without_simd
from .calls import AVAILABLE_AT_ENTRY
from .expressions import value
from .inlining import head_of
from .jumps import ending_without_value
from .statements import block


def rewrite_function(context: RewriteContext, node: tree.FunctionDefinition) -> str:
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
            available=AVAILABLE_AT_ENTRY,
        )
        body.entry.scopes = (node.body.opening, node.body.opening)
    entering = (
        _callback_beginning(body, body.entry, body.entry.demand)
        if body.entry and body.entry.demand
        else ""
    )
    entering += _parameter_addresses(body) + receiving(body)
    text = body.block(node.body)
    ending = ending_without_value(body, node.body.end - 1)
    if not entering and "__fl_" not in text + ending:
        return context.original(node)
    opening = node.body.opening - node.body.start
    start = body.opening() + entering
    whole = f"{head_of(context, node)}{text[:opening]}{start}{text[opening:-1]}{ending}}}"
    whole = whole if context.has_openmp else without_simd(whole)
    if context.is_optimized and context.may_inline(sum(bool(each.kind) for each in body.sites)):
        return whole
    return context.later(lambda: out_of_line(context.resolve(whole)))


def _parameter_addresses(body: Body) -> str:
    """They belong to the call event, whoever opened it."""
    if body.entry is None or "parameter_address" not in body.context.demands.names:
        return ""
    code = []
    for index, parameter in enumerate(body.function.parameters, 1):
        if parameter.name and parameter.storage != "register":
            field = body.context.field(Field("parameter_address", index, "unsigned"))
            word = body.entry.field_word(words.VALUE, field)
            code.append(f"__fl_value({FRAME}, {word}, (__fl_word)&{parameter.name});")
    return f"if (__fl_depth_of(__fl_frame.base) > 1) {{ {''.join(code)} }}" if code else ""


def _callback_beginning(body: Body, entry: HookSite, demand: Demand) -> str:
    context, function = body.context, body.function
    symbol = function.symbol
    address = "0"
    if symbol in context.named_functions:
        address = f"__fl_functions[{context.named_functions[symbol]}].address"
    arguments = present(
        {
            Attribute("arg", index): value_of(parameter.name or None, parameter.type)
            for index, parameter in enumerate(function.parameters, 1)
        }
    )
    # A function may end without a value, which is then unavailable rather than absent.
    log_values(entry, present({RESULT: value_of(None, function.type.result)}))
    before = probe_code(entry, "before", Known(arguments, lambda _: False, {}))
    test = f"__fl_called_back({FRAME}, {name_hash(body.name)}, {address}, {int(entry.timed)})"
    opening = entry.begin()
    only_at_the_end = Known({}, lambda each: each.name == "ended_by", {}).may_hold(demand.condition)
    if only_at_the_end == "0" and not (demand.probes or demand.wants_any(BASIC_ATTRIBUTES)):
        entry.kind = words.TENTATIVE
        opening = entry.push()
    return f"if ({test}) {{ {opening}{before}{log_values(entry, arguments)} }}"
