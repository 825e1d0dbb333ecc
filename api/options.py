"""The keyword arguments that say how to build and run a program."""

import math
import os
from collections.abc import Sequence
from typing import TypedDict

from ..instrument.options import DEFAULT_MAX_TRACE, BuildOptions, RunOptions
from ..text.errors import FormanError
from .file_arguments import AnyPath
from .program_streams import Stream, check_stream, input_of, output_of
from .targets import Target


class Options(TypedDict, total=False):
    compiler: str | None
    flags: Sequence[str]
    full: bool
    arguments: Sequence[AnyPath]
    stdin: AnyPath | Stream
    stdout: Stream
    stderr: Stream
    timeout: float | None
    max_trace: int | None


_FOR_A_BUILD = {"compiler": "a compiler", "flags": "compiler flags", "full": "--full"}
_FOR_A_RUN = {
    "arguments": "program arguments",
    "stdin": "an input file",
    "timeout": "a timeout",
    "max_trace": "a size limit",
}
_TOO_LATE_FOR = {
    Target.SOURCES: {},
    Target.PROGRAM: _FOR_A_BUILD,
    Target.TRACE: _FOR_A_BUILD | _FOR_A_RUN,
    Target.FOLDER: _FOR_A_BUILD | _FOR_A_RUN,
}


def check_options(options: Options, target: Target) -> None:
    """Refuse what would otherwise be ignored or misread without a word."""
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if name in ("flags", "arguments") and isinstance(value, str):
            raise TypeError(f"{name} must be a list of words, not one string")
        if value and name in _TOO_LATE_FOR[target]:
            raise FormanError(f"{_TOO_LATE_FOR[target][name]} cannot apply to {target.value}")
        if name in ("stdin", "stdout", "stderr") and target in (Target.SOURCES, Target.PROGRAM):
            check_stream(name, value)
    for what, limit in ("timeout", options.get("timeout")), ("size", options.get("max_trace")):
        if limit is not None and not 0 < limit < math.inf:
            raise FormanError(f"the {what} must be a positive number, not {limit}")


def build_options(options: Options) -> BuildOptions:
    return BuildOptions(options.get("compiler"), tuple(options.get("flags", ())))


def run_options(options: Options) -> RunOptions:
    return RunOptions(
        arguments=tuple(os.fspath(word) for word in options.get("arguments", ())),
        stdin=input_of(options.get("stdin")),
        stdout=output_of(options.get("stdout")),
        stderr=output_of(options.get("stderr")),
        timeout=options.get("timeout"),
        max_trace=options.get("max_trace") or DEFAULT_MAX_TRACE,
    )


def files_given_to_the_program(options: Options) -> list[str]:
    """Every word that may name a file which the program reads."""
    words = [*options.get("arguments", ()), options.get("stdin")]
    return [os.fspath(word) for word in words if word and isinstance(word, str | os.PathLike)]
