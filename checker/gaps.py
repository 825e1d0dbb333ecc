"""The one place that compares what rules need with what a process delivered.

A need that was not met leaves the events of some selections missing, and the rule's own logic then
says whether it can still be decided. If not, that is a *blocking* gap. A limit that the run
reached, or plain code, is a *partial* gap: the rule can still hold for what was seen.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..logic.syntax.tree import Constant
from ..model.evidence import Need, Shortfall
from ..model.needs import matches_only_unset_bytes, needs_of
from ..model.plan import Selection
from ..model.results import Location
from ..store.catalog import Catalog
from ..store.coverage import Requirement, uninstrumented_function
from ..store.trace import NO_LEAK_SEARCH, Trace
from ..translator.emit.cases import MISSING
from ..translator.emit.ruleset import RuleSet, Section
from ..translator.loading import plan_of_bundle

CUT = Shortfall(Need.EVENTS, "the trace was cut, so later events are missing")
NO_EXIT = Shortfall(Need.LEAK_SEARCH, NO_LEAK_SEARCH)
OTHER_RULES = Shortfall(
    Need.EVENTS,
    "the program was built for other rules, or for another version of them; build it again from a "
    "clean tree",
)

#: The relations by which a rule asks what lies within what.
_OF_NESTING = ("inside", "parent", "precedes", "end_time", "duration", "result", "ended_by")


@dataclass(frozen=True)
class ProcessGap:
    """A gap in one trace, which is blocking unless it `is_partial`."""

    cause: str
    rules: tuple[str, ...]
    location: Location | None = None
    is_partial: bool = False


@dataclass(frozen=True)
class Coverage:
    """What a program was built to record, as far as the rules are concerned.

    `unbuilt` are the rules whose events it does not record. `missing` has the cause for each
    selection that could match in a function that is not instrumented.
    """

    unbuilt: frozenset[str]
    missing: dict[str, Shortfall]


class Expectations:
    """What a set of rules needs, to be held against any number of traces."""

    def __init__(self, rules: RuleSet) -> None:
        self.requirement = Requirement(rules.plan)
        self._bundle, self._descriptions = rules.bundle, set(rules.plan.functions)
        self._sections = {each.rule.id: each for each in rules.sections if each.rule}
        self._selections = {
            name: selection
            for each in rules.sections
            for name, selection in each.selections.items()
        }
        self._needs = {name: needs_of(selection) for name, selection in self._selections.items()}

    def coverage_of(self, catalog: Catalog) -> Coverage:
        unmet = self.requirement.unmet(catalog)
        lacks_descriptions = self._lacks_descriptions(catalog)
        unbuilt = frozenset(
            rule
            for rule, section in self._sections.items()
            if (unmet and any(each in unmet for each in section.selections.values()))
            or (lacks_descriptions and _rule_needs(section, Need.OBJECTS))
        )
        functions = (
            (name, uninstrumented_function(catalog, selection))
            for name, selection in self._selections.items()
        )
        return Coverage(unbuilt, {name: found for name, found in functions if found})

    def _lacks_descriptions(self, catalog: Catalog) -> bool:
        """Whether the rules describe a library function otherwise than a unit was built for."""
        bundles = {unit.rules for unit in catalog.units.values() if unit.rules} - {self._bundle}
        described = self._descriptions
        return bool(described) and any(
            not described <= set(plan_of_bundle(each).functions) for each in bundles
        )

    def missing_in(self, trace: Trace, coverage: Coverage) -> dict[str, Shortfall]:
        """For each selection that may lack events, why."""
        causes = (
            (name, _cause(selection, self._needs[name], trace))
            for name, selection in self._selections.items()
        )
        return coverage.missing | {name: cause for name, cause in causes if cause}

    def gaps_in(
        self, trace: Trace, unmet: Mapping[str, Sequence[Shortfall]]
    ) -> tuple[ProcessGap, ...]:
        """The gaps of a trace, given the shortfalls that each rule could not do without."""
        return (*_blocking_gaps(trace, unmet), *self._partial_gaps(trace))

    def _partial_gaps(self, trace: Trace) -> Iterator[ProcessGap]:
        attestation = trace.attestation
        for limit in attestation.shortfalls:
            if limit.need in attestation.delivered:
                rules = [
                    rule
                    for rule, section in self._sections.items()
                    if _rule_needs(section, limit.need)
                ]
                if rules:
                    yield ProcessGap(limit.cause, tuple(rules), limit.location, is_partial=True)


def undelivered(need: Need, trace: Trace) -> Shortfall | None:
    """Why the process did not meet this need, unless it attests that it did."""
    attestation = trace.attestation
    if need in attestation.delivered:
        return None
    # Where nothing at all was recorded, that is the cause of every other need's failing.
    blamed = need if Need.EVENTS in attestation.delivered else Need.EVENTS
    causes = (each for each in attestation.shortfalls if each.need is blamed)
    return next(causes, OTHER_RULES)


def _cause(selection: Selection, needs: frozenset[Need], trace: Trace) -> Shortfall | None:
    if not needs <= trace.attestation.delivered:
        return next(filter(None, (undelivered(need, trace) for need in Need if need in needs)))
    if cause := trace.uncounted(selection) or trace.unordered(selection):
        return Shortfall(Need.EVENTS, cause)
    return NO_EXIT if trace.unsearched(selection) else None


def _blocking_gaps(trace: Trace, unmet: Mapping[str, Sequence[Shortfall]]) -> Iterator[ProcessGap]:
    for each in dict.fromkeys(each for shortfalls in unmet.values() for each in shortfalls):
        rules = tuple(rule for rule, shortfalls in unmet.items() if each in shortfalls)
        # The first warning of a cut trace says what cut it.
        cause = trace.warnings[0] if each is CUT and trace.warnings else each.cause
        yield ProcessGap(cause, rules, each.location or _beginning_of(trace.catalog))


def _beginning_of(catalog: Catalog) -> Location | None:
    """A place for a gap that concerns the whole program: `main`, or else its first site."""
    units = sorted(catalog.units.items(), key=lambda each: not each[1].has_root)
    places = (catalog.location(first) for first, unit in units if unit.sites)
    return next((place for place in places if place.file), None)


def _rule_needs(section: Section, need: Need) -> bool:
    if need is Need.NESTING:
        return any(map(section.atoms, _OF_NESTING))
    if need is Need.EVENTS:
        return True
    # A rule does not rest on a selection that it only looks at to leave a finding to another.
    names = (atom.terms[0] for atom in section.atoms(MISSING))
    relied_on = {name.value for name in names if isinstance(name, Constant)}
    selections = [each for name, each in section.selections.items() if name in relied_on]
    if need is Need.UNSET_BYTES and section.rule and section.rule.id.startswith("std/"):
        # The library's other rules ask about unset bytes only to leave a finding to that rule.
        return any(map(matches_only_unset_bytes, selections))
    return any(need in needs_of(each) for each in selections)
