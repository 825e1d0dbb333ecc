"""Standard streams that survive any encoding, a closed descriptor and a reader that leaves."""

import io
import os
import sys
from typing import TextIO

from ..text.errors import FormanError


def prepare_streams() -> None:
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        stream = getattr(sys, name)
        if stream is None:  # closed by the caller; the next file opened would take its number
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
            setattr(sys, name, os.fdopen(descriptor, "w" if descriptor else "r", closefd=False))
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def write_stdout(text: str) -> bool:
    """False if the reader has left, as `head` does. That is no error and changes no verdict."""
    error = _write(sys.stdout, text)
    if error and not isinstance(error, BrokenPipeError):
        raise FormanError(f"cannot write to standard output: {error.strerror}")
    return error is None


def write_stderr(text: str) -> None:
    _write(sys.stderr, text)


def wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def discard(stream: TextIO) -> None:
    """Without this, Python fails on the buffered rest again when it exits."""
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _write(stream: TextIO, text: str) -> OSError | None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        discard(stream)
        return error
    return None
