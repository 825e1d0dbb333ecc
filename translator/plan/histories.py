"""Whether rules care *when* a block was allocated or freed, or only *where*.

If only where, the recorder may write those calls late. This looks for a way from such a call to
anything that speaks of time, order or threads, through all the clauses at once.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence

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
from ...model.relations import RELATIONS

#: The column of each relation that holds such a call.
_HISTORY_COLUMNS = {"allocated_by": 1, "released_by": 1, "fate": 0}
_OF_TIME = frozenset(
    {"parent", "inside", "precedes", "begin_time", "end_time", "duration", "thread", "ended_by"}
    | {"earlier", "later", "effect_time"}
)
_HISTORY, _TIME = "history", "time"


class _Classes:
    """Variables and columns between which a value can pass."""

    def __init__(self) -> None:
        self._leaders: dict[Hashable, Hashable] = {}

    def leader(self, member: Hashable) -> Hashable:
        while (above := self._leaders.get(member, member)) != member:
            self._leaders[member] = self._leaders.get(above, above)
            member = above
        return member

    def join(self, one: Hashable, other: Hashable) -> None:
        self._leaders[self.leader(one)] = self.leader(other)


def histories_may_be_late(
    clauses: Sequence[Clause], ordered: Iterable[str] = (), given: Collection[str] = ()
) -> bool:
    """The rows of the `ordered` relations are put in order outside Datalog.

    No value passes through the `given` relations, since no clause makes their rows.
    """
    classes, sorted_later = _Classes(), frozenset(ordered)
    marked: dict[str, list[Hashable]] = {_HISTORY: [], _TIME: []}
    for number, clause in enumerate(clauses):
        for name, link in _links((clause.head, *clause.body), sorted_later):
            if isinstance(link, str):
                marked[link].append((number, name))
            elif isinstance(link, Variable):
                classes.join((number, name), (number, link.name))
            elif link[0] not in given:
                classes.join((number, name), link)
    return {*map(classes.leader, marked[_HISTORY])}.isdisjoint(map(classes.leader, marked[_TIME]))


def _links(
    premises: Iterable[Premise], ordered: frozenset[str]
) -> Iterator[tuple[str, str | Variable | tuple[str, int]]]:
    """Each variable with a mark, with another variable, or with a relation's column."""
    for premise in premises:
        match premise:
            case Atom(relation, terms):
                for column, term in enumerate(terms):
                    if isinstance(term, Operation) or relation in _OF_TIME or relation in ordered:
                        yield from ((name, _TIME) for name in _names(term))
                    elif isinstance(term, Variable) and term.name != "_":
                        if relation not in RELATIONS:
                            yield term.name, (relation, column)
                        elif _HISTORY_COLUMNS.get(relation) == column:
                            yield term.name, _HISTORY
            case Comparison(operator, left, right):
                if operator == "=" and isinstance(left, Variable) and isinstance(right, Variable):
                    yield left.name, right
                sides = (each for each in (left, right) if isinstance(each, Operation))
                for side in (left, right) if operator not in ("=", "!=") else sides:
                    yield from ((name, _TIME) for name in _names(side))
            case Aggregate(_, _, term, body):
                yield from ((name, _TIME) for name in (_names(term) if term else ()))
                yield from _links(body, ordered)


def _names(term: Term) -> Iterator[str]:
    if isinstance(term, Variable) and term.name != "_":
        yield term.name
    elif isinstance(term, Operation):
        for operand in term.operands:
            yield from _names(operand)
