"""SIGTERM and SIGHUP, with which CI ends a job: the command is stopped, and we still report."""

from __future__ import annotations

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
#: Signals within so many seconds of the first are echoes of it, as when a group gets one too.
_ECHO_SECONDS = 3


class _Delay:
    """Puts a stop signal off until the report is written, once there is a run to report on."""

    def __init__(self) -> None:
        self.handlers = {number: signal.getsignal(number) for number in _SIGNALS}
        self.stop_command: Callable[[int], None] | None = None
        self.received: signal.Signals | None = None
        self._received_at = 0.0

    def would_put_off(self) -> bool:
        is_insistent = self.received and time.monotonic() - self._received_at >= _ECHO_SECONDS
        return self.stop_command is not None and not is_insistent

    def handle(self, number: int, frame: FrameType | None) -> None:
        if not (self.stop_command and self.would_put_off()):
            self.pass_on(signal.Signals(number))
        elif not self.received:
            self.received, self._received_at = signal.Signals(number), time.monotonic()
            self.stop_command(number)

    def pass_on(self, number: signal.Signals) -> None:
        if callable(handler := self.handlers[number]):
            handler(number, None)


#: Signal handlers belong to the whole process, and so does this.
_delay: _Delay | None = None


@contextmanager
def reporting_before_a_stop() -> Iterator[None]:
    """The present handlers get the signal when the block has ended, or if it is sent again."""
    global _delay
    _delay = delay = _Delay()
    handled = [number for number in _SIGNALS if callable(delay.handlers[number])]
    for number in handled:
        signal.signal(number, delay.handle)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, delay.handlers[number])
        _delay = None
        if delay.received:
            delay.pass_on(delay.received)


def send_stops_to(stop_command: Callable[[int], None]) -> None:
    """For a command that has just been started."""
    if _delay:
        _delay.stop_command = stop_command


def is_put_off(number: int) -> bool:
    """Whether this signal, coming now, would wait for the report."""
    return number in _SIGNALS and _delay is not None and _delay.would_put_off()
