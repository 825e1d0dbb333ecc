"""Formulas to cases.

    FOREACH C: func_call IS close  EXISTS O: func_call IS open FROM prev_path(C)
    ->  some_o(C) :- c(C), o(O), precedes(O, C).
        some_c()  :- c(C), !some_o(C).
        fails()   :- some_c().

Each quantifier becomes a relation over only the outer variables that it uses, so its own variable
is projected away at once.
"""

from __future__ import annotations

from ...logic.syntax.tree import Constant, Operation, Term
from ..resolve import attributes, core
from . import folds, lists, orders, term_cases
from .cases import (
    ALWAYS,
    ANYTHING,
    MISSING,
    RUNS,
    SUPPRESSED,
    Cases,
    Relation,
    both,
    comparing,
    doubting,
    given,
    sure,
    unless,
    without_repeats,
)
from .scope import MAX_CASES, Emitter, Matches, Scope
from .writer import Writer

_MAX_PREMISES = 40
_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}


def outermost_scope(writer: Writer) -> Scope:
    return Scope(writer, Emitter(cases, matches, folds.fold))


def cases(formula: core.Formula, scope: Scope) -> Cases:
    match formula:
        case core.And(parts):
            return _conjoin(parts, scope)[0]
        case core.Or(parts):
            return without_repeats(case for part in parts for case in cases(part, scope))
        case core.Compare():
            return _comparison(formula, scope, wanted=True)
        case core.Not(core.Compare() as comparison):
            return _comparison(comparison, scope, wanted=False)
        case core.Not(part):
            return _by_relation(part, scope, wanted=False)
    return _by_relation(formula, scope, wanted=True)


def matches(binder: core.Binder, scope: Scope) -> Matches:
    if binder.source is not None:
        return _members(binder, binder.source, scope)
    variable, writer = binder.variable, scope.writer
    event, conjuncts = writer.variable(variable), core.conjuncts(binder.condition)
    static = [part for part in conjuncts if _is_static(part, variable)]
    on_site = _conjoin(tuple(static), scope.binding(variable, given("event", event)))[0]
    bound = [case for each in on_site for case in term_cases.binding(event, each)]
    domain = given(writer.table(variable.name, [event], bound), event)
    rest = tuple(part for part in conjuncts if part not in static)
    found, inner = _conjoin(rest, scope.binding(variable, domain))
    cut, hidden = _gaps(binder, scope)
    found = both(domain, found)
    if not binder.free:
        found = writer.relation(f"{variable.name}_match", [event], found).holds()
    return Matches(found, inner, event, cut, hidden)


def _members(binder: core.Binder, source: core.Collection, scope: Scope) -> Matches:
    variable, writer = binder.variable, scope.writer
    elements = lists.elements(source, scope, distinct=True)
    value, position = writer.variable(variable), writer.variable((variable, "at"), "Position")
    rows = given(elements.values, *elements.keys, position, value)
    domain = given(writer.table(variable.name, [value], rows), value)
    inner = scope.binding(variable, domain).knowing([*core.free_variables(source), variable], rows)
    found, inner = _conjoin(core.conjuncts(binder.condition), inner)
    return Matches(both(rows, elements.genuine, found), inner, position, [], elements.open)


def _gaps(binder: core.Binder, scope: Scope) -> tuple[Cases, Cases]:
    """A cut takes nothing from before an event that was seen, nor from one that was seen to end.

    An event that was not seen to end may have taken effect only after the cut.
    """
    if core.Compare("seen", binder.variable, binder.variable) in core.conjuncts(binder.condition):
        return [], []
    selection = scope.writer.selection_names[binder.variable]
    cut = given(MISSING, selection, "cut")
    hidden = given(MISSING, selection, "unseen")
    for written in core.conjuncts(binder.condition):
        part = _as_precedence(written)
        if not isinstance(part, core.Compare) or part.operator not in ("precedes", "inside"):
            continue
        if part.left is binder.variable:
            other = part.right
        elif part.right is binder.variable and part.operator == "inside":
            other = part.left
        else:
            continue
        if binder.variable not in core.free_variables(other):
            bound = term_cases.outcomes(other, scope)
            within = part.operator == "inside" and other is part.right
            needs_its_end = within or part is not written
            still_open = [
                c for case, e in bound.values for c in both([case], given("unfinished", e))
            ]
            cut = both(cut, (still_open if needs_its_end else []) + bound.unknown)
    return cut, hidden


def _as_precedence(formula: core.Formula) -> core.Formula:
    match formula:
        case core.Compare("<", core.AttributeOf(_, first), core.AttributeOf(_, second)):
            if formula == core.earlier(first, second):
                return core.Compare("precedes", first, second)
    return formula


def _conjoin(parts: tuple[core.Formula, ...], scope: Scope) -> tuple[Cases, Scope]:
    """Cheap conditions go first, so that the costly ones are computed only where those hold."""
    groups: dict[object, list[core.Formula]] = {}
    for part in sorted(parts, key=_cost):
        free = core.free_variables(part)
        groups.setdefault(free if len(free) == 1 else part, []).append(part)
    whole, seen = ALWAYS, tuple[core.Variable, ...]()
    for group in groups.values():
        free = core.free_variables(*group)
        found = cases(group[0], scope)
        for part in group[1:]:
            found = _bounded(found, free, cases(part, scope), free, scope)
        if len(free) == 1 and len(found) > 2 and len(groups) > 1:
            found = scope.relation(f"{free[0].name}_fits", free, found).exactly()
        whole = _bounded(whole, seen, found, free, scope)
        seen = core.free_variables(*seen, *free)
        scope = scope.knowing(free, found)
    return whole, scope


def _bounded(
    first: Cases,
    of_first: tuple[core.Variable, ...],
    second: Cases,
    of_second: tuple[core.Variable, ...],
    scope: Scope,
) -> Cases:
    if len(first) * len(second) > MAX_CASES and len(second) > 2:
        second = scope.relation("part", of_second, second).holds()
    if len(first) * len(second) > MAX_CASES or any(len(c.premises) > _MAX_PREMISES for c in first):
        first = scope.relation("part", of_first, first).holds()
    return both(first, second)


def _cost(formula: core.Formula) -> int:
    inner = (node for node in core.descendants(formula) if isinstance(node, core.Binder))
    return max((1 + (len(binder.free) > 1) for binder in inner), default=0)


def _is_static(formula: core.Formula, variable: core.Variable) -> bool:
    """Whether a condition speaks only of what is always known of this one event."""
    return all(
        node is variable
        or isinstance(node, core.And | core.Or | core.Not | core.Compare | core.Constant)
        or (isinstance(node, core.AttributeOf) and attributes.is_total(node.name))
        or not isinstance(node, core.Term | core.Formula)
        for node in core.descendants(formula)
    )


def _comparison(comparison: core.Compare, scope: Scope, wanted: bool) -> Cases:
    """A value that does not exist makes a comparison false; one that was not seen, undecided."""
    operator, subject = comparison.operator, comparison.left
    if operator == "is":
        operator, subject = "==", core.AttributeOf("tokens", subject, "string")
    if (
        wanted
        and operator == "=="
        and (direct := term_cases.text_is(subject, comparison.right, scope))
    ):
        return direct
    left, right = (term_cases.outcomes(side, scope) for side in (subject, comparison.right))
    decided = [
        case
        for first, a in left.values
        for second, b in right.values
        for case in both([first], [second], _test(operator, a, b, wanted))
    ]
    absent = [] if wanted else left.absent + right.absent
    if not wanted and operator in ("<", "<=", ">", ">="):
        for side, found in ((subject, left), (comparison.right, right)):
            absent += [c for case, v in found.values for c in both([case], term_cases.nan(side, v))]
    return without_repeats(decided + absent + doubting(left.unknown + right.unknown))


def _test(operator: str, left: Term, right: Term, wanted: bool) -> Cases:
    if operator in ("precedes", "inside"):
        return given(operator, left, right) if wanted else unless(operator, left, right)
    if operator == "runs":
        return given(RUNS, left) if wanted else unless(RUNS, left)
    if operator == "suppressed":
        return given(SUPPRESSED, left) if wanted else unless(SUPPRESSED, left)
    if operator == "seen":
        return ALWAYS if wanted else []
    if operator == "contains":
        return comparing(Operation("contains", (left, right)), "=", Constant(int(wanted)))
    operator = "=" if operator == "==" else operator
    return comparing(left, operator if wanted else _OPPOSITE[operator], right)


def _by_relation(formula: core.Atomic, scope: Scope, wanted: bool) -> Cases:
    """The forms that get a relation: of where they hold, or for orders, of where they do not."""
    match formula:
        case core.Exists(binder):
            found = matches(binder, scope)
            every = found.cases + doubting(found.gaps)
            relation = scope.relation(f"some_{binder.variable.name}", binder.free, every)
        case core.Call():
            relation = _call(formula, scope)
        case core.Satisfies() | core.Sorted():
            relation, wanted = orders.breach(formula, scope).anywhere, not wanted
        case _:
            raise AssertionError(formula)
    return relation.holds() if wanted else relation.fails()


def _call(call: core.Call, scope: Scope) -> Relation:
    """Missing events could add rows to a Datalog relation, or take some away."""
    rows: list[tuple[Cases, tuple[Term, ...]]] = [(ALWAYS, ())]
    unknown: Cases = []
    for argument in call.arguments:
        if argument is None:
            rows = [(found, (*terms, ANYTHING)) for found, terms in rows]
            continue
        given_as = term_cases.outcomes(argument, scope)
        unknown += given_as.unknown
        rows = [
            (both(found, [c]), (*terms, v)) for found, terms in rows for c, v in given_as.values
        ]
    listed = [
        c
        for found, terms in rows
        for c in both(found, term_cases.lookup(call.relation, terms, scope))
    ]
    may_shrink, may_grow = scope.writer.doubts_of[call]
    doubtful = both(listed, given(may_shrink)) + given(may_grow) + unknown
    every = sure(both(listed, unless(may_shrink))) + doubting(doubtful)
    return scope.relation(call.relation.rpartition(".")[2], core.free_variables(call), every)
