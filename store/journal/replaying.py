"""Driving the C code in replay/, which reads a journal at the speed at which it was written."""

from __future__ import annotations

import ctypes
import mmap
import shutil
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...text.cache import per_object
from ...text.errors import FormanError
from ..catalog import IS_FIELD, IS_HANDED_ON, IS_SITE, Catalog, UnitDescription
from ..fields import OWN_FIELDS
from ..memory_files import in_memory_file
from ..native import C_FLAGS, FORMAT_FOLDER, built, host_compiler, run_tool
from ..tables import Columns
from .file import CHUNK_SIZE, DAMAGED, Contents

if TYPE_CHECKING:
    from ..parquet import EncodedColumn

#: Journals larger than this are replayed into files, a part at a time.
LARGE_JOURNAL = 400 << 20

_INPUTS = ("journal", "chunks", "buffer_starts", "stacks", "flags", "levels")
_OUTPUTS: dict[str, tuple[str, dict[str, type]]] = {
    "events": (
        "",
        dict.fromkeys(
            ("id", "end", "site", "parent", "context", "thread", "segment", "shift"), np.int32
        ),
    ),
    "values": ("value_", {"event": np.int32, "field": np.int32, "bits": np.uint64}),
    "contexts": ("context_", {"parent": np.int32, "site": np.int32}),
    "syncs": (
        "sync_",
        {"thread": np.int32, "time": np.int32, "kind": np.int32, "object": np.uint64},
    ),
    "notes": ("note_", {"field": np.int32, "subject": np.uint64, "bits": np.uint64}),
}
_SETTINGS = ("buffer_count", "number_count", "root_site", "end_clock", "cut", "stop_sequence")
_COUNTS = ("gaps_allowed", *_OUTPUTS, "operand_count", "time", "forked_at", "words_read", "state")
_DONE, _PAUSED, _DAMAGED, _NO_MEMORY = range(4)
_WORDS_AT_A_TIME = 1 << 19
_BYTES_PER_WORD = 24
_FEW_ROWS = 1 << 14
#: From here on, a fault for each small page costs more than filling the columns does.
_MANY_ROWS = 1 << 21
_HUGE_PAGE = 2 << 20
_SIGNAL_SETTERS = {"signal", "sigaction", "sigset", "bsd_signal", "sysv_signal"}


class _Job(ctypes.Structure):
    _fields_ = [
        (name, ctypes.c_uint64)
        for name in (
            *_INPUTS,
            *(prefix + name for prefix, columns in _OUTPUTS.values() for name in columns),
            "operands",
            *_SETTINGS,
            *_COUNTS,
        )
    ]


class Scratch:
    """Zeroed arrays that take room only where written, in memory or in unnamed files."""

    def __init__(self, on_disk: bool) -> None:
        self.on_disk = on_disk
        self._maps: list[mmap.mmap] = []

    def array(self, count: int, kind: type) -> NDArray[Any]:
        size = count * np.dtype(kind).itemsize
        if count <= _FEW_ROWS:
            return np.zeros(count, kind)
        if self.on_disk:
            with tempfile.TemporaryFile(prefix="forman-logic-") as file:
                file.truncate(size)
                memory = mmap.mmap(file.fileno(), size)
            self._maps.append(memory)
        else:
            no_reserve = 0x4000
            memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | no_reserve)
            if count >= _MANY_ROWS:
                with suppress(OSError):  # a kernel without huge pages
                    # Not at the start, since most columns stay short.
                    memory.madvise(mmap.MADV_HUGEPAGE, _HUGE_PAGE, size - _HUGE_PAGE)
        return np.frombuffer(memory, kind)

    def kept(self, array: NDArray[Any], count: int) -> NDArray[Any]:
        """Its first rows. Thousands of short traces may be kept, so theirs hold no spare room."""
        return array[:count].copy() if count <= _FEW_ROWS else array[:count]

    def release(self) -> None:
        """Let go of the pages that the files can give back."""
        for memory in self._maps:
            memory.madvise(mmap.MADV_DONTNEED)


class _Window:
    """The latest rows of a column of `events` that the replay only appends to.

    Earlier rows are encoded and their memory is used again, since fresh pages are dear.
    """

    def __init__(self, name: str, column: EncodedColumn, rows: int) -> None:
        self.array = Scratch(on_disk=False).array(rows, np.int32)
        self._name, self._column, self._first = name, column, 0

    def advance(self, job: _Job, is_last: bool = False) -> None:
        filled = self.array[: job.events - self._first]
        taken = self._column.take(filled, is_last)
        filled[: len(filled) - taken] = filled[taken:]
        self._first += taken
        setattr(job, self._name, self.array.ctypes.data - self._first * self.array.itemsize)


def is_long(contents: Contents) -> bool:
    return _word_count(contents) >= _MANY_ROWS


def scratch_for(contents: Contents) -> Scratch:
    words = _word_count(contents)
    is_large = words * 8 > LARGE_JOURNAL
    return Scratch(
        is_large and shutil.disk_usage(tempfile.gettempdir()).free > words * _BYTES_PER_WORD
    )


def replay(
    contents: Contents,
    catalog: Catalog,
    root_site: int,
    end_clock: int,
    scratch: Scratch,
    progress: Callable[[float], None],
    encoded: Mapping[str, EncodedColumn],
) -> tuple[dict[str, Columns], int]:
    """The tables of a journal, with two spare rows after the `values`, and the time of its fork.

    Damage ends the replay and is noted in `contents.problem`. The columns of `events` that are in
    `encoded` go there, and are not returned.
    """
    inputs = _inputs(contents, catalog)
    words = _word_count(contents)
    # An event gives at most one value of its own, and one still on a stack has no word.
    rows = (
        words + 2 * sum(len(contents.open_nodes(buffer)[0]) + 1 for buffer in contents.stacks) + 16
    )
    tables = {
        table: {name: scratch.array(rows, kind) for name, kind in columns.items()}
        for table, (_, columns) in _OUTPUTS.items()
    }
    windows = {name: _Window(name, column, rows) for name, column in encoded.items()}
    tables["events"] |= {name: window.array for name, window in windows.items()}
    operands = scratch.array(4 * rows, np.int32)
    job = _Job(
        **{name: array.ctypes.data for name, array in inputs.items()},
        **{
            _OUTPUTS[table][0] + name: array.ctypes.data
            for table, columns in tables.items()
            for name, array in columns.items()
        },
        operands=operands.ctypes.data,
        buffer_count=len(inputs["stacks"]),
        number_count=len(inputs["flags"]),
        root_site=root_site,
        end_clock=end_clock,
        cut=bool(contents.problem),
        stop_sequence=contents.stop_sequence,
        gaps_allowed=_gaps_allowed(contents, catalog),
    )
    library, reference = _library(), ctypes.byref(job)
    try:
        status = library.replay_start(reference) or _PAUSED
        while status == _PAUSED:
            status = library.replay_some(reference, ctypes.c_uint64(_WORDS_AT_A_TIME))
            contents.data.madvise(mmap.MADV_DONTNEED)
            scratch.release()
            for window in windows.values():
                window.advance(job)
            progress(job.words_read / max(words, 1))
        if status == _NO_MEMORY:
            raise FormanError("not enough memory to read the trace; lower --max-trace")
        if status == _DAMAGED:
            contents.problem, job.cut = DAMAGED, 1
        library.replay_finish(reference)
    finally:
        library.replay_free(reference)
    for name, window in windows.items():
        window.advance(job, is_last=True)
        del tables["events"][name]
    job.values += 2
    if not job.operand_count:
        del tables["events"]["shift"]
    if not job.syncs:
        del tables["events"]["thread"], tables["events"]["segment"]
    filled = {
        table: {name: scratch.kept(array, getattr(job, table)) for name, array in columns.items()}
        for table, columns in tables.items()
    }
    return filled, job.forked_at


def _word_count(contents: Contents) -> int:
    return sum(map(len, contents.chunks.values())) * CHUNK_SIZE // 8


def _inputs(contents: Contents, catalog: Catalog) -> Columns:
    buffers = sorted(contents.chunks)
    flags, levels = _numbers_of(catalog)
    own = np.frombuffer(contents.data, np.uint8)

    @cache
    def distance_to(data: mmap.mmap) -> int:
        return int(np.frombuffer(data, np.uint8).ctypes.data - own.ctypes.data)

    chunks = (distance_to(data) + at for buffer in buffers for data, at in contents.chunks[buffer])
    return {
        "journal": own,
        "chunks": np.array(list(chunks), np.int64),
        "buffer_starts": np.cumsum([0, *(len(contents.chunks[buffer]) for buffer in buffers)]),
        "stacks": np.array([contents.stacks.get(buffer, 0) for buffer in buffers], np.uint64),
        "flags": flags,
        "levels": levels,
    }


@per_object
def _numbers_of(catalog: Catalog) -> tuple[NDArray[Any], NDArray[Any]]:
    """The flags and the level of each number."""
    flags = np.zeros(catalog.unit_numbers, np.uint8)
    levels = np.zeros(catalog.unit_numbers, np.int32)
    flags[list(OWN_FIELDS)] = IS_FIELD
    for first, unit in catalog.units.items():
        fields = first + len(unit.sites)
        flags[first:fields], levels[first:fields] = _sites_of(unit)
        flags[fields : fields + len(unit.fields)] = IS_FIELD
    return flags, levels


@per_object
def _sites_of(unit: UnitDescription) -> tuple[NDArray[Any], NDArray[Any]]:
    flags = np.array([IS_SITE | site.flags & ~IS_HANDED_ON for site in unit.sites], np.uint8)
    return flags, np.array([site.level for site in unit.sites], np.int32)


@per_object
def _sets_signals(unit: UnitDescription) -> bool:
    return any(site.source_text in _SIGNAL_SETTERS for site in unit.sites)


def _gaps_allowed(contents: Contents, catalog: Catalog) -> int:
    """Only a signal handler that never returns leaves a record unwritten; else it is damage."""
    if not any(map(_sets_signals, catalog.units.values())):
        return 0
    return 3 * (min(contents.jumps, 1 << 40) + 1)


@cache
def _library() -> ctypes.CDLL:
    def make(folder: Path) -> Path:
        sources = sorted(FORMAT_FOLDER.glob("*.c"))
        flags = [*C_FLAGS, "-shared", "-fPIC", "-fno-semantic-interposition", "-o", "replay.so"]
        run_tool([host_compiler(), *flags, *sources], folder)
        return folder / "replay.so"

    with in_memory_file(built("replay", FORMAT_FOLDER, make)) as descriptor:
        return ctypes.CDLL(f"/proc/self/fd/{descriptor}")
