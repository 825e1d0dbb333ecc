"""Declarations in a block. Initialising an automatic variable is an assignment to it."""

from __future__ import annotations

from ..frontend import tree
from ..frontend.tokens import readable
from ..frontend.types import Array
from .body import Body
from .places import Place, initializer_items
from .recording import Stages, hooks_for
from .values import present, value_of
from .workshop import one_line
from .wrapping import RESULT, unordered


def does_something(node: tree.Declaration) -> bool:
    return any(each.sizes or _is_initialized(each) for each in node.declarators)


def declaration(body: Body, node: tree.Declaration) -> str:
    """Hooks are statements, so the declaration is split where they stand between declarators."""
    shop = body.shop
    specifiers = shop.unit.text[node.start : node.declarators[0].start]
    parts: list[str] = []
    position, waiting = node.start, ""
    for index, each in enumerate(node.declarators):
        outer, body.hoisted = body.hoisted, []
        before, text, after = _declarator(body, each)
        room, body.hoisted = "".join(body.hoisted), outer
        gap = shop.unit.text[position : each.start]
        if index == 0:
            parts += [room, before, gap]
        elif not (waiting or room or before):
            parts.append(gap)
        elif "{" in specifiers:
            # The specifiers define a type and cannot be repeated: the hooks get a declarator.
            body.hoisted.append(room)
            parts += [gap, f"*{shop.fresh_name()} = ({{ {waiting}{before} (void *)0; }}),"]
        else:
            ending, _, start = gap.partition(",")
            parts += [ending, ";", waiting, room, before, one_line(specifiers), " ", start]
        parts.append(text)
        position, waiting = each.end, after
    return "".join([*parts, shop.unit.text[position : node.end], waiting])


def _is_initialized(node: tree.Declarator) -> bool:
    return node.initializer is not None and node.symbol.storage in ("automatic", "register")


def _declarator(body: Body, node: tree.Declarator) -> tuple[str, str, str]:
    """The code before it, its text, and the code after it."""
    shop, symbol = body.shop, node.symbol
    sizes = [body.value(size) for size in node.sizes if not size.constant]
    replacements: list[tuple[tree.Node, str]] = [(size.node, size.alone()) for size in sizes]
    if node.initializer is None or not _is_initialized(node):
        return "", shop.splice(node, replacements), ""
    name = tree.Name(node.name_start, node.name_start + len(symbol.name), symbol, type=symbol.type)
    source = shop.unit.origin(node.initializer.start, node.initializer.end).text
    marker = body.marker("eval_expr", name, "=", symbol.type, f"{readable(symbol.name)} = {source}")
    with body.inside(marker):
        if isinstance(node.initializer, tree.Braces):
            pieces = initializer_items(body, node.initializer)
        else:
            pieces = [body.value(node.initializer)]
        destination = body.marker("destination", name, "=", symbol.type)
    marker.scopes = (node.start, node.end)
    destination.scopes = (node.end, node.end)
    unordered(body, marker, pieces)
    replacements += [(piece.node, piece.text) for piece in pieces]
    harmless = not symbol.type.qualifiers & {"volatile", "_Atomic"}
    is_array = isinstance(symbol.type, Array)
    result = value_of(symbol.name if harmless else None, symbol.type)
    done = present({RESULT: None if is_array else result})
    outer = hooks_for(marker, Stages(done=done, leaves=True))
    place = Place(name, addressable=symbol.storage != "register")
    inner = hooks_for(destination, Stages({**place.attributes(symbol.name), **done}, plain=True))
    position = f"{marker.mark()};" if any(piece.faults for piece in pieces) else ""
    before = (outer.opening + outer.probes or position) + "".join(piece.point for piece in pieces)
    after = f"{inner.before()}{inner.closing}{outer.ready}{outer.closing}"
    return before, shop.splice(node, replacements), after
