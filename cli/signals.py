"""Signals that ask us to stop become exceptions, so that every `with` block cleans up."""

import signal
import sys
from types import FrameType


class Terminated(BaseException):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


def raise_on_stop_signals() -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:  # `nohup` ignores SIGHUP on purpose
            signal.signal(number, _terminate)


def stop_signal_behind(error: BaseException | None) -> signal.Signals | None:
    """Clean-up after a signal may fail in turn, and so hide the signal's exception."""
    while error is not None:
        if isinstance(error, KeyboardInterrupt):
            return signal.SIGINT
        if isinstance(error, Terminated):
            return error.signal
        error = error.__cause__ or error.__context__
    return None


def _terminate(number: int, frame: FrameType | None) -> None:
    if not stop_signal_behind(sys.exception()):  # a second one must not cut the clean-up short
        raise Terminated(number)
