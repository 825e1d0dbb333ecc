"""The temporary tables of one evaluation, and the way of values into and out of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any

from ....text.errors import FormanError
from ...analysis.types import Type, signature
from ...facts import ColumnType, Table
from ...syntax.values import OVERFLOW, Row, normal
from ..plan import Stored
from .select import column_list
from .terms import ascending, number

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection
    from numpy.typing import NDArray

#: A table of facts is copied if it has fewer rows than this, and else read in place.
COPIED_ROWS = 20_000

_serial = count()


class Workspace:
    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._connection = connection
        self._tables: dict[str, None] = {}
        self._shared: dict[str, Stored] = {}
        self._kept: set[str] = set()
        #: The tables of facts that are read in place.
        self.large_facts: dict[Stored, Table] = {}

    def run(self, sql: str) -> list[tuple[Any, ...]]:
        with _clear_errors():
            return self._connection.execute(sql).fetchall()

    def integers(self, columns: Sequence[str], source: str) -> list[NDArray[Any]] | None:
        """None if a value needs more than 64 bits."""
        import duckdb

        with suppress(duckdb.ConversionException):
            return self.columns([f"({column})::BIGINT" for column in columns], source)
        return None

    def columns(self, columns: Sequence[str], source: str) -> list[NDArray[Any]]:
        with _clear_errors():
            query = f"SELECT {column_list(columns)} FROM {source}"
            return list(self._connection.execute(query).fetchnumpy().values())

    def store(self, query: str, types: Sequence[Type], key: int | None = None) -> Stored:
        name = f"logic_{next(_serial)}"
        self._tables[name] = None
        [(rows,)] = self.run(f"CREATE TEMP TABLE {name} AS {query}")
        return Stored(name, tuple(types), len(types) if key is None else key, rows)

    def shared(self, query: str, types: Sequence[Type], key: int | None = None) -> Stored:
        """As `store`, or the table that the same query made if it is still there.

        Nobody may change or `drop` it.
        """
        known = self._shared.get(query)
        if not (known and known.sql in self._tables and known.types == tuple(types)):
            known = self._shared[query] = self.store(query, types, key)
        return known

    def keep(self, table: Stored) -> Stored:
        """Let the table outlast the scratch that it was made in."""
        self._kept.add(table.sql)
        return table

    def drop(self, table: Stored) -> None:
        self._drop([table.sql])

    @contextmanager
    def scratch(self) -> Iterator[list[Stored]]:
        """Drop the tables stored meanwhile, except those added to the list."""
        before = set(self._tables)
        kept: list[Stored] = []
        try:
            yield kept
        finally:
            staying = before | self._kept | {table.sql for table in kept}
            self._drop(list(self._tables.keys() - staying))

    def close(self) -> None:
        self._drop(list(self._tables))

    def _drop(self, names: Sequence[str]) -> None:
        import duckdb

        for name in names:
            del self._tables[name]
        if names:
            # A closed connection has dropped them already.
            with suppress(duckdb.ConnectionException):
                self._connection.execute(";".join(f"DROP TABLE IF EXISTS {n}" for n in names))

    def open(self, table: Table, part: bool = False) -> Stored:
        """A table of facts. A `number` column without a float becomes the faster `int`."""
        source = f"({table.select()})"
        size = table.most_rows() if table.most_rows else -1
        if size < COPIED_ROWS:
            rows = self.store(f"SELECT * FROM {source} LIMIT {COPIED_ROWS}", ())
            if rows.rows < COPIED_ROWS:
                source, size = rows.sql, rows.rows
            else:
                self.drop(rows)
                [(size,)] = self.run(f"SELECT count(*) FROM {source}")
        types = list(signature(table.types))
        columns = []
        for index, kind in enumerate(table.types):
            column = f"c{index}"
            if kind == "float":
                column = number("NULL", column)
            elif kind == "number" and size and self._has_float(source, column):
                column = number(f"{column}.i", f"{column}.f")
            elif kind == "number":
                column, types[index] = f"{column}.i", "int"
            columns.append(column)
        if {"float", "number"} & set(table.types):
            source = f"(SELECT {column_list(columns)} FROM {source})"
        opened = Stored(source, tuple(types), table.key or len(types), size, part)
        if size >= COPIED_ROWS:
            self.large_facts[opened] = table
        return opened

    def with_shortest_key(self, table: Stored) -> Stored:
        """Clauses seldom prove that a relation has one row for each event, but its rows may."""
        key = 1 + table.part
        if table.key <= key or table in self.large_facts:
            return table
        columns = ", ".join(f"c{index}" for index in range(key))
        [(rows,)] = self.run(f"SELECT count(*) FROM (SELECT DISTINCT {columns} FROM {table.sql})")
        return replace(table, key=key) if rows == table.rows else table

    def _has_float(self, source: str, column: str) -> bool:
        return bool(self.run(f"SELECT 1 FROM {source} WHERE {column}.f IS NOT NULL LIMIT 1"))

    @contextmanager
    def arrays(self, arrays: Mapping[str, NDArray[Any]]) -> Iterator[str]:
        """The name of a table with these columns."""
        name = f"logic_{next(_serial)}"
        self._connection.register(name, dict(arrays))
        try:
            yield name
        finally:
            self._connection.unregister(name)

    def upload(self, columns: Sequence[Any], declared: Sequence[ColumnType]) -> Stored:
        """Store the distinct rows of columns that are arrays or lists."""
        import numpy

        if not len(columns[0]):
            return Stored("", signature(declared), len(declared), 0)
        arrays: dict[str, NDArray[Any]] = {}
        selected: list[str] = []
        types: list[Type] = []
        for index, (column, kind) in enumerate(zip(columns, declared, strict=True)):
            name = f"a{index}"
            if isinstance(column, numpy.ndarray) and column.dtype.kind in "iu":
                arrays[name], sql, floats = numpy.ascontiguousarray(column), name, False
            else:
                # As text, every integer and float arrives exactly.
                arrays[name] = numpy.array([str(value) for value in column], dtype=object)
                floats = kind != "string" and any(isinstance(value, float) for value in column)
                sql = f"{name}::VARCHAR" if kind == "string" else f"{name}::VARCHAR::HUGEINT"
            if floats:
                text, whole = f"{name}::VARCHAR", f"regexp_full_match({name}::VARCHAR, '-?[0-9]+')"
                sql = number(f"if({whole}, {text}, NULL)", f"if({whole}, NULL, {text})")
            selected.append(sql)
            types.append("string" if kind == "string" else "number" if floats else "int")
        with self.arrays(arrays) as source:
            return self.store(f"SELECT DISTINCT {column_list(selected)} FROM {source}", types)

    def rows(self, source: str, types: Sequence[Type], limit: int | None = None) -> list[Row]:
        """In ascending order."""
        ending = "" if limit is None else f" LIMIT {int(limit)}"
        found = self.run(f"SELECT * FROM {_sorted(source, types)}{ending}")
        if not types:
            return [() for _ in found]
        if "number" not in types:
            return found
        return [tuple(map(_value, row)) for row in found]

    def sorted_integers(self, table: Stored) -> list[NDArray[Any]] | None:
        """The columns, if all values are 64-bit integers."""
        if set(table.types) != {"int"}:
            return None
        names = [f"t.c{index}" for index in range(len(table.types))]
        return self.integers(names, _sorted(table.sql, table.types))


def _sorted(source: str, types: Sequence[Type]) -> str:
    keys = ", ".join(ascending(f"t.c{index}", kind) for index, kind in enumerate(types))
    return f"{source} t ORDER BY {keys or 't.c0'}"


def _value(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    return stored["i"] if stored["f"] is None else normal(stored["f"])


@contextmanager
def _clear_errors() -> Iterator[None]:
    import duckdb

    try:
        yield
    except duckdb.OutOfRangeException:
        raise FormanError(OVERFLOW) from None
    except (duckdb.OutOfMemoryException, duckdb.IOException) as error:
        cause = str(error).splitlines()[0]
        raise FormanError(f"the rules could not be evaluated: {cause}") from None
