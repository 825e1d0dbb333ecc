"""Whether what a run recorded is enough for a plan."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from ..model.conditions import at_site, attribute_names, may_match
from ..model.evidence import Need, Shortfall
from ..model.observations import DERIVED_FROM, OF_ACCESSES
from ..model.plan import ALWAYS, EFFECT_TIME, NEVER, AnyOf, Attribute, Condition, Plan, Selection
from ..model.results import Location
from ..model.sites import IN_A_FULL_TRACE, Site
from ..text.cache import per_object
from ..text.errors import FormanError
from .catalog import Catalog, Coverage, SiteEntry, UnitDescription

_ADVICE = "record again with these rules (`forman-logic record ... -r RULES`, or `cc -r RULES`)"
_OF_HISTORIES = ("allocated_by", "released_by", "fate")


def fingerprint(selection: Selection) -> str:
    """Equal for selections that ask the same, wherever their rules stand."""
    probes = [
        (probe.key, probe.c_type, probe.expression, probe.guard) for probe in selection.probes
    ]
    return _digest((selection.where, sorted(map(asked_name, selection.attributes)), probes))


def filter_names(condition: Condition) -> list[str]:
    """Names for the alternatives of a condition that is decided during the run."""
    parts = condition.parts if isinstance(condition, AnyOf) else (condition,)
    return [_digest(part) for part in parts]


def asked_name(attribute: Attribute) -> str:
    return f"{attribute.name} {attribute.index}" if attribute.index else attribute.name


class Requirement:
    """What a plan needs of the way in which a program was built. Each unit is looked at once."""

    def __init__(self, plan: Plan) -> None:
        self._selections = [(fingerprint(each), each) for each in plan.selections]
        self._has_late_histories = plan.late_histories
        self._unmet: WeakKeyDictionary[UnitDescription, dict[Selection, FormanError]]
        self._unmet = WeakKeyDictionary()

    def check(self, catalog: Catalog) -> None:
        """Raise an error, saying how to record it, if something is missing."""
        for error in self.unmet(catalog).values():
            raise error

    def unmet(self, catalog: Catalog) -> dict[Selection, FormanError]:
        """The selections that the program does not record, each with what is missing."""
        found: dict[Selection, FormanError] = {}
        for unit in catalog.units.values():
            if unit not in self._unmet:
                self._unmet[unit] = dict(self._unmet_in(unit))
            found = self._unmet[unit] | found
        return found

    def _unmet_in(self, unit: UnitDescription) -> Iterator[tuple[Selection, FormanError]]:
        built_for = set(unit.selections)
        are_too_late = unit.late_histories and not self._has_late_histories
        for mark, selection in self._selections:
            try:
                if are_too_late and any(a.name in _OF_HISTORIES for a in selection.attributes):
                    told = "the run recorded where blocks were allocated and freed, but not when"
                    raise FormanError(f"{told}; {_ADVICE}", selection.place)
                if mark not in built_for:
                    _require_in_unit(unit, selection)
            except FormanError as error:
                yield selection, error.with_traceback(None)


def uninstrumented_function(catalog: Catalog, selection: Selection) -> Shortfall | None:
    """The first one in which the selection could have matched."""
    for unit in catalog.units.values():
        for site in unit.sites if unit.skipped else ():
            if site.role.startswith(("lost", "unparsed")) and may_match(
                selection.where, site.before_the_run()
            ):
                name = site.function or site.source_text
                cause = f"function {name} ({site.file}) is not instrumented"
                place = Location(unit.path_of(site.file), site.line, 0, name, "")
                return Shortfall(Need.EVENTS, cause, place)
    return None


def _require_in_unit(unit: UnitDescription, selection: Selection) -> None:
    if unit.version < 2 and "member" in attribute_names(selection.where):
        raise FormanError(f"the run did not record members; {_ADVICE}", selection.place)
    for site in _doubtful_sites(unit, selection):
        condition = at_site(selection.where, site.before_the_run())
        if condition == NEVER:
            continue
        coverage = unit.coverages[site.coverage] if site.coverage >= 0 else None
        if coverage is None or not (
            has_events(coverage, condition) or _is_plainly_whole(coverage, site, selection)
        ):
            raise _lacking(f"every {site.type} event", site, selection, ", or with --full")
        for attribute in sorted(selection.attributes - {EFFECT_TIME}, key=asked_name):
            if not has_attribute(coverage, attribute):
                advice = ", or with --full" if attribute.name in IN_A_FULL_TRACE else ""
                raise _lacking(f"the {asked_name(attribute)}", site, selection, advice)
        for probe in selection.probes:
            needed = at_site(probe.guard, site.before_the_run()) != NEVER
            if needed and probe.key not in coverage.asked:
                where = replace(selection, place=probe.place)
                raise _lacking(f"the value of `{probe.expression.strip()}`", site, where, "")


def has_attribute(coverage: Coverage, attribute: Attribute) -> bool:
    return not {asked_name(attribute), attribute.name, "*"}.isdisjoint(coverage.asked)


def _doubtful_sites(unit: UnitDescription, selection: Selection) -> Iterator[SiteEntry]:
    """Those that may match and may lack something, in order. Most are ruled out in groups."""
    wanted = selection.attributes - {EFFECT_TIME}
    sure = {
        index
        for index, coverage in enumerate(unit.coverages)
        if not (coverage.conditions or selection.probes)
        and all(has_attribute(coverage, attribute) for attribute in wanted)
    }
    numbers = [
        number
        for (index, common), members in _site_groups(unit).items()
        if index not in sure and may_match(selection.where, common)
        for number in members
    ]
    return (unit.sites[number] for number in sorted(numbers))


@per_object
def _site_groups(unit: UnitDescription) -> dict[tuple[int, Site], list[int]]:
    """By coverage, and by the few attributes that they have in common."""
    groups: dict[tuple[int, str, int, bool], list[int]] = {}
    for number, site in enumerate(unit.sites):
        if site.has_events:
            key = site.coverage, site.type, site.position, bool(site.member)
            groups.setdefault(key, []).append(number)
    unknown = Site(None, None, None, None, None, None, None, 0, *[None] * 4)
    return {
        (index, replace(unknown, type=kind, position=position, member=None if member else "")): each
        for (index, kind, position, member), each in groups.items()
    }


def has_events(coverage: Coverage, condition: Condition) -> bool:
    return not coverage.conditions or set(filter_names(condition)) <= set(coverage.conditions)


def _is_plainly_whole(coverage: Coverage, site: SiteEntry, selection: Selection) -> bool:
    """A site may have every event, yet the facts of an access only where a rule matched them."""
    examined = {*OF_ACCESSES, *DERIVED_FROM, *["address", "size"] * (site.type == "func_call")}
    asked = {each.name for each in selection.attributes} | attribute_names(selection.where)
    return examined.isdisjoint(asked) and has_events(coverage, ALWAYS)


def _lacking(what: str, site: SiteEntry, selection: Selection, advice: str) -> FormanError:
    text = " ".join(site.source_text.split())
    text = text if len(text) <= 40 else text[:37] + "..."
    return FormanError(
        f"the run did not record {what} of `{text}` at {site.file}:{site.line}; {_ADVICE}{advice}",
        selection.place,
    )


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]
