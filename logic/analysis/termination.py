"""When to stop a recursion that computes new values from its own.

In `depth(E, N + 1) :- parent(E, P), depth(P, N).` the second column is *computed*. The facts
bound the first, so an endless recursion shows as ever more rows that differ in the second alone.
"""

from __future__ import annotations

from typing import NamedTuple

from ...text.errors import FormanError
from ..syntax.tree import Aggregate, Clause, Operation, Term, Variable
from .binding import find_bindings, inner_variables, plain_variables, variables
from .strata import Stratum


class Growth(NamedTuple):
    #: The most rows that differ only in computed columns.
    variants: int
    #: All rows that so differ from an earlier one.
    surplus: int
    #: Of the longest computed string.
    length: int


USUAL = Growth(variants=10_000, surplus=2_000_000, length=100_000)
#: For rounds that cost milliseconds each, so that these too stop within seconds.
SLOW_ROUNDS = USUAL._replace(variants=300)
PYDATALOG_SURPLUS = 20_000


def computed_columns(stratum: Stratum) -> dict[str, set[int]]:
    """The relations that have such columns, with their positions."""
    found: dict[str, set[int]] = {}
    while True:
        new = {
            (clause.head.relation, index)
            for clause in stratum.clauses
            for index in _computed_in_head(clause, stratum, found)
            if index not in found.get(clause.head.relation, ())
        }
        if not new:
            return found
        for relation, index in new:
            found.setdefault(relation, set()).add(index)


def check_growth(stratum: Stratum, relation: str, growth: Growth, most: Growth) -> None:
    if growth.variants > most.variants:
        cause = f"more than {most.variants:,} rows differ only in values that it computed"
    elif growth.surplus > most.surplus:
        cause = f"more than {most.surplus:,} rows repeat another but for computed values"
    elif growth.length > most.length:
        cause = f"it made a string of more than {most.length:,} characters"
    else:
        return
    heads = [clause.head for clause in stratum.clauses if clause.head.relation == relation]
    raise FormanError(
        f"the recursion of '{relation}' keeps inventing values: {cause}; bound it by a comparison",
        heads[-1].place,
    )


def _computed_in_head(clause: Clause, stratum: Stratum, found: dict[str, set[int]]) -> list[int]:
    bindings = find_bindings(clause.body)
    own = [atom for atom in bindings.atoms if atom.relation in stratum.relations]
    bounded = {term for atom in bindings.atoms if atom not in own for term in atom.terms}
    loose = {name for atom in own for name in plain_variables(atom)}
    loose -= {term.name for term in bounded if isinstance(term, Variable)}
    computed = loose.intersection(
        variables(atom.terms[index] for atom in own for index in found.get(atom.relation, ()))
    )

    def is_loose(source: Term | Aggregate) -> bool:
        if isinstance(source, Aggregate):
            return source.term is not None and not loose.isdisjoint(inner_variables(source))
        return source not in bounded and not loose.isdisjoint(variables([source]))

    def is_computed(source: Term | Aggregate) -> bool:
        if isinstance(source, Operation | Aggregate):
            return is_loose(source)
        return isinstance(source, Variable) and source.name in computed

    for definition in bindings.definitions:
        if all(map(is_computed, definition.sources)):
            computed.add(definition.name)
        if all(map(is_loose, definition.sources)):
            loose.add(definition.name)
    return [index for index, term in enumerate(clause.head.terms) if is_computed(term)]
