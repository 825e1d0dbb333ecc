"""A rule's body to the relations of its verdict, witnesses, messages and findings.

A verdict needs no witness, and so is computed without. Witnesses are found afterwards, the outer
first, so that an inner one is looked for at one row only.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ...logic.syntax.tree import Constant, Term
from ..resolve import core
from . import formulas, orders, term_cases
from .cases import ALWAYS, ANYTHING, Case, Cases, both, doubting, given, possible, sure, unless
from .messages import message, single
from .outputs import Outputs, RelationName, Sites
from .scope import Scope
from .steps import PerSiteStep
from .writer import Writer

_Row = tuple[tuple[Term, ...], Case]


@dataclass(frozen=True)
class _Chain:
    """Several binders joined. `gaps` hold where a match may be missing."""

    cases: Cases
    scope: Scope
    positions: tuple[Term, ...]
    gaps: Cases


def outputs(body: core.Body, writer: Writer) -> Outputs:
    scope = formulas.outermost_scope(writer)
    match body:
        case core.Assertion():
            found = _assertion(body, scope)
        case core.Reports(parts):
            found = _reports(parts, scope)
        case core.Show():
            found = _show(body, scope)
    return replace(found, lacks=lacks(writer))


def lacks(writer: Writer) -> RelationName:
    rows = [
        ((Constant(what), e), case) for (what, e), cases in writer.lacks.items() for case in cases
    ]
    return RelationName(writer.union("lacks", rows))


def verdict(holds: Cases, fails: Cases, writer: Writer) -> Outputs:
    return Outputs(
        RelationName(writer.output("holds", sure(holds))),
        RelationName(writer.output("fails", sure(fails))),
    )


def per_site(violations: str, writer: Writer) -> RelationName:
    if not violations:
        return RelationName()
    shown, is_new = writer.step("shown", ("per site", violations))
    if is_new:
        writer.steps.append(PerSiteStep(shown, violations))
    return RelationName(shown)


def _assertion(rule: core.Assertion, scope: Scope) -> Outputs:
    writer, opposite = scope.writer, core.negation(rule.formula)
    holds, fails = (formulas.cases(side, scope) for side in (rule.formula, opposite))
    decided = verdict(holds, fails, writer)
    firsts: dict[core.Variable, Cases] = {}
    shown = _witnesses(rule.formula, scope, firsts)
    values = [v for v in shown.domains if v.kind != "event" and not v.hidden]
    return replace(
        decided,
        says=tuple(message(say, shown) for say in rule.says),
        onfail=tuple(message(say, shown) for say in rule.onfail),
        blame=RelationName(writer.union("blame", list(_blame(opposite, ALWAYS, shown, firsts)))),
        counter_examples=_counter_examples(opposite, scope),
        witnesses=tuple(
            message((core.Constant(f"{v.name} =", "string"), v), shown) for v in values
        ),
    )


def _counter_examples(opposite: core.Formula, scope: Scope) -> RelationName:
    if not isinstance(opposite, core.Exists) or opposite.binder.source:
        return RelationName()
    found = formulas.matches(opposite.binder, scope)
    return RelationName(scope.writer.table("counter_example", [found.position], sure(found.cases)))


def _witnesses(formula: core.Formula, scope: Scope, firsts: dict[core.Variable, Cases]) -> Scope:
    for binder in core.quantifiers(formula):
        scope, firsts[binder.variable] = _witness(binder, scope, ())
        scope = _witnesses(binder.condition, scope, firsts)
    return scope


def _witness(
    binder: core.Binder, scope: Scope, key: tuple[core.Variable, ...]
) -> tuple[Scope, Cases]:
    """Bind the variable to its first match. The cases give that match's position as `At`."""
    writer, variable = scope.writer, binder.variable
    found = formulas.matches(binder, scope)
    keys, context = writer.variables(key), scope.context(core.free_variables(*key, binder))
    stem, value = f"first_{variable.name}", writer.variable(variable)
    first = writer.aggregate(stem, keys, context, "min", found.position, sure(found.cases))
    domain = first.at(*keys, found.position).holds()
    if binder.source:
        chosen = both(context, domain, sure(found.cases))
        domain = given(writer.table(f"{stem}_value", (*keys, value), chosen), *keys, value)
    return scope.binding(variable, domain), first.at(*keys, writer.variable("at", "At")).holds()


def _blame(
    formula: core.Formula, guard: Cases, scope: Scope, firsts: dict[core.Variable, Cases]
) -> Iterator[_Row]:
    """The events that make `formula` true, given that it is so wherever `guard` holds."""
    writer = scope.writer
    match formula:
        case core.And(parts):
            for part in parts:
                yield from _blame(part, guard, scope, firsts)
        case core.Or(parts):
            for part in parts:
                if any(isinstance(node, core.Binder) for node in core.descendants(part)):
                    context = scope.context(core.free_variables(part))
                    true = both(guard, context, sure(formulas.cases(part, scope)))
                    yield from _blame(part, given(writer.table("cause", [], true)), scope, firsts)
        case core.Exists(binder):
            variable = binder.variable
            problem = "event" if binder.source is None else "member"
            names = Constant(problem), Constant("" if variable.hidden else variable.name)
            reached = both(guard, firsts[variable])
            yield from (((writer.variable("at", "At"), *names), case) for case in reached)
            inner = given(writer.table("cause", [], reached))
            yield from _blame(binder.condition, inner, scope, firsts)
        case core.Not(core.Satisfies() | core.Sorted() as order):
            breach = orders.breach(order, scope)
            columns = breach.event, breach.problem, breach.detail
            context = scope.context(core.free_variables(order))
            yield from ((columns, case) for case in both(guard, context, breach.details))


def _reports(parts: Sequence[core.Report], scope: Scope) -> Outputs:
    writer = scope.writer
    holds, fails, sites = ALWAYS, [], []
    for report in parts:
        used = core.free_variables(report.at)
        last = max(
            (i for i, binder in enumerate(report.binders) if binder.variable in used), default=0
        )
        rest = core.narrowed(report.binders[last], core.nested(report.binders[last + 1 :]))
        chain = _chain([*report.binders[:last], rest], scope)
        at = term_cases.outcomes(report.at, chain.scope)
        rows = [((e,), whole) for case, e in at.values for whole in both(sure(chain.cases), [case])]
        violations = writer.union("violation", rows)
        doubt = writer.table(
            "violation_maybe", [], [c for c in chain.cases if c.doubtful] + chain.gaps
        )
        holds = both(holds, unless(violations, ANYTHING), unless(doubt))
        fails += given(violations, ANYTHING)
        sites.append(_sites(report, per_site(violations, writer), scope))
    return replace(verdict(holds, fails, writer), sites=tuple(sites))


def _sites(report: core.Report, shown: RelationName, scope: Scope) -> Sites:
    first, *binders = report.binders
    at = first.variable
    stands_there: core.Formula = core.TRUE
    if report.at is not at:
        at = core.Variable("At", "event", first.variable.place)
        stands_there, binders = core.Compare("==", at, report.at), list(report.binders)
    key = (at,)
    scope = scope.binding(at, given(shown, scope.writer.variable(at), ANYTHING))
    for index, binder in enumerate(binders):
        inner = core.nested(binders[index + 1 :], stands_there)
        scope, _ = _witness(core.narrowed(binder, inner), scope, key)
    related = [
        (single(event, scope, key).values, message(say, scope, key))
        for event, say in report.related
    ]
    return Sites(shown, message(report.say, scope, key), tuple(related))


def _show(rule: core.Show, scope: Scope) -> Outputs:
    writer, key = scope.writer, tuple(binder.variable for binder in rule.binders)
    chain = _chain(rule.binders, scope)
    columns = (*chain.positions, *writer.variables(key))
    rows = writer.table("row", columns, sure(chain.cases))
    maybe = both([case for case in chain.cases if case.doubtful], unless(rows, *columns))
    domain = given(
        writer.table("row_key", writer.variables(key), given(rows, *columns)),
        *writer.variables(key),
    )
    shown = replace(formulas.outermost_scope(writer), domains=dict.fromkeys(key, domain))
    return replace(
        verdict(ALWAYS, [], writer),
        says=tuple(message(say, shown, key) for say in rule.says),
        rows=RelationName(rows),
        partial=RelationName(writer.table("partial", [], maybe + chain.gaps)),
    )


def _chain(binders: Sequence[core.Binder], scope: Scope) -> _Chain:
    writer = scope.writer
    cases, gaps = ALWAYS, []
    variables: list[core.Variable] = []
    positions: list[Term] = []
    for binder in binders:
        if variables:
            columns = tuple(dict.fromkeys([*positions, *writer.variables(variables)]))
            cases = writer.relation("so_far", columns, cases).holds()
        found = formulas.matches(binder, scope)
        gaps += doubting(both(cases, found.gaps))
        cases = both(cases, found.cases)
        variables.append(binder.variable)
        positions.append(found.position)
        scope = found.scope.knowing(variables, possible(cases))
    return _Chain(cases, scope, tuple(positions), gaps)
