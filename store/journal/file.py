"""The file that a running program records into; replay/journal.h has its layout."""

from __future__ import annotations

import base64
import mmap
import os
import resource
import shutil
import struct
import tempfile
import weakref
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from ...text.errors import FormanError
from ..attesting import GAP_WORDS
from ..catalog import UnitDescription
from ..programs import Programs
from .words import BEGIN, DEPTH_SHIFT, HIDDEN, KIND_SHIFT, NUMBER_MASK, TENTATIVE

#: Event numbers have 31 bits.
LARGEST_TRACE = 8 << 30

CHUNK_SIZE = 65536
_CHUNK_LIMIT = CHUNK_SIZE - 512
_MAGIC = 0x326C6E72756F6A46
_HEADER = struct.Struct("<15Q")
_GAPS = struct.Struct(f"<{GAP_WORDS}Q")
_BLOCK = struct.Struct("<6Q")
_CHUNK, _STACK, _OLD_STACK, _UNIT, _LIBRARIES = 1, 2, 3, 4, 5
_ENDING_KNOWN = 1 << 16
_ROOM_FOR_STACKS_AND_UNITS = 1 << 30

DAMAGED = "the trace is damaged: the program wrote over it"
_DISK_FULL = "recording stopped early: the disk that holds the temporary folder is full"
_STOP_REASONS = {
    2: _DISK_FULL,
    3: "recording stopped early: more than 16 million events were open at once",
    4: "recording stopped early: the program has more than 16 million sites",
    5: DAMAGED,
}


class _Header(NamedTuple):
    magic: int
    size: int
    limit: int
    owner: int
    used: int
    stop_reason: int
    stop_sequence: int
    forks: int
    jumps: int
    unused: int
    number: int
    inherited: int
    sequence: int
    ending: int
    services: int


class _Block(NamedTuple):
    seal: int
    kind: int
    size: int
    owner: int
    first: int
    second: int


@dataclass(frozen=True)
class Room:
    """`size` is that of each journal's sparse file, and `limit` that of its records."""

    max_trace: int
    limit: int
    size: int

    @classmethod
    def up_to(cls, max_trace: int) -> Room:
        if max_trace > LARGEST_TRACE:
            raise FormanError(f"--max-trace can be at most {LARGEST_TRACE >> 30}G")
        try:
            # The program must still be able to write its own files.
            limit = min(max_trace, shutil.disk_usage(tempfile.gettempdir()).free // 2)
        except OSError as error:
            raise FormanError(f"cannot make a file to record into: {error.strerror}") from None
        return cls(max_trace, limit, _allowed_size(limit * 65 // 64 + _ROOM_FOR_STACKS_AND_UNITS))


@dataclass
class Contents:
    """Where a journal's blocks are. `problem` says why it is not the whole run.

    A chunk comes with the mapping that it lies in, which may be that of an ancestor's journal.
    """

    data: mmap.mmap
    started: bool = False
    problem: str = ""
    stop_sequence: int = 1 << 63
    forks: int = 0
    jumps: int = 0
    #: As attesting.py reads them.
    services: int = 0
    gaps: tuple[int, ...] = ()
    #: For each loaded library, and under "" for the executable, whether it has a recorder.
    modules: dict[str, bool] = field(default_factory=dict)
    chunks: dict[int, list[tuple[mmap.mmap, int]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    stacks: dict[int, int] = field(default_factory=dict)
    units: dict[int, UnitDescription] = field(default_factory=dict)
    function_names: dict[int, str] = field(default_factory=dict)
    _read_stacks: dict[int, tuple[list[int], int, bool]] = field(default_factory=dict)

    def open_nodes(self, buffer: int) -> tuple[list[int], int, bool]:
        """The sites around a buffer's position, outermost first; its site; whether that is open."""
        if buffer not in self._read_stacks:
            self._read_stacks[buffer] = self._read_stack(buffer)
        return self._read_stacks[buffer]

    def _read_stack(self, buffer: int) -> tuple[list[int], int, bool]:
        offset = self.stacks[buffer]
        slots = (_BLOCK.unpack_from(self.data, offset)[2] - _BLOCK.size) // 16
        position = struct.unpack_from("<2Q", self.data, offset + _BLOCK.size)[1]
        top = min(position >> DEPTH_SHIFT & NUMBER_MASK, slots)
        words = struct.unpack_from(f"<{2 * top}Q", self.data, offset + _BLOCK.size)
        nodes = [word & NUMBER_MASK for word in words[2::2]]
        is_open = position >> KIND_SHIFT in (TENTATIVE, BEGIN, HIDDEN)
        return nodes[:-1] if is_open else nodes, position & NUMBER_MASK, is_open


class Journal:
    """A sparse file without a name. It stays open for as long as a child's journal refers to it."""

    def __init__(self, descriptor: int, room: Room, parent: Journal | None = None) -> None:
        self._descriptor, self._room, self._parent = descriptor, room, parent
        self._data: mmap.mmap | None = None
        self._units: dict[int, tuple[UnitDescription, dict[int, str]]] = {}
        weakref.finalize(self, os.close, descriptor)

    @property
    def own_status(self) -> int | None:
        """The wait status, if the process left it here."""
        ending = self._header().ending
        return ending - _ENDING_KNOWN if _ENDING_KNOWN <= ending < 2 * _ENDING_KNOWN else None

    def read(self, programs: Programs, still_running: bool = False) -> Contents:
        header, room = self._header(), self._room
        sound = header[:3] == (_MAGIC, room.size, room.limit) and header.used <= room.size
        sound = sound and header.stop_reason <= max(_STOP_REASONS)
        used = header.used if sound else room.size
        contents = Contents(self._mapped(used), bool(header.owner) or not sound)
        if not sound:
            contents.problem = DAMAGED
        elif header.stop_reason:
            contents.problem = self._stop_message(header.stop_reason)
            contents.stop_sequence = header.stop_sequence
        elif still_running:
            contents.problem, contents.stop_sequence = "the run goes on", header.sequence
        if sound:
            contents.forks, contents.jumps = header.forks, header.jumps
        contents.services = header.services
        contents.gaps = _GAPS.unpack(os.pread(self._descriptor, _GAPS.size, _HEADER.size))
        if not sound:
            contents.services, contents.gaps = -1, ()  # its `problem` is the cause to give
        self._read_blocks(contents, used, programs)
        return contents

    def state(self) -> int:
        """A number that changes when more is recorded."""
        used = min(self._header().used, self._room.size)
        offset, latest = CHUNK_SIZE, {}
        while offset < used:
            block = self._block_at(offset)[1]
            latest.update({block.owner: offset} if block.kind == _CHUNK else {})
            offset += max(block.size, CHUNK_SIZE)
        return hash(tuple(os.pread(self._descriptor, CHUNK_SIZE, at) for at in latest.values()))

    def _header(self) -> _Header:
        return _Header(*_HEADER.unpack(os.pread(self._descriptor, _HEADER.size, 0)))

    def _mapped(self, size: int) -> mmap.mmap:
        if self._data is None or len(self._data) < size:
            size = max(size, CHUNK_SIZE)
            self._data = mmap.mmap(self._descriptor, size, access=mmap.ACCESS_READ)
        return self._data

    def _stop_message(self, reason: int) -> str:
        room = self._room
        if reason != 1 or room.limit < room.max_trace:
            return _STOP_REASONS.get(reason, _DISK_FULL)
        return f"recording stopped early: the trace reached --max-trace, {room.max_trace:,} bytes"

    def _block_at(self, offset: int) -> tuple[Journal, _Block]:
        """The block, and the journal that has it: this one or its nearest ancestor."""
        journal = self
        while True:
            block = _Block(*_BLOCK.unpack(os.pread(journal._descriptor, _BLOCK.size, offset)))
            if block.seal or not journal._parent or offset >= journal._inherited:
                return journal, block
            journal = journal._parent

    @cached_property
    def _inherited(self) -> int:
        return self._header().inherited

    def _read_blocks(self, contents: Contents, used: int, programs: Programs) -> None:
        offset, unsealed = CHUNK_SIZE, False
        continued: set[int] = set()
        while offset < used:
            journal, block = self._block_at(offset)
            mixed = offset + block.size * 3 + block.owner * 5 + block.first * 7 + block.second * 11
            sound = block.seal == _MAGIC ^ mixed and 0 < block.size <= used - offset
            if sound and block.kind == _UNIT:
                sound = journal._take_unit(contents, offset, block, programs)
            elif sound and block.kind == _CHUNK:
                # What the parent's thread wrote after this journal's copy is not its history.
                if journal is self or block.owner not in continued:
                    sound = _take_chunk(
                        contents,
                        journal._mapped(used if journal is self else min(used, self._inherited)),
                        offset,
                        block,
                    )
                continued.update([block.owner] * (journal is self))
            elif sound and block.kind == _STACK and journal is self:
                contents.stacks[block.owner] = offset
            elif sound and block.kind == _LIBRARIES:
                paths = os.pread(
                    journal._descriptor, min(block.first, block.size), offset + _BLOCK.size
                )
                for entry in filter(None, paths.split(b"\0")):
                    contents.modules[os.fsdecode(entry[1:])] = entry.startswith(b"+")
            if sound and block.kind in (_CHUNK, _STACK, _OLD_STACK, _UNIT, _LIBRARIES):
                offset += block.size
                continue
            if block.seal:
                contents.problem = DAMAGED
            unsealed = True
            offset += CHUNK_SIZE
        for owner in contents.chunks.keys() - continued:
            del contents.chunks[owner]
        # A block can be left half made only by another thread's exit, or as the last one.
        if unsealed and not contents.problem and not (contents.chunks and contents.units):
            contents.problem = DAMAGED

    def _take_unit(
        self, contents: Contents, offset: int, block: _Block, programs: Programs
    ) -> bool:
        if offset not in self._units:
            table = 32 * block.second
            try:
                data = os.pread(
                    self._descriptor, min(table + block.first, block.size), offset + _BLOCK.size
                )
                packed = data[table:]
                unit = programs.unit(
                    (len(packed), zlib.crc32(packed), packed[-16:]), lambda: _unpacked(packed)
                )
                addresses = struct.unpack_from(f"<{4 * block.second}Q", data)[::4]
                self._units[offset] = unit, dict(zip(addresses, unit.functions, strict=True))
            except (ValueError, zlib.error, struct.error):
                return False
        contents.units[block.owner], names = self._units[offset]
        contents.function_names.update(names)
        return True


def _take_chunk(contents: Contents, data: mmap.mmap, offset: int, block: _Block) -> bool:
    chunks = contents.chunks[block.owner]
    if block.second != len(chunks) or not _BLOCK.size <= block.first <= _CHUNK_LIMIT:
        return False
    chunks.append((data, offset))
    return True


def _unpacked(packed: bytes) -> UnitDescription:
    """After `make -C src`, a finding in a.c must lead to src/a.c."""
    unit = UnitDescription.unpack(base64.b64decode(packed))
    relative = os.path.relpath(unit.folder)
    unit.folder = "" if relative == "." else unit.folder if relative.startswith("..") else relative
    return unit


def _allowed_size(wanted: int) -> int:
    """As much as `ulimit -f` allows, and `ulimit -v` with room for the program itself."""
    for limit, share in ((resource.RLIMIT_FSIZE, 1), (resource.RLIMIT_AS, 8)):
        allowed = resource.getrlimit(limit)[0]
        if allowed != resource.RLIM_INFINITY:
            wanted = min(wanted, allowed // share)
    return max(wanted // CHUNK_SIZE, 1) * CHUNK_SIZE
