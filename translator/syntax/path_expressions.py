"""A path over numbered symbols, such as `(p0 (p1 | p2)* p3)`, to the automaton's tree."""

import re

from ...logic.paths import automaton
from ...text.errors import FormanError, Place
from .parser import Node, parse
from .source import Source

_REPEATS = {"star": (0, None), "plus": (1, None), "optional": (0, 1)}


def path_tree(text: str, place: Place | None = None, symbols: int | None = None) -> automaton.Path:
    def tree(node: Node) -> automaton.Path:
        match node.kind, node.parts:
            case "path", parts:
                return automaton.Alternatives(tuple(map(tree, parts)))
            case "sequence", parts:
                return automaton.Sequence(tuple(map(tree, parts)))
            case "star" | "plus" | "optional", (part,):
                return automaton.Repeat(tree(part), *_REPEATS[node.kind])
            case "between", (part, low, high) if low and re.search(
                r"\{\d{1,8},\d{0,8}\}$", node.text
            ):
                return automaton.Repeat(tree(part), int(low.text), int(high.text) if high else None)
            case "typed", (None,):
                return automaton.AnySymbol()
            case "name", (name,) if re.fullmatch(r"p\d{1,4}", name.text):
                if symbols is None or int(name.text[1:]) < symbols:
                    return automaton.Symbol(int(name.text[1:]))
        raise FormanError(f"`{node.text}` cannot stand in this path")

    try:
        expression = tree(parse(Source("", text), "lone_path"))
        automaton.check_path(expression)
    except FormanError as error:
        raise FormanError(error.message, place) from None
    return expression
