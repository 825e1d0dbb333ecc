"""One line on a terminal that says what is taking long."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PATIENCE_SECONDS = 1.0
_REDRAW_SECONDS = 0.2


@contextmanager
def progress_line(activity: str) -> Iterator[Callable[[float], None]]:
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

    if not (sys.stderr and sys.stderr.isatty()):
        yield report
        return
    drawer = threading.Thread(target=draw, daemon=True)
    drawer.start()
    try:
        yield report
    finally:
        finished.set()
        drawer.join()
