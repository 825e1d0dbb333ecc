"""Values to the cases in which they are known, do not exist, or were not seen.

RESULT(E)  ->  known:   result(E, Result)
               absent:  !result(E, _), !unavailable(E, "result")
               unknown: unavailable(E, "result")
"""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import product

from ...logic.syntax.tree import Atom, Constant, Operation, Term, Variable
from ..resolve import attributes, core
from .cases import ANYTHING, Case, Cases, both, comparing, doubts, given, possible, sure, unless
from .scope import Outcomes, Scope

ZERO = Constant(0)
_NAN = Constant(math.nan)


def valued(cases: Cases, term: Term) -> list[tuple[Case, Term]]:
    return [(case, term) for case in cases]


def outcomes(term: core.Term, scope: Scope) -> Outcomes:
    match term:
        case core.Variable():
            return Outcomes([(Case(), scope.writer.variable(term))])
        case core.Constant(value):
            return Outcomes([(Case(), Constant(value))])
        case core.ProgramConstant(name):
            number = scope.writer.variable(term, name.title())
            known = valued(given("constant", name, number), number)
            unknown = scope.writer.lacks[f"`{name}`", ZERO] = unless("constant", name, ANYTHING)
            return Outcomes(known, [], unknown)
        case core.AttributeOf():
            return _of_event(term, scope, lambda event: _attribute(term, event, scope))
        case core.ValueOf():
            return _of_event(term, scope, lambda event: _c_value(term, event, scope))
        case core.Arithmetic():
            return _arithmetic(term, scope)
        case core.Fold():
            return scope.emit.fold(term, scope)
        case core.TruthOf(formula):
            free = core.free_variables(formula)
            truth = scope.relation("true", free, scope.emit.cases(formula, scope))
            known = valued(sure(truth.holds()), Constant(1)) + valued(sure(truth.fails()), ZERO)
            return named(term, Outcomes(known, [], possible(doubts(truth.fails()))), scope)
        case core.Otherwise(preferred, fallback):
            first, second = outcomes(preferred, scope), outcomes(fallback, scope)
            lacking = first.absent + first.unknown
            rest = [
                row for case, value in second.values for row in valued(both([case], lacking), value)
            ]
            return Outcomes(first.values + rest)


def named(term: core.Term, found: Outcomes, scope: Scope, stem: str = "value") -> Outcomes:
    """The same outcomes, each as one atom over the term's free variables."""
    writer, free = scope.writer, core.free_variables(term)
    keys, context = writer.variables(free), scope.context(free)
    rows = [
        ((*keys, value), whole) for case, value in found.values for whole in both(context, [case])
    ]
    value = writer.variable(term, stem)
    return Outcomes(
        valued(given(writer.union(stem, rows), *keys, value), value),
        given(writer.table(f"no_{stem}", keys, both(context, found.absent)), *keys),
        given(writer.table(f"{stem}_unknown", keys, both(context, found.unknown)), *keys),
    )


def text_is(subject: core.Term, text: core.Term, scope: Scope) -> Cases:
    """`type(E, "func_call")` for a metavariable's fixed text; nothing for other comparisons."""
    match subject, text:
        case core.AttributeOf(name, core.Variable() as event), core.Constant(str(value)):
            if attributes.is_total(name):
                return given(name, scope.writer.variable(event), value)
    return []


def nan(term: core.Term, value: Term) -> Cases:
    """Every ordering is false for a NaN, so the opposite ordering does not negate it."""
    return comparing(value, "=", _NAN) if attributes.may_be_nan(term) else []


def binding(event: Term, case: Case) -> Cases:
    """The case, with `event(E)` added unless one of its attributes binds E."""
    bound = any(
        isinstance(p, Atom) and not p.negated and p.terms[:1] == (event,) and len(p.terms) == 2
        for p in case.premises
        if isinstance(p, Atom) and p.relation not in ("inside", "precedes")
    )
    return [case] if bound else both(given("event", event), [case])


def lookup(relation: str, terms: tuple[Term, ...], scope: Scope) -> Cases:
    """An atom whose computed arguments are bound to variables first."""
    computed = {t: scope.writer.variable(t, "Value") for t in terms if isinstance(t, Operation)}
    equations = (comparing(variable, "=", term) for term, variable in computed.items())
    plain = (computed[term] if isinstance(term, Operation) else term for term in terms)
    return both(*equations, given(relation, *plain))


def _of_event(
    asked: core.AttributeOf | core.ValueOf, scope: Scope, read: Callable[[Term], Outcomes]
) -> Outcomes:
    what = (
        f"`{' '.join(asked.expression.split())}`"
        if isinstance(asked, core.ValueOf)
        else asked.name.upper()
    )
    subject = outcomes(asked.event, scope)
    whole = Outcomes([], list(subject.absent), list(subject.unknown))
    for case, term in subject.values:
        part = read(term)
        whole.values.extend(
            row for c, value in part.values for row in valued(both([case], [c]), value)
        )
        whole.absent.extend(both([case], part.absent))
        whole.unknown.extend(both([case], part.unknown))
        if part.unknown and (what, term) not in scope.writer.lacks:
            context = scope.context(core.free_variables(asked.event))
            scope.writer.lacks[what, term] = both(context, [case], part.unknown)
    return whole


def _attribute(attribute: core.AttributeOf, event: Term, scope: Scope) -> Outcomes:
    name, index = attribute.name, [attribute.index] if attribute.index else []
    owner = f"_{event.name}" if isinstance(event, Variable) else ""
    value = scope.writer.variable((name, event, *index), f"{name}{attribute.index or ''}{owner}")
    known, lacking = given(name, event, *index, value), unless(name, event, *index, ANYTHING)
    if attributes.is_total(name):
        return Outcomes(valued(known, value))
    if name == "end_time":
        finished = both(known, unless("unfinished", event))
        return Outcomes(valued(finished, value), [], given("unfinished", event))
    if not attributes.is_recorded(name):
        return Outcomes(valued(known, value), lacking)
    unseen = given("unavailable", event, name)
    unknown = both(unseen, lacking) if index else unseen
    return Outcomes(
        valued(known, value), both(lacking, unless("unavailable", event, name)), unknown
    )


def _c_value(probe: core.ValueOf, event: Term, scope: Scope) -> Outcomes:
    relation = "string_value" if probe.kind == "c_string" else "value"
    value = scope.writer.variable((probe.key, event), "Value")
    unknown = unless(relation, event, probe.key, ANYTHING)
    return Outcomes(valued(given(relation, event, probe.key, value), value), [], unknown)


def _arithmetic(term: core.Arithmetic, scope: Scope) -> Outcomes:
    operands = [outcomes(operand, scope) for operand in term.operands]
    if not term.operator:
        return operands[0]
    whole = Outcomes(
        [],
        [case for operand in operands for case in operand.absent],
        [case for operand in operands for case in operand.unknown],
    )
    for choice in product(*(operand.values for operand in operands)):
        known = both(*([case] for case, _ in choice))
        values = tuple(value for _, value in choice)
        divisor = values[-1]
        if term.operator in ("/", "%") and not (isinstance(divisor, Constant) and divisor.value):
            whole.unknown.extend(both(known, comparing(divisor, "=", ZERO)))
            known = both(known, comparing(divisor, "!=", ZERO))
        whole.values.extend(valued(known, Operation(term.operator, values)))
    return whole
