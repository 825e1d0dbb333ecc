"""CARD, SUM, MIN, MAX, AVG, FIRST and LAST to aggregates.

    LAST [ALL O: func_call IS open FROM prev_path(C)]
    ->  last(C, Max) :- c(C), Max = max O : { o(O), precedes(O, C) }.

FIRST and LAST never list the matches, which for each C could be nearly all the events.
"""

from __future__ import annotations

from ..logic.syntax import Term
from . import core, emit_formulas, emit_lists, emit_terms
from .cases import ANYTHING, Cases, Relation, both, comparing, doubts, given, possible, sure, unless
from .scope import Scope


def fold(term: core.Fold, scope: Scope) -> emit_terms.Outcomes:
    collection, stem = term.collection, term.function.lower()
    if stem in ("first", "last") and collection.shape != "set" and not collection.binder.source:
        return emit_terms.named(term, _end_of_pattern(term, scope), scope, stem)
    writer = scope.writer
    listed = emit_lists.elements(collection, scope)
    keys, position, value = listed.keys, listed.position, writer.variable("element", "Element")
    context = scope.context(core.free_variables(collection))
    places, rows = (
        given(listed.places, *keys, position),
        given(listed.values, *keys, position, value),
    )
    if stem == "card":
        whole = writer.aggregate("count", keys, context, "count", position, places)
    elif stem in ("first", "last"):
        end = writer.aggregate(
            "end", keys, context, "min" if stem == "first" else "max", position, places
        )
        chosen = both(end.at(*keys, position).holds(), rows)
        whole = writer.relation("at_end", (*keys, value), chosen)
    else:
        whole = writer.aggregate(f"{stem}_seen", keys, context, stem, value, rows)
    unknown = listed.unsettled if stem == "card" else listed.open
    settled = writer.relation("open", keys, unknown).fails()
    known = emit_terms.valued(both(whole.holds(), settled), whole.columns[-1])
    empty = both(unless(whole.sure, *keys, ANYTHING), settled)
    if stem in ("card", "sum"):
        known += [] if whole.sure else emit_terms.valued(settled, emit_terms.ZERO)
        empty = []
    return emit_terms.named(term, emit_terms.Outcomes(known, empty, unknown), scope, stem)


def _end_of_pattern(term: core.Fold, scope: Scope) -> emit_terms.Outcomes:
    writer, collection, is_first = scope.writer, term.collection, term.function == "FIRST"
    binder = collection.binder
    keys, context = writer.variables(binder.free), scope.context(binder.free)
    found = emit_formulas.matches(binder, scope)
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
    chosen = both(end.holds(), undecided.fails())
    inner = found.scope.knowing([*binder.free, binder.variable], chosen)
    element = emit_terms.outcomes(collection.element, inner)
    return emit_terms.Outcomes(
        [
            row
            for case, value in element.values
            for row in emit_terms.valued(both(chosen, [case]), value)
        ],
        both(none_seen, undecided.fails()) + both(chosen, element.absent),
        undecided.holds() + both(chosen, element.unknown),
    )


def _outermost_around(
    last: Relation, binder: core.Binder, found: emit_formulas.Matches, scope: Scope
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
