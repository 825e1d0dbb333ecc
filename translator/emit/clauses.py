"""Walking and rewriting Datalog clauses."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from ...logic.syntax.tree import (
    Aggregate,
    Atom,
    Clause,
    Comparison,
    Operation,
    Premise,
    Term,
    Variable,
)
from ...model.relations import REDEFINABLE


def atoms_of(body: Iterable[Premise]) -> Iterator[Atom]:
    for premise in body:
        if isinstance(premise, Atom):
            yield premise
        elif isinstance(premise, Aggregate):
            yield from atoms_of(premise.body)


def variables_of(*nodes: Premise | Term | None) -> Iterator[Variable]:
    for node in nodes:
        match node:
            case Variable():
                yield node
            case Atom(terms=terms) | Operation(operands=terms):
                yield from variables_of(*terms)
            case Comparison(left=left, right=right):
                yield from variables_of(left, right)
            case Aggregate(result=result, term=term, body=body):
                yield from variables_of(result, term, *body)


def with_atoms(body: Iterable[Premise], change: Callable[[Atom], Atom]) -> tuple[Premise, ...]:
    def simple(premise: Atom | Comparison) -> Atom | Comparison:
        return change(premise) if isinstance(premise, Atom) else premise

    return tuple(
        replace(premise, body=tuple(map(simple, premise.body)))
        if isinstance(premise, Aggregate)
        else simple(premise)
        for premise in body
    )


def tidied(clause: Clause) -> Clause:
    """Write `_` for each variable of an atom that is used only once."""
    uses = Counter(variables_of(clause.head, *clause.body))
    single = {variable for variable, count in uses.items() if count == 1}

    def anonymous(atom: Atom) -> Atom:
        terms = (Variable("_") if t in single else t for t in atom.terms)
        return replace(atom, terms=tuple(terms))

    body = (anonymous(premise) if isinstance(premise, Atom) else premise for premise in clause.body)
    return replace(clause, body=tuple(body))


def renamed(body: Iterable[Premise], names: Mapping[str, str]) -> tuple[Premise, ...]:
    return with_atoms(
        body, lambda atom: replace(atom, relation=names.get(atom.relation, atom.relation))
    )


def with_names(clause: Clause, names: Mapping[str, str]) -> Clause:
    head = replace(clause.head, relation=names.get(clause.head.relation, clause.head.relation))
    return replace(clause, head=head, body=renamed(clause.body, names))


def redefined(clauses: Iterable[Clause], space: str = "own") -> dict[str, str]:
    """Other names for the relations that these clauses define, although facts have them too."""
    heads = (clause.head.relation for clause in clauses)
    return {name: f"{space}.{name}" for name in heads if name in REDEFINABLE}
