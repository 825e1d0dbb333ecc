"""Rewriting a function: its frame, and the call event that it opens when it is called back."""

from __future__ import annotations

from ..frontend import tree
from ..model.plan import Attribute
from .body import Body
from .expressions import value
from .jumps import callback_ending
from .markers import FRAME, Marker
from .probes import probe_code
from .recording import log_values
from .statements import block
from .values import Known, name_hash, present, value_of
from .workshop import Unsupported, Workshop
from .wrapping import RESULT


def rewrite_function(shop: Workshop, node: tree.FunctionDefinition) -> str:
    if "naked" in node.symbol.attributes:
        raise Unsupported("it is naked")
    body = Body(shop, node, value, block)
    body.nested = lambda inner: rewrite_function(shop, inner)
    if node.symbol.name != "main":
        name = tree.Node(node.name_start, node.name_start + len(node.symbol.name))
        body.entry = body.marker("func_call", name, "", node.type.result, body.name, "callback")
        body.entry.scopes = (node.body.opening, node.body.opening)
    entering = _callback_beginning(body, body.entry) if body.entry and body.entry.demand else ""
    text = body.block(node.body)
    ending = callback_ending(body, None, node.body.end - 1)
    if not entering and "__fl_" not in text:
        return shop.original(node)
    depth = max([marker.level for marker in body.markers], default=0) + 3
    opening = node.body.opening - node.body.start
    frame = (
        "struct __fl_frame __fl_frame __attribute__((__cleanup__(__fl_leave))) = "
        f"__fl_enter(&__fl_unit, {depth});"
    )
    head = shop.unit.text[node.start : node.body.start]
    return f"{head}{text[:opening]}{frame}{entering}{text[opening:-1]}{ending}}}"


def _callback_beginning(body: Body, entry: Marker) -> str:
    shop, function = body.shop, body.function
    symbol = function.symbol
    address = "0"
    if symbol in shop.named_functions:
        address = f"__fl_functions[{shop.named_functions[symbol]}].address"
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
    return f"if ({test}) {{ {entry.begin()}{before}{log_values(entry, arguments)} }}"
