"""The state of the function being rewritten, and the pieces that its expressions become."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ....frontend.preprocessing.tokens import readable
from ....frontend.tree import (
    Atom,
    Block,
    Call,
    Expression,
    FunctionDefinition,
    Node,
    Statement,
    Symbol,
)
from ....frontend.types import Array, CType, Pointer, decayed, spell
from ....frontend.unit import Origin
from ....store.catalog import SiteEntry
from ..events import assembly
from ..events.assembly import BASE
from ..events.available import NOTHING, Available
from ..events.context import RewriteContext
from ..events.hook_sites import MOST_LEVELS_WITHOUT_ASKING, HookSite
from ..events.site_table import IS_CLOCKED, WATCHES_CALLER
from ..events.values import kind_letter, name_hash
from .checked import Checked
from .clobbers import Clobbers
from .naming import member_of
from .survey import Survey
from .variables import Variables


class Precondition(NamedTuple):
    """`label` is one of `precondition`, and `test` is C with `@` for the value."""

    label: str
    test: str


class Use(NamedTuple):
    """What becomes of an expression's value.

    `target` is the type that it is converted to, `copied` says that it is only stored elsewhere,
    and `subscripted` that it is an array whose element is accessed at once. `used_bytes` has a
    bit for each byte of the value that a mask leaves, or is 0. Of a pointer that `is_bare`, the
    provenance is not needed. One that `is_followed` is dereferenced at once.
    """

    kind: str = "value"
    target: CType | None = None
    cast: bool = False
    position: int = 0
    copied: bool = False
    subscripted: bool = False
    used_bytes: int = 0
    is_bare: bool = False
    is_followed: bool = False
    precondition: Precondition | None = None


#: Where clang's tests for overflow put their results.
SUMS = "struct { int i; unsigned ui; long l; unsigned long ul; } __fl_sums;"

VALUE, DISCARDED, CONDITION = Use(), Use("discarded"), Use("condition", is_bare=True)
UNSEEN = Use("unseen")


class Confinement(NamedTuple):
    """An array that an access must stay in. `whole` is the provenance of what it is a part of, or
    None for a static variable, which `declaration` declares. `flags` are those of a table entry."""

    whole: str | None
    start: str
    size: str
    flags: int
    declaration: int = 0


@dataclass(slots=True)
class Piece:
    """A rewritten expression.

    A constant stays as it is, since wrapping would change its meaning; `point` is then the code
    for its event, which whoever uses the constant must run. `eventful` says that events may happen
    inside, `calls` that a function is called, `faults` that it may crash outside any node, and
    `faults_unseen` that the recorder may then not know where.

    Until the statement ends, `provenance` gives a pointer's, `unset` whether the value is a copy of
    unset bytes, and `source` the address from which a struct was read. A `confinement` says the
    same as the provenance, in a form that is quicker for an access.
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
    faults_unseen: bool = False
    confinement: Confinement | None = None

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
        self.survey = Survey(code or function.body)
        self.variables = Variables(context, self.survey)
        self.clobbers = Clobbers(context, self.survey)
        # The code of a directive does not run in the order in which it is rewritten.
        self.checked = Checked(self.survey, self.variables.is_scalar, not context.has_openmp)
        self._is_within_expression = False
        #: What each expression reads and writes, as far as conflicts.py has asked.
        self.effects: dict[Node, object] = {}
        #: Pointers whose value an access will need, with the word to keep it in.
        self.kept_pointers: dict[Node, str] = {}
        self._value = value
        self._block = block

    @cached_property
    def has_events(self) -> bool:
        """To be asked only when the whole function is rewritten."""
        return any(site.demand for site in self.sites)

    @cached_property
    def is_quiet(self) -> bool:
        """Whether no statement's end is ever written; to be asked as late as `has_events`."""
        statements = (site for site in self.sites if site.entry.type == "ex_stmt")
        return all(site.is_quiet or not site.demand for site in statements)

    def offset_of(self, parameter: Symbol) -> int:
        function, text = self.function, self.context.unit.text
        found = text.rfind(parameter.name, function.name_start, function.body.start)
        return max(found, function.name_start)

    def is_exempt_from(self, check: str) -> bool:
        """Whether the function's attributes turn this check of UBSan off."""
        symbol = self.function.symbol
        if "no_sanitize" not in symbol.attributes:
            return "no_sanitize_undefined" in symbol.attributes
        named = (name for names in symbol.arguments_of("no_sanitize") for name in names)
        return any(name in (check, "undefined", "all") for name in named)

    def outlined(self, code: Statement) -> Body:
        """For a part of the function that runs in a frame of its own."""
        inner = Body(self.context, self.function, self._value, self._block, code)
        inner.nested = self.nested
        return inner

    def opening(self, code: str, is_inner: bool = False) -> str:
        """The declarations of the frame around `code`, which is resolved."""
        uses_base, entry, table = BASE in code, self.entry, self.context.table
        declared = f"const __fl_word {BASE}"
        if is_inner:
            start = (
                f"register {declared} = {assembly.inner_base(self.context.inlines_checks)};"
                if uses_base
                else ""
            )
        elif entry and entry.demand:
            place = table.add(entry, WATCHES_CALLER | IS_CLOCKED * entry.timed, is_a_place=True)
            base = assembly.base(place.index, name_hash(self.name))
            start = f"{declared} __attribute__((__cleanup__(__fl_leave_frame))) = {base};"
        else:
            base = assembly.base(table.add(self.context.sites[0], is_a_place=True).index, None)
            start = f"register {declared} = {base};"
            if uses_base:
                start += "const __fl_word __fl_earlier __attribute__(("
                start += "__cleanup__(__fl_restore_position))) = __fl_position();"
        levels = max([site.level for site in self.sites if site.kind], default=0)
        if levels > MOST_LEVELS_WITHOUT_ASKING:
            start += f"__fl_make_room({levels});"
        return (
            start
            + SUMS * ("__fl_sums" in code)
            + self.variables.preamble()
            + self.clobbers.preamble()
        )

    def value(self, node: Expression, use: Use = VALUE) -> Piece:
        if self._is_within_expression:
            return self._value(self, node, use)
        self._is_within_expression = True
        self.checked.begin(node)
        piece = self._value(self, node, use)
        self.checked.end(node)
        self._is_within_expression = False
        return piece

    def undefined_in(self, node: Expression) -> str:
        """The events of a constant's undefined operations, without one for the constant."""
        return "" if isinstance(node, Atom) else self.value(node, UNSEEN).point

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
        member: str = "",
        macro: str = "",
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
            self._type_name(ctype) if ctype else "",
            role,
            usage=use.kind if use else "",
            position=use.position if use else 0,
            member=member or ("" if isinstance(ctype, Array) else member_of(node)),
            macro=macro,
            kinds=_kinds(event_type, node, ctype),
        )
        if getattr(node, "folded", None) is not None and entry.source_text.isidentifier():
            self.context.named_constants.add(entry.source_text)
        demand = self.context.demands.at_entry(entry)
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

    def _type_name(self, ctype: CType) -> str:
        """A pointer always shows its star, even if a typedef hides it."""
        names = self.context.type_names
        if id(ctype) not in names:
            shown = replace(ctype, alias=None) if isinstance(ctype, Pointer) else ctype
            names[id(ctype)] = ctype, sys.intern(spell(shown))
        return names[id(ctype)][1]


def _kinds(event_type: str, node: Node, ctype: CType | None) -> str:
    if ctype is None:
        return "-"
    if event_type != "func_call":
        return kind_letter(ctype)
    if not isinstance(node, Call):
        return ""
    parameters = getattr(getattr(decayed(node.callee.type), "target", None), "parameters", None)
    given = [each.type for each in node.arguments]
    return "".join(map(kind_letter, [ctype, *(parameters or ()), *given[len(parameters or ()) :]]))
