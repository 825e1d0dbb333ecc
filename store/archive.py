"""A trace as one file: a zip of a manifest and Parquet tables. See docs/trace-format.md."""

from __future__ import annotations

import hashlib
import json
import marshal
import os
import secrets
import shutil
import zipfile
import zlib
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..model.evidence import Attestation, Need, Shortfall
from ..model.lineage import Lineage
from ..model.results import Location, Outcome
from ..text.cache import per_object
from ..text.errors import FormanError, Place
from .catalog import FORMAT_VERSION, Catalog, UnitDescription
from .migrations import upgraded
from .programs import Programs

if TYPE_CHECKING:
    from .tables import Tables
    from .trace import Trace

FORMAT_NAME = "forman-logic trace"
UNITS_FOLDER = "units"
_MANIFEST = "forman-logic.json"
_MOST_SITES_INSIDE = 2000
_ZIP_START = b"PK\x03\x04"
_FIRST_NAME_AT = 30

StrPath = str | os.PathLike[str]


def is_trace(path: StrPath) -> bool:
    return os.fspath(path).endswith(".trace") or _starts_as_trace(path)


def save_trace(trace: Trace, path: StrPath, in_folder: bool = False) -> None:
    """The file appears whole or not at all.

    One that is `in_folder` with others has its lineage, and shares large units with them.
    """
    from .tables import SCHEMA

    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        with open(draft, "xb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                manifest = json.dumps(_manifest(trace, target.parent if in_folder else None))
                archive.writestr(
                    _MANIFEST, manifest, zipfile.ZIP_DEFLATED, 1 if in_folder else None
                )
                for table in SCHEMA:
                    parquet = trace.tables.folder / f"{table}.parquet"
                    if not parquet.exists():
                        trace.tables.write(table, parquet, trace.float_fields)
                    archive.write(parquet, parquet.name)
            file.flush()
            if not in_folder:
                os.fsync(file.fileno())
        if target.exists() and not target.is_file():
            raise FormanError("a trace can only be written to a regular file", Place(str(path)))
        draft.replace(target)
    except OSError as error:
        raise FormanError(f"cannot write the trace: {error.strerror}", Place(str(path))) from None
    finally:
        draft.unlink(missing_ok=True)


def open_trace(
    path: StrPath, programs: Programs | None = None, host: Tables | None = None
) -> Trace:
    """Traces that are opened with the same `programs` and `host` share what they can."""
    import duckdb

    from .tables import Tables

    place = Place(os.fspath(path))
    tables = Tables(host)
    try:
        try:
            with zipfile.ZipFile(path) as archive:
                return _read(archive, tables, place, programs or Programs())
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


def _manifest(trace: Trace, folder: Path | None) -> dict[str, Any]:
    lineage = trace.lineage
    if not folder:
        lineage = Lineage(unseen_children=lineage.unseen_children, subfolder=lineage.subfolder)
    shared = folder if len(trace.catalog.sites) > _MOST_SITES_INSIDE else None
    units = trace.catalog.units.items()
    return {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        "lineage": asdict(lineage),
        "program": asdict(trace.outcome),
        "events": trace.events,
        "complete": trace.complete,
        "warnings": trace.warnings,
        "delivered": sorted(trace.attestation.delivered),
        "shortfalls": list(map(asdict, trace.attestation.shortfalls)),
        "rules": None if trace.rules == trace.catalog.rules else trace.rules,
        "units": {
            first: _stored_in(shared, unit) if shared else unit.to_json() for first, unit in units
        },
        "reached": trace.catalog.reached,
    }


def _stored_in(folder: Path, unit: UnitDescription) -> str:
    name, packed = _packed(unit)
    path = folder / UNITS_FOLDER / name
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        draft = path.with_name(f".{name}.{secrets.token_hex(4)}")
        draft.write_bytes(packed)
        draft.replace(path)
    return name


@per_object
def _packed(unit: UnitDescription) -> tuple[str, bytes]:
    packed = unit.pack()
    return hashlib.sha256(packed).hexdigest()[:32], packed


def shared_units(path: StrPath) -> list[str]:
    """The files of the `units` folder that a trace refers to."""
    with (
        suppress(OSError, ValueError, KeyError, AttributeError, zipfile.BadZipFile, zlib.error),
        zipfile.ZipFile(path) as archive,
    ):
        units = json.loads(archive.read(_MANIFEST))["units"].values()
        return [os.path.basename(unit) for unit in units if isinstance(unit, str)]
    return []


def _unit(stored: str | dict[str, Any], place: Place, programs: Programs) -> UnitDescription:
    if not isinstance(stored, str):
        key = hashlib.sha256(marshal.dumps(stored, 2)).digest()
        return programs.unit(key, lambda: UnitDescription.from_json(stored))
    path = Path(place.file).parent / UNITS_FOLDER / os.path.basename(stored)
    try:
        return programs.unit(stored, lambda: UnitDescription.unpack(path.read_bytes()))
    except OSError as error:
        message = f"this trace needs the folder `{UNITS_FOLDER}` that was kept beside it"
        raise FormanError(f"{message}: {path}: {error.strerror}", place) from None


def _catalog(manifest: dict[str, Any], place: Place, programs: Programs) -> Catalog:
    units = {int(first): _unit(unit, place, programs) for first, unit in manifest["units"].items()}
    reached = tuple(
        (int(number), call, name) for number, (call, name) in manifest["reached"].items()
    )

    def make() -> Catalog:
        catalog = Catalog(units)
        for each in reached:
            catalog.add_reached(*each)
        return catalog

    return programs.catalog(units, make, reached)


def _read(archive: zipfile.ZipFile, tables: Tables, place: Place, programs: Programs) -> Trace:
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
    manifest = upgraded(manifest)
    catalog = _catalog(manifest, place, programs)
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
    lineage = manifest["lineage"]
    trace = Trace(
        catalog,
        tables,
        outcome_from(manifest["program"]),
        manifest["events"],
        manifest["complete"],
        tuple(manifest["warnings"]),
        Lineage(**{**lineage, "command": tuple(lineage["command"])}),
        Attestation(
            frozenset(map(Need, manifest["delivered"])),
            tuple(map(shortfall_from, manifest["shortfalls"])),
        ),
    )
    trace.rules = str(manifest["rules"] or trace.rules)
    return trace


def shortfall_from(stored: dict[str, Any]) -> Shortfall:
    location = stored["location"] and Location(**stored["location"])
    return Shortfall(Need(stored["need"]), str(stored["cause"]), location)


def outcome_from(stored: dict[str, Any]) -> Outcome:
    def stack(frames: list[dict[str, Any]]) -> tuple[Location, ...]:
        return tuple(Location(**frame) for frame in frames)

    others = tuple(map(stack, stored["other_stacks"]))
    return Outcome(**{**stored, "stack": stack(stored["stack"]), "other_stacks": others})
