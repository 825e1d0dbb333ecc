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
from ..events.hook_sites import HookSite
from ..events.planned_sites import PlannedSite
from .assigned import Assigned
from .survey import Survey

NO_PROVENANCE = "0ul"
FRAME_NUMBER = "__fl_locals"

#: As `enum record_flag` in the recorder.
UNWRITTEN, HOLDS_POINTERS, FRESH = 1, 2, 4


@dataclass
class Variable:
    """`provenance` is an object's own, or that of a scalar's value. `flag` is not 0 while a
    scalar is unset, and `held` keeps a pointer where the search for leaks will see it.

    `bit` stands for it among those that are assigned; it is 0 if a copy can unset it again.
    """

    is_object: bool
    is_exposed: bool
    provenance: str | None = None
    flag: str | None = None
    held: str | None = None
    bit: int = 0
    starts_unset: bool = False
    is_tested: bool = False


def is_data_pointer(ctype: CType) -> bool:
    return isinstance(ctype, Pointer) and not isinstance(ctype.target, Function)


def holds_pointers(ctype: CType) -> bool:
    if isinstance(ctype, Array):
        return holds_pointers(ctype.element)
    if isinstance(ctype, Record):
        return any(holds_pointers(each.type) for each in ctype.members.fields or ())
    return isinstance(ctype, Pointer | Unknown)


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
    def __init__(self, context: RewriteContext, survey: Survey) -> None:
        self.context, self.survey = context, survey
        self.has_objects = False
        self.assigned = Assigned()
        self._known: dict[tree.Symbol, Variable] = {}
        self._declarations: list[str] = []
        self._flagged: list[Variable] = []
        self._temporaries: list[str] = []
        self._in_use = 0
        #: The blocks that are open, with the objects declared in each so far.
        self.scopes: list[tuple[tree.Node, list[str]]] = []

    def get(self, symbol: tree.Symbol | None) -> Variable | None:
        return self._known.get(symbol) if symbol else None

    def is_scalar(self, symbol: tree.Symbol) -> bool:
        """Whether nothing but an assignment to its name can change it."""
        variable = self._known.get(symbol)
        return bool(variable and not variable.is_object) and not self.survey.has_secret_jumps

    def temporary(self) -> str:
        """A word of the function that is free until the statement at hand ends."""
        self._in_use += 1
        if self._in_use > len(self._temporaries):
            self._temporaries.append(self._companion(""))
        return self._temporaries[self._in_use - 1]

    def free_temporaries(self) -> None:
        self._in_use = 0

    def may_be_unset(self, variable: Variable) -> bool:
        return variable.flag is not None and not self.assigned.sure & variable.bit

    def setting(self, variable: Variable, unset: str) -> str:
        """The code for a scalar's flag. It is left out if no use turns out to test that."""
        if not variable.flag or (unset == "0" and self.assigned.sure & variable.bit):
            return ""
        self.assigned.sure &= ~variable.bit
        self.assigned.sure |= variable.bit * (unset == "0")
        return self.context.later(lambda: f"{variable.flag} = {unset};" * variable.is_tested)

    def add(
        self,
        symbol: tree.Symbol,
        offset: int,
        initialized: bool,
        room: list[str] | None = None,
        is_passed: bool = False,
    ) -> Variable | None:
        """Start following an automatic variable or a parameter. `room` takes declarations for its
        own scope. It `is_passed` if its value comes from a call, as an argument or a result."""
        ctype = symbol.type
        if not self.context.follows_memory or symbol.storage not in ("automatic", "register"):
            return None
        exposed = symbol in self.survey.exposed
        if is_passed and not exposed and self._stays_as_passed(symbol):
            return None
        if exposed or isinstance(ctype, Array | Record):
            if symbol.storage == "register" or not symbol.name:
                return None
            provenance = self._companion()
            variable = Variable(True, exposed or not _is_flat(ctype), provenance)
            self.has_objects = True
        elif isinstance(ctype, Integer | Floating | Pointer) and symbol.name:
            variable = self._scalar(symbol, offset, initialized, room)
        else:
            return None
        object_site(self.context, symbol, offset)
        self._known[symbol] = variable
        return variable

    def expose(self, symbols: Iterable[tree.Symbol]) -> None:
        """Make objects of these when they are added, as if their addresses were taken."""
        self.survey.exposed.update(symbols)

    def add_copy(self, symbol: tree.Symbol, offset: int, initialized: bool) -> Variable | None:
        """From here on the name stands for a private copy."""
        self._known.pop(symbol, None)
        return self.add(symbol, offset, initialized)

    def borrow(self, symbol: tree.Symbol) -> str:
        """Follow an object that was declared elsewhere; the result is to hold its provenance."""
        provenance = self._companion()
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
            return "" if initialized else self.setting(variable, "-1")
        if scoped and self.scopes and variable.provenance:
            self.scopes[-1][1].append(variable.provenance)
        unwritten = (
            self.context.follows_unset and not initialized and symbol not in self.survey.hidden
        )
        flags = UNWRITTEN * unwritten + HOLDS_POINTERS * holds_pointers(symbol.type)
        return _declare(str(variable.provenance), self.context.objects[symbol], symbol.name, flags)

    def add_unnamed(self, room: str, site: HookSite) -> tuple[str, str]:
        """The code that makes an object of a compound literal's room, and its provenance."""
        provenance, self.has_objects = (
            self._companion(),
            True,
        )
        self.scopes[-1][1].append(provenance)
        return _declare(provenance, site, room, HOLDS_POINTERS), provenance

    def ending(self, scopes: list[tuple[tree.Node, list[str]]]) -> str:
        """The code for leaving these scopes. A cleanup function may still use their objects."""
        names = [] if self.survey.has_cleanups else [name for _, names in scopes for name in names]
        return "".join(f"__fl_end_scope({name});{name} = 0;" for name in reversed(names))

    def preamble(self) -> str:
        """To be asked only when the whole function is rewritten."""
        flags = "".join(
            f"register signed char {each.flag} = {-each.starts_unset};"
            for each in self._flagged
            if each.is_tested
        )
        locals_ = (
            f"const __fl_word {FRAME_NUMBER} __attribute__((__cleanup__(__fl_end_locals))) "
            "= __fl_begin_locals();"
        )
        return "".join(self._declarations) + flags + (locals_ if self.has_objects else "")

    def _stays_as_passed(self, symbol: tree.Symbol) -> bool:
        """A struct comes from a call with all its bytes set and without provenance, so there is
        nothing to follow unless it is changed."""
        survey = self.survey
        return (
            isinstance(symbol.type, Record)
            and _is_flat(symbol.type)
            and not (symbol in survey.assigned or symbol in survey.hidden)
            and (symbol.kind == "parameter" or not (survey.labels or survey.switches))
            and self.context.ignores_usual_accesses
        )

    def _scalar(
        self, symbol: tree.Symbol, offset: int, initialized: bool, room: list[str] | None
    ) -> Variable:
        variable, ctype, context, survey = (
            Variable(False, False),
            symbol.type,
            self.context,
            self.survey,
        )
        block = self.scopes[-1][0] if self.scopes else None
        # Only during a call can the program end while the variable is in scope.
        is_held = context.follows_leaks and context.is_optimized and is_data_pointer(ctype)
        if is_held and survey.calls_between(offset, block.end if block else len(context.unit.text)):
            variable.held = context.fresh_name()
            declarations = self._declarations if room is None else room
            declarations.append(f"volatile __fl_word {variable.held};")
        if survey.has_secret_jumps or symbol in survey.hidden:
            return variable
        if is_data_pointer(ctype):
            variable.provenance = self._companion()
        if not context.follows_unset:
            return variable
        may_be_skipped = block and (
            survey.has_label_between(offset, block.end)
            or any(each.body is block for each in survey.switches)
        )
        is_byte = isinstance(ctype, Integer) and ctype.bits == 8
        takes_copies = is_byte or survey.only_carries(tree.Name(0, 0, symbol, type=ctype))
        if not initialized or may_be_skipped or (takes_copies and symbol.kind == "variable"):
            variable.flag = context.fresh_name()
            is_tracked = not (takes_copies or context.has_openmp)
            variable.bit = 1 << len(self._flagged) if is_tracked else 0
            variable.starts_unset = bool(may_be_skipped or not initialized)
            self._flagged.append(variable)
        return variable

    def _companion(self, initializer: str = f" = {NO_PROVENANCE}") -> str:
        name = self.context.fresh_name()
        self._declarations.append(f"register __fl_word {name}{initializer};")
        return name


def _declare(provenance: str, site: PlannedSite, name: str, flags: int) -> str:
    return (
        f"{provenance} = __fl_declare({provenance}, {FRAME_NUMBER}, {site.site_number()}, "
        f"(__fl_word)&{name}, sizeof({name}), {flags});"
    )


def _is_flat(ctype: CType) -> bool:
    """Whether no pointer into it can arise without `&`."""
    if isinstance(ctype, Record):
        return all(_is_flat(each.type) for each in ctype.members.fields or ())
    return not isinstance(ctype, Array)
