"""The state shared while one translation unit is rewritten."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from ..frontend.tree import Node, Symbol
from ..frontend.unit import Unit
from ..model.plan import Plan, Probe
from ..store.catalog import Field
from .demand import Demands

if TYPE_CHECKING:
    from .markers import Marker

#: Unit.text is Latin-1, so these cannot occur in it.
_LATER = re.compile("\ue000(\\d+)\ue001")
_LINE_MARKER = re.compile(r"^#.*$", re.MULTILINE)


class Unsupported(Exception):
    """The function at hand has to be compiled as it is."""


class Workshop:
    def __init__(self, unit: Unit, plan: Plan) -> None:
        self.unit = unit
        self.demands = Demands(plan)
        self.markers: list[Marker] = []
        self.fields: dict[Field, int] = {}
        self.probes: list[Probe] = []
        self.expansions: dict[tuple[int, str], str] = {}
        self.named_functions: dict[Symbol, int] = {}
        self.definitions = {function.symbol: function for function in unit.functions}
        self._postponed: list[Callable[[], str]] = []
        self._names = 0

    def fresh_name(self) -> str:
        self._names += 1
        return f"__fl_{self._names}"

    def field(self, field: Field) -> int:
        return self.fields.setdefault(field, len(self.fields))

    def later(self, make: Callable[[], str]) -> str:
        """A stand-in for text that needs the whole unit: depths, numbers, macro expansions."""
        self._postponed.append(make)
        return f"\ue000{len(self._postponed) - 1}\ue001"

    def resolve(self, text: str) -> str:
        return _LATER.sub(lambda found: self.resolve(self._postponed[int(found[1])]()), text)

    def original(self, node: Node) -> str:
        return self.unit.text[node.start : node.end]

    def splice(self, node: Node, replacements: Iterable[tuple[Node, str]]) -> str:
        return self.splice_span(node.start, node.end, replacements)

    def splice_span(self, start: int, end: int, replacements: Iterable[tuple[Node, str]]) -> str:
        parts = []
        for child, text in sorted(replacements, key=lambda pair: pair[0].start):
            # The spaces keep `return-x` and `case'a'` from fusing with what replaces their parts.
            parts += [self.unit.text[start : child.start], " ", text, " "]
            start = child.end
        return "".join([*parts, self.unit.text[start:end]])


def one_line(text: str) -> str:
    """For text that is repeated, so that line numbers do not move."""
    return _LINE_MARKER.sub("", text).replace("\n", " ") if "\n" in text else text
