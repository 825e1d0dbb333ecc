"""Evaluate a program on facts, and ask for its answers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Protocol

from ..text.errors import FormanError
from .analysis.binding import atoms_of, visible_variables
from .analysis.checks import Schema
from .analysis.strata import Strata
from .analysis.types import infer_stratum, signature
from .facts import ColumnType, Facts
from .proofs import Aggregation, Proof, prove
from .slow_joins import OnSlowJoin
from .syntax.tree import Clause, Premise, Program, Value
from .syntax.values import Row

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from .duckdb.compact_results import BitSets

ENGINES = ("duckdb", "pydatalog")
MOST_BITS = 62


@dataclass(frozen=True)
class Answer:
    """A goal without named variables has one empty row if it holds, and else none."""

    columns: tuple[str, ...]
    rows: list[Row]


class Engine(Protocol):
    """Rows are distinct and ascending. The program and each clause have passed the checks."""

    def provide(
        self, relation: str, columns: Sequence[Any], types: Sequence[ColumnType]
    ) -> None: ...

    def rows(self, relation: str, limit: int | None) -> list[Row]: ...

    def integer_columns(self, relation: str) -> list[NDArray[Any]] | None:
        """The rows as int64 arrays, if the engine has a faster way to them than `rows`."""

    def tally(self, relation: str, column: int) -> list[Row] | None:
        """As `Model.tally`, if the engine has a faster way than `rows`."""

    def bit_sets(self, relation: str, lowest: int, bounds: Sequence[int]) -> BitSets | None:
        """As `Model.bit_sets`, if the engine has a faster way than `integer_columns`."""

    def answers(
        self, clause: Clause, given: Mapping[str, Sequence[Row]], limit: int | None
    ) -> list[Row]:
        """The heads that the clause derives, with the relations in `given` added for it alone."""

    def close(self) -> None: ...


def evaluate(
    program: Program | Schema,
    facts: Facts,
    engine: str = "duckdb",
    inputs: Mapping[str, tuple[ColumnType, ...]] | None = None,
    on_slow_join: OnSlowJoin | None = None,
) -> Model:
    """Check the program, unless it is the Schema of one that was checked for such facts.

    `inputs` are relations whose rows `Model.provide` will give. DuckDB calls `on_slow_join`
    before a join of very many pairs.
    """
    inputs = dict(inputs or {})
    views = Strata(facts.views)
    if isinstance(program, Schema):
        schema = program
    else:
        known = {name: signature(table.types) for name, table in facts.tables.items()}
        for stratum in views.below(views.of):
            infer_stratum(stratum, known)
        schema = Schema(program, {**known, **inputs})
    if engine == "duckdb":
        from .duckdb.engine import DuckDBEngine

        return Model(DuckDBEngine(schema.strata, views, facts, on_slow_join), schema, inputs)
    if engine == "pydatalog":
        from .pydatalog.engine import PyDatalogEngine

        return Model(PyDatalogEngine(schema.strata, views, facts), schema, inputs)
    raise FormanError(f"unknown engine '{engine}': there are {' and '.join(ENGINES)}")


class Model:
    """All that follows from a program and its facts. A relation is computed when first needed."""

    def __init__(
        self, engine: Engine, schema: Schema, inputs: dict[str, tuple[ColumnType, ...]]
    ) -> None:
        self._engine = engine
        self._schema = schema
        self._awaited = inputs

    def __enter__(self) -> Model:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def provide(self, relation: str, columns: Sequence[Any]) -> None:
        """Give an input its rows, once, as an array or a list for each column."""
        if relation not in self._awaited:
            raise ValueError(f"'{relation}' is not an input, or has its rows already")
        self._engine.provide(relation, columns, self._awaited.pop(relation))

    def arity(self, relation: str) -> int:
        return self._schema.arity(relation)

    def rows(self, relation: str, limit: int | None = None) -> list[Row]:
        """In ascending order."""
        self._require([relation])
        return self._engine.rows(relation, limit)

    def columns(self, relation: str) -> list[NDArray[Any]]:
        """The same rows as arrays: of int64 where all values fit, else of objects."""
        self._require([relation])
        if (columns := self._engine.integer_columns(relation)) is not None:
            return columns
        rows = self._engine.rows(relation, None)
        return [_array([row[i] for row in rows]) for i in range(self._schema.arity(relation))]

    def tally(self, relation: str, column: int) -> list[Row]:
        """The rows without this column of integers, each with its least value and their count."""
        self._require([relation])
        if (rows := self._engine.tally(relation, column)) is not None:
            return rows
        groups: dict[str, list[Row]] = {}
        for row in self._engine.rows(relation, None):
            groups.setdefault(repr(row[:column] + row[column + 1 :]), []).append(row)
        return [
            (*first[:column], *first[column + 1 :], first[column], 1 + len(more))
            for first, *more in groups.values()
        ]

    def bit_sets(self, relation: str, lowest: int, bounds: Sequence[int]) -> BitSets:
        """A relation of keys and small integers, in slices that need not be in memory together.

        Slice k has the keys from `bounds[k]` up to `bounds[k + 1]`, ascending, and for each a mask
        in which bit b stands for the row `(key, lowest + b)`. No b may reach MOST_BITS.
        """
        from .duckdb.compact_results import merged

        self._require([relation])
        if (slices := self._engine.bit_sets(relation, lowest, bounds)) is not None:
            return slices
        keys, members = self.columns(relation)
        rows = pairwise(keys.searchsorted(bounds))
        return (merged(keys[low:high], 1 << members[low:high] - lowest) for low, high in rows)

    def query(self, goal: Sequence[Premise], limit: int | None = None) -> Answer:
        clause = self._goal_clause(goal)
        return Answer(tuple(visible_variables(goal)), self._engine.answers(clause, {}, limit))

    def explain(
        self, goal: Sequence[Premise], row: Sequence[Value]
    ) -> tuple[Proof | Aggregation, ...]:
        """Why `row` answers the goal: a proof for each of its atoms, then of its aggregates."""
        return prove(self._goal_clause(goal), tuple(row), self._schema.strata, self._engine.answers)

    def close(self) -> None:
        self._engine.close()

    def _goal_clause(self, goal: Sequence[Premise]) -> Clause:
        clause = self._schema.goal_clause(goal)
        self._require([atom.relation for atom, _ in atoms_of(clause)])
        return clause

    def _require(self, relations: list[str]) -> None:
        for relation in relations:
            self._schema.arity(relation)
        if self._awaited:
            used = set(relations).union(*(s.uses for s in self._schema.strata.below(relations)))
            if missing := sorted(used & self._awaited.keys()):
                raise FormanError(f"'{missing[0]}' is needed before its rows have been computed")


def _array(values: list[Value]) -> NDArray[Any]:
    import numpy

    fits = all(isinstance(value, int) and -(2**63) <= value < 2**63 for value in values)
    return numpy.array(values, dtype=numpy.int64 if fits else object)
