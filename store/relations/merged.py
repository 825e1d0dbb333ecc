"""The facts of many short traces together, each row with the index of its trace in front."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...logic.facts import PartitionedFacts, Table
from ...model.observations import OBSERVATIONS
from ...model.results import Outcome
from ..catalog import Catalog, SiteEntry
from ..fields import FIRST_SITE, OWN_FIELDS, Field
from ..tables import Columns, Tables
from .clocks import segment_clocks
from .effects import effect_times
from .facts import trace_facts
from .runs import SITE_BITS, SUBJECT_BITS, Runs

#: What fits into the 31 bits of a column.
_EVENT_BITS = 20
LATEST_TIME, MOST_RUNS, MOST_PROGRAMS = 1 << _EVENT_BITS, 1 << 31 - _EVENT_BITS, 1 << 31 - SITE_BITS

_SHARED, _PER_PROGRAM = frozenset({"_site", "_tokens"}), frozenset({"site"})
_SITE_MASK = (1 << SITE_BITS) - 1


def merged_facts(
    tables: Tables,
    parts: Sequence[Tables],
    catalogs: Sequence[Catalog],
    outcomes: Sequence[Outcome],
) -> PartitionedFacts:
    """Fills `tables`, which are empty, from `parts`."""
    runs = _MergedRuns(tables, parts, catalogs, outcomes)
    facts = trace_facts(runs, merged=True)
    split = {
        name: table if name in _SHARED | _PER_PROGRAM else _with_run(name, table)
        for name, table in facts.tables.items()
    }
    return PartitionedFacts(replace(facts, tables=split), runs.program_of, _PER_PROGRAM, _SHARED)


def _with_run(name: str, table: Table) -> Table:
    columns = [f"c0 >> {_EVENT_BITS}", f"c0 & {LATEST_TIME - 1}"]
    columns += (f"c{at}" for at in range(1, len(table.types)))
    if name in OBSERVATIONS and OBSERVATIONS[name].kind == "event":
        columns[-1] += f" & {LATEST_TIME - 1}"
    listed = ", ".join(f"t.{column} AS c{at}" for at, column in enumerate(columns))
    select = cache(lambda: f"SELECT {listed} FROM ({table.select()}) AS t")
    return Table(("int", *table.types), select, table.key + bool(table.key), table.most_rows)


class _MergedRuns(Runs):
    """Equal fields of all units get one number."""

    event_bits = _EVENT_BITS

    def __init__(
        self,
        tables: Tables,
        parts: Sequence[Tables],
        catalogs: Sequence[Catalog],
        outcomes: Sequence[Outcome],
    ) -> None:
        super().__init__(tables, catalogs, outcomes, self._clocks, self._effects)
        self._parts = parts
        indexes = {catalog: index for index, catalog in enumerate(self.programs)}
        self.program_of = [indexes[catalog] for catalog in catalogs]
        numbers: dict[Field, int] = {}
        self._field_numbers = [_renumbered(catalog, numbers) for catalog in self.programs]
        self.fields = {**OWN_FIELDS, **{number: field for field, number in numbers.items()}}

        events, runs = self._joined("events")
        events["id"] |= runs << _EVENT_BITS
        events["site"] |= np.array(self.program_of, np.int32)[runs] << SITE_BITS
        tables.add_arrays("events", events)
        for table in ("values", "strings"):
            columns, runs = self._joined(table)
            columns["event"] |= runs << _EVENT_BITS
            columns["field"] = np.concatenate(
                [
                    self._field_numbers[program][part.columns(table)["field"]]
                    for part, program in zip(parts, self.program_of, strict=True)
                ]
            )
            tables.add_arrays(table, columns)
        notes, runs = self._joined("notes")
        notes["subject"] |= runs.astype(np.uint64) << np.uint64(SUBJECT_BITS)
        tables.add_arrays("notes", notes)

    def site(self, number: int) -> SiteEntry:
        return self.programs[number >> SITE_BITS].sites[number & _SITE_MASK]

    def fields_at(self, site: int) -> list[int]:
        own = self.programs[site >> SITE_BITS].fields_at(site & _SITE_MASK)
        return list(self._field_numbers[site >> SITE_BITS][own].tolist())

    def _joined(self, table: str) -> tuple[Columns, NDArray[np.int32]]:
        """All parts' rows, and the run of each. A column that a part lacks is zero there."""
        parts = [part.columns(table) for part in self._parts]
        lengths = [len(next(iter(part.values()))) for part in parts]
        names = dict.fromkeys(name for part in parts for name in part)
        columns = {
            name: np.concatenate(
                [
                    part[name] if name in part else np.zeros(length, np.int32)
                    for part, length in zip(parts, lengths, strict=True)
                ]
            )
            for name in names
        }
        return columns, np.repeat(np.arange(len(parts), dtype=np.int32), lengths)

    def _clocks(self) -> Columns:
        parts = [segment_clocks(part.columns("syncs")) for part in self._parts]
        for run, part in enumerate(parts):
            part["segment"] |= run << _EVENT_BITS
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _effects(self) -> Columns:
        parts = list(map(effect_times, self._parts, self.catalogs))
        return {
            "id": np.concatenate([p["id"] | run << _EVENT_BITS for run, p in enumerate(parts)]),
            "time": np.concatenate([part["time"] for part in parts]),
        }


def _renumbered(catalog: Catalog, numbers: dict[Field, int]) -> NDArray[Any]:
    new = np.arange(catalog.unit_numbers, dtype=np.int32)
    new[list(catalog.fields)] = [
        numbers.setdefault(field, FIRST_SITE + len(numbers)) for field in catalog.fields.values()
    ]
    return new
