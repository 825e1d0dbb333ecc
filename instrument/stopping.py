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
    """A signal is put off only once there is a run to report on."""

    def __init__(self) -> None:
        self.handlers = {number: signal.getsignal(number) for number in _SIGNALS}
        self.stop_command: Callable[[int], None] | None = None
        self.first: tuple[signal.Signals, float] | None = None

    def takes_a_signal(self) -> bool:
        is_first = not self.first or time.monotonic() - self.first[1] < _ECHO_SECONDS
        return is_first and self.stop_command is not None

    def handle(self, number: int, frame: FrameType | None) -> None:
        if not (self.stop_command and self.takes_a_signal()):
            self.pass_on(signal.Signals(number))
        elif not self.first:
            self.first = signal.Signals(number), time.monotonic()
            self.stop_command(number)

    def pass_on(self, number: signal.Signals) -> None:
        if callable(handler := self.handlers[number]):
            handler(number, None)


@contextmanager
def reporting_before_a_stop() -> Iterator[None]:
    """The present handlers get the signal when the block has ended, or if it is sent again."""
    delay = _Delay()
    handled = [number for number in _SIGNALS if callable(delay.handlers[number])]
    for number in handled:
        signal.signal(number, delay.handle)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, delay.handlers[number])
        if delay.first:
            delay.pass_on(delay.first[0])


def send_stops_to(stop_command: Callable[[int], None]) -> None:
    """For a command that has just been started."""
    for delay in filter(None, map(_delay_of, _SIGNALS)):
        delay.stop_command = stop_command


def is_put_off(number: int) -> bool:
    """Whether this signal, coming now, would wait for the report."""
    delay = _delay_of(number)
    return bool(delay and delay.takes_a_signal())


def _delay_of(number: int) -> _Delay | None:
    owner = getattr(signal.getsignal(number), "__self__", None)
    return owner if isinstance(owner, _Delay) else None
