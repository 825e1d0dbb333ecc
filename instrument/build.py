"""Building sources into an instrumented program that lasts as long as it is needed."""

import os
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..model.plan import Plan
from ..store.native import host_compiler
from ..text.errors import FormanError
from ..text.folders import folder_for_programs
from ..text.progress import progress_line
from .arguments import Argument, CommandLine
from .census import note_census
from .compatibility import refuse_sanitizers
from .compiler import Compiler
from .options import BuildOptions
from .rewriting.events.demand import follows_memory
from .runtime import check_platform, link_words
from .sources import compile_sources

_LINKABLE = (".o", ".a", ".so", ".s", ".S")


@contextmanager
def build(
    sources: Sequence[str | os.PathLike[str]], plan: Plan, rules: str, options: BuildOptions
) -> Iterator[Path]:
    check_platform()
    names = [os.fspath(source) for source in sources]
    compiler = compiler_for(names, options)
    refuse_sanitizers(compiler.line, follows_memory(plan))
    try:
        with folder_for_programs() as scratch:
            program = Path(scratch, "program", Path(names[0]).stem)
            program.parent.mkdir()
            with progress_line("instrumenting"):
                _link(compiler, plan, rules, Path(scratch), str(program))
            yield program
    except OSError as error:
        if error.filename is None or "forman-logic-" not in str(error.filename):
            raise
        raise FormanError(f"cannot write to the temporary folder: {error.strerror}") from None


def compiler_for(sources: Sequence[str], options: BuildOptions) -> Compiler:
    line = CommandLine.parse(options.flags)
    line.arguments[:0] = [
        Argument(
            (f"./{name}" if name.startswith(("-", "@")) else name,),
            "none" if name.endswith(_LINKABLE) else "c",
        )
        for name in sources
    ]
    return Compiler(_command(options.compiler), line)


def _link(compiler: Compiler, plan: Plan, rules: str, scratch: Path, output: str) -> None:
    objects, _ = compile_sources(compiler, plan, rules, scratch, checked=False)
    words = compiler.line.linking_words(objects)
    if not compiler.line.has("-r"):
        words += link_words(scratch, compiler.command[-1], follows_memory(plan))
    words += ["-Wl,--as-needed", "-lm"]
    compiler.must_succeed([*words, "-w", "-o", output], "the program does not link")
    if compiler.line.links:
        note_census(compiler.line, objects, output)


def _command(compiler: str | None) -> tuple[str, ...]:
    if compiler is None:
        return (host_compiler(),)
    try:
        return (compiler,) if os.path.exists(compiler) else tuple(shlex.split(compiler)) or ("",)
    except ValueError as error:
        raise FormanError(f"cannot read the compiler command: {error}") from None
