"""Three-valued answers from Datalog relations, by how they depend on what may be missing.

If missing events could only add rows, the rows that are there are certain. If they could only take
rows away, so are the rows that are absent.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce

from ...logic.syntax.tree import Constant, Operation, Term, Variable
from ...model import plan
from ...model.conditions import comparisons
from ...text.errors import Place
from ..plan import forman_needs
from ..plan.datalog_bounds import ANY_EVENT, Bound, Events, Test, Values, join, meet
from ..plan.datalog_needs import Analysis, Need
from ..resolve import attributes, core, probes
from . import formulas, verdicts
from .cases import ANYTHING, MISSING, Cases, atom, both, given, possible, unless
from .outputs import Message, Outputs, RelationName, Single, Sites
from .writer import Writer

_EVENT = core.Variable("Event", "event", Place(""))


@dataclass(frozen=True)
class Dependence:
    """Two relations without columns, and the selections that they speak of."""

    may_shrink: str
    may_grow: str
    selections: dict[str, plan.Selection]


def selections(needs: Iterable[Need]) -> dict[Events, plan.Selection]:
    found: dict[Events, plan.Selection] = {}
    for need in needs:
        if need.events not in found:
            where = forman_needs.condition_on(_EVENT, need.events.formula(_EVENT))
            tested = (side for test in comparisons(where) for side in (test.left, test.right))
            recorded = (
                a
                for a in tested
                if isinstance(a, plan.Attribute) and attributes.is_recorded(a.name)
            )
            found[need.events] = plan.Selection(where, frozenset(recorded), (), need.place)
        selection = found[need.events]
        if isinstance(need.wanted, plan.Attribute):
            selection = replace(selection, attributes=selection.attributes | {need.wanted})
        elif need.wanted and all(probe.key != need.wanted for probe in selection.probes):
            probe = probes.probe_for(need.wanted, need.place or Place(""))
            selection = replace(selection, probes=(*selection.probes, probe))
        found[need.events] = selection
    return found


def dependence(needs: list[Need], writer: Writer) -> Dependence:
    chosen = selections(needs)
    names = {events: writer.selection(None) for events in chosen}
    doubts: dict[bool, Cases] = {True: [], False: []}
    for need in needs:
        if need.wanted == plan.EFFECT_TIME:
            continue
        lacking = (
            _unavailable(need, writer)
            if need.wanted
            else given(MISSING, names[need.events], ANYTHING)
        )
        for sign in need.signs:
            doubts[sign] += lacking
    return Dependence(
        writer.table("may_shrink", [], doubts[False]),
        writer.table("may_grow", [], doubts[True]),
        {names[events]: selection for events, selection in chosen.items()},
    )


def called(call: core.Call, body: core.Body, analysis: Analysis, writer: Writer) -> Dependence:
    """The dependence of a relation that a FORMAN condition calls on events it has found."""
    binders = [node for node in core.descendants(body) if isinstance(node, core.Binder)]
    conditions = {binder.variable: binder.condition for binder in binders}
    columns = [Variable(f"A{index}") for index in range(len(call.arguments))]
    known: dict[Term, Bound] = {}
    for column, argument in zip(columns, call.arguments, strict=True):
        if argument is not None and argument.kind == "event":
            pattern = (
                conditions.get(argument, core.TRUE)
                if isinstance(argument, core.Variable)
                else core.TRUE
            )
            known[column] = replace(_sites_of(argument, pattern), recorded=True)
        elif isinstance(argument, core.Constant):
            known[column] = Values(frozenset([argument.value]))
    needs, _ = analysis.needs([replace(atom(call.relation, *columns), place=call.place)], known)
    return dependence(needs, writer)


def finding_rule(
    name: str, findings: str, related: str, analysis: Analysis, writer: Writer
) -> tuple[Outputs, dict[str, plan.Selection]]:
    """The rule of `findings(name, Event, Message)` and `related(name, Event, Other, Note)`."""
    event, other, text = map(Variable, ("E", "Other", "Message"))
    found, linked = given(findings, name, event, text), given(related, name, event, other, text)
    depends = dependence(analysis.needs(found[0].premises)[0], writer)
    for selection in selections(analysis.needs(linked[0].premises)[0] if linked else []).values():
        depends.selections[writer.selection(None)] = selection
    violations = writer.table("violation", [event], both(found, _placed(event)))
    shown = verdicts.per_site(violations, writer)

    def said(stem: str, keys: list[Term], cases: Cases) -> Message:
        columns = [*keys, Operation("cat", (text, Constant("")))]
        values = writer.table(stem, columns, both(given(shown, event, ANYTHING), cases))
        return Message((Single("string", RelationName(values), RelationName()),), len(keys))

    linked = both(linked, _placed(other))
    pairs = writer.table("other", [event, other], both(given(shown, event, ANYTHING), linked))
    others = ((RelationName(pairs), said("note", [event, other], linked)),)
    holds = both(unless(violations, ANYTHING), unless(depends.may_grow))
    fails = both(given(violations, ANYTHING), unless(depends.may_shrink))
    outputs = replace(
        verdicts.verdict(holds, fails, writer),
        sites=(Sites(shown, said("say", [event], found), others),),
        lacks=verdicts.lacks(writer),
        strays=RelationName(writer.table("stray", [event], both(found, unless(violations, event)))),
    )
    return outputs, depends.selections


def _placed(event: Term) -> Cases:
    return given("event", event) + given("site", event, *[ANYTHING] * 5)


def _unavailable(need: Need, writer: Writer) -> Cases:
    variable = writer.variable(_EVENT)
    scope = formulas.outermost_scope(writer).binding(_EVENT, given("event", variable))
    if isinstance(need.wanted, plan.Attribute):
        what, lacking = need.wanted.name.upper(), given("unavailable", variable, need.wanted.name)
    else:
        probe = probes.probe_for(str(need.wanted), Place(""))
        relation = "string_value" if probe.c_type == "string" else "value"
        what = f"`{probe.expression}`"
        lacking = both(given("event", variable), unless(relation, variable, probe.key, ANYTHING))
    cases = both(lacking, possible(formulas.cases(need.events.formula(_EVENT), scope)))
    writer.lacks.setdefault((what, variable), []).extend(cases)
    return cases


def _sites_of(event: core.Term, condition: core.Formula) -> Events:
    """At least the events that meet the condition, as far as their sites tell."""
    found: Bound = None
    match condition:
        case core.And(parts):
            found = reduce(meet, (_sites_of(event, part) for part in parts), found)
        case core.Or((first, *rest)):
            start: Bound = _sites_of(event, first)
            found = reduce(join, (_sites_of(event, part) for part in rest), start)
        case core.Compare("is", subject, core.Constant(text)) if subject == event:
            found = Events.where([Test("tokens", 0, "=", text)])
        case core.Compare("==", core.AttributeOf(name, subject), core.Constant(value)):
            if subject == event and attributes.is_total(name) and attributes.is_testable(name):
                found = Events.where([Test(name, 0, "=", value)])
    return found if isinstance(found, Events) else ANY_EVENT
