"""CARD, SUM, MIN, MAX, AVG, FIRST and LAST to aggregates.

    LAST [ALL O: func_call IS open FROM prev_path(C)]
    ->  last(C, Max) :- c(C), Max = max O : { o(O), precedes(O, C) }.

For each C that list could hold nearly all the events, so wherever possible its pattern stands in
the aggregate itself, and the list is never stored.
"""

from __future__ import annotations

from ...logic.syntax.tree import Operation, Term
from ..resolve import core
from . import lists, term_cases
from .cases import ANYTHING, Cases, Relation, both, comparing, doubts, given, possible, sure, unless
from .scope import Matches, Outcomes, Scope


def fold(term: core.Fold, scope: Scope) -> Outcomes:
    collection, stem = term.collection, term.function.lower()
    of_pattern = collection.shape != "set" and not collection.binder.source
    if of_pattern and stem in ("first", "last"):
        return term_cases.named(term, _end_of_pattern(term, scope), scope, stem)
    direct = _unlisted(term, scope) if of_pattern and collection.binder.free else None
    whole, unknown = direct or _listed(term, scope)
    keys = whole.columns[:-1]
    undecided = scope.writer.relation("open", keys, unknown)
    known = term_cases.valued(both(whole.holds(), undecided.fails()), whole.columns[-1])
    empty = both(unless(whole.sure, *keys, ANYTHING), undecided.fails())
    if stem in ("card", "sum"):
        known += [] if whole.sure else term_cases.valued(undecided.fails(), term_cases.ZERO)
        empty = []
    return term_cases.named(term, Outcomes(known, empty, undecided.holds()), scope, stem)


def _listed(term: core.Fold, scope: Scope) -> tuple[Relation, Cases]:
    """The fold of the elements that were seen, and where the true one may differ."""
    writer, stem = scope.writer, term.function.lower()
    listed = lists.elements(term.collection, scope)
    keys, position, value = listed.keys, listed.position, writer.variable("element", "Element")
    context = scope.context(core.free_variables(term))
    places = given(listed.places, *keys, position)
    rows = given(listed.values, *keys, position, value)
    if stem == "card":
        return writer.aggregate("count", keys, context, "count", position, places), listed.unsettled
    if stem in ("first", "last"):
        function = "min" if stem == "first" else "max"
        end = writer.aggregate("end", keys, context, function, position, places)
        chosen = both(end.at(*keys, position).holds(), rows)
        return writer.relation("at_end", (*keys, value), chosen), listed.open
    return writer.aggregate(f"{stem}_seen", keys, context, stem, value, rows), listed.open


def _unlisted(term: core.Fold, scope: Scope) -> tuple[Relation, Cases] | None:
    """As `_listed`; None if several cases could count a match twice.

    To find the outermost matches, only those that may nest in each other are listed.
    """
    writer, collection, free = scope.writer, term.collection, core.free_variables(term)
    function = "count" if term.function == "CARD" else term.function.lower()
    found = scope.emit.matches(collection.binder, scope)
    keys, context, event = writer.variables(free), scope.context(free), found.position
    groups = [found.cases]
    if collection.outermost:
        tangled = lists.nesting(collection.binder.variable, found.scope)
        listed = lists.members(collection, scope, free, given(tangled, event))
        groups = [both(found.cases, unless(tangled, event)), listed.rows.exactly()]
    counted = collection.binder.variable if function == "count" else collection.element
    element = term_cases.outcomes(counted, found.scope)
    if len(element.values) != 1 or (function == "avg" and len(groups) > 1):
        return None
    [(has_value, value)] = element.values
    parts = [both(sure(group), [has_value]) for group in groups]
    unknown = found.gaps
    unknown += [case for group in groups for case in doubts(group) + both(group, element.unknown)]
    unknown = possible(both(context, unknown))
    if function in ("min", "max"):
        every = [case for part in parts for case in part]
        return writer.aggregate(f"{function}_seen", keys, context, function, value, every), unknown
    if any(len(part) != 1 for part in parts):
        return None
    first, *more = (writer.aggregate(function, keys, context, function, value, p) for p in parts)
    if not more:
        return first, unknown
    nested = more[0].at(*keys, writer.variable("nested", "Nested"))
    total, both_parts = writer.variable("total", "Total"), (first.columns[-1], nested.columns[-1])
    added = both(first.holds(), nested.holds(), comparing(total, "=", Operation("+", both_parts)))
    return writer.relation("total", (*keys, total), added), unknown


def _end_of_pattern(term: core.Fold, scope: Scope) -> Outcomes:
    writer, collection, is_first = scope.writer, term.collection, term.function == "FIRST"
    binder = collection.binder
    keys, context = writer.variables(binder.free), scope.context(binder.free)
    found = lists.matches_in(collection, scope)
    event, other = found.position, writer.variable("doubtful", "Doubtful")
    function, stem = "min" if is_first else "max", f"{term.function}_{binder.variable.name}"
    end = writer.aggregate(f"{stem}_seen", keys, context, function, event, sure(found.cases))
    end = end.at(*keys, event)
    rival = writer.aggregate(f"{stem}_rival", keys, context, function, event, doubts(found.cases))
    none_seen = unless(end.sure, *keys, ANYTHING)
    beaten = both(end.holds(), comparing(other, "<" if is_first else ">", event))
    unknown = both(rival.at(*keys, other).holds(), none_seen + beaten)
    unknown += both(context, found.hidden + (both(found.cut, none_seen) if is_first else found.cut))
    if collection.outermost and not is_first:
        end, doubtful_holders = _outermost_around(end, binder, found, scope)
        unknown += doubtful_holders
    undecided = writer.relation(f"{stem}_open", keys, unknown)
    chosen = both(end.holds(), undecided.fails(), found.located)
    inner = found.scope.knowing([*binder.free, binder.variable], chosen)
    element = term_cases.outcomes(collection.element, inner)
    return Outcomes(
        [
            row
            for case, value in element.values
            for row in term_cases.valued(both(chosen, [case]), value)
        ],
        both(none_seen, undecided.fails()) + both(chosen, element.absent),
        undecided.holds() + both(chosen, element.unknown),
    )


def _outermost_around(
    last: Relation, binder: core.Binder, found: Matches, scope: Scope
) -> tuple[Relation, Cases]:
    """The last outermost match is the last match of all, or the earliest match that holds it."""
    writer, event = scope.writer, found.position
    keys: tuple[Term, ...] = last.columns[:-1]
    inner, name = writer.variable("inner", "Inner"), binder.variable.name
    domain = found.scope.domains[binder.variable]
    holding = both(last.at(*keys, inner).holds(), domain, given("inside", inner, event))
    around = writer.relation(f"{name}_around", last.columns, holding)
    holders = writer.relation(f"{name}_holder", last.columns, both(around.holds(), found.cases))
    candidates = writer.relation(
        f"{name}_or_holder", last.columns, last.holds() + sure(holders.holds())
    )
    context = last.at(*keys, ANYTHING).holds()
    earliest = writer.aggregate(
        f"{name}_outermost", keys, context, "min", event, candidates.holds()
    )
    return earliest.at(*last.columns), possible(doubts(holders.holds()))
