"""Putting values in the place of variables."""

from collections.abc import Mapping
from dataclasses import replace

from .tree import Aggregate, Atom, Comparison, Constant, Operation, Term, Value, Variable


def with_values(aggregate: Aggregate, values: Mapping[str, Value]) -> Aggregate:
    """The result stays a variable."""

    def term(old: Term) -> Term:
        if isinstance(old, Operation):
            return Operation(old.operator, tuple(map(term, old.operands)))
        return (
            Constant(values[old.name]) if isinstance(old, Variable) and old.name in values else old
        )

    def premise(old: Atom | Comparison) -> Atom | Comparison:
        if isinstance(old, Atom):
            return replace(old, terms=tuple(map(term, old.terms)))
        return replace(old, left=term(old.left), right=term(old.right))

    body = tuple(map(premise, aggregate.body))
    return replace(aggregate, term=aggregate.term and term(aggregate.term), body=body)
