"""What `stdin`, `stdout` and `stderr` may be: whatever a program can use without our help."""

import fcntl
import os
import subprocess
from contextlib import suppress
from typing import IO, Any

from ..text.errors import FormanError
from .file_arguments import AnyPath

Stream = int | IO[Any] | None

_ALLOWED = "an open file, a file descriptor or subprocess.DEVNULL"


def check_stream(name: str, stream: object) -> None:
    is_input = name == "stdin"
    if stream is None or stream == subprocess.DEVNULL or (is_input and is_path(stream)):
        return
    if stream == subprocess.STDOUT:
        if name == "stderr":
            return
        raise FormanError(f"{name} cannot be subprocess.STDOUT; only stderr can")
    instead = "give a tempfile.TemporaryFile(), and " + (
        "write and rewind it first" if is_input else "rewind and read it afterwards"
    )
    if stream == subprocess.PIPE:
        idle = "write to" if is_input else "read"
        raise FormanError(
            f"{name} cannot be subprocess.PIPE: nobody would {idle} the pipe while the program "
            f"runs; {instead}"
        )
    kind = type(stream).__name__
    if not isinstance(stream, int) and not hasattr(stream, "fileno"):
        raise FormanError(f"{name} must be {'a path, ' * is_input}{_ALLOWED}, not {kind}")
    if getattr(stream, "closed", False):
        raise FormanError(f"{name} is a closed file")
    try:
        descriptor = stream if isinstance(stream, int) else stream.fileno()
    except (OSError, ValueError):
        message = f"{name} needs a file descriptor, which this {kind} does not have; {instead}"
        raise FormanError(message) from None
    try:
        mode = fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE
    except (OSError, ValueError, OverflowError, TypeError):
        raise FormanError(f"{name} is {descriptor!r}, which is no open file descriptor") from None
    if mode == (os.O_WRONLY if is_input else os.O_RDONLY):
        raise FormanError(f"{name} is not open for {'reading' if is_input else 'writing'}")


def is_path(stream: object) -> bool:
    return isinstance(stream, str | bytes | os.PathLike)


def input_of(stream: AnyPath | Stream) -> str | int | None:
    """A path, or a descriptor that stands where the file's reader does."""
    if stream is None or isinstance(stream, int):
        return stream
    if isinstance(stream, str | bytes | os.PathLike):
        return os.fsdecode(stream)
    with suppress(OSError, AttributeError):
        # Going to the end drops what Python has read ahead. A pipe cannot give that back.
        position = stream.tell()
        stream.seek(0, os.SEEK_END)
        stream.seek(position)
    return stream.fileno()


def output_of(stream: Stream) -> int | None:
    """A descriptor, after what the caller has written so far."""
    if stream is None or isinstance(stream, int):
        return stream
    with suppress(AttributeError):
        stream.flush()
    return stream.fileno()
