"""The one place that compares what rules need with what a process delivered.

A need that was not met leaves the events of some selections missing, and the rule's own logic then
says whether it can still be decided. A limit that the run reached leaves the rule to hold for what
was seen. Either way the report gets a gap.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..logic.syntax.tree import Constant
from ..model.evidence import Need, Shortfall
from ..model.needs import needs_of
from ..model.plan import Selection
from ..model.results import Location, Verdict
from ..store.coverage import Requirement, uninstrumented_function
from ..translator.emit.cases import MISSING
from ..translator.emit.ruleset import RuleSet, Section

if TYPE_CHECKING:
    from ..store.catalog import Catalog
    from ..store.trace import Trace

CUT = "the trace was cut, so later events are missing"
OTHER_RULES = (
    "the program was built for other rules, or for another version of them; build it again from a "
    "clean tree"
)

#: The relations by which a rule asks what lies within what.
_OF_NESTING = ("inside", "parent", "precedes", "end_time", "duration", "result", "ended_by")


@dataclass(frozen=True)
class ProcessGap:
    """A gap in one trace. If it is a `limit`, its rules can still hold for what was seen."""

    cause: str
    rules: tuple[str, ...]
    location: Location | None = None
    is_limit: bool = False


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
        self._sections = {each.rule.id: each for each in rules.sections if each.rule}
        self._selections = {
            name: selection
            for each in rules.sections
            for name, selection in each.selections.items()
        }

    def coverage_of(self, catalog: Catalog) -> Coverage:
        unmet = self.requirement.unmet(catalog)
        unbuilt = frozenset(
            rule
            for rule, section in self._sections.items()
            if unmet and any(each in unmet for each in section.selections.values())
        )
        functions = (
            (name, uninstrumented_function(catalog, selection))
            for name, selection in self._selections.items()
        )
        return Coverage(unbuilt, {name: found for name, found in functions if found})

    def missing_in(self, trace: Trace, coverage: Coverage) -> dict[str, Shortfall]:
        """For each selection that may lack events, why."""
        causes = ((name, _cause(each, trace)) for name, each in self._selections.items())
        return coverage.missing | {name: cause for name, cause in causes if cause}

    def gaps_in(
        self, trace: Trace, missing: dict[str, Shortfall], verdicts: Sequence[Verdict]
    ) -> tuple[ProcessGap, ...]:
        """The verdicts were reached with these selections `missing`."""
        return (*_unmet(trace, missing.values(), verdicts), *self._limits(trace))

    def _limits(self, trace: Trace) -> Iterator[ProcessGap]:
        attestation = trace.attestation
        for limit in attestation.shortfalls:
            if limit.need in attestation.delivered:
                rules = [
                    rule for rule, section in self._sections.items() if _has(section, limit.need)
                ]
                if rules:
                    yield ProcessGap(limit.cause, tuple(rules), limit.location, is_limit=True)


def undelivered(need: Need, trace: Trace) -> Shortfall | None:
    """Why the process did not meet this need, unless it attests that it did."""
    attestation = trace.attestation
    if need in attestation.delivered:
        return None
    # Where nothing at all was recorded, that is the cause of every other need's failing.
    blamed = need if Need.EVENTS in attestation.delivered else Need.EVENTS
    causes = (each for each in attestation.shortfalls if each.need is blamed)
    return next(causes, Shortfall(need, OTHER_RULES))


def _cause(selection: Selection, trace: Trace) -> Shortfall | None:
    needs = needs_of(selection)
    if not needs <= trace.attestation.delivered:
        return next(filter(None, (undelivered(need, trace) for need in Need if need in needs)))
    cause = trace.uncounted(selection) or trace.unsearched(selection) or trace.unordered(selection)
    return Shortfall(Need.EVENTS, cause) if cause else None


def _unmet(
    trace: Trace, missing: Iterable[Shortfall], verdicts: Sequence[Verdict]
) -> Iterator[ProcessGap]:
    """A cause concerns the rules that could not do without the missing events."""
    shortfalls = [Shortfall(Need.EVENTS, OTHER_RULES), undelivered(Need.EVENTS, trace), *missing]
    causes = {each.cause: (each.cause, each.location) for each in shortfalls if each}
    if not trace.complete:
        causes[CUT] = next(iter(trace.warnings), CUT), None
    for note, (cause, location) in causes.items():
        if rules := tuple(each.name for each in verdicts if note in each.notes):
            yield ProcessGap(cause, rules, location or _beginning_of(trace.catalog))


def _beginning_of(catalog: Catalog) -> Location | None:
    """A place for a gap that concerns the whole program: `main`, or else its first site."""
    units = sorted(catalog.units.items(), key=lambda each: not each[1].has_root)
    places = (catalog.location(first) for first, unit in units if unit.sites)
    return next((place for place in places if place.file), None)


def _has(section: Section, need: Need) -> bool:
    if need is Need.NESTING:
        return any(map(section.atoms, _OF_NESTING))
    if need is Need.EVENTS:
        return True
    # A rule does not rest on a selection that it only looks at to leave a finding to another.
    names = (atom.terms[0] for atom in section.atoms(MISSING))
    relied_on = {name.value for name in names if isinstance(name, Constant)}
    return any(
        need in needs_of(selection)
        for name, selection in section.selections.items()
        if name in relied_on
    )
