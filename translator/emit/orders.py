"""SATISFIES and ASCENDING to the places where a list breaks its order."""

from __future__ import annotations

from dataclasses import dataclass

from ...logic.facts import ColumnType
from ...logic.syntax.tree import Constant, Operation, Term
from ..resolve import core
from . import lists, term_cases
from .cases import (
    ANYTHING,
    Cases,
    Relation,
    both,
    comparing,
    doubting,
    doubts,
    given,
    possible,
    sure,
)
from .scope import Scope
from .steps import NO_EVENT, NO_SYMBOL, PathStep

_BROKEN_BY = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@dataclass(frozen=True)
class Breach:
    """`anywhere` is over the formula's free variables. `details` bind the other three terms."""

    anywhere: Relation
    details: Cases
    event: Term
    problem: Term
    detail: Term


def breach(formula: core.Satisfies | core.Sorted, scope: Scope) -> Breach:
    return (
        _mismatch(formula, scope)
        if isinstance(formula, core.Satisfies)
        else _descent(formula, scope)
    )


def _mismatch(formula: core.Satisfies, scope: Scope) -> Breach:
    writer, free = scope.writer, core.free_variables(formula)
    listed = lists.members(formula.collection, scope, free)
    keys, event, context = listed.keys, listed.position, scope.context(free)
    present = both(sure(listed.rows.holds()), listed.bound)
    inner = listed.matches.scope.knowing([*free, formula.collection.binder.variable], present)
    rows = [((*keys, Constant(NO_EVENT), Constant(NO_SYMBOL)), case) for case in context]
    rows += [((*keys, event, Constant(NO_SYMBOL)), case) for case in present]
    blurred = listed.uncertain()
    for index, symbol in enumerate(formula.symbols):
        cases = both(present, scope.emit.cases(symbol, inner))
        fits = writer.relation(f"p{index}", (*keys, event), cases)
        rows += [((*keys, event, Constant(index)), case) for case in sure(fits.holds())]
        blurred += possible(doubts(fits.fails()))
    # A list without keys is read by stretches of time, and its positions must then be events.
    filler = (Constant(0),) * (formula.collection.by_effect and not keys)
    source = writer.union("path", [((*filler, *columns), case) for columns, case in rows])
    relation, is_new = (
        writer.step("mismatch", (source, formula.path, formula.labels)) if source else ("", False)
    )
    if is_new:
        kinds: list[core.Kind] = ["event" for _ in filler] or [each.kind for each in free]
        types = tuple(map(_column_type, kinds))
        writer.steps.append(PathStep(relation, source, types, formula.path, formula.labels))

    # A wrong event decides if all up to it is certain; the end of the list, if all of it is.
    offender, problem, expected = (
        writer.variable(name, name) for name in ("Offender", "Problem", "Expected")
    )
    mismatch = given(relation, *filler, *keys, offender, problem, expected)
    blur = given(writer.table("blurred", (*keys, event), blurred), *keys, event)
    hidden, cut = both(context, listed.matches.hidden), both(context, listed.matches.cut)
    is_open = given(writer.table("path_open", keys, blur + hidden + cut), *keys)
    excused = hidden + both(mismatch, blur, comparing(event, "<=", offender))
    excused += both(given(relation, *filler, *keys, ANYTHING, "ended", ANYTHING), is_open)
    details = both(mismatch, writer.relation("excused", keys, excused).fails())
    anywhere = writer.relation("off_path", keys, details + doubting(is_open))
    return Breach(anywhere, details, offender, problem, expected)


def _descent(formula: core.Sorted, scope: Scope) -> Breach:
    """Two known neighbours out of order decide, whatever is missing between them."""
    writer = scope.writer
    listed = lists.elements(formula.collection, scope)
    keys, position = listed.keys, listed.position
    earlier, before, value = (
        writer.variable(name, name) for name in ("Earlier", "Before", "Element")
    )
    here, there = (
        given(listed.values, *keys, position, value),
        given(listed.values, *keys, earlier, before),
    )
    previous = writer.aggregate(
        "previous",
        (*keys, position),
        given(listed.values, *keys, position, ANYTHING),
        "max",
        earlier,
        both(given(listed.values, *keys, earlier, ANYTHING), comparing(earlier, "<", position)),
    )
    broken = comparing(before, _BROKEN_BY[formula.operator], value)
    broken += [c for v in (before, value) for c in term_cases.nan(formula.collection.element, v)]
    details = both(
        previous.at(*keys, position, earlier).holds(), here, there, broken, listed.genuine
    )
    if formula.collection.shape == "set" or formula.collection.binder.source:
        # A value that was not seen could be the first appearance of a later one.
        details = both(details, writer.relation("open", keys, listed.open).fails())
    anywhere = writer.relation("out_of_order", keys, details + doubting(listed.open))
    detail = Operation("cat", (value, Constant(" follows "), before))
    return Breach(anywhere, details, position, Constant("unsorted"), detail)


def _column_type(kind: core.Kind) -> ColumnType:
    return "int" if kind == "event" else "string" if kind in ("string", "c_string") else "number"
