"""What a proof is made of."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..syntax.tree import Aggregate, Clause, Value


@dataclass(frozen=True, eq=False)
class Proof:
    """`relation(values)` follows by `clause` from `children`: its atoms, then its aggregates.

    Without a clause it is a fact or a view, or if `negated` has no such row (None stands for `_`).
    `bindings` has the clause's variables, the results of aggregates among them.
    Proofs share children and can be as deep as the recursion was.
    """

    relation: str
    values: tuple[Value | None, ...]
    clause: Clause | None = None
    children: tuple[Proof | Aggregation, ...] = field(default=(), repr=False)
    negated: bool = False
    bindings: tuple[tuple[str, Value], ...] = ()


@dataclass(frozen=True, eq=False)
class Aggregation:
    """`aggregate` gave `value` over so many `rows`, of which `children` are the first few.

    The variables that group it are replaced by their values. A least or greatest row comes first.
    """

    aggregate: Aggregate
    value: Value
    rows: int
    children: tuple[AggregatedRow, ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class AggregatedRow:
    """`bindings` has the variables local to the braces, and `children` proves the atoms there."""

    bindings: tuple[tuple[str, Value], ...]
    children: tuple[Proof, ...] = field(repr=False)
