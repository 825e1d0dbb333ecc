"""The state of the function being rewritten, and the pieces that its expressions become."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from ..frontend.tokens import readable
from ..frontend.tree import Block, Expression, FunctionDefinition, Labelled, Node, children
from ..frontend.types import CType, Pointer, spell
from ..store.catalog import SiteEntry
from .markers import Marker
from .workshop import Workshop


@dataclass
class Piece:
    """A rewritten expression.

    A constant stays as it is, since wrapping would change its meaning; `point` is then the code
    for its event, which whoever uses the constant must run. `eventful` says that events may happen
    inside, `calls` that a function is called, `faults` that it may crash outside any node.
    """

    node: Expression
    marker: Marker | None
    text: str
    constant: bool = False
    point: str = ""
    eventful: bool = False
    calls: bool = False
    faults: bool = False

    def alone(self) -> str:
        """The text with its event, where a constant need not stay one."""
        return f"(({{ {self.point} }}), {self.text})" if self.point else self.text


class Body:
    """Statements and expressions hold each other; `value` and `block` let each reach the other."""

    def __init__(
        self,
        shop: Workshop,
        function: FunctionDefinition,
        value: Callable[[Body, Expression, bool], Piece],
        block: Callable[[Body, Block, bool], str],
    ) -> None:
        self.shop = shop
        self.function = function
        self.name = readable(function.symbol.name)
        self.parent: Marker | None = None
        self.entry: Marker | None = None
        self.markers: list[Marker] = []
        self.nested: Callable[[FunctionDefinition], str] = shop.original
        #: The enclosing loops and switches, with their keywords.
        self.breakable: list[tuple[Marker, str]] = []
        #: Declarations to put in front of the statement at hand.
        self.hoisted: list[str] = []
        self._value = value
        self._block = block

    @cached_property
    def labels(self) -> dict[str, list[int]]:
        """Where each label stands; `__label__` allows several of one name."""
        found: dict[str, list[int]] = {}
        pending: list[Node] = [self.function.body]
        while pending:
            node = pending.pop()
            if isinstance(node, Labelled) and node.name:
                found.setdefault(node.name, []).append(node.start)
            if not isinstance(node, FunctionDefinition):
                pending += children(node)
        return found

    @cached_property
    def has_events(self) -> bool:
        """To be asked only when the whole function is rewritten."""
        return any(marker.demand for marker in self.markers)

    def value(self, node: Expression, discarded: bool = False) -> Piece:
        return self._value(self, node, discarded)

    def block(self, node: Block, has_value: bool = False) -> str:
        return self._block(self, node, has_value)

    def marker(
        self,
        event_type: str,
        node: Node,
        operator: str = "",
        ctype: CType | None = None,
        text: str | None = None,
        role: str = "",
    ) -> Marker:
        origin = self.shop.unit.origin(node.start, node.end)
        entry = SiteEntry(
            event_type,
            origin.text if text is None else text,
            origin.file,
            origin.line,
            origin.column,
            "" if role == "callback" else self.name,
            operator,
            _type_name(ctype) if ctype else "",
            role,
        )
        demand = self.shop.demands.at(entry.before_the_run())
        scopes = (node.start, node.start)
        marker = Marker(self.shop, entry, self.parent, demand, node.start, node.end, scopes)
        self.markers.append(marker)
        return marker

    @contextmanager
    def inside(self, marker: Marker) -> Iterator[None]:
        outer, self.parent = self.parent, marker
        try:
            yield
        finally:
            self.parent = outer


def _type_name(ctype: CType) -> str:
    """A pointer always shows its star, even if a typedef hides it."""
    return spell(replace(ctype, alias=None) if isinstance(ctype, Pointer) else ctype)
