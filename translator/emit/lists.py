"""Lists, sets and bags to relations: one row for each element, with its position.

[ C: func_call IS f APPLY LINE(C) ]
->  nested(C)         :- c(C), c(Outer), inside(C, Outer).
    member(C)         :- c(C), !nested(C).
    element(C, Line)  :- member(C), line(C, Line).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...logic.syntax.tree import Constant, Operation, Term
from ..resolve import core
from . import term_cases
from .cases import (
    ALWAYS,
    ANYTHING,
    MISSING,
    Cases,
    Relation,
    both,
    comparing,
    doubts,
    given,
    possible,
    sure,
    unless,
)
from .scope import Matches, Scope
from .steps import EFFECT_FACTOR


@dataclass(frozen=True)
class Members:
    """`rows(keys..., position)` lists the matches; `bound` joins a member variable to its row."""

    free: tuple[core.Variable, ...]
    keys: tuple[Term, ...]
    rows: Relation
    bound: Cases
    matches: Matches
    genuine: Cases

    @property
    def position(self) -> Term:
        return self.matches.position

    def uncertain(self) -> Cases:
        """The rows that may or may not belong."""
        return possible(doubts(self.rows.exactly()))


@dataclass(frozen=True)
class Elements:
    """Relations over `keys..., position`: all `places`, those `unknown`, and their `values`.

    Where `unsettled` holds, the true list may have other places; where `open`, other values too.
    Where `genuine` holds, what is here is in it.
    """

    keys: tuple[Term, ...]
    position: Term
    places: str
    values: str
    unknown: str
    unsettled: Cases
    open: Cases
    genuine: Cases


def nesting(variable: core.Variable, scope: Scope) -> str:
    """The events of the variable's domain that hold another, or lie in one."""
    writer = scope.writer
    event, other = writer.variable(variable), writer.variable("other", "Other")
    domain = writer.relation(variable.name, [event], scope.domains[variable])
    related = given("inside", event, other) + given("inside", other, event)
    pairs = both(domain.holds(), domain.at(other).holds(), related)
    return writer.table(f"{variable.name}_nesting", [event], pairs)


def matches_in(collection: core.Collection, scope: Scope) -> Matches:
    found = scope.emit.matches(collection.binder, scope)
    if not collection.by_effect:
        return found
    writer, variable, event = scope.writer, collection.binder.variable, found.position
    time, position = writer.variable("effect", "Effect"), writer.variable((variable, "at"), "Turn")
    turn = Operation("+", (Operation("*", (time, Constant(EFFECT_FACTOR))), event))
    turns = both(
        found.scope.domains[variable],
        given("effect_time", event, time),
        comparing(position, "=", turn),
    )
    located = given(
        writer.table(f"{variable.name}_turn", [event, position], turns), event, position
    )
    return replace(found, cases=both(found.cases, located), position=position, located=located)


def members(
    collection: core.Collection, scope: Scope, free: tuple[core.Variable, ...], only: Cases = ALWAYS
) -> Members:
    writer, binder = scope.writer, collection.binder
    found = matches_in(collection, scope)
    keys, name = writer.variables(free), binder.variable.name
    context, columns = scope.context(free), (*keys, found.position)
    rows = writer.relation(f"{name}_match", columns, both(context, only, found.cases))
    bound, genuine = found.located, ALWAYS
    if binder.source:
        pair = (*columns, writer.variable(binder.variable))
        bound = given(writer.table(f"{name}_at", pair, both(context, sure(found.cases))), *pair)
    if collection.outermost:
        outer = writer.variable("outer", "Outer")
        held = both(
            rows.holds(), rows.at(*keys, outer).holds(), given("inside", found.position, outer)
        )
        nested = writer.relation(f"{name}_nested", columns, held)
        rows = writer.relation(f"{name}_outermost", columns, both(rows.holds(), nested.fails()))
        genuine = unless(MISSING, writer.selection_names[binder.variable], "unseen")
    return Members(free, keys, rows, bound, found, genuine)


def elements(collection: core.Collection, scope: Scope, distinct: bool = False) -> Elements:
    writer, variable = scope.writer, collection.binder.variable
    free = core.free_variables(collection)
    listed = members(collection, scope, free)
    keys, position = listed.keys, listed.position
    columns = (*keys, position)
    present = both(sure(listed.rows.holds()), listed.bound)
    element = term_cases.outcomes(
        collection.element, listed.matches.scope.knowing([*free, variable], present)
    )
    rows = [
        ((*columns, value), whole)
        for case, value in element.values
        for whole in both(present, [case])
    ]
    places, values = listed.rows.sure, writer.union("element", rows)
    unknown = writer.table("element_unknown", columns, both(present, element.unknown))
    context = scope.context(free)
    unsettled = listed.uncertain() + both(context, listed.matches.gaps)
    is_open = given(writer.table("list_open", keys, unsettled + given(unknown, *columns)), *keys)
    if distinct or collection.shape == "set":
        values = _first_appearances(values, keys, position, scope)
        places = writer.table("place", columns, given(values, *columns, ANYTHING))
        unknown, unsettled = "", is_open
    settled = given(writer.table("list_unsettled", keys, unsettled), *keys)
    return Elements(keys, position, places, values, unknown, settled, is_open, listed.genuine)


def _first_appearances(values: str, keys: tuple[Term, ...], position: Term, scope: Scope) -> str:
    writer = scope.writer
    value = writer.variable("element", "Element")
    rows = given(values, *keys, position, value)
    distinct = given(writer.table("distinct", (*keys, value), rows), *keys, value)
    first = writer.aggregate("first_at", (*keys, value), distinct, "min", position, rows)
    # 1 and 1.0 are two rows but equal, so the value is read back from the position.
    chosen = both(first.at(*keys, ANYTHING, position).holds(), rows)
    return writer.table("set", (*keys, position, value), chosen)
