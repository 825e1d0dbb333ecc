"""The state shared while one translation unit is rewritten."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import cached_property

from ....frontend.tree import Node, Symbol
from ....frontend.types import CType
from ....frontend.unit import Unit
from ....model.conditions import at_site
from ....model.observations import DERIVED_FROM, OBSERVATIONS, OF_ACCESSES, OF_CONFLICTS
from ....model.plan import NEVER, Plan, Probe
from ....model.sites import Site
from ....store.fields import Field
from .available import available
from .demand import Demands, follows_memory
from .planned_sites import PlannedSite
from .site_table import Entry, SiteTable
from .usual_access import after_the_stub

#: Unit.text is Latin-1, so these cannot occur in it.
_LATER = re.compile("\ue000(\\d+)\ue001")
_LINE_MARKER = re.compile(r"^#.*$", re.MULTILINE)

_NAMING_ATTRIBUTE = re.compile(r'(?:cleanup|alias|ifunc|weakref)_*\s*\(\s*"?(\w+)')

_A_READ = Site("eval_expr", None, None, None, None, None, None, 0, None, None, None)

_MOST_INLINED_IN_A_FUNCTION, _MOST_INLINED_IN_A_UNIT = 250, 1500


class Unsupported(Exception):
    """The function at hand has to be compiled as it is."""


class RewriteContext:
    def __init__(self, unit: Unit, plan: Plan) -> None:
        self.unit = unit
        self.demands = Demands(plan)
        self.sites: list[PlannedSite] = []
        self.fields: dict[Field, int] = {}
        self.probes: list[Probe] = []
        self.expansions: dict[tuple[int, str], str] = {}
        self.named_functions: dict[Symbol, int] = {}
        self.definitions = {function.symbol: function for function in unit.functions}
        names = self.demands.names
        self.follows_conflicts = not names.isdisjoint(OF_CONFLICTS)
        self.follows_memory = follows_memory(plan)
        self.follows_unset = "uninitialised" in names
        self.follows_alignment = not names.isdisjoint(("alignment", "misalignment"))
        self.follows_leaks = "fate" in names
        self.follows_races = any(name.startswith("rival") for name in names)
        self.is_clang = "__clang__" in unit.macros
        self.signed_wraps = False
        self.has_openmp = "_OPENMP" in unit.macros
        self.is_optimized = "__OPTIMIZE__" in unit.macros
        self.inlines_checks = self.is_optimized and "__OPTIMIZE_SIZE__" not in unit.macros
        #: The sites of the declarations of variables.
        self.objects: dict[Symbol, PlannedSite] = {}
        #: Defined here, but compiled as they are; complete once every function is rewritten.
        self.left_alone: set[Symbol] = set()
        self.sure_to_return: dict[Symbol, bool] = {}
        #: Whether each function may write to memory, as far as conflicts.py has asked.
        self.changes_memory: dict[Symbol, bool] = {}
        #: Functions that only the unit's own calls can reach, if all of those are instrumented.
        self.inner: set[Symbol] = set()
        #: For each function of another unit that is called, where it is noted to take provenance.
        self.outer: dict[Symbol, int] = {}
        #: The functions and variables with linkage that code names, each with its first use.
        self.linked: dict[Symbol, Node] = {}
        self.table = SiteTable()
        self.statics: dict[Symbol, Entry] = {}
        #: The enumerators and macros that the code uses as integer constants.
        self.named_constants: set[str] = set()
        #: By identity, as equal types may be spelt differently. The entry keeps its type alive.
        self.type_names: dict[int, tuple[CType, str]] = {}
        self.helpers: dict[str, str] = {}
        self._postponed: list[Callable[[], str]] = []
        self._names = 0
        self._inlining_left = _MOST_INLINED_IN_A_UNIT

    @cached_property
    def named_in_attributes(self) -> frozenset[str]:
        return frozenset(_NAMING_ATTRIBUTE.findall(self.unit.text))

    @cached_property
    def ignores_usual_accesses(self) -> bool:
        """Whether no rule has a use for the facts of an access that is plainly fine."""
        names = OF_ACCESSES.keys() | DERIVED_FROM.keys()
        usual = available(OBSERVATIONS) | after_the_stub(writes=False)
        return all(
            usual.applied_to(at_site(each.where, _A_READ)) == NEVER
            for each in self.demands.plan.selections
            if any(attribute.name in names for attribute in each.attributes)
        )

    def is_inner(self, symbol: Symbol | None) -> bool:
        """To be asked only when the whole unit is rewritten."""
        return symbol in self.inner and not (self.left_alone or self.unit.skipped)

    def fresh_name(self) -> str:
        self._names += 1
        return f"__fl_{self._names}"

    def field(self, field: Field) -> int:
        return self.fields.setdefault(field, len(self.fields))

    def number_fields(self, attribute: str, key: int | str) -> int:
        """The first of three fields, for a number whose kind is known only in the run."""
        first = self.field(Field(attribute, key, "signed"))
        self.field(Field(attribute, key, "unsigned"))
        self.field(Field(attribute, key, "float"))
        return first

    def text_number(self, text: str) -> str:
        """The number, within the unit, that stands for a text."""
        index = self.field(Field("_text", text, "name"))
        return self.later(lambda: str(len(self.sites) + index))

    def helper(self, definition: str) -> str:
        """The name of a function shared by the unit; `definition` has `@` in its place."""
        if definition not in self.helpers:
            self.helpers[definition] = self.fresh_name()
        return self.helpers[definition]

    def may_inline(self, nodes: int) -> bool:
        """Inlined hooks run faster and cost the optimiser dearly, so a unit has only so many."""
        if nodes > min(self._inlining_left, _MOST_INLINED_IN_A_FUNCTION):
            return False
        self._inlining_left -= nodes
        return True

    def later(self, make: Callable[[], str]) -> str:
        """A stand-in for text that needs the whole unit: depths, numbers, macro expansions."""
        self._postponed.append(make)
        return f"\ue000{len(self._postponed) - 1}\ue001"

    def resolve(self, text: str) -> str:
        if "\ue000" not in text:
            return text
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
