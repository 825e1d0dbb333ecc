"""One line on a terminal that says what is taking long."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


@contextmanager
def progress_line(activity: str, shown: bool = True) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done. Quick work shows nothing."""
    fractions: list[float] = []
    finished = threading.Event()

    def report(fraction: float) -> None:
        fractions[:] = [fraction]

    def draw() -> None:
        if finished.wait(_PATIENCE_SECONDS):
            return
        seconds = _PATIENCE_SECONDS
        while not finished.wait(_REDRAW_SECONDS):
            seconds += _REDRAW_SECONDS
            done = f"{fractions[0]:.0%}, " if fractions else ""
            print(f"\r\x1b[K{activity}: {done}{seconds:.0f} s", end="", file=sys.stderr, flush=True)
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    if not (shown and sys.stderr and sys.stderr.isatty()):
        yield report
        return
    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield report
    finally:
        finished.set()
        drawer.join()


@contextmanager
def margin_note() -> Iterator[Callable[[str], None]]:
    """Gives a function that shows a few words while another program writes to the terminal.

    They stand at the right end of the current line, and the cursor stays where it was.
    """
    shown, shown_at = "", 0.0

    def show(text: str) -> None:
        nonlocal shown, shown_at
        if text != shown and time.monotonic() - shown_at >= _PATIENCE_SECONDS:
            shown, shown_at = text, time.monotonic()
            note = f" [forman-logic: {text}]"
            print(
                f"\x1b7\x1b[999C\x1b[{len(note)}D{note}\x1b8", end="", file=sys.stderr, flush=True
            )

    if not (sys.stderr and sys.stderr.isatty()) or os.environ.get("TERM") == "dumb":
        yield lambda _: None
        return
    try:
        yield show
    finally:
        print("\x1b[K" * bool(shown), end="", file=sys.stderr, flush=True)
