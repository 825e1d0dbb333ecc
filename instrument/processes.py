"""Doing pieces of work side by side, each in a forked copy of this process."""

import os
import pickle
import signal
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any, NoReturn, TypeVar

from ..text.errors import FormanError

_Result = TypeVar("_Result")


def in_processes(jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The results in order; the first failure ends the rest. For a process with one thread.

    A copy has all that was imported, and its memory goes back to the system when its job is done.
    """
    cores = len(os.sched_getaffinity(0))
    waiting = list(enumerate(jobs))[::-1]
    running: dict[int, tuple[int, IO[bytes]]] = {}
    results: dict[int, _Result] = {}
    try:
        while waiting or running:
            while waiting and len(running) < cores:
                index, job = waiting.pop()
                answer: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
                running[os.fork() or _work(job, answer)] = index, answer
            child, status = os.wait()
            if child in running:
                index, answer = running.pop(child)
                results[index] = _result(answer, status)
    finally:
        for child, (_, answer) in running.items():
            answer.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGTERM)
                os.waitpid(child, 0)
    return [results[index] for index in range(len(jobs))]


def _work(job: Callable[[], object], answer: IO[bytes]) -> NoReturn:
    status = 1
    try:
        outcome: tuple[object, Exception | None]
        try:
            outcome = job(), None
        except Exception as error:
            outcome = None, error
        pickle.dump(outcome, answer)
        answer.flush()
        status = 0
    finally:
        os._exit(status)


def _result(answer: IO[bytes], status: int) -> Any:
    with answer:
        if status:
            code = os.waitstatus_to_exitcode(status)
            cause = signal.strsignal(-code) if code < 0 else "it gave no answer"
            raise FormanError(f"a process that was instrumenting a source has ended: {cause}")
        answer.seek(0)
        result, error = pickle.load(answer)
    if error:
        raise error
    return result
