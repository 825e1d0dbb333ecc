"""Running a command under the supervisor, and sealing each process's journal as it ends.

supervisor/supervisor.h describes the reports.
"""

from __future__ import annotations

import os
import resource
import secrets
import signal
import socket
import struct
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from types import FrameType
from typing import TYPE_CHECKING, NamedTuple

from ..model.lineage import Lineage
from ..model.results import Outcome
from ..store.journal.file import Journal, Room
from ..store.memory_files import in_memory_file
from ..text.errors import FormanError, Place
from .options import RunOptions
from .plain_code import plain_code_in_process
from .project_tree import project_top
from .runtime import check_platform, supervisor
from .stopping import send_stops_to

if TYPE_CHECKING:
    from ..store.journal.sealing import Run

#: Tests turn this off, to take the way that kernels before Linux 6.15 need.
ASKS_KERNEL = True

LEFT_RUNNING = "processes that the program left running were killed"

_REPORT = struct.Struct("<7q")
_OFFERED, _WITHDRAWN, _STARTED, _ENDED, _FINISHED = range(5)
_UNKNOWN, _REPLACED = -1, -2
_IS_COMMAND, _WAS_KILLED, _TIMED_OUT, _INTERRUPTED = 1, 2, 4, 8
_INTERRUPTS_PASSED_ON = 2
_LONGEST_REPORT, _LONGEST_WAIT = 1 << 15, 1e8


class _Report(NamedTuple):
    kind: int
    number: int
    other: int
    process: int
    status: int
    clock: int
    flags: int


@dataclass
class Recording:
    """One program in one process. `outcome` is None while it runs."""

    journal: Journal
    lineage: Lineage = field(default_factory=Lineage)
    executable: str = ""
    is_command: bool = False
    start_clock: int = 0
    project_top: str = ""
    end_clock: int = 0
    outcome: Outcome | None = None

    def seen(self, warnings: Sequence[str] = ()) -> Run:
        from ..store.journal.sealing import Run

        end = self.end_clock or time.monotonic_ns()
        outcome = self.outcome or Outcome(None)
        plain_code = partial(plain_code_in_process, self.executable, top=self.project_top)
        is_running = not self.outcome
        return Run(
            outcome, self.start_clock, end, tuple(warnings), self.lineage, is_running, plain_code
        )


@dataclass(frozen=True)
class Ending:
    """How the command ended. `unseen` counts the processes that could not get a journal."""

    outcome: Outcome
    end_clock: int
    unseen: int
    warnings: tuple[str, ...]


class Supervision:
    """`running` has the recordings that have not ended, and `ending` comes when all have."""

    def __init__(self, channel: socket.socket, room: Room, program: str) -> None:
        self.name, self.root = secrets.token_hex(6), os.getcwd()
        self.project_top = project_top()
        self.running: dict[int, Recording] = {}
        self.ending: Ending | None = None
        self._channel, self._room, self._program = channel, room, program
        self._offered: dict[int, Journal] = {}
        self._processes, self._interrupts = 0, 0
        #: For a process between two programs, its number.
        self._replacing: dict[int, int] = {}

    def recordings(self, patience: float | None = None) -> Iterator[Recording | None]:
        """Each as it ends, and None whenever nothing has happened for `patience` seconds."""
        self._channel.settimeout(patience)
        while not self.ending:
            try:
                data, descriptors, _, _ = socket.recv_fds(
                    self._channel, _LONGEST_REPORT, 1, socket.MSG_CMSG_CLOEXEC
                )
            except TimeoutError:
                yield None
                continue
            except ConnectionResetError:
                data = b""
            if not data:
                yield from self._without_supervisor()
            elif ended := self._take(data, descriptors):
                yield ended
                self._ask(b"a")

    def interrupt(self, number: int, frame: FrameType | None) -> None:
        """The first Ctrl-C is passed on and the second kills; both leave us to report."""
        self._interrupts += 1
        if self._interrupts > _INTERRUPTS_PASSED_ON:
            raise KeyboardInterrupt
        self._ask(b"i" if self._interrupts == 1 else b"k")

    def stop(self, number: int) -> None:
        """Passes SIGTERM or SIGHUP on. What has not ended a moment later is killed."""
        self._ask(b"h" if number == signal.SIGHUP else b"t")

    def _ask(self, request: bytes) -> None:
        with suppress(OSError):
            self._channel.send(request, socket.MSG_NOSIGNAL)

    def _take(self, data: bytes, descriptors: Sequence[int]) -> Recording | None:
        report = _Report(*_REPORT.unpack_from(data))
        if report.kind == _OFFERED:
            if not descriptors:
                raise FormanError("too many processes run at once; raise `ulimit -n`")
            parent = self.running.get(report.other)
            journal = Journal(descriptors[0], self._room, parent.journal if parent else None)
            self._offered[report.number] = journal
        elif report.kind == _WITHDRAWN:
            del self._offered[report.number]
        elif report.kind == _STARTED:
            self._start(report, data[_REPORT.size :])
        elif report.kind == _ENDED:
            return self._end(report)
        else:
            self._finish(report)
        return None

    def _start(self, report: _Report, text: bytes) -> None:
        executable, *command = map(os.fsdecode, text.removesuffix(b"\0").split(b"\0"))
        process = self._replacing.pop(report.process, self._processes)
        self._processes += process == self._processes
        subfolder = os.path.relpath(self.root, self.project_top)
        lineage = Lineage(
            self.name, self.root, process, report.number, tuple(command), subfolder=subfolder
        )
        is_command = bool(report.flags & _IS_COMMAND)
        journal = self._offered.pop(report.number)
        self.running[report.number] = Recording(
            journal, lineage, executable, is_command, report.clock, self.project_top
        )

    def _end(self, report: _Report) -> Recording:
        recording = self.running.pop(report.number)
        status: int | None = report.status
        if status == _REPLACED:
            self._replacing[report.process] = recording.lineage.process
            recording.lineage, status = replace(recording.lineage, replaced="exec"), None
        elif status == _UNKNOWN:
            status = recording.journal.own_status
        recording.end_clock, recording.outcome = report.clock, _outcome(status, report.flags)
        return recording

    def _finish(self, report: _Report) -> None:
        if report.other:
            cause = os.strerror(report.other)
            raise FormanError(f"cannot start the program: {cause}", Place(self._program))
        outcome = _outcome(report.status, report.flags)
        # After a timeout or a signal, the processes were killed in the midst of their work.
        were_left = report.flags & (_WAS_KILLED | _TIMED_OUT | _INTERRUPTED) == _WAS_KILLED
        warnings = (LEFT_RUNNING,) if were_left else ()
        self.ending = Ending(outcome, report.clock, report.number, warnings)

    def _without_supervisor(self) -> Iterator[Recording]:
        """It was killed, and the command with it."""
        killed = _Report(_ENDED, 0, 0, 0, signal.SIGKILL, time.monotonic_ns(), 0)
        for number in list(self.running):
            yield self._end(killed._replace(number=number))
        self._finish(killed)


@contextmanager
def supervised(
    program: str, words: Sequence[str], options: RunOptions, environment: Mapping[str, str] = {}
) -> Iterator[Supervision]:
    """Leaving the block kills whatever still runs. `words` start with the program's own name."""
    check_platform()
    room = Room.up_to(options.max_trace)
    timeout = round(min(max(options.timeout, 1e-6), _LONGEST_WAIT) * 1e9) if options.timeout else 0
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    supervision = Supervision(ours, room, words[0])
    with ExitStack() as stack:
        with theirs, in_memory_file(supervisor()) as own, _stdin(options) as stdin:
            settings = (theirs.fileno(), own, tempfile.gettempdir(), room.size, room.limit, timeout)
            stack.enter_context(_interrupts_going_to(supervision))
            try:
                process = subprocess.Popen(
                    ["forman-logic", *map(str, settings), str(int(ASKS_KERNEL)), program, *words],
                    executable=f"/proc/self/fd/{own}",
                    stdin=stdin,
                    stdout=options.stdout,
                    stderr=options.stderr,
                    pass_fds=(theirs.fileno(), own, *options.descriptors),
                    env={**os.environ, **environment},
                )
            except (OSError, ValueError) as error:
                ours.close()
                raise FormanError(f"cannot start the program: {error}", Place(words[0])) from None
        send_stops_to(supervision.stop)
        stack.callback(process.wait)
        stack.callback(ours.close)
        stack.enter_context(_many_descriptors())
        yield supervision


def _outcome(status: int | None, flags: int) -> Outcome:
    interrupted = bool(flags & _INTERRUPTED)
    if status is None or status < 0:
        return Outcome(None, None, False, interrupted)
    code = os.waitstatus_to_exitcode(status)
    if code >= 0:
        return Outcome(code, None, False, interrupted)
    return Outcome(None, _signal_name(-code), bool(flags & _TIMED_OUT), interrupted)


def _signal_name(number: int) -> str:
    try:
        return signal.Signals(number).name
    except ValueError:
        return f"SIG{number}"


def takes_interrupts(press: int) -> bool:
    """Whether this press of Ctrl-C would go to a supervised command."""
    owner = getattr(signal.getsignal(signal.SIGINT), "__self__", None)
    return isinstance(owner, Supervision) and press <= _INTERRUPTS_PASSED_ON


@contextmanager
def _interrupts_going_to(supervision: Supervision) -> Iterator[None]:
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    previous = signal.signal(signal.SIGINT, supervision.interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def _many_descriptors() -> Iterator[None]:
    """Each running process takes some of ours."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


@contextmanager
def _stdin(options: RunOptions) -> Iterator[int | None]:
    if options.stdin is None or isinstance(options.stdin, int):
        yield options.stdin
        return
    try:
        file = open(options.stdin, "rb")  # noqa: SIM115
    except OSError as error:
        message = f"cannot read the program's input: {error.strerror}"
        raise FormanError(message, Place(os.fspath(options.stdin))) from None
    with file:
        yield file.fileno()
