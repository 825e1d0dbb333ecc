"""How to build a program and how to run it."""

import os
from dataclasses import dataclass

DEFAULT_MAX_TRACE = 2 << 30


@dataclass(frozen=True)
class BuildOptions:
    """`flags` are words for the compiler, libraries included."""

    compiler: str | None = None
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class RunOptions:
    """The streams are descriptors, or for `stdin` a path; None leaves the program our own.

    It also inherits `descriptors`, such as those of make's job server.
    """

    arguments: tuple[str, ...] = ()
    stdin: str | os.PathLike[str] | int | None = None
    stdout: int | None = None
    stderr: int | None = None
    timeout: float | None = None
    max_trace: int = DEFAULT_MAX_TRACE
    descriptors: tuple[int, ...] = ()
