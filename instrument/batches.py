"""Running one built program thousands of times, keeping only a summary of each run."""

from __future__ import annotations

import base64
import os
import selectors
import struct
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..store.catalog import Catalog, UnitDescription
from ..store.memory_files import in_memory_file
from ..store.native import C_FLAGS, FORMAT_FOLDER, built, host_compiler, run_tool
from ..text.errors import FormanError

MAX_OUTPUT = 64 << 20

_FOLDER = Path(__file__).parent / "batch"

#: As in batch/runner.c.
_REQUEST = struct.Struct("<3Q")
_REPLY = struct.Struct("<8q")
_UNIT = struct.Struct("<2Q")
_TALLY_COLUMNS = 5

#: A run's arguments and standard input.
Input = tuple[Sequence[str], bytes]


@dataclass(frozen=True)
class Limits:
    timeout: float = 10.0
    max_trace: int = 128 << 20


@dataclass(frozen=True)
class Summary:
    """`status` is the exit code, or minus the signal.

    `tallies` has a row for each site that ran: its number in `catalog`, its events, the field of
    their values (-1 if none), and the least and greatest of those as signed 64-bit integers.
    """

    status: int
    timed_out: bool
    complete: bool
    stdout: bytes
    catalog: Catalog
    tallies: NDArray[np.int64]


def run_batch(
    executable: Path, inputs: Sequence[Input], folder: str, limits: Limits, jobs: int
) -> Iterator[tuple[int, Summary]]:
    """Each input's index and summary, as the runs end. Their standard error is dropped."""
    waiting = iter(enumerate(inputs))
    with ExitStack() as stack:
        busy = stack.enter_context(selectors.DefaultSelector())
        program = stack.enter_context(in_memory_file(built("runner", _FOLDER, _compile)))
        for _, (index, given) in zip(range(jobs), waiting, strict=False):
            runner = stack.enter_context(closing(_Runner(program, executable, folder, limits)))
            runner.start(index, given)
            busy.register(runner.replies, selectors.EVENT_READ, runner)
        while busy.get_map():
            for key, _ in busy.select():
                finished = key.data.index, key.data.summary()
                if following := next(waiting, None):
                    key.data.start(*following)
                else:
                    busy.unregister(key.fileobj)
                yield finished


class _Runner:
    def __init__(self, program: int, executable: Path, folder: str, limits: Limits) -> None:
        milliseconds = min(max(round(limits.timeout * 1000), 1), 2**31 - 1)
        try:
            self._process = subprocess.Popen(
                ["runner", *map(str, (limits.max_trace, MAX_OUTPUT, milliseconds, executable))],
                executable=f"/proc/{os.getpid()}/fd/{program}",
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=os.environ,  # without what cli/main.py sets for numpy
                start_new_session=True,
            )
        except OSError as error:
            raise FormanError(f"cannot run the tests: {error.strerror}") from None
        assert self._process.stdin and self._process.stdout
        self._requests, self.replies = self._process.stdin, self._process.stdout
        self._catalog = Catalog({})
        self.index = -1

    def close(self) -> None:
        with suppress(BrokenPipeError):
            self._requests.close()
        self.replies.close()
        self._process.wait()

    def start(self, index: int, given: Input) -> None:
        self.index = index
        arguments, stdin = given
        words = b"".join(os.fsencode(word) + b"\0" for word in arguments)
        with suppress(BrokenPipeError):  # the missing reply tells why
            self._requests.write(_REQUEST.pack(len(arguments), len(words), len(stdin)))
            self._requests.write(words + stdin)
            self._requests.flush()

    def summary(self) -> Summary:
        failure, status, timed_out, started, complete, output, units, rows = _REPLY.unpack(
            self._read(_REPLY.size)
        )
        if failure:
            raise FormanError(f"cannot start the program: {os.strerror(failure)}")
        stdout = self._read(output)
        if units:
            self._catalog = Catalog(dict(_units(self._read(units))))
        tallies = np.frombuffer(self._read(rows * _TALLY_COLUMNS * 8), np.int64)
        return Summary(
            os.waitstatus_to_exitcode(status),
            bool(timed_out),
            bool(started and complete),
            stdout,
            self._catalog,
            tallies.reshape(rows, _TALLY_COLUMNS),
        )

    def _read(self, size: int) -> bytes:
        data = self.replies.read(size)
        if len(data) < size:
            code = self._process.wait()
            cause = os.strerror(code) if code > 0 else "their runner was killed"
            raise FormanError(f"cannot run the tests: {cause}")
        return data


def _units(data: bytes) -> Iterator[tuple[int, UnitDescription]]:
    offset = 0
    while offset < len(data):
        first, size = _UNIT.unpack_from(data, offset)
        offset += _UNIT.size + size
        unit = UnitDescription.unpack(base64.b64decode(data[offset - size : offset]))
        yield first, replace(unit, folder="")  # files keep the names that the compiler was given


def _compile(scratch: Path) -> Path:
    sources = [_FOLDER / "runner.c", *sorted(FORMAT_FOLDER.glob("*.c"))]
    flags = [*C_FLAGS, "-o", "runner"]
    run_tool([host_compiler(), *flags, *sources], scratch)
    return scratch / "runner"
