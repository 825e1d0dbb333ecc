"""Which events and values some Datalog rests on, read from its clauses.

    leak(A) :- type(A, "func_call"), source_text(A, "malloc"), result(A, P), !freed(P).
    ->  calls of malloc, with their results; more of them could only add rows

What is known of a variable flows up from the clauses that bind it, and down into those that use
it. Whatever is not understood is taken to allow anything, which records more and is still right.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from ...logic.analysis.strata import Strata
from ...logic.syntax.printer import format_value
from ...logic.syntax.tree import (
    Aggregate,
    Atom,
    Clause,
    Comparison,
    Constant,
    Premise,
    Term,
    Value,
    Variable,
)
from ...model.plan import EFFECT_TIME, Attribute
from ...model.relations import RELATIONS
from ...model.sites import RECORDED_ATTRIBUTES
from ...text.errors import FormanError, Place
from ..resolve import attributes, probes
from .datalog_bounds import ANY_EVENT, Bound, Events, Test, Values, join, meet

_MAX_ROUNDS = 12
_MAX_VARIANTS = 32
_MIRRORED = {"=": "=", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_BOTH = frozenset((True, False))

_Known = dict[Term, Bound]
_Row = tuple[Bound, ...]


@dataclass(frozen=True)
class Need:
    """The `events` themselves, or one attribute or C value of theirs.

    `signs` holds True if more of it could add rows, and False if more could take rows away.
    """

    events: Events
    wanted: Attribute | str | None
    signs: frozenset[bool]
    place: Place | None


class Analysis:
    """`opaque` relations state their own needs, so they are read only for what they give."""

    def __init__(self, clauses: Iterable[Clause], opaque: Container[str] = ()) -> None:
        clauses = list(clauses)
        self._strata = Strata(clauses).of
        self._clauses: dict[str, list[Clause]] = {}
        for clause in clauses:
            self._clauses.setdefault(clause.head.relation, []).append(clause)
        self._opaque = opaque
        self._yields: dict[tuple[str, _Row | None], _Row | None] = {}
        self._variants: Counter[str] = Counter()

    def columns(self, relation: str) -> _Row:
        return self._yield(relation, None) or (None,) * len(self._clauses[relation][0].head.terms)

    def needs(
        self, body: Sequence[Premise], known: _Known | None = None
    ) -> tuple[list[Need], list[str]]:
        """What a goal needs, and the opaque relations that it reaches."""
        walk = _Walk(self)
        walk.body(body, known or {}, frozenset([True]))
        return list(walk.needs), list(walk.reached)

    def _is_recursive(self, relation: str) -> bool:
        return relation in self._strata and self._strata[relation].recursive

    def _yield(self, relation: str, given: _Row | None) -> _Row | None:
        """What the relation's columns can hold; None if it can have no rows."""
        if self._is_recursive(relation) or self._variants[relation] > _MAX_VARIANTS:
            given = None
        if (relation, given) not in self._yields:
            self._variants[relation] += 1
            if self._is_recursive(relation):
                self._solve(self._strata[relation].relations)
            else:
                self._yields[relation, given] = self._joined(relation, given)
        return self._yields[relation, given]

    def _solve(self, relations: Sequence[str]) -> None:
        self._yields.update({(relation, None): None for relation in relations})
        for _ in range(_MAX_ROUNDS):
            found = {relation: self._joined(relation, None) for relation in relations}
            if all(row == self._yields[relation, None] for relation, row in found.items()):
                return
            self._yields.update({(relation, None): row for relation, row in found.items()})
        for relation in relations:
            self._yields[relation, None] = (None,) * len(self._clauses[relation][0].head.terms)

    def _joined(self, relation: str, given: _Row | None) -> _Row | None:
        whole: _Row | None = None
        for clause, known in self._entered(relation, given):
            if (inner := self._described(clause.body, known)) is not None:
                row = tuple(_bound_of(term, inner) for term in clause.head.terms)
                whole = row if whole is None else tuple(map(join, whole, row))
        return whole

    def _entered(self, relation: str, given: _Row | None) -> Iterator[tuple[Clause, _Known]]:
        for clause in self._clauses[relation]:
            known: _Known = {}
            for term, bound in zip(clause.head.terms, given or (), strict=False):
                known[term] = meet(_bound_of(term, known), bound)
            if Values(frozenset()) not in known.values():
                yield clause, {t: b for t, b in known.items() if isinstance(t, Variable)}

    def _described(self, body: Sequence[Premise], outer: _Known) -> _Known | None:
        """What holds of the variables wherever the body does; None if it never can."""
        known = dict(outer)

        def learn(term: Term, bound: Bound) -> None:
            if isinstance(term, Variable) and term.name != "_":
                known[term] = meet(known.get(term), bound)

        tests = list(_tests(body))
        for variable, operator, value in tests:
            if operator == "=":
                learn(variable, Values(frozenset([value])))
        positive = [p for p in body if isinstance(p, Atom) and not p.negated]
        for atom in 2 * [atom for atom in positive if atom.relation in self._clauses]:
            given = tuple(
                b if isinstance(b := _bound_of(t, known), Values) else None for t in atom.terms
            )
            if (row := self._yield(atom.relation, given if any(given) else None)) is None:
                return None
            for term, bound in zip(atom.terms, row, strict=True):
                learn(term, replace(bound, recorded=True) if isinstance(bound, Events) else bound)
        for atom in (atom for atom in positive if atom.relation in RELATIONS):
            for term in _event_terms(atom):
                learn(term, ANY_EVENT)
            if atom.relation in attributes.attribute_names():
                learn(atom.terms[0], _allowed_by(atom, known, tests))
                if attributes.kind_of(atom.relation) == "event":
                    learn(atom.terms[-1], replace(ANY_EVENT, recorded=True))
        for premise in body:
            if (
                isinstance(premise, Aggregate)
                and premise.function in ("min", "max")
                and premise.term
            ):
                chosen = _bound_of(premise.term, self._described(premise.body, known) or {})
                learn(
                    premise.result,
                    replace(chosen, recorded=True) if isinstance(chosen, Events) else chosen,
                )
        return known


class _Walk:
    def __init__(self, analysis: Analysis) -> None:
        self.needs: dict[Need, None] = {}
        self.reached: dict[str, None] = {}
        self._analysis = analysis
        self._visited: dict[str, set[object]] = {}

    def body(self, body: Sequence[Premise], outer: _Known, signs: frozenset[bool]) -> None:
        known = self._analysis._described(body, outer)
        if known is None:
            return
        # Negations and aggregates look at events that the rest of the clause has found.
        fixed = {
            t: replace(b, recorded=True) if isinstance(b, Events) else b for t, b in known.items()
        }
        for premise in body:
            if isinstance(premise, Aggregate):
                self.body(premise.body, fixed, _BOTH)
            elif isinstance(premise, Atom) and premise.negated:
                self._atom(premise, fixed, frozenset(not sign for sign in signs))
            elif isinstance(premise, Atom) and premise.relation in RELATIONS:
                self._atom(premise, known, signs)
            elif isinstance(premise, Atom):
                asked = {t: _still_to_record(b, outer.get(t)) for t, b in known.items()}
                self._atom(premise, asked, signs)

    def _atom(self, atom: Atom, known: _Known, signs: frozenset[bool]) -> None:
        relation, analysis = atom.relation, self._analysis
        if relation in RELATIONS:
            self._fact(atom, known, signs)
        elif relation in analysis._opaque:
            self.reached[relation] = None
        elif relation in analysis._clauses:
            visited = self._visited.setdefault(relation, set())
            general = analysis._is_recursive(relation) or len(visited) > _MAX_VARIANTS
            given = None if general else tuple(_bound_of(term, known) for term in atom.terms)
            if (given, signs) not in visited:
                visited.add((given, signs))
                for clause, inner in analysis._entered(relation, given):
                    self.body(clause.body, inner, signs)

    def _fact(self, atom: Atom, known: _Known, signs: frozenset[bool]) -> None:
        def need(events: Events, wanted: Attribute | str | None, signs: frozenset[bool]) -> None:
            self.needs[Need(replace(events, recorded=False), wanted, signs, atom.place)] = None

        def events_of(term: Term) -> Events:
            if term == Constant(0):
                return Events.where([Test("type", 0, "=", "execute_program")], recorded=True)
            bound = _bound_of(term, known)
            events = bound if isinstance(bound, Events) else ANY_EVENT
            if term == Variable("_") and atom.relation in attributes.attribute_names():
                return _allowed_by(atom, known, [])
            return events

        if atom.relation == "parent":
            need(ANY_EVENT, None, _BOTH)
        has_target = atom.relation in attributes.attribute_names()
        for events in map(events_of, atom.terms[:1] if has_target else _event_terms(atom)):
            if atom.relation == "end_time" or not events.recorded:
                need(events, None, _BOTH if atom.relation == "end_time" else signs)
        for wanted in _wanted(atom, known):
            need(events_of(atom.terms[0]), wanted, signs)
        for term in atom.terms if atom.relation in ("earlier", "later") else ():
            need(events_of(term), EFFECT_TIME, signs)


def _still_to_record(bound: Bound, outer: Bound) -> Bound:
    """A relation that binds a variable must record its events, unless the caller has."""
    if not isinstance(bound, Events):
        return bound
    return replace(bound, recorded=isinstance(outer, Events) and outer.recorded)


def _bound_of(term: Term, known: Mapping[Term, Bound]) -> Bound:
    return Values(frozenset([term.value])) if isinstance(term, Constant) else known.get(term)


def _choices(term: Term, known: Mapping[Term, Bound]) -> list[Value]:
    bound = _bound_of(term, known)
    return sorted(bound.values, key=repr) if isinstance(bound, Values) else []


def _event_terms(atom: Atom) -> list[Term]:
    kinds = RELATIONS[atom.relation].columns.values()
    return [term for term, kind in zip(atom.terms, kinds, strict=True) if kind == "event"]


def _tests(body: Sequence[Premise]) -> Iterator[tuple[Variable, str, Value]]:
    for premise in body:
        match premise:
            case Comparison(operator, Variable() as variable, Constant(value)):
                yield variable, operator, value
            case Comparison(operator, Constant(value), Variable() as variable):
                yield variable, _MIRRORED[operator], value


def _allowed_by(atom: Atom, known: _Known, tests: list[tuple[Variable, str, Value]]) -> Events:
    name, value = atom.relation, atom.terms[-1]
    indexes = _choices(atom.terms[1], known) if attributes.is_indexed(name) else [0]
    if not (attributes.is_testable(name) or name == "tokens") or len(indexes) != 1:
        return ANY_EVENT
    if not isinstance(index := indexes[0], int) or (attributes.is_indexed(name) and index < 1):
        return ANY_EVENT
    if choices := _choices(value, known):
        if any(choice != choice for choice in choices):
            return ANY_EVENT
        return Events(frozenset(frozenset([Test(name, index, "=", choice)]) for choice in choices))
    limits = [
        (op, limit) for v, op, limit in tests if v == value and limit == limit and name != "tokens"
    ]
    return Events.where(Test(name, index, operator, limit) for operator, limit in limits)


def _wanted(atom: Atom, known: _Known) -> list[Attribute | str]:
    name = atom.relation
    if name in ("value", "string_value"):
        keys = [key for key in _choices(atom.terms[1], known) if isinstance(key, str)]
        for key in keys:
            if (normal := probes.normal_key(key, atom.place)) != key:
                raise FormanError(f"here, spell this key {format_value(normal)}", atom.place)
        return [*keys]
    if name == "unavailable":
        return [
            Attribute(n)
            for n in _choices(atom.terms[1], known)
            if n in RECORDED_ATTRIBUTES and isinstance(n, str)
        ]
    if not attributes.is_asked_for(name):
        return []
    indexes = _choices(atom.terms[1], known) if attributes.is_indexed(name) else []
    return [Attribute(name, i if isinstance(i, int) and i > 0 else 0) for i in indexes or [0]]
