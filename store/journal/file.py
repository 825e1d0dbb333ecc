"""The file that a running program records into; replay/journal.h has its layout."""

from __future__ import annotations

import base64
import mmap
import os
import resource
import shutil
import struct
import tempfile
import zlib
from collections import defaultdict
from dataclasses import dataclass, field

from ...model.results import Outcome
from ...text.errors import FormanError
from ..catalog import UnitDescription
from .words import BEGIN, DEPTH_SHIFT, HIDDEN, KIND_SHIFT, NUMBER_MASK, TENTATIVE

#: Event numbers have 31 bits.
LARGEST_TRACE = 8 << 30

CHUNK_SIZE = 65536
_CHUNK_LIMIT = CHUNK_SIZE - 512
_MAGIC = 0x316C6E72756F6A46
_HEADER = struct.Struct("<10Q")
_BLOCK = struct.Struct("<6Q")
_CHUNK, _STACK, _OLD_STACK, _UNIT = 1, 2, 3, 4
_ROOM_FOR_STACKS_AND_UNITS = 1 << 30

DAMAGED = "the trace is damaged: the program wrote over it"
_DISK_FULL = "recording stopped early: the disk that holds the temporary folder is full"
_STOP_REASONS = {
    2: _DISK_FULL,
    3: "recording stopped early: more than 16 million events were open at once",
    4: "recording stopped early: the program has more than 16 million sites",
    5: DAMAGED,
}


@dataclass(frozen=True)
class Run:
    """What was seen from outside the program. Clocks are CLOCK_MONOTONIC, in nanoseconds."""

    outcome: Outcome
    start_clock: int
    end_clock: int
    warnings: tuple[str, ...] = ()


@dataclass
class Contents:
    """Where a journal's blocks are. `problem` says why it is not the whole run."""

    data: mmap.mmap
    started: bool = False
    problem: str = ""
    stop_sequence: int = 1 << 63
    forks: int = 0
    jumps: int = 0
    foreign_heap: bool = False
    chunks: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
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
    """A sparse file without a name, so that nothing is left behind however we end."""

    def __init__(self, max_trace: int) -> None:
        if max_trace > LARGEST_TRACE:
            raise FormanError(f"--max-trace can be at most {LARGEST_TRACE >> 30}G")
        self._max_trace = max_trace
        try:
            self._file = tempfile.TemporaryFile(prefix="forman-logic-", buffering=0)  # noqa: SIM115
            # The program must still be able to write its own files.
            self._limit = min(max_trace, shutil.disk_usage(tempfile.gettempdir()).free // 2)
            self._size = _allowed_size(self._limit * 65 // 64 + _ROOM_FOR_STACKS_AND_UNITS)
            self._file.write(_HEADER.pack(_MAGIC, self._size, self._limit, *[0] * 7))
            self._file.truncate(self._size)
        except OSError as error:
            raise FormanError(f"cannot make a file to record into: {error.strerror}") from None

    def fileno(self) -> int:
        return self._file.fileno()

    def close(self) -> None:
        self._file.close()

    def read(self) -> Contents:
        contents = Contents(mmap.mmap(self.fileno(), self._size, access=mmap.ACCESS_READ))
        magic, size, limit, owner, used, reason, sequence, forks, jumps, foreign = _HEADER.unpack(
            os.pread(self.fileno(), _HEADER.size, 0)
        )
        contents.started = owner != 0
        if (magic, size, limit) != (_MAGIC, self._size, self._limit) or used > size or reason > 5:
            contents.started, contents.problem, used = True, DAMAGED, self._size
        else:
            contents.forks, contents.jumps, contents.foreign_heap = forks, jumps, bool(foreign)
            if reason:
                contents.problem, contents.stop_sequence = self._stop_message(reason), sequence
        self._read_blocks(contents, used)
        return contents

    def _stop_message(self, reason: int) -> str:
        if reason != 1 or self._limit < self._max_trace:
            return _STOP_REASONS.get(reason, _DISK_FULL)
        return f"recording stopped early: the trace reached --max-trace, {self._max_trace:,} bytes"

    def _read_blocks(self, contents: Contents, used: int) -> None:
        offset, unsealed = CHUNK_SIZE, False
        while offset < used:
            block = _BLOCK.unpack(os.pread(self.fileno(), _BLOCK.size, offset))
            seal, _, size, owner, first, second = block
            mixed = offset + size * 3 + owner * 5 + first * 7 + second * 11
            sound = seal == _MAGIC ^ mixed and size > 0 and offset + size <= self._size
            if sound and _take_block(contents, offset, block):
                offset += size
                continue
            if seal:
                contents.problem = DAMAGED
            unsealed = True
            offset += CHUNK_SIZE
        # A block can be left half made only by another thread's exit, or as the last one.
        if unsealed and not contents.problem and not (contents.chunks and contents.units):
            contents.problem = DAMAGED


def _take_block(contents: Contents, offset: int, block: tuple[int, ...]) -> bool:
    _, kind, _, owner, first, second = block
    if kind == _CHUNK:
        if second != len(contents.chunks[owner]) or not _BLOCK.size <= first <= _CHUNK_LIMIT:
            return False
        contents.chunks[owner].append(offset)
    elif kind == _STACK:
        contents.stacks[owner] = offset
    elif kind == _UNIT:
        table = offset + _BLOCK.size
        text = table + 32 * second
        try:
            unit = UnitDescription.unpack(base64.b64decode(contents.data[text : text + first]))
        except (ValueError, zlib.error):
            return False
        contents.units[owner] = unit
        addresses = struct.unpack_from(f"<{4 * second}Q", contents.data, table)[::4]
        contents.function_names.update(zip(addresses, unit.functions, strict=True))
    return kind in (_CHUNK, _STACK, _OLD_STACK, _UNIT)


def _allowed_size(wanted: int) -> int:
    """As much as `ulimit -f` allows, and `ulimit -v` with room for the program itself."""
    for limit, share in ((resource.RLIMIT_FSIZE, 1), (resource.RLIMIT_AS, 8)):
        allowed = resource.getrlimit(limit)[0]
        if allowed != resource.RLIM_INFINITY:
            wanted = min(wanted, allowed // share)
    return max(wanted // CHUNK_SIZE, 1) * CHUNK_SIZE
