"""Letting Ctrl-C through a running DuckDB query, which would delay or swallow it."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..store.trace import Trace as StoredTrace

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_NO_DESCRIPTOR = -1


@contextmanager
def interruptible(trace: StoredTrace) -> Iterator[None]:
    connection = trace.facts().connection
    received: list[int] = []

    def cancel(number: int) -> None:
        if number in _STOP_SIGNALS:
            received.append(number)
            connection.interrupt()

    try:
        with _watching_signals(cancel):
            yield
    except Exception:
        if received:  # DuckDB put an error of its own in place of the handler's
            signal.raise_signal(received[0])
        raise


@contextmanager
def _watching_signals(react: Callable[[int], None]) -> Iterator[None]:
    """`react` runs in a thread of its own, so also while the main thread is in C code."""

    def watch(reader: int) -> None:
        while number := os.read(reader, 1):
            react(number[0])

    with ExitStack() as cleanup:
        if threading.current_thread() is threading.main_thread():
            reader, writer = os.pipe()
            os.set_blocking(writer, False)
            watcher = threading.Thread(target=watch, args=(reader,), daemon=True)
            watcher.start()
            cleanup.callback(os.close, reader)
            cleanup.callback(watcher.join)
            cleanup.callback(os.close, writer)
            previous = signal.set_wakeup_fd(writer)
            cleanup.callback(signal.set_wakeup_fd, previous)
            if previous != _NO_DESCRIPTOR:  # an event loop listens there, and must miss nothing
                cleanup.close()
        yield
