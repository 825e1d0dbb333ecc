"""A trace as one file: a zip of a manifest and Parquet tables. See docs/trace-format.md."""

from __future__ import annotations

import json
import os
import secrets
import shutil
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.results import Location, Outcome
from ..text.errors import FormanError, Place
from .catalog import Catalog, UnitDescription

if TYPE_CHECKING:
    from .tables import Tables
    from .trace import Trace

FORMAT_NAME = "forman-logic trace"
FORMAT_VERSION = 1
_MANIFEST = "forman-logic.json"
_ZIP_START = b"PK\x03\x04"
_FIRST_NAME_AT = 30

StrPath = str | os.PathLike[str]


def is_trace(path: StrPath) -> bool:
    return os.fspath(path).endswith(".trace") or _starts_as_trace(path)


def save_trace(trace: Trace, path: StrPath) -> None:
    """The file appears whole or not at all."""
    import duckdb

    from .tables import SCHEMA

    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        with open(draft, "xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(_MANIFEST, json.dumps(_manifest(trace)), zipfile.ZIP_DEFLATED)
                for table in SCHEMA:
                    parquet = trace.tables.folder / f"{table}.parquet"
                    if not parquet.exists():
                        trace.tables.write(table, parquet, trace.float_fields)
                    archive.write(parquet, parquet.name)
            file.flush()
            os.fsync(file.fileno())
        if target.exists() and not target.is_file():
            raise FormanError("a trace can only be written to a regular file", Place(str(path)))
        draft.replace(target)
    except (OSError, duckdb.IOException) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise FormanError(f"cannot write the trace: {cause}", Place(str(path))) from None
    finally:
        draft.unlink(missing_ok=True)


def open_trace(path: StrPath) -> Trace:
    import duckdb

    from .tables import Tables

    place = Place(os.fspath(path))
    tables = Tables()
    try:
        try:
            with zipfile.ZipFile(path) as archive:
                return _read(archive, tables, place)
        except BaseException:
            tables.close()
            raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise FormanError(f"cannot read the trace: {error.strerror}", place) from None
    except (
        *(zipfile.BadZipFile, zlib.error, duckdb.Error, EOFError, OSError, RuntimeError),
        *(ValueError, TypeError, KeyError, IndexError, AttributeError),
    ) as error:
        if not _starts_as_trace(path):
            raise FormanError("this is not a forman-logic trace", place) from None
        cause = "truncated" if not zipfile.is_zipfile(path) else f"damaged ({error})"
        raise FormanError(f"the trace is {cause}; record it again", place) from None


def _starts_as_trace(path: StrPath) -> bool:
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            start = file.read(_FIRST_NAME_AT + len(_MANIFEST))
    except OSError:
        return False
    return start.startswith(_ZIP_START) and _MANIFEST.encode().startswith(start[_FIRST_NAME_AT:])


def _manifest(trace: Trace) -> dict[str, Any]:
    return {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        "program": asdict(trace.outcome),
        "events": trace.events,
        "complete": trace.complete,
        "warnings": trace.warnings,
        "units": {first: unit.to_json() for first, unit in trace.catalog.units.items()},
        "reached": trace.catalog.reached,
    }


def _read(archive: zipfile.ZipFile, tables: Tables, place: Place) -> Trace:
    from .tables import SCHEMA
    from .trace import Trace

    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] != FORMAT_NAME:
        raise FormanError("this is not a forman-logic trace", place)
    if manifest["version"] > FORMAT_VERSION:
        raise FormanError(
            f"the trace has format version {manifest['version']}, newer than this release's "
            f"{FORMAT_VERSION}; upgrade forman-logic",
            place,
        )
    units = manifest["units"].items()
    catalog = Catalog({int(first): UnitDescription.from_json(unit) for first, unit in units})
    for number, (call, name) in manifest["reached"].items():
        catalog.add_reached(int(number), call, name)
    for table in SCHEMA:
        parquet = tables.folder / f"{table}.parquet"
        with archive.open(parquet.name) as source, open(parquet, "wb") as copy:
            shutil.copyfileobj(source, copy, 1 << 20)
        tables.add_file(table, parquet)
    if (
        not {"id", "end", "site", "parent", "context"}
        <= set(tables.event_columns)
        <= set(SCHEMA["events"])
    ):
        raise ValueError("its event table has other columns")
    if tables.rows(f"SELECT count(*) FROM {tables.source('events')}") != [(manifest["events"],)]:
        raise ValueError("events are missing")
    return Trace(
        catalog,
        tables,
        _outcome(manifest["program"]),
        manifest["events"],
        manifest["complete"],
        tuple(manifest["warnings"]),
    )


def _outcome(stored: dict[str, Any]) -> Outcome:
    def stack(frames: list[dict[str, Any]]) -> tuple[Location, ...]:
        return tuple(Location(**frame) for frame in frames)

    others = tuple(map(stack, stored["other_stacks"]))
    return Outcome(**{**stored, "stack": stack(stored["stack"]), "other_stacks": others})
