"""The `forman-logic` program: find the command, run it, and turn any end into an exit status."""

import gc
import os
import sys

from ..text.errors import FormanError, printable
from . import compiler_call, signals
from .streams import prepare_streams, write_stderr

NOTHING_CHECKED = 2


def main() -> None:
    prepare_streams()
    signals.raise_on_stop_signals()
    # numpy's BLAS would keep a thread spinning on each core, though nothing here calls it.
    # Past os.environ, so that the programs we run do not inherit the setting.
    os.putenv("OPENBLAS_NUM_THREADS", os.environ.get("OPENBLAS_NUM_THREADS", "1"))
    # Imports and rules make many objects that last; searching them for garbage slows a short run.
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: list[str]) -> int:
    try:
        if call := compiler_call.plainly_spelt(arguments):
            return compiler_call.carry_out(call)
        from .program import invoke

        status = invoke(arguments)
        return NOTHING_CHECKED if status is None else status
    except FormanError as error:
        write_stderr(f"{error}\n")
    except BaseException as error:
        if stop := signals.stop_signal_behind(error):
            write_stderr(f"forman-logic: stopped by {stop.name}\n")
            return 128 + stop
        if os.environ.get("FORMAN_LOGIC_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        write_stderr(printable(_unexpected(error)) + "\n")
    return NOTHING_CHECKED


def _unexpected(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "error: out of memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'forman-logic'}: error: {error.strerror}"
    return (
        f"internal error: {type(error).__name__}: {error}\n"
        "This is a bug in forman-logic. Set FORMAN_LOGIC_TRACEBACK=1 to see where."
    )
