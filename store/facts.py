"""A trace as Datalog facts: a few wide tables, and the public relations as views of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial

import numpy as np

from ..logic.facts import ColumnType, Facts, Table
from ..model.relations import RELATIONS
from ..model.sites import RECORDED_ATTRIBUTES, token_key
from .catalog import IS_TIMED, OWN_FIELDS, Catalog, Field
from .tables import Columns, Tables
from .views import SITE_COLUMNS, views

_SQL_TYPES = {"int": "BIGINT", "string": "VARCHAR"}

#: If one of these is missing from an event whose site has it, it was not seen.
_MAY_BE_UNAVAILABLE = ("result", "arg", "address", "size", "duration")


def trace_facts(catalog: Catalog, tables: Tables, clocks: Callable[[], Columns]) -> Facts:
    return _FactMaker(catalog, tables).facts(clocks)


class _FactMaker:
    def __init__(self, catalog: Catalog, tables: Tables) -> None:
        self.catalog = catalog
        self.tables = tables
        self.fields = {**OWN_FIELDS, **catalog.fields}
        self.sites = catalog.recorded_sites()

    def facts(self, clocks: Callable[[], Columns]) -> Facts:
        stored = self.tables.event_columns
        event_columns = [name for name in stored if name != "context"]
        integer: tuple[ColumnType] = ("int",)
        made = {
            "_event": Table(integer * len(event_columns), partial(self.events, event_columns), 1),
            "_site": self.listed(("int", *SITE_COLUMNS.values()), self.site_rows, 1),
            "_tokens": self.listed(("int", "string"), self.token_rows, 1),
            "_clock": Table(("int",) * 3, cache(lambda: self.arrays(clocks().values())), 2),
            "value": self.values("value", "string"),
            "string_value": Table(("int", "string", "string"), cache(self.strings), 2),
            "unavailable": Table(("int", "string"), cache(self.unavailable)),
            "unfinished": Table(("int",), self.unfinished, 1),
        }
        for attribute in RECORDED_ATTRIBUTES:
            keyed = len(RELATIONS[attribute].columns) == 3
            made[attribute] = self.values(attribute, "int" if keyed else None)
        return Facts(self.tables.connection, made, views(event_columns))

    def events(self, columns: Sequence[str]) -> str:
        listed = ", ".join(f'"{name}" AS c{at}' for at, name in enumerate(columns))
        return f"SELECT {listed} FROM {self.tables.source('events')}"

    def site_rows(self) -> list[tuple[int | str, ...]]:
        return [
            (number, *(getattr(site, name) for name in SITE_COLUMNS))
            for number, site in self.sites.items()
        ]

    def token_rows(self) -> list[tuple[int | str, ...]]:
        return [(number, token_key(site.source_text)) for number, site in self.sites.items()]

    def listed(
        self,
        types: tuple[ColumnType, ...],
        rows: Callable[[], list[tuple[int | str, ...]]],
        key: int,
    ) -> Table:
        return Table(types, cache(lambda: self.small_table(types, rows())), key)

    def small_table(
        self, types: Sequence[ColumnType], rows: Sequence[tuple[int | str, ...]]
    ) -> str:
        return self.arrays(
            np.array([row[at] for row in rows], np.int64)
            if kind == "int"
            else np.array([_storable(str(row[at])) for row in rows], object)
            for at, kind in enumerate(types)
        )

    def arrays(self, arrays: Iterable[np.ndarray]) -> str:
        columns = {f"c{at}": array for at, array in enumerate(arrays)}
        types = {
            name: _SQL_TYPES["string" if array.dtype == object else "int"]
            for name, array in columns.items()
        }
        return f"FROM {self.tables.typed(columns, types)}"

    def fields_of(self, attribute: str, encoding: str | None = None) -> dict[int, Field]:
        return {
            number: field
            for number, field in self.fields.items()
            if field.attribute == attribute and encoding in (None, field.encoding)
        }

    def values(self, attribute: str, key_type: ColumnType | None) -> Table:
        kind: ColumnType = "number" if self.has_floats(attribute) else "int"
        types: tuple[ColumnType, ...] = ("int", key_type, kind) if key_type else ("int", kind)

        def select() -> str:
            fields = self.fields_of(attribute)
            value = self.number(attribute, kind)
            source = f"{self.tables.source('values')} AS v"
            if key_type is None:
                return f"SELECT event AS c0, {value} AS c1 FROM {source} WHERE {_among(fields)}"
            keys = self.small_table(("int", key_type), [(n, f.key) for n, f in fields.items()])
            return (
                f"SELECT event AS c0, k.c1 AS c1, {value} AS c2 "
                f"FROM {source} JOIN ({keys}) AS k ON field = k.c0"
            )

        return Table(types, cache(select), len(types) - 1)

    def has_floats(self, attribute: str) -> bool:
        floats = self.fields_of(attribute, "float")
        # A probe has a field for each encoding, since only the compiler knows its type.
        return bool(floats) and (attribute != "value" or self.any_value(_among(floats)))

    def any_value(self, condition: str) -> bool:
        return bool(
            self.tables.rows(f"FROM {self.tables.source('values')} WHERE {condition} LIMIT 1")
        )

    def number(self, attribute: str, kind: ColumnType) -> str:
        unsigned = self.fields_of(attribute, "unsigned")
        wraps = f"{_among(unsigned)} AND integer < 0"
        integer = "integer"
        if unsigned and attribute in ("result", "arg", "value") and self.any_value(wraps):
            integer = f"integer::HUGEINT + CASE WHEN {wraps} THEN {1 << 64} ELSE 0 END"
        if kind == "int":
            return integer
        is_real = _among(self.fields_of(attribute, "float"))
        # DuckDB reads an array's NaN as NULL.
        return (
            f"{{i: CASE WHEN NOT {is_real} THEN ({integer})::HUGEINT END, "
            f"f: CASE WHEN {is_real} THEN coalesce(real, 'nan') END}}"
        )

    def strings(self) -> str:
        fields = self.fields_of("string_value")
        keys = self.small_table(("int", "string"), [(n, f.key) for n, f in fields.items()])
        return (
            f"SELECT event AS c0, k.c1 AS c1, text AS c2 FROM {self.tables.source('strings')} "
            f"JOIN ({keys}) AS k ON field = k.c0"
        )

    def unfinished(self) -> str:
        where = _among(self.fields_of("unfinished"))
        return f"SELECT event AS c0 FROM {self.tables.source('values')} WHERE {where}"

    def unavailable(self) -> str:
        own = {field.attribute: number for number, field in OWN_FIELDS.items()}
        expected: list[tuple[int, int, str]] = []
        for number, site in self.sites.items():
            fields = self.catalog.fields_at(number)
            if site.type == "execute_program":
                fields.append(own["result"])
            elif site.flags & IS_TIMED:
                fields.append(own["duration"])
            for field in fields:
                if (attribute := self.fields[field].attribute) in _MAY_BE_UNAVAILABLE:
                    expected.append((number, field, attribute))
        table = self.small_table(("int", "int", "string"), expected)
        values = self.tables.source("values")
        due = f"{self.tables.source('events')} AS e JOIN ({table}) AS x ON e.site = x.c0"
        # Counting is much cheaper than matching, and nearly always shows that nothing is missing.
        is_due = f"{_among({field for _, field, _ in expected})} AND (event, field) != (0, 0)"
        [(complete,)] = self.tables.rows(
            f"SELECT (SELECT count(*) FROM {due}) = (SELECT count(*) FROM {values} WHERE {is_due})"
        )
        if complete:
            return "SELECT 0 AS c0, '' AS c1 WHERE false"
        return (
            f"SELECT DISTINCT e.id AS c0, x.c2 AS c1 FROM {due} "
            f"ANTI JOIN {values} AS v ON v.event = e.id AND v.field = x.c1"
        )


def _among(fields: Iterable[int]) -> str:
    return f"field IN ({', '.join(map(str, [-1, *fields]))})"


def _storable(text: str) -> str:
    """A file's name may hold bytes that are not UTF-8."""
    return text if text.isascii() else text.encode(errors="replace").decode()
