"""Evaluate one program on many sets of facts in one pass, and ask each for its own answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..text.cache import per_object
from .analysis.checks import Schema
from .analysis.partitioning import GROUPS, PART, PARTS, Level, partitioned, with_column
from .analysis.strata import Strata
from .duckdb.engine import DuckDBEngine
from .engine import Model
from .facts import ColumnType, PartitionedFacts
from .slow_joins import OnSlowJoin
from .syntax.tree import Clause, Comparison, Constant
from .syntax.values import Row

_Inputs = Mapping[str, tuple[ColumnType, ...]]


class Batch:
    """`models` has one for each part. All provide an input before any reads what rests on it."""

    def __init__(
        self,
        schema: Schema,
        given: PartitionedFacts,
        inputs: _Inputs,
        on_slow_join: OnSlowJoin | None = None,
    ) -> None:
        facts, self.group_of = given.facts, given.group_of
        self.levels = dict.fromkeys([*facts.tables, *inputs], Level.PART)
        self.levels |= dict.fromkeys(given.per_group, Level.GROUP)
        self.levels |= dict.fromkeys(given.shared, Level.SHARED)
        views = partitioned(Strata(facts.views), self.levels)
        # The schema may have more inputs, for clauses that nothing is going to ask about.
        for name in schema.arities.keys() - schema.strata.of.keys():
            self.levels.setdefault(name, Level.PART)
        known = _partitioned_before(schema)
        key = frozenset(self.levels.items())
        if key not in known:
            known[key] = partitioned(schema.strata, self.levels), self.levels
        strata, self.levels = known[key]
        parted = {name for name, level in self.levels.items() if level == Level.PART}
        self.engine = DuckDBEngine(strata, views, facts, on_slow_join, parted)
        self.engine.provide(PARTS, [range(len(self.group_of)), self.group_of], ("int", "int"))
        self.engine.provide(GROUPS, [sorted(set(self.group_of))], ("int",))
        self._rows: dict[str, dict[int, list[Row]]] = {}
        self._provided: dict[str, dict[int, Sequence[Any]]] = defaultdict(dict)
        self.models: list[Model] = [
            _PartModel(_PartEngine(self, part), schema, inputs)
            for part in range(len(self.group_of))
        ]

    def close(self) -> None:
        self.engine.close()
        self.models.clear()

    def rows(self, relation: str, part: int) -> list[Row]:
        level = self.levels[relation]
        if relation not in self._rows:
            found = self._rows[relation] = {}
            for row in self.engine.rows(relation, None):
                key, rest = (int(row[0]), row[1:]) if level else (0, row)
                found.setdefault(key, []).append(rest)
        return self._rows[relation].get((0, self.group_of[part], part)[level], [])

    def provide(
        self, relation: str, part: int, columns: Sequence[Any], types: Sequence[ColumnType]
    ) -> None:
        parts = self._provided[relation]
        parts[part] = columns
        if len(parts) == len(self.group_of):
            filled = [
                (at, each) for at, each in self._provided.pop(relation).items() if len(each[0])
            ]
            joined = [[at for at, each in filled for _ in each[0]]]
            joined += (
                [value for _, each in filled for value in _listed(each[n])]
                for n in range(len(types))
            )
            self.engine.provide(relation, joined, ("int", *types))


@per_object
def _partitioned_before(_: Schema) -> dict[object, tuple[Strata, dict[str, Level]]]:
    return {}


def _listed(column: Any) -> Any:
    return column.tolist() if hasattr(column, "tolist") else column


class _PartEngine:
    def __init__(self, batch: Batch, part: int) -> None:
        self._batch, self._part = batch, part

    def provide(self, relation: str, columns: Sequence[Any], types: Sequence[ColumnType]) -> None:
        self._batch.provide(relation, self._part, columns, types)

    def rows(self, relation: str, limit: int | None) -> list[Row]:
        return self._batch.rows(relation, self._part)[:limit]

    def integer_columns(self, relation: str) -> None:
        return None

    def tally(self, relation: str, column: int) -> None:
        return None

    def bit_sets(self, relation: str, lowest: int, bounds: Sequence[int]) -> None:
        return None

    def answers(
        self, clause: Clause, given: Mapping[str, Sequence[Row]], limit: int | None
    ) -> list[Row]:
        levels = self._batch.levels | dict.fromkeys(given, Level.SHARED)
        whole = with_column(clause, Level.PART, levels)
        own = replace(whole, body=(*whole.body, Comparison("=", PART, Constant(self._part))))
        return [row[1:] for row in self._batch.engine.answers(own, given, limit)]

    def close(self) -> None:
        """The batch is closed as a whole."""


class _PartModel(Model):
    def __init__(self, engine: _PartEngine, schema: Schema, inputs: _Inputs) -> None:
        # Awaiting nothing spares each part a walk through the strata at every question.
        super().__init__(engine, schema, {})
        self._inputs = inputs

    def provide(self, relation: str, columns: Sequence[Any]) -> None:
        self._engine.provide(relation, columns, self._inputs[relation])
