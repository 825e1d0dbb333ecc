"""A rule to what must be recorded for it: one selection for each pattern.

    FOREACH E: func_call IS f  RESULT(E) > 0
    ->  record the calls of f, with their results, unless `result > 0` is seen to hold

Only a counter-example can change that verdict, and the core tree says so already: its quantifier
is `NOT EXISTS E ... NOT RESULT(E) > 0`.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from ...model import plan
from ...model.conditions import all_of, any_of, comparisons, negated
from ...model.sites import STATIC_ATTRIBUTES
from ...text.errors import Place
from ..resolve import attributes, core, probes
from ..resolve.probes import Effect

_TESTS = ("==", "!=", "<", "<=", ">", ">=")
_PROGRAM = plan.Compare("==", plan.Attribute("type"), "execute_program")

#: Where an event comes from: a pattern, event 0, or an attribute that may name any event.
Origin = core.Variable | core.Constant | None


@dataclass
class _Needs:
    where: plan.Condition = plan.NEVER
    attributes: set[plan.Attribute] = field(default_factory=set)
    probes: list[plan.Probe] = field(default_factory=list)

    def selection(self, place: Place | None) -> plan.Selection:
        given = _conjuncts(self.where)
        lean: dict[tuple[str, plan.Condition], plan.Probe] = {}
        for probe in self.probes:
            guard = all_of(part for part in _conjuncts(probe.guard) if part not in given)
            if (probe.key, plan.ALWAYS) not in lean:
                lean.setdefault((probe.key, guard), replace(probe, guard=guard))
        return plan.Selection(self.where, frozenset(self.attributes), tuple(lean.values()), place)


def selections(body: core.Body) -> dict[Origin, plan.Selection]:
    planner = _Planner()
    planner.rule(body)
    return {
        origin: needs.selection(origin.place if isinstance(origin, core.Variable) else None)
        for origin, needs in planner.needs.items()
    }


def condition_on(event: core.Term | None, formula: core.Formula, point: str = "") -> plan.Condition:
    """What `formula` says of the event alone. With a `point`, as a probe there can know it."""
    match formula:
        case core.And(parts):
            return all_of(condition_on(event, part, point) for part in parts)
        case core.Or(parts):
            return any_of(condition_on(event, part, point) for part in parts)
        case core.Not(part):
            inner = condition_on(event, part, point)
            return inner if inner == plan.Later() else negated(inner)
        case core.Compare("is", subject, core.Constant(text)) if subject == event:
            return plan.Compare("is", plan.Attribute("source_text"), text)
        case core.Compare(operator, left, right) if operator in _TESTS:
            test: Any = operator
            first, second = _operand(event, left, point), _operand(event, right, point)
            # In rules NaN equals NaN; in the running program it does not.
            differs = operator in ("==", "!=") and all(map(attributes.may_be_nan, (left, right)))
            if first is not None and second is not None and not differs:
                return plan.Compare(test, first, second)
    return plan.Later()


def _operand(event: core.Term | None, term: core.Term, point: str) -> plan.Operand | None:
    match term:
        case core.Constant(value) if term.kind != "event":
            return value
        case core.AttributeOf(name, subject, _, index) if subject == event:
            too_early = point == "before" and attributes.is_recorded(name)
            if attributes.is_testable(name) and not too_early:
                return plan.Attribute(name, index)
        case core.ValueOf(key, subject) if subject == event and point:
            if key.startswith(point.upper()):
                return plan.ProbeValue(key)
    return None


class _Planner:
    """Walks a rule in the order of its text. `known` is what holds wherever a node is reached."""

    def __init__(self) -> None:
        self.needs: dict[Origin, _Needs] = {}
        self._conditions: dict[Origin, core.Formula] = {}
        self._open: list[Origin] = []

    def rule(self, body: core.Body) -> None:
        match body:
            case core.Assertion(formula, says, onfail):
                self._visit((formula, says, onfail), core.TRUE)
            case core.Show(binders, says):
                self._visit((core.nested(binders), says), core.TRUE)
            case core.Reports(parts):
                for part in parts:
                    self._visit(
                        (core.nested(part.binders), part.at, part.say, part.related), core.TRUE
                    )

    def _visit(self, node: object, known: core.Formula) -> None:
        match node:
            case core.And(parts) | core.Or(parts):
                for part in parts:
                    self._visit(part, known)
                    goes_on = part if isinstance(node, core.And) else core.negation(part)
                    known = core.conjunction(known, goes_on)
                return
            case core.Binder():
                self._binder(node, known)
                return
            case core.AttributeOf("parent"):
                self._need(None).where = plan.ALWAYS
            case core.Collection(binder=binder, by_effect=True):
                self._need(binder.variable).attributes.add(plan.EFFECT_TIME)
            case core.AttributeOf(name, event, _, index) if attributes.is_asked_for(name):
                self._visit(event, known)
                for origin in _origins(event):
                    self._need(origin).attributes.add(plan.Attribute(name, index))
                return
            case core.ValueOf(event=event):
                self._visit(event, known)
                for origin in _origins(event):
                    self._probe(node, origin, known)
                return
        for child in core.children(node):
            self._visit(child, known)

    def _binder(self, binder: core.Binder, known: core.Formula) -> None:
        variable = binder.variable
        self._visit(binder.source, known)
        if binder.source is None:
            needs = self._need(variable)
            needs.where = any_of([needs.where, condition_on(variable, binder.condition)])
            self._conditions[variable] = binder.condition
        self._open.append(variable)
        self._visit(binder.condition, known)
        self._open.pop()

    def _probe(self, value: core.ValueOf, origin: Origin, known: core.Formula) -> None:
        needs, effect = self._need(origin), probes.effect_of(value.expression)
        probe = probes.probe_for(value.key, value.place, written=value.expression)
        pattern = self._conditions.get(origin, core.TRUE)
        passed = core.TRUE if origin in self._open else pattern
        reached = [(origin, passed), (value.event, known)]
        if effect >= Effect.OUTPUT and origin in self._open:
            # Side effects happen wherever they are reached, whatever the rest then says.
            sites = filter(_is_static, _conjuncts(condition_on(origin, pattern)))
            needs.where = any_of([needs.where, all_of([*sites, condition_on(origin, known)])])
        guards = [
            guard
            for event, formula in reached
            for guard in _conjuncts(condition_on(event, formula, probe.point))
            if guard != plan.Later() and (effect != Effect.NONE or _tests_site(guard))
        ]
        needs.probes.append(replace(probe, guard=all_of(guards)))

    def _need(self, origin: Origin) -> _Needs:
        if isinstance(origin, core.Variable):
            return self.needs.setdefault(origin, _Needs())
        return self.needs.setdefault(origin, _Needs(plan.ALWAYS if origin is None else _PROGRAM))


def _conjuncts(condition: plan.Condition) -> tuple[plan.Condition, ...]:
    return condition.parts if isinstance(condition, plan.All) else (condition,)


def _is_static(condition: plan.Condition) -> bool:
    return all(map(_compares_site, comparisons(condition)))


def _tests_site(condition: plan.Condition) -> bool:
    return any(map(_compares_site, comparisons(condition)))


def _compares_site(compare: plan.Compare) -> bool:
    return all(
        side.name in STATIC_ATTRIBUTES
        if isinstance(side, plan.Attribute)
        else not isinstance(side, plan.ProbeValue)
        for side in (compare.left, compare.right)
    )


def _origins(event: core.Term) -> list[Origin]:
    match event:
        case core.Variable(element=element):
            return [event] if element is None else _origins(element)
        case core.Fold(collection=collection):
            return _origins(collection.element)
        case core.Otherwise(preferred, fallback):
            return _origins(preferred) + _origins(fallback)
        case core.Constant():
            return [event]
    return [None]
