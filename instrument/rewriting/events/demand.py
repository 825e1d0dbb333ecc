"""What a plan asks of one site."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter

from ....model.conditions import all_of, any_of, at_site, attribute_names, comparisons
from ....model.observations import DERIVED_FROM, OF_ACCESSES, OF_CONFLICTS, OF_OBJECTS
from ....model.plan import (
    ALWAYS,
    EFFECT_TIME,
    NEVER,
    AnyOf,
    Attribute,
    Compare,
    Condition,
    Plan,
    Probe,
    Selection,
)
from ....model.sites import IN_A_FULL_TRACE, STATIC_ATTRIBUTES, Site, token_key
from ....store.catalog import SiteEntry
from .available import Available
from .values import without_negation

DURATION = Attribute("duration")
_FULL = frozenset(map(Attribute, IN_A_FULL_TRACE))
_OTHER = "\0"


@dataclass(frozen=True, eq=False)
class Part:
    """A condition with NOT only above comparisons, and the names of the attributes in it.

    `attributes` are what its rules want of an event that meets it, and `wanted` their names.
    """

    condition: Condition
    names: frozenset[str]
    attributes: frozenset[Attribute]
    wanted: frozenset[str]
    has_probes: bool


@dataclass(frozen=True, eq=False)
class Demand:
    """`condition` is what is left to decide per event; each probe's guard is what is left of it."""

    condition: Condition
    attributes: frozenset[Attribute]
    probes: tuple[Probe, ...]
    selections: tuple[Selection, ...]

    @cached_property
    def parts(self) -> list[Part]:
        """The alternatives of the condition, with those that an always true one swallows: they
        still say which facts an event must carry."""
        askers: dict[Condition, list[Selection]] = {}
        for selection in self.selections:
            whole = without_negation(selection.where)
            for part in whole.parts if isinstance(whole, AnyOf) else (whole,):
                askers.setdefault(part, []).append(selection)
        parts = []
        for condition, selections in askers.items():
            names = frozenset(attribute_names(condition))
            attributes = frozenset[Attribute]().union(*(each.attributes for each in selections))
            wanted = frozenset(attribute.name for attribute in attributes)
            has_probes = any(each.probes for each in selections)
            parts.append(Part(condition, names, attributes, wanted, has_probes))
        return parts

    @cached_property
    def is_timed(self) -> bool:
        return DURATION in self.attributes

    @cached_property
    def tested(self) -> frozenset[str]:
        return frozenset(attribute_names(self.condition))

    @cached_property
    def names_in_tests(self) -> frozenset[str]:
        """Unlike `tested`, these include those of guards and of swallowed alternatives."""
        guards = [probe.guard for probe in self.probes]
        conditions = [*(each.where for each in self.selections), *guards]
        return frozenset[str]().union(*map(attribute_names, conditions))

    @cached_property
    def _wanted(self) -> frozenset[str]:
        return frozenset(attribute.name for attribute in self.attributes)

    def wants_any(self, names: Iterable[str]) -> bool:
        return not self._wanted.isdisjoint(names)

    def wants(self, attribute: Attribute) -> bool:
        return attribute in self.attributes or Attribute(attribute.name) in self.attributes


def names_in(plan: Plan) -> set[str]:
    names = {attribute.name for selection in plan.selections for attribute in selection.attributes}
    return names.union(*(attribute_names(selection.where) for selection in plan.selections))


def follows_memory(plan: Plan) -> bool:
    return not names_in(plan).isdisjoint(OF_ACCESSES | OF_OBJECTS | OF_CONFLICTS)


class Demands:
    """Sites that the plan cannot tell apart share one answer, so large programs stay quick."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        #: The names of all attributes that the plan speaks of.
        self.names = names_in(plan)
        self._selections = list(plan.selections)
        self.has_late_histories = plan.late_histories and not plan.full
        self.counts_repeats = plan.counts_repeats and not plan.full
        self.are_timed = plan.full or "duration" in self.names
        # The event that an attribute names must be there.
        for name, role in ("allocated_by", "_allocates"), ("released_by", "_releases"):
            if name in self.names:
                roles = (role, "_named") if self.has_late_histories else (role,)
                having = all_of(Compare("==", Attribute(each), 1) for each in roles)
                self._selections.append(Selection(having))
        self._refined: dict[tuple[Demand, Available], Demand | None] = {}
        self._answers: dict[tuple[object, ...], Demand | None] = {}
        #: Per attribute, the constants that it is tested for, or None if it is tested otherwise.
        self._constants: dict[str, set[object] | None] = {name: set() for name in STATIC_ATTRIBUTES}
        self._compared: dict[str, set[object]] = {name: set() for name in STATIC_ATTRIBUTES}
        for selection in plan.selections:
            for condition in (selection.where, *(probe.guard for probe in selection.probes)):
                self._note_tests(condition)
        self._tested = [name for name, found in self._constants.items() if found != set()]
        others = (name for name in self._tested if name != "source_text")
        self._all_but_the_text = attrgetter("type", "role", *others)
        texts = self._constants["source_text"] or ()
        self._keys = {token_key(text) for text in texts if isinstance(text, str)}
        self._first_tokens = tuple({key.split(" ")[0] for key in self._keys})

    def at(self, site: Site) -> Demand | None:
        key = (site.type, *[self._told_apart(site, name) for name in self._tested])
        if key not in self._answers:
            self._answers[key] = self._answer(site)
        return self._answers[key]

    def at_entry(self, entry: SiteEntry) -> Demand | None:
        """The same as `at`. It is asked of every node, so a `Site` is made only for a new kind."""
        key = (self._all_but_the_text(entry), self._told_apart(entry, "source_text"))
        if key not in self._answers:
            self._answers[key] = self.at(entry.before_the_run())
        return self._answers[key]

    def constants_of(self, name: str) -> set[object]:
        """Those that the plan compares this static attribute with."""
        return self._compared[name]

    def given(self, demand: Demand | None, available: Available) -> Demand | None:
        """What remains of a demand at a site that has just these observations."""
        if demand is None:
            return None
        try:
            return self._refined[demand, available]
        except KeyError:
            told = available.about(demand.names_in_tests)
        if (demand, told) not in self._refined:
            self._refined[demand, told] = _narrowed(demand.selections, told.applied_to)
        return self._refined.setdefault((demand, available), self._refined[demand, told])

    def _note_tests(self, condition: Condition) -> None:
        for test in comparisons(condition):
            for side, other in ((test.left, test.right), (test.right, test.left)):
                if not isinstance(side, Attribute) or side.name not in STATIC_ATTRIBUTES:
                    continue
                simple = ("==", "!=", "is") if side.name == "source_text" else ("==", "!=")
                self._compared[side.name].add(other)
                constants = self._constants[side.name]
                if test.operator not in simple or not isinstance(other, int | float | str):
                    self._constants[side.name] = None
                elif constants is not None:
                    constants.add(other)

    def _told_apart(self, site: Site | SiteEntry, name: str) -> object:
        value, constants = getattr(site, name), self._constants[name]
        if value is None or constants is None or value in constants:
            return value
        if name == "source_text" and value.startswith(self._first_tokens):
            return value if token_key(value) in self._keys else _OTHER
        return _OTHER

    def _answer(self, site: Site) -> Demand | None:
        selections = list(self._selections)
        if self.plan.full:
            selections.append(Selection(ALWAYS, _FULL))
        if self.plan.full and site.type == "func_call":
            selections.append(Selection(ALWAYS, frozenset({EFFECT_TIME})))
        if site.type == "execute_program" or (self.plan.full and site.type == "func_call"):
            selections.append(Selection(ALWAYS, frozenset({DURATION, Attribute("result")})))
        return _narrowed(selections, lambda condition: at_site(condition, site))


def _narrowed(
    selections: Iterable[Selection], decide: Callable[[Condition], Condition]
) -> Demand | None:
    left = []
    for selection in selections:
        condition = decide(selection.where)
        if condition == NEVER:
            continue
        guarded = (
            replace(probe, guard=all_of([condition, decide(probe.guard)]))
            for probe in selection.probes
        )
        probes = tuple(probe for probe in guarded if probe.guard != NEVER)
        left.append(Selection(condition, selection.attributes, probes))
    if not left:
        return None
    attributes = {attribute for selection in left for attribute in selection.attributes}
    attributes |= {Attribute(DERIVED_FROM[a.name]) for a in attributes if a.name in DERIVED_FROM}
    return Demand(
        any_of(selection.where for selection in left),
        frozenset(attributes),
        tuple(probe for selection in left for probe in selection.probes),
        tuple(left),
    )
