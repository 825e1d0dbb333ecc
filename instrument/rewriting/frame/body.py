"""The state of the function being rewritten, and the pieces that its expressions become."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from ....frontend.preprocessing.tokens import readable
from ....frontend.tree import (
    Block,
    Expression,
    FunctionDefinition,
    Labelled,
    Node,
    Statement,
    children,
)
from ....frontend.types import CType, Pointer, spell
from ....frontend.unit import Origin
from ....store.catalog import SiteEntry
from ..events.available import NOTHING, Available
from ..events.context import RewriteContext
from ..events.hook_sites import HookSite
from .variables import Variables


@dataclass(frozen=True)
class Use:
    """What becomes of an expression's value.

    `target` is the type that it is converted to, `copied` says that it is only stored elsewhere,
    and `subscripted` that it is an array whose element is accessed at once.
    """

    kind: str = "value"
    target: CType | None = None
    cast: bool = False
    position: int = 0
    copied: bool = False
    subscripted: bool = False


VALUE, DISCARDED, CONDITION = Use(), Use("discarded"), Use("condition")


@dataclass
class Piece:
    """A rewritten expression.

    A constant stays as it is, since wrapping would change its meaning; `point` is then the code
    for its event, which whoever uses the constant must run. `eventful` says that events may happen
    inside, `calls` that a function is called, `faults` that it may crash outside any node.

    Until the statement ends, `provenance` gives a pointer's, `unset` whether the value is a copy of
    unset bytes, and `source` the address from which a struct was read.
    """

    node: Expression
    site: HookSite | None
    text: str
    constant: bool = False
    point: str = ""
    eventful: bool = False
    calls: bool = False
    faults: bool = False
    provenance: str | None = None
    unset: str | None = None
    source: str | None = None

    def alone(self) -> str:
        """The text with its event, where a constant need not stay one."""
        return f"(({{ {self.point} }}), {self.text})" if self.point else self.text


class Body:
    """Statements and expressions hold each other; `value` and `block` let each reach the other."""

    def __init__(
        self,
        context: RewriteContext,
        function: FunctionDefinition,
        value: Callable[[Body, Expression, Use], Piece],
        block: Callable[[Body, Block, bool], str],
        code: Statement | None = None,
    ) -> None:
        self.context = context
        self.function = function
        self.name = readable(function.symbol.name)
        self.parent: HookSite | None = None
        self.entry: HookSite | None = None
        self.sites: list[HookSite] = []
        self.nested: Callable[[FunctionDefinition], str] = context.original
        #: The enclosing loops and switches, with their keywords.
        self.breakable: list[tuple[HookSite, str]] = []
        #: Declarations to put in front of the statement at hand.
        self.hoisted: list[str] = []
        self.in_expression = False
        self.variables = Variables(context, code or function.body)
        #: What each expression reads and writes, as far as conflicts.py has asked.
        self.effects: dict[Node, object] = {}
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
        return any(site.demand for site in self.sites)

    def outlined(self, code: Statement) -> Body:
        """For a part of the function that runs in a frame of its own."""
        inner = Body(self.context, self.function, self._value, self._block, code)
        inner.nested = self.nested
        return inner

    def opening(self) -> str:
        """The declarations of the frame; to be asked only when all its code is rewritten."""
        depth = self.context.later(
            lambda: str(max([site.level for site in self.sites], default=0) + 3)
        )
        return (
            "struct __fl_frame __fl_frame __attribute__((__cleanup__(__fl_leave))) = "
            f"__fl_enter(&__fl_unit, {depth});{self.variables.preamble()}"
        )

    def value(self, node: Expression, use: Use = VALUE) -> Piece:
        return self._value(self, node, use)

    def block(self, node: Block, has_value: bool = False) -> str:
        outer, self.in_expression = self.in_expression, self.in_expression or has_value
        text = self._block(self, node, has_value)
        self.in_expression = outer
        return text

    def site(
        self,
        event_type: str,
        node: Node,
        operator: str = "",
        ctype: CType | None = None,
        text: str | None = None,
        role: str = "",
        use: Use | None = None,
        available: Available = NOTHING,
        origin: Origin | None = None,
    ) -> HookSite:
        origin = origin or self.context.unit.origin(node.start, node.end)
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
            usage=use.kind if use else "",
            position=use.position if use else 0,
        )
        demand = self.context.demands.at(entry.before_the_run())
        scopes = (node.start, node.start)
        site = HookSite(
            entry, self.parent, demand, self.context, node.start, node.end, scopes, available
        )
        self.sites.append(site)
        return site

    @contextmanager
    def inside(self, site: HookSite) -> Iterator[None]:
        outer, self.parent = self.parent, site
        try:
            yield
        finally:
            self.parent = outer


def _type_name(ctype: CType) -> str:
    """A pointer always shows its star, even if a typedef hides it."""
    return spell(replace(ctype, alias=None) if isinstance(ctype, Pointer) else ctype)
