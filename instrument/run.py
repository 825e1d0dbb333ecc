"""Running an instrumented program under the supervisor, and sealing what it recorded."""

from __future__ import annotations

import base64
import mmap
import os
import re
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import TYPE_CHECKING

from ..model.results import Outcome
from ..store.catalog import Catalog, UnitDescription
from ..store.journal.file import Journal, Run
from ..store.native import in_memory_file
from ..text.errors import FormanError, Place
from .options import RunOptions
from .rewriting.events.inline_hooks import DESCRIPTION_BRAND
from .runtime import JOURNAL_VERSION, RECORDER_BRAND, check_platform, supervisor

if TYPE_CHECKING:
    from ..store.trace import Trace

StrPath = str | os.PathLike[str]

#: After Ctrl-C the program has this long to end by itself.
_GRACE_SECONDS = 2.0
_LONGEST_WAIT = 1e8


def is_instrumented(path: StrPath) -> bool:
    with _contents(path) as data:
        return data[:4] == b"\x7fELF" and data.find(RECORDER_BRAND.encode()) >= 0


def rules_of(executable: StrPath) -> str:
    with _contents(executable) as data:
        found = re.findall(DESCRIPTION_BRAND.encode() + rb"([A-Za-z0-9+/=]+)", data)
    units = [UnitDescription.unpack(base64.b64decode(packed)) for packed in found]
    return Catalog({index << 24: unit for index, unit in enumerate(units)}).rules


def run(executable: StrPath, options: RunOptions) -> Trace:
    check_platform()
    _check_version(executable)
    with closing(Journal(options.max_trace)) as journal:
        seen = _supervise(executable, options, journal)
        from ..store.journal.sealing import seal

        return seal(journal, seen)


@contextmanager
def _contents(path: StrPath) -> Iterator[mmap.mmap | bytes]:
    with ExitStack() as stack:
        data: mmap.mmap | bytes = b""
        try:
            if os.path.isfile(path):
                file = stack.enter_context(open(path, "rb"))
                data = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (OSError, ValueError):
            pass
        yield data


def _check_version(executable: StrPath) -> None:
    with _contents(executable) as data:
        found = re.search(RECORDER_BRAND.encode() + rb"(\d+)", data)
        version = found[1].decode() if found else JOURNAL_VERSION
    if version != JOURNAL_VERSION:
        message = "this program was built by another release of forman-logic; build it again"
        raise FormanError(message, Place(os.fspath(executable)))


def _supervise(executable: StrPath, options: RunOptions, journal: Journal) -> Run:
    path, began = os.fspath(executable), time.monotonic_ns()
    ours, theirs = socket.socketpair()
    with ours:
        with theirs, in_memory_file(supervisor()) as program, _stdin(options) as stdin:
            try:
                process = subprocess.Popen(
                    ["forman-logic", str(theirs.fileno()), str(program), path, *options.arguments],
                    executable=f"/proc/self/fd/{program}",
                    stdin=stdin,
                    stdout=options.stdout,
                    stderr=options.stderr,
                    pass_fds=(theirs.fileno(), program, journal.fileno()),
                    env={**os.environ, "FORMAN_LOGIC_JOURNAL": str(journal.fileno())},
                )
            except (OSError, ValueError) as error:
                raise FormanError(f"cannot start the program: {error}", Place(path)) from None
        try:
            answer, timed_out, interrupted = _await_answer(ours, options.timeout)
        finally:
            ours.close()
            process.wait()
    if_killed = (signal.SIGKILL, 0, 0, began, time.monotonic_ns())
    status, failure, killed, start, end = map(int, answer.split() or if_killed)
    if failure:
        raise FormanError(f"cannot start the program: {os.strerror(failure)}", Place(path))
    code = os.waitstatus_to_exitcode(status)
    warnings = ("processes that the program left running were killed",) if killed else ()
    if code >= 0:
        return Run(Outcome(code, None, False, interrupted), start, end, warnings)
    return Run(Outcome(None, _signal_name(-code), timed_out, interrupted), start, end, warnings)


@contextmanager
def _stdin(options: RunOptions) -> Iterator[int | None]:
    if options.stdin is None:
        yield None
        return
    try:
        file = open(options.stdin, "rb")  # noqa: SIM115
    except OSError as error:
        message = f"cannot read the program's input: {error.strerror}"
        raise FormanError(message, Place(os.fspath(options.stdin))) from None
    with file:
        yield file.fileno()


def _await_answer(channel: socket.socket, timeout: float | None) -> tuple[bytes, bool, bool]:
    """The supervisor's line, and whether the run timed out or was interrupted."""
    timed_out = interrupted = False
    channel.settimeout(None if timeout is None else min(max(timeout, 1e-6), _LONGEST_WAIT))
    while True:
        try:
            return channel.recv(100), timed_out, interrupted
        except ConnectionResetError:
            # The supervisor ended without reading our request; its answer is still there.
            continue
        except TimeoutError:
            timed_out = not interrupted
        except KeyboardInterrupt:
            if not interrupted:
                interrupted = True
                channel.settimeout(_GRACE_SECONDS)
                with suppress(OSError):
                    channel.send(b"i")
                continue
        channel.settimeout(None)
        with suppress(OSError):
            channel.shutdown(socket.SHUT_WR)


def _signal_name(number: int) -> str:
    try:
        return signal.Signals(number).name
    except ValueError:
        return f"SIG{number}"
