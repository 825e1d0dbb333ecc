"""The points of all units of a program, numbered as the hooks know them."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ...frontend import tree
from ...frontend.unit import Unit
from .mutants import Change, Line, Point

_LONGEST_QUOTE = 40


class Schema:
    """A macro's constant is one point, however many places use it."""

    def __init__(self) -> None:
        self.points: list[Point] = []
        self.macros: dict[Line, int] = {}
        #: For each static variable, the lines that name it.
        self.mentions: dict[str, set[Line]] = {}
        self.sources: dict[str, list[str]] = {}


class Writer:
    """Adds points for the nodes of one unit. `function` and `statement` are the current ones."""

    def __init__(self, schema: Schema, unit: Unit) -> None:
        self.schema, self.unit = schema, unit
        self.function = ""
        self.statement: Line = ("", 0)

    def line(self, offset: int) -> Line:
        origin = self.unit.origin(offset, offset + 1)
        return origin.file, origin.line

    def text(self, node: tree.Node) -> str:
        return self.unit.text[node.start : node.end]

    def quote(self, node: tree.Node) -> str:
        """What the user wrote, cut short."""
        text = " ".join(self.unit.origin(node.start, node.end).text.split())
        return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."

    def point(self, line: Line, changes: Iterable[Change], decides: bool = False) -> int:
        if line[0] not in self.schema.sources:
            self.schema.sources[line[0]] = self.unit.source_lines(line[0])
        self.schema.points.append(Point(line, self.function, [*changes], decides, {self.statement}))
        return len(self.schema.points) - 1

    def spliced(self, node: tree.Node, rewritten: Callable[[tree.Node], str]) -> str:
        """The node's text, with each child rewritten."""
        parts, at = list[str](), node.start
        for child in tree.children(node):
            parts += self.unit.text[at : child.start], rewritten(child)
            at = child.end
        return "".join([*parts, self.unit.text[at : node.end]])
