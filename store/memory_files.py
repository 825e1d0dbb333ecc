"""Files that are in memory only.

A Python that was built for an old C library, as conda-forge's is, lacks the function and the
constants for these, although the system that it runs on has them.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager

_CLOSE_ON_EXEC, _ALLOW_SEALING = 1, 2
_ADD_SEALS, _SEAL_GROWTH = 1033, 4


@contextmanager
def in_memory_file(content: bytes) -> Iterator[int]:
    """A descriptor to load or execute through /proc, which works where /tmp is noexec or full."""
    descriptor = new_memory_file()
    try:
        with open(descriptor, "wb", closefd=False) as file:
            file.write(content)
        readable = os.open(f"/proc/self/fd/{descriptor}", os.O_RDONLY)
    finally:
        os.close(descriptor)
    try:
        yield readable
    finally:
        os.close(readable)


def new_memory_file() -> int:
    """The descriptor of a file that is in memory only, and can be sealed."""
    flags = _CLOSE_ON_EXEC | _ALLOW_SEALING
    if hasattr(os, "memfd_create"):
        return os.memfd_create("forman-logic", flags)
    import ctypes

    descriptor: int = ctypes.CDLL(None, use_errno=True).memfd_create(b"forman-logic", flags)
    if descriptor < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return descriptor


def limit_size(descriptor: int, size: int) -> None:
    """Makes it an error to write beyond this size in a memory file."""
    os.ftruncate(descriptor, size)
    fcntl.fcntl(descriptor, _ADD_SEALS, _SEAL_GROWTH)
