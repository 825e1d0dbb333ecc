"""`forman-logic cc`: a compiler for make, CMake and configure scripts.

The command is first run as it is, which gives the compiler's own diagnostics, exit status and
dependency files. Then the objects or the program are made again, instrumented.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..model.plan import Plan
from ..text.errors import FormanError, printable
from .arguments import CommandLine
from .build import compile_sources, link
from .compiling import Compiler
from .rewriting.events.demand import follows_memory
from .runtime import check_platform, link_words

_LAUNCHERS = ("ccache", "sccache", "distcc")


def compile_command(words: list[str], plan: Plan, rules: str) -> int:
    if not words:
        raise FormanError("name the compiler after `--`, as in `forman-logic cc -- gcc -c a.c`")
    length = 2 if os.path.basename(words[0]) in _LAUNCHERS and len(words) > 1 else 1
    compiler = Compiler(tuple(words[:length]), CommandLine.parse(words[length:]))
    line = compiler.line
    if not line.makes_code or (line.has("-c") and not line.sources):
        return _run_as_it_is(words)
    check_platform()
    with tempfile.TemporaryDirectory(prefix="forman-logic-") as folder:
        scratch = Path(folder)
        links = not line.has("-c", "-r")
        recorder = link_words(scratch, words[length - 1], follows_memory(plan)) if links else []
        status = _run_as_it_is(words + recorder)
        outputs = _outputs(line)
        if status or not line.sources or not all(map(os.path.isfile, outputs)):
            return status
        try:
            warnings = _remake(compiler, plan, rules, scratch, outputs)
        except BaseException:
            # make must not take the plain object for an instrumented one.
            for output in outputs:
                Path(output).unlink(missing_ok=True)
            raise
    for warning in warnings:
        print(printable(warning), file=sys.stderr)
    return 0


def _run_as_it_is(words: list[str]) -> int:
    try:
        status = subprocess.call(words, close_fds=False)
    except OSError as error:
        raise FormanError(f"cannot run the compiler {words[0]}: {error.strerror}") from None
    return status if status >= 0 else 128 - status


def _outputs(line: CommandLine) -> list[str]:
    if line.output or not line.has("-c"):
        return [line.output or "a.out"]
    return [f"{Path(source).stem}.o" for source in line.sources]


def _remake(
    compiler: Compiler, plan: Plan, rules: str, scratch: Path, outputs: list[str]
) -> list[str]:
    if not compiler.line.has("-c"):
        return link(compiler, plan, rules, scratch, outputs[0], checked=True)
    objects, warnings = compile_sources(compiler, plan, rules, scratch, checked=True)
    for made, output in zip(objects, outputs, strict=True):
        shutil.copyfile(made, output)
    return warnings
