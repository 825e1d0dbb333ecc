"""The rows that an aggregate ranged over, or a few of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from ..analysis.binding import WILDCARD, inner_variables, visible_variables
from ..syntax.printer import format_premise
from ..syntax.substitution import with_values
from ..syntax.tree import Aggregate, Atom, Clause, Comparison, Constant, Value, Variable
from ..syntax.values import row_key
from .derivations import Answers, Derivation, Fact, derivations, proofs_under
from .steps import AggregatedRow, Aggregation, Proof

# A proof shows this many rows of an aggregate, for this many aggregates from the top down.
_ROWS_SHOWN = 10
_AGGREGATES_OPENED = 50
# An engine can count pairs of events that it could never sort.
_TOO_MANY_TO_SORT = 100_000
_TERM = Variable("?term")


@dataclass(frozen=True)
class _Group:
    """One use of an aggregate: `keys` are the values that it gets from outside its braces."""

    aggregate: Aggregate = field(compare=False)
    keys: tuple[tuple[str, Value], ...] = field(compare=False)
    value: Value = field(compare=False)
    identity: object

    def closed(self) -> Aggregate:
        return with_values(self.aggregate, dict(self.keys))


class Aggregates:
    """The aggregates that a proof has met, with the rows that it shows of each."""

    def __init__(self, answers: Answers) -> None:
        self._answers = answers
        self._sizes: dict[_Group, int] = {}
        self._shown: dict[_Group, list[Derivation]] = {}
        self._proofs: dict[_Group, Aggregation] = {}

    def facts_under(self, chosen: Sequence[Derivation]) -> Iterator[Fact]:
        """What the derivations rest on, through their atoms and through their aggregates."""
        met = dict.fromkeys(group for each in chosen for group in _groups(each))
        groups = [group for group in met if group not in self._sizes]
        self._sizes.update(_sizes(groups, self._answers))
        for derivation in chosen:
            yield from derivation.facts()
        for group in groups:
            if self._sizes[group] and len(self._shown) < _AGGREGATES_OPENED:
                self._shown[group] = _first_rows(group, self._sizes[group], self._answers)
                yield from (fact for row in self._shown[group] for fact in row.facts())

    def proofs_of(self, derivation: Derivation, proofs: Mapping[Fact, Proof]) -> list[Aggregation]:
        return [self._proof(group, proofs) for group in _groups(derivation)]

    def _proof(self, group: _Group, proofs: Mapping[Fact, Proof]) -> Aggregation:
        if group not in self._proofs:
            shown = self._shown.get(group, ())
            rows = tuple(AggregatedRow(row.bindings, proofs_under(row, proofs)) for row in shown)
            self._proofs[group] = Aggregation(group.closed(), group.value, self._sizes[group], rows)
        return self._proofs[group]


def _groups(derivation: Derivation) -> Iterator[_Group]:
    values = dict(derivation.bindings)
    for premise in derivation.clause.body:
        if isinstance(premise, Aggregate):
            keys = {name: values[name] for name in inner_variables(premise) if name in values}
            # By its text, because the trees of `V / 2` and `V / 2.0` are equal.
            identity = (format_premise(premise), *keys, row_key(tuple(keys.values())))
            yield _Group(premise, tuple(keys.items()), values[premise.result.name], identity)


def _rows_of(aggregate: Aggregate) -> tuple[Atom | Comparison, ...]:
    """A row whose term divides by zero is none."""
    term = () if aggregate.term is None else (Comparison("=", _TERM, aggregate.term),)
    return (*aggregate.body, *term)


def _sizes(groups: Sequence[_Group], answers: Answers) -> Iterator[tuple[_Group, int]]:
    """How many rows each group has, in one query for all the groups of an aggregate."""
    alike: dict[tuple[str, ...], list[_Group]] = defaultdict(list)
    for group in groups:
        if group.aggregate.function == "count":
            yield group, int(group.value)
        else:
            alike[format_premise(group.aggregate), *dict(group.keys)].append(group)
    for (_, *names), members in alike.items():
        index, size = Variable("?index"), Variable("?size")
        body = (
            Atom("?groups", (index, *map(Variable, names))),
            Aggregate(size, "count", None, _rows_of(members[0].aggregate)),
        )
        given = [(at, *dict(group.keys).values()) for at, group in enumerate(members)]
        for at, rows in answers(Clause(Atom("?", (index, size)), body), {"?groups": given}, None):
            yield members[int(at)], int(rows)


def _first_rows(group: _Group, size: int, answers: Answers) -> list[Derivation]:
    aggregate = group.closed()
    bodies = [_rows_of(aggregate)]
    if aggregate.function in ("min", "max"):
        bodies.insert(0, (*bodies[0], Comparison("=", _TERM, Constant(group.value))))
    rows: dict[object, Derivation] = {}
    for body in bodies:
        if size > _TOO_MANY_TO_SORT:
            body = _narrowed(body, answers)
        for _, row in derivations(Clause(Atom("?", ()), body), None, answers, _ROWS_SHOWN):
            own = tuple((name, value) for name, value in row.bindings if name[0] != "?")
            identity = (row_key(tuple(dict(own).values())), *row.facts())
            rows.setdefault(identity, replace(row, bindings=own))
    return list(rows.values())[: min(size, _ROWS_SHOWN)]


def _narrowed(
    body: tuple[Atom | Comparison, ...], answers: Answers
) -> tuple[Atom | Comparison, ...]:
    """The body with its first variable held to its few lowest values."""
    serial = count()
    named = tuple(
        replace(
            p, terms=tuple(Variable(f"?_{next(serial)}") if t == WILDCARD else t for t in p.terms)
        )
        if isinstance(p, Atom) and not p.negated
        else p
        for p in body
    )
    first = Variable(next(iter(visible_variables(named))))
    *_, (last,) = answers(Clause(Atom("?", (first,)), named), {}, _ROWS_SHOWN)
    return body if last != last else (*named, Comparison("<=", first, Constant(last)))
