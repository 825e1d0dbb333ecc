"""Letting Ctrl-C through a running DuckDB query, which would delay or swallow it."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from typing import TYPE_CHECKING

from ..instrument.stopping import is_put_off
from ..instrument.supervision import takes_interrupts

if TYPE_CHECKING:
    from ..store.trace import Trace as StoredTrace

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_NO_DESCRIPTOR = -1


@contextmanager
def interruptible(trace: StoredTrace | None = None) -> Iterator[None]:
    """Without a trace, this covers the queries on all of them."""
    from ..store.tables import interrupt_queries

    interrupt = trace.facts().connection.interrupt if trace else interrupt_queries
    received: list[int] = []
    presses = count(1)

    def cancel(number: int) -> None:
        # While a command runs, the first presses are meant for it, and a report is still to come.
        is_for_command = number == signal.SIGINT and takes_interrupts(next(presses))
        if number in _STOP_SIGNALS and not (is_for_command or is_put_off(number)):
            received.append(number)
            interrupt()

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
