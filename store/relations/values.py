"""Queries for the recorded values of one attribute."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...logic.facts import ColumnType
from ..fields import Field
from .runs import Runs

Row = tuple[int | str, ...]

#: Fields with fewer values than this are read in one pass, not one each.
_RARE = 50_000
BITS = 32


class Totals(NamedTuple):
    """Of one field's integers. Bit k of `residues` is set if one of them is k modulo BITS."""

    rows: int
    low: int
    high: int
    residues: int


class Values:
    def __init__(self, runs: Runs) -> None:
        self.runs, self.tables, self.fields = runs, runs.tables, runs.fields

    @cached_property
    def totals(self) -> dict[int, Totals]:
        rows = self.tables.rows(
            "SELECT field, count(*), min(integer), max(integer), "
            f"bit_or(1::BIGINT << (integer & {BITS - 1})) "
            f"FROM {self.tables.source('values')} GROUP BY field"
        )
        return {field: Totals(*(total or 0 for total in totals)) for field, *totals in rows}

    @cached_property
    def counts(self) -> dict[int, int]:
        """How many values each field has, if any."""
        return {field: totals.rows for field, totals in self.totals.items()}

    @cached_property
    def site_totals(self) -> list[tuple[int, int, int, int]]:
        """Each site that has events, with their number, the first and the last."""
        source = self.tables.source("events")
        return self.tables.rows(f"SELECT site, count(*), min(id), max(id) FROM {source} GROUP BY 1")

    @cached_property
    def events_at(self) -> dict[int, int]:
        return {site: count for site, count, _, _ in self.site_totals}

    def fields_of(self, attribute: str, encoding: str | None = None) -> dict[int, Field]:
        """Those that have values."""
        return {
            number: field
            for number in self.counts
            if (field := self.fields[number]).attribute == attribute
            and encoding in (None, field.encoding)
        }

    def count(self, attribute: str) -> int:
        return sum(self.counts[number] for number in self.fields_of(attribute))

    def rows_of(self, attribute: str) -> str:
        """A subquery with the columns event, field, integer and real."""
        fields = self.fields_of(attribute)
        is_rare = all(self.counts[number] < _RARE for number in fields)
        source = self._rare if is_rare else self.tables.source("values")
        return f"(FROM {source} WHERE {among(fields)})"

    def kind_of(self, attribute: str) -> ColumnType:
        return "number" if self.fields_of(attribute, "float") else "int"

    def number(self, attribute: str) -> str:
        """The value in a row of `rows_of`, in the type that `kind_of` gives."""
        unsigned = self.fields_of(attribute, "unsigned")
        wraps = f"{among(unsigned)} AND integer < 0"
        integer = "integer"
        if any(self.totals[number].low < 0 for number in unsigned):
            integer = f"integer::HUGEINT + CASE WHEN {wraps} THEN {1 << 64} ELSE 0 END"
        if self.kind_of(attribute) == "int":
            return integer
        is_real = among(self.fields_of(attribute, "float"))
        # DuckDB reads an array's NaN as NULL.
        return (
            f"{{i: CASE WHEN NOT {is_real} THEN ({integer})::HUGEINT END, "
            f"f: CASE WHEN {is_real} THEN coalesce(real, 'nan') END}}"
        )

    def listed(self, types: Sequence[ColumnType], rows: Sequence[Row]) -> str:
        """A query for these rows, in columns c0, c1..."""
        if not rows:
            return nothing(types)
        return self.of_arrays(
            np.array([row[at] for row in rows], np.int64)
            if kind == "int"
            else np.array([storable(str(row[at])) for row in rows], object)
            for at, kind in enumerate(types)
        )

    def of_arrays(self, arrays: Iterable[np.ndarray]) -> str:
        columns = {f"c{at}": array for at, array in enumerate(arrays)}
        types = {name: "VARCHAR" if a.dtype == object else "BIGINT" for name, a in columns.items()}
        return f"FROM {self.tables.typed(columns, types)}"

    @cached_property
    def _rare(self) -> str:
        source = self.tables.source("values")
        rare = [number for number, count in self.counts.items() if count < _RARE]
        if len(rare) == len(self.counts):
            return source
        self.tables.rows(f"CREATE TEMP TABLE _rare_values AS FROM {source} WHERE {among(rare)}")
        return "_rare_values"


def among(fields: Iterable[int]) -> str:
    return f"field IN ({', '.join(map(str, [-1, *fields]))})"


def nothing(types: Sequence[ColumnType]) -> str:
    blanks = {"string": "''"}
    cells = (f"{blanks.get(kind, 0)} AS c{at}" for at, kind in enumerate(types))
    return f"SELECT {', '.join(cells)} WHERE false"


def storable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return text if text.isascii() else text.encode(errors="replace").decode()
