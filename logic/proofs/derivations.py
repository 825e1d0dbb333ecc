"""One step backwards: the instances of a clause, with the rows that they used."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from ..analysis.binding import WILDCARD, visible_variables
from ..syntax.tree import Atom, Clause, Comparison, Premise, Value, Variable
from ..syntax.values import Row, row_key
from .steps import Proof

Answers = Callable[[Clause, Mapping[str, Sequence[Row]], int | None], list[Row]]


@dataclass(frozen=True)
class Fact:
    relation: str
    values: Row = field(compare=False)
    identity: object


@dataclass(frozen=True)
class Derivation:
    clause: Clause
    premises: tuple[Fact | Proof, ...]
    bindings: tuple[tuple[str, Value], ...]

    def facts(self) -> list[Fact]:
        return [premise for premise in self.premises if isinstance(premise, Fact)]


def fact_of(relation: str, values: Row) -> Fact:
    return Fact(relation, values, row_key(values))


def proofs_under(derivation: Derivation, proofs: Mapping[Fact, Proof]) -> tuple[Proof, ...]:
    return tuple(
        (proofs.get(each) or Proof(each.relation, each.values)) if isinstance(each, Fact) else each
        for each in derivation.premises
    )


def derivations(
    clause: Clause, facts: list[Fact] | None, answers: Answers, limit: int | None
) -> Iterator[tuple[Fact, Derivation]]:
    """The instances of the clause whose head is among `facts` (None: all of them)."""
    names = list(visible_variables(clause.body))
    body, shown = _with_witnesses(clause.body)
    given = {}
    if facts and clause.head.terms:
        given["?wanted"] = [fact.values for fact in facts]
        wanted = tuple(Variable(f"?wanted{index}") for index in range(len(clause.head.terms)))
        tests = (Comparison("is", a, b) for a, b in zip(clause.head.terms, wanted, strict=True))
        body = [Atom("?wanted", wanted), *body, *tests]
    terms = [term for atom in shown for term in atom.terms if term != WILDCARD]
    head = Atom("?", (*clause.head.terms, *map(Variable, names), *terms))
    for row in answers(Clause(head, tuple(body)), given, limit):
        values = iter(row)
        fact = fact_of(clause.head.relation, tuple(next(values) for _ in clause.head.terms))
        bindings = tuple((name, next(values)) for name in names)
        premises = tuple(_premise(atom, values) for atom in shown)
        yield fact, Derivation(clause, premises, bindings)


def _premise(atom: Atom, values: Iterator[Value]) -> Fact | Proof:
    if not atom.negated:
        return fact_of(atom.relation, tuple(next(values) for _ in atom.terms))
    absent = tuple(None if term == WILDCARD else next(values) for term in atom.terms)
    return Proof(atom.relation, absent, negated=True)


def _with_witnesses(body: Sequence[Premise]) -> tuple[list[Premise], list[Atom]]:
    """A body with the same answers, and atoms of it whose terms give the rows that were used.

    X in `a(X), b(X)` may be 1 where b has 1.0, so each atom gets a twin with variables of its own.
    """
    serial = count()
    extended = list(body)
    shown = []
    for premise in body:
        if isinstance(premise, Atom) and not premise.negated:
            twin = tuple(Variable(f"?{next(serial)}") for _ in premise.terms)
            shown.append(Atom(premise.relation, twin))
            extended.append(shown[-1])
            pairs = zip(twin, premise.terms, strict=True)
            extended += [Comparison("=", own, term) for own, term in pairs if term != WILDCARD]
        elif isinstance(premise, Atom):
            shown.append(premise)
    return extended, shown
