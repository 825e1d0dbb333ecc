"""A trace's tables in DuckDB, whether they lie in arrays or in Parquet files."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from .parquet import EncodedColumn

Columns = dict[str, NDArray[Any]]

#: The stored tables and their SQL types; docs/trace-format.md explains them.
SCHEMA: dict[str, dict[str, str]] = {
    "events": dict.fromkeys(
        ("id", "end", "site", "parent", "context", "thread", "segment", "shift"), "INTEGER"
    ),
    "values": {"event": "INTEGER", "field": "INTEGER", "integer": "BIGINT", "real": "DOUBLE"},
    "strings": {"event": "INTEGER", "field": "INTEGER", "text": "VARCHAR"},
    "contexts": {"parent": "INTEGER", "site": "INTEGER"},
    "syncs": {"thread": "INTEGER", "time": "INTEGER", "kind": "INTEGER", "object": "UBIGINT"},
    "notes": {"field": "INTEGER", "subject": "UBIGINT", "bits": "UBIGINT"},
}

_MEMORY_LIMIT = "1200MB"


_connected: WeakSet[Tables] = WeakSet()


def interrupt_queries() -> None:
    """Stop every query that is running. Any thread may call this."""
    for tables in list(_connected):
        tables.interrupt()


def sql_text(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


class Tables:
    """`events` leaves out `thread`, `segment` and `shift` where they are zero throughout.

    Opening a database takes longer than checking a short trace, so tables may use their `host`'s.
    """

    def __init__(self, host: Tables | None = None) -> None:
        self._host = host
        self._resources = ExitStack()
        self._connection: DuckDBPyConnection | None = None
        self._folder: Path | None = None
        self._arrays: dict[str, Columns] = {}
        self._sources: dict[str, str] = {}
        self._encoded: dict[str, EncodedColumn] = {}
        self._registered = 0
        self.event_columns: Sequence[str] = ()

    def close(self) -> None:
        if self._connection:
            self._connection.close()
        self._resources.close()
        self._arrays.clear()

    @property
    def folder(self) -> Path:
        """A scratch folder that goes when the tables are closed."""
        if self._folder is None:
            scratch = tempfile.TemporaryDirectory(prefix="forman-logic-")
            folder = self._resources.enter_context(scratch)
            if not folder.isascii():  # DuckDB takes only names in UTF-8, which this may not be
                descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
                self._resources.callback(os.close, descriptor)
                folder = f"/proc/self/fd/{descriptor}"
            self._folder = Path(folder)
        return self._folder

    @property
    def connection(self) -> DuckDBPyConnection:
        _connected.add(self)
        if self._connection is None and self._host:
            self._connection = self._host.connection.cursor()
        if self._connection is None:
            import duckdb

            self._connection = duckdb.connect(
                config={
                    "temp_directory": os.path.join(self.folder, "spill"),
                    "memory_limit": _MEMORY_LIMIT,
                    "autoinstall_known_extensions": False,
                }
            )
        return self._connection

    def interrupt(self) -> None:
        import duckdb

        if connection := self._connection:
            with suppress(duckdb.ConnectionException):
                connection.interrupt()

    def add_arrays(self, table: str, columns: Columns) -> None:
        self._arrays[table] = columns
        self._sources.pop(table, None)
        if table == "events":
            self.event_columns = list(columns)

    def add_file(self, table: str, path: Path) -> None:
        self._use_file(table, path)
        if table == "events":
            described = self.rows(f"DESCRIBE FROM {self._sources[table]}")
            self.event_columns = [name for name, *_ in described]

    def _use_file(self, table: str, path: Path) -> None:
        self._arrays.pop(table, None)
        self._sources[table] = f"read_parquet({sql_text(str(path))})"

    def source(self, table: str) -> str:
        """What to write after FROM."""
        if table not in self._sources:
            self._sources[table] = self.typed(self._arrays[table], SCHEMA[table])
        return self._sources[table]

    def typed(self, columns: Columns, types: Mapping[str, str]) -> str:
        """A subquery over arrays, with these types even if they are empty."""
        self._registered += 1
        name = f"_arrays_{self._registered}"
        self.connection.register(name, columns)
        casts = ", ".join(f'"{column}"::{types[column]} AS "{column}"' for column in columns)
        return f"(SELECT {casts} FROM {name})"

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def columns(self, table: str) -> Columns:
        """A whole table, in its stored order."""
        if table not in self._arrays:
            fetched = self.connection.execute(f"FROM {self.source(table)}").fetchnumpy()
            self._arrays[table] = {name: np.ma.filled(each, 0) for name, each in fetched.items()}
        return self._arrays[table]

    def guest(self) -> Tables:
        return Tables(self)

    def sibling(self) -> Tables:
        return Tables(self._host)

    def events_with(self, field: int) -> list[int]:
        if values := self._arrays.get("values"):
            return list(values["event"][values["field"] == field].tolist())
        query = f"SELECT event FROM {self.source('values')} WHERE field = {field}"
        return [event for (event,) in self.rows(query)]

    def integers_of(self, fields: Sequence[int]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The events that have one of these fields, and its value at each."""
        values = self._arrays.get("values")
        if values is None:
            listed = ", ".join(map(str, [-1, *fields]))
            query = f"FROM {self.source('values')} WHERE field IN ({listed})"
            values = self.connection.execute(query).fetchnumpy()
        rows = np.isin(values["field"], fields)
        return np.asarray(values["event"][rows]), np.asarray(values["integer"][rows])

    def load(self) -> None:
        """Hold all in memory, and let go of the files and the database."""
        for table in SCHEMA:
            self.columns(table)
        arrays = dict(self._arrays)
        self.close()
        self._connection, self._folder, self._arrays, self._sources = None, None, arrays, {}

    def of_events(self, events: NDArray[Any], *names: str) -> list[NDArray[np.int64]]:
        """The named columns for each of these events, which must exist."""
        stored = [name for name in names if name in self.event_columns]
        found = self._look_up(events, stored) if stored and len(events) else {}
        return [found.get(name, np.zeros(len(events))).astype(np.int64) for name in names]

    def _look_up(self, events: NDArray[Any], names: list[str]) -> Columns:
        wanted = np.asarray(events, np.int32)
        columns = self._arrays.get("events")
        if columns is None:
            self.connection.register("_wanted", {"id": wanted})
            listed = ", ".join(f'"{name}"' for name in dict.fromkeys(["id", *names]))
            fetched = self.connection.execute(
                f"SELECT {listed} FROM {self.source('events')} SEMI JOIN _wanted USING (id) "
                f"WHERE id BETWEEN {wanted.min()} AND {wanted.max()} ORDER BY id"
            ).fetchnumpy()
            self.connection.unregister("_wanted")
            columns = {name: np.asarray(column) for name, column in fetched.items()}
        rows = np.searchsorted(columns["id"], wanted)
        return {name: columns[name][rows] for name in names}

    def encoded_events(self, names: Sequence[str]) -> dict[str, EncodedColumn]:
        """Columns to be filled in place of arrays. Only `move_to_files` makes the table whole."""
        from .parquet import EncodedColumn

        spool = self._resources.enter_context(open(self.folder / "pages", "w+b"))  # noqa: SIM115
        self._encoded = {name: EncodedColumn(SCHEMA["events"][name], spool) for name in names}
        return self._encoded

    def write(
        self, table: str, path: Path, floats: Sequence[int], tick: Callable[[], None] = lambda: None
    ) -> None:
        """`floats` are the fields whose values are real; the column is NULL for the rest."""
        from .parquet import Column, write_parquet

        arrays = self.columns(table)

        def is_real(rows: slice) -> NDArray[np.bool_]:
            return np.isin(arrays["field"][rows], floats)

        present = {"integer": lambda rows: ~is_real(rows), "real": is_real}
        columns: dict[str, Column | EncodedColumn] = {}
        for name, sql_type in SCHEMA[table].items():
            if name in arrays:
                columns[name] = Column(sql_type, arrays[name], present.get(name))
            elif name in self._encoded:
                columns[name] = self._encoded[name]
        try:
            with open(path, "wb") as file:
                write_parquet(file, columns, tick)
        except BaseException:
            path.unlink(missing_ok=True)  # or saving again would take it for the whole table
            raise

    def move_to_files(self, floats: Sequence[int], tick: Callable[[], None]) -> None:
        """Free the memory of a large trace. `tick` is called often while files are written."""
        for table in SCHEMA:
            path = self.folder / f"{table}.parquet"
            self.write(table, path, floats, tick)
            self._use_file(table, path)
        stored = {*self.event_columns, *self._encoded}
        self.event_columns = [name for name in SCHEMA["events"] if name in stored]
        self._encoded = {}
        for number in range(self._registered):
            self.connection.unregister(f"_arrays_{number + 1}")
