"""From the journal that a run left to a trace."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...model.evidence import Attestation, Need, Shortfall
from ...model.lineage import Lineage
from ...model.results import Location, Outcome
from ...text.cache import per_object
from ...text.errors import FormanError
from ...text.progress import progress_line
from ..attesting import attestation_of
from ..catalog import DEEPEST_STACK, FORMAT_VERSION, Catalog, Coverage, SiteEntry, UnitDescription
from ..fields import DURATION, EXIT_CODE
from ..programs import Programs
from ..tables import Columns, Tables
from ..trace import Trace
from .file import Contents, Journal
from .replaying import is_long, replay, scratch_for

_QUICKLY_READ = 64 << 20
_EXECUTING = ("execl", "execlp", "execle", "execv", "execvp", "execvpe", "execve", "fexecve")
_WAITING = ("wait", "join", "lock", "sleep", "pause", "poll", "select", "read")


@dataclass(frozen=True)
class Run:
    """What was seen from outside the process. Clocks are CLOCK_MONOTONIC, in nanoseconds.

    Given the modules that the process loaded, `find_plain_code` says what was out of sight.
    """

    outcome: Outcome
    start_clock: int
    end_clock: int
    warnings: tuple[str, ...]
    lineage: Lineage
    still_running: bool
    find_plain_code: Callable[[Mapping[str, bool]], Iterable[Shortfall]]


def seal(
    journal: Journal, run: Run, programs: Programs, tables: Tables, for_storing: bool = False
) -> Trace:
    """The trace takes over `tables`, which are empty.

    A long trace that is made `for_storing` goes straight to files, as a very long one always does.
    """
    try:
        return _seal(journal, run, programs, tables, for_storing)
    except BaseException as error:
        with suppress(OSError):  # closing a file on a full disk fails as well
            tables.close()
        if isinstance(error, OSError):
            message = f"cannot keep the trace in the temporary folder: {error.strerror}"
            raise FormanError(message) from None
        raise


def _seal(
    journal: Journal, run: Run, programs: Programs, tables: Tables, for_storing: bool
) -> Trace:
    contents = journal.read(programs, run.still_running)
    catalog = programs.catalog(contents.units, lambda: _catalog_of(contents.units))
    root = next(first for first, unit in catalog.units.items() if unit.has_root)
    scratch = scratch_for(contents)
    goes_to_files = scratch.on_disk or (for_storing and is_long(contents))
    encoded = tables.encoded_events(_final_columns(catalog)) if goes_to_files else {}
    with progress_line("reading the trace", len(contents.data) > _QUICKLY_READ) as show:
        columns, forked_at = replay(contents, catalog, root, run.end_clock, scratch, show, encoded)
    values = _with_root_values(columns["values"], run)
    _name_indirect_calls(columns["events"], values, catalog, contents.function_names)
    for table, arrays in {**columns, **_split_values(values, catalog)}.items():
        tables.add_arrays(table, arrays)
    calls = (_innermost_call(contents, catalog, buffer) for buffer in contents.stacks)
    replaced = next((call for call in calls if call in _EXECUTING), run.lineage.replaced)
    attestation = attestation_of(contents.services, contents.gaps, catalog)
    trace = Trace(
        catalog,
        tables,
        _located(run.outcome, contents, catalog),
        len(columns["events"]["end"]),
        not contents.problem,
        (*_warnings(contents, catalog, attestation), *run.warnings),
        replace(
            run.lineage, forked_at=forked_at, replaced=replaced, unseen_children=contents.forks
        ),
        attestation.with_shortfalls(*run.find_plain_code(contents.modules)),
    )
    if goes_to_files:
        with progress_line("storing the trace", scratch.on_disk):
            tables.move_to_files(trace.float_fields, scratch.release)
    return trace


def _final_columns(catalog: Catalog) -> tuple[str, ...]:
    """Those of `events` that nothing looks at again once a row is added."""
    names_indirect_calls = _special_fields(catalog)[0]
    return ("parent", "context") if names_indirect_calls else ("id", "site", "parent", "context")


def _catalog_of(units: dict[int, UnitDescription]) -> Catalog:
    """A program whose `main` was built elsewhere gets a site for `execute_program` here."""
    if any(unit.has_root for unit in units.values()):
        return Catalog(units)
    root = UnitDescription(
        sites=[SiteEntry("execute_program", "main", "", 0, 0, "", coverage=0)],
        coverages=[Coverage((), ("*",), ())],
        version=FORMAT_VERSION,
    )
    return Catalog({**units, Catalog(units).next_number: root})


def _with_root_values(values: Columns, run: Run) -> Columns:
    """Fills the room that the replay left at the end for the run's duration and exit code."""
    extra = [(DURATION, run.end_clock - run.start_clock)]
    if run.outcome.exit_code is not None:
        extra.append((EXIT_CODE, run.outcome.exit_code))
    count = len(values["event"]) - 2
    for row, (field, bits) in enumerate(extra, count):
        values["field"][row], values["bits"][row] = field, bits
    return {name: column[: count + len(extra)] for name, column in values.items()}


def _rows_of(values: Columns, fields: list[int]) -> np.ndarray:
    return np.flatnonzero(np.isin(values["field"], fields)) if fields else np.zeros(0, np.intp)


@per_object
def _special_fields(catalog: Catalog) -> tuple[list[int], list[int]]:
    """Those that hold the target of a call, and those that hold text."""
    fields = catalog.fields.items()
    targets = [number for number, field in fields if field.attribute == "_target"]
    return targets, [number for number, field in fields if field.encoding == "text"]


def _name_indirect_calls(
    events: Columns, values: Columns, catalog: Catalog, names: dict[int, str]
) -> None:
    targets = _rows_of(values, _special_fields(catalog)[0])
    if not len(targets):
        return
    rows = np.searchsorted(events["id"], values["event"][targets])
    addresses, address_of_row = np.unique(values["bits"][targets], return_inverse=True)
    pairs, pair_of_row = np.unique(
        events["site"][rows].astype(np.int64) << 32 | address_of_row, return_inverse=True
    )
    renamed = []
    for pair in pairs.tolist():
        call, address = pair >> 32, int(addresses[pair & 0xFFFFFFFF])
        known = address and address in names
        renamed.append(catalog.reached_site(call, names[address]) if known else call)
    events["site"][rows] = np.array(renamed, np.int32)[pair_of_row]


def _split_values(values: Columns, catalog: Catalog) -> dict[str, Columns]:
    """Strings arrive as values of eight bytes each."""
    rows = _rows_of(values, _special_fields(catalog)[1])
    pieces: dict[tuple[int, int], bytearray] = defaultdict(bytearray)
    for event, field, bits in zip(
        *(values[name][rows].tolist() for name in ("event", "field", "bits")), strict=True
    ):
        pieces[event, field] += bits.to_bytes(8, "little")
    whole = {key: _decoded(text.rstrip(b"\0")) for key, text in pieces.items() if not text[-1]}
    if len(rows):
        values = {name: np.delete(column, rows) for name, column in values.items()}
    return {
        "strings": {
            "event": np.array([event for event, _ in whole], np.int32),
            "field": np.array([field for _, field in whole], np.int32),
            "text": np.array(list(whole.values()), object),
        },
        "values": {
            "event": values["event"],
            "field": values["field"],
            "integer": values["bits"].view(np.int64),
            "real": values["bits"].view(np.float64),
        },
    }


def _decoded(text: bytearray) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def _located(outcome: Outcome, contents: Contents, catalog: Catalog) -> Outcome:
    if outcome.exit_code is not None:
        return outcome
    # Which thread got the signal is not known; one that sits in a waiting call is the last guess.
    buffers = sorted(
        contents.stacks, key=lambda buffer: (_is_waiting(contents, catalog, buffer), buffer)
    )
    stacks = [stack for buffer in buffers if (stack := _stack_of(contents, catalog, buffer))]
    return replace(outcome, stack=stacks[0] if stacks else (), other_stacks=tuple(stacks[1:]))


def _innermost_call(contents: Contents, catalog: Catalog, buffer: int) -> str:
    _, position, is_open = contents.open_nodes(buffer)
    site = catalog.sites.get(position)
    return site.source_text if site and site.type == "func_call" and is_open else ""


def _is_waiting(contents: Contents, catalog: Catalog, buffer: int) -> bool:
    call = _innermost_call(contents, catalog, buffer).removeprefix("pthread")
    return any(word in call for word in _WAITING)


def _stack_of(contents: Contents, catalog: Catalog, buffer: int) -> tuple[Location, ...]:
    nodes, position, _ = contents.open_nodes(buffer)
    if not catalog.sites.keys() >= {*nodes, position}:
        return ()
    calls: list[int] = []
    index = len(nodes) - catalog.sites[position].level - 1
    while index >= 0 and len(calls) < DEEPEST_STACK:
        calls.append(nodes[index])
        index -= catalog.sites[nodes[index]].level + 1
    return (catalog.location(position), *catalog.callers(calls))


def _warnings(contents: Contents, catalog: Catalog, attestation: Attestation) -> list[str]:
    warnings = [contents.problem] if contents.problem else []
    for unit in catalog.units.values():
        for name, file, line, cause in unit.skipped:
            warnings.append(
                f"{unit.path_of(file)}:{line}: function {name} is not instrumented: {cause}"
            )
    if Need.HEAP not in attestation.delivered:
        warnings += (each.cause for each in attestation.shortfalls if each.need is Need.HEAP)
    return list(dict.fromkeys(warnings))
