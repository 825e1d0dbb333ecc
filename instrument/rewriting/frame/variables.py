"""What a function keeps beside its variables when memory is followed.

A scalar whose address is never taken stays a plain variable, with a companion for its provenance or
for whether it is set. Anything else is an object, which the recorder knows from its declaration
to the end of its scope.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ....frontend import tree
from ....frontend.preprocessing.tokens import readable
from ....frontend.types import Array, CType, Floating, Function, Integer, Pointer, Record, Unknown
from ....frontend.unit import Unit
from ....store.catalog import SiteEntry
from ..events.context import RewriteContext
from ..events.hook_sites import BUFFER, HookSite
from ..events.planned_sites import PlannedSite
from . import special_functions as special

NO_PROVENANCE = "__fl_bounds(0, 0, 0)"
FRAME_NUMBER = "__fl_locals.frame"

#: As `enum record_flag` in the recorder.
UNWRITTEN, HOLDS_POINTERS, FRESH = 1, 2, 4


@dataclass
class Variable:
    """`provenance` is an object's own, or that of a scalar's value. `flag` is not 0 while a
    scalar is unset, and `held` keeps a pointer where the search for leaks will see it."""

    is_object: bool
    is_exposed: bool
    provenance: str | None = None
    flag: str | None = None
    held: str | None = None


def is_data_pointer(ctype: CType) -> bool:
    return isinstance(ctype, Pointer) and not isinstance(ctype.target, Function)


def holds_pointers(ctype: CType) -> bool:
    if isinstance(ctype, Array):
        return holds_pointers(ctype.element)
    if isinstance(ctype, Record):
        return any(holds_pointers(each.type) for each in ctype.members.fields or ())
    return isinstance(ctype, Pointer | Unknown)


def root_of(node: tree.Expression) -> tree.Symbol | None:
    """The variable that an lvalue is, or is a member of."""
    while True:
        match node:
            case tree.Name(symbol=symbol):
                return symbol
            case tree.Member(arrow=False, base=inner) | tree.Choice(arms=[inner]):
                node = inner
            case tree.Unary(operator="__real__" | "__imag__", operand=inner):
                node = inner
            case _:
                return None


def walk(root: tree.Node) -> Iterator[tree.Node]:
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending += tree.children(node)


def object_site(
    context: RewriteContext, symbol: tree.Symbol, offset: int | None = None
) -> PlannedSite:
    """The site of a declaration; without an offset, the first one in the unit."""
    if symbol not in context.objects:
        unit, length = context.unit, len(symbol.name)
        offset = _first_declaration(unit, symbol) if offset is None else offset
        origin = unit.origin(offset, offset + length)
        name = readable(symbol.name)
        entry = SiteEntry("", name, origin.file, origin.line, origin.column, "", role="object")
        context.objects[symbol] = HookSite(entry, None, None, context, offset, offset, (0, 0))
    return context.objects[symbol]


def _first_declaration(unit: Unit, symbol: tree.Symbol) -> int:
    """Its definition, if this unit has that."""
    text, name = unit.text, symbol.name
    at, first = text.find(name), 0
    while at > 0:
        around = text[at - 1] + text[at + len(name) : at + len(name) + 1]
        is_word = not any(each.isalnum() or each == "_" for each in around)
        if is_word and unit.lookup(name, text.find(";", at)) is symbol:
            if "extern" not in text[text.rfind(";", 0, at) : at] or symbol not in unit.globals:
                return at
            first = first or at
        at = text.find(name, at + 1)
    return first


class Variables:
    def __init__(self, context: RewriteContext, code: tree.Statement) -> None:
        self.context = context
        self.has_objects = False
        self._known: dict[tree.Symbol, Variable] = {}
        self._declarations: list[str] = []
        self._temporaries: dict[str, list[str]] = {}
        self._in_use: dict[str, int] = {}
        #: The blocks that are open, with the objects declared in each so far.
        self.scopes: list[tuple[tree.Node, list[str]]] = []
        self._exposed: set[tree.Symbol] = set()
        self._hidden: set[tree.Symbol] = set()
        #: After longjmp or a nested function, a companion may be out of step with its variable.
        self._companions_hold = True
        self._has_cleanups = False
        self._labels: list[int] = []
        self._switches: list[tree.Switch] = []
        if context.follows_memory:
            self._survey(code)

    def _survey(self, code: tree.Statement) -> None:
        for node in walk(code):
            match node:
                case tree.Unary(operator="&", operand=operand) if symbol := root_of(operand):
                    self._exposed.add(symbol)
                case tree.Labelled(name=str()):
                    self._labels.append(node.start)
                case tree.Switch():
                    self._switches.append(node)
                case tree.Asm(names=names):
                    self._hidden.update(names)
                case tree.FunctionDefinition():
                    self._companions_hold = False
                case tree.Name(symbol=symbol) if symbol.name in special.JUMP_TARGETS:
                    self._companions_hold = False
                case tree.Declarator(symbol=symbol) if "cleanup" in symbol.attributes:
                    self._has_cleanups = True

    def get(self, symbol: tree.Symbol | None) -> Variable | None:
        return self._known.get(symbol) if symbol else None

    def temporary(self, c_type: str) -> str:
        """A variable of the function that is free until the statement at hand ends."""
        names = self._temporaries.setdefault(c_type, [])
        index = self._in_use.get(c_type, 0)
        self._in_use[c_type] = index + 1
        if index == len(names):
            names.append(self._companion(c_type, ""))
        return names[index]

    def free_temporaries(self) -> None:
        self._in_use.clear()

    def add(self, symbol: tree.Symbol, offset: int, initialized: bool) -> Variable | None:
        """Start following an automatic variable or a parameter."""
        ctype = symbol.type
        if not self.context.follows_memory or symbol.storage not in ("automatic", "register"):
            return None
        exposed = symbol in self._exposed
        if exposed or isinstance(ctype, Array | Record):
            if symbol.storage == "register" or not symbol.name:
                return None
            provenance = self._companion("struct __fl_provenance", f" = {NO_PROVENANCE}")
            variable = Variable(True, exposed or not _is_flat(ctype), provenance)
            self.has_objects = True
        elif isinstance(ctype, Integer | Floating | Pointer) and symbol.name:
            scope_end = self.scopes[-1][0].end if self.scopes else offset
            may_be_skipped = any(offset < label < scope_end for label in self._entries(offset))
            variable = self._scalar(symbol, initialized and not may_be_skipped)
        else:
            return None
        object_site(self.context, symbol, offset)
        self._known[symbol] = variable
        return variable

    def expose(self, symbols: Iterable[tree.Symbol]) -> None:
        """Make objects of these when they are added, as if their addresses were taken."""
        self._exposed.update(symbols)

    def add_copy(self, symbol: tree.Symbol, offset: int, initialized: bool) -> Variable | None:
        """From here on the name stands for a private copy."""
        self._known.pop(symbol, None)
        return self.add(symbol, offset, initialized)

    def borrow(self, symbol: tree.Symbol) -> str:
        """Follow an object that was declared elsewhere; the result is to hold its provenance."""
        provenance = self._companion("struct __fl_provenance", f" = {NO_PROVENANCE}")
        self._known[symbol], self.has_objects = Variable(True, True, provenance), True
        return provenance

    @contextmanager
    def renaming(self) -> Iterator[None]:
        """Afterwards, names stand for the originals again."""
        known = dict(self._known)
        yield
        self._known = known

    def declaring(self, symbol: tree.Symbol, initialized: bool, scoped: bool = True) -> str:
        """The code that follows the declaration of a variable that was added. Unless `scoped`,
        it lives as long as the frame."""
        variable = self._known[symbol]
        if not variable.is_object:
            return f"{variable.flag} = ~0ul;" if variable.flag and not initialized else ""
        if scoped and self.scopes and variable.provenance:
            self.scopes[-1][1].append(variable.provenance)
        unwritten = self.context.follows_unset and not initialized and symbol not in self._hidden
        flags = UNWRITTEN * unwritten + HOLDS_POINTERS * holds_pointers(symbol.type)
        return _declare(str(variable.provenance), self.context.objects[symbol], symbol.name, flags)

    def add_unnamed(self, room: str, site: HookSite) -> tuple[str, str]:
        """The code that makes an object of a compound literal's room, and its provenance."""
        provenance, self.has_objects = (
            self._companion("struct __fl_provenance", f" = {NO_PROVENANCE}"),
            True,
        )
        self.scopes[-1][1].append(provenance)
        return _declare(provenance, site, room, HOLDS_POINTERS), provenance

    def ending(self, scopes: list[tuple[tree.Node, list[str]]]) -> str:
        """The code for leaving these scopes. A cleanup function may still use their objects."""
        provenance = [] if self._has_cleanups else [name for _, names in scopes for name in names]
        return "".join(f"__fl_end_scope({BUFFER}, &{name});" for name in reversed(provenance))

    def preamble(self) -> str:
        locals_ = (
            "const struct __fl_locals __fl_locals __attribute__((__cleanup__(__fl_leave_locals))) "
            f"= {{{BUFFER}, ++{BUFFER}->frames}};"
        )
        return "".join(self._declarations) + (locals_ if self.has_objects else "")

    def _entries(self, offset: int) -> list[int]:
        """Where control might arrive without having passed a declaration at `offset`."""
        block = self.scopes[-1][0] if self.scopes else None
        return self._labels + [offset + 1 for each in self._switches if each.body is block]

    def _scalar(self, symbol: tree.Symbol, initialized: bool) -> Variable:
        variable, ctype = Variable(False, False), symbol.type
        if is_data_pointer(ctype) and self.context.follows_leaks and self.context.is_optimized:
            variable.held = self._companion("volatile __fl_word", " = 0")
        if not self._companions_hold or symbol in self._hidden:
            return variable
        if is_data_pointer(ctype):
            variable.provenance = self._companion("struct __fl_provenance", f" = {NO_PROVENANCE}")
        is_byte = isinstance(ctype, Integer) and ctype.bits == 8 and symbol.kind == "variable"
        if self.context.follows_unset and (is_byte or not initialized):
            variable.flag = self._companion("__fl_word", " = 0" if initialized else " = ~0ul")
        return variable

    def _companion(self, c_type: str, initializer: str) -> str:
        name = self.context.fresh_name()
        self._declarations.append(f"{c_type} {name}{initializer};")
        return name


def _declare(provenance: str, site: PlannedSite, name: str, flags: int) -> str:
    return (
        f"__fl_declare({BUFFER}, &{provenance}, {FRAME_NUMBER}, {site.site_number()}, "
        f"(__fl_word)&{name}, sizeof({name}), {flags});"
    )


def _is_flat(ctype: CType) -> bool:
    """Whether no pointer into it can arise without `&`."""
    if isinstance(ctype, Record):
        return all(_is_flat(each.type) for each in ctype.members.fields or ())
    return not isinstance(ctype, Array)
