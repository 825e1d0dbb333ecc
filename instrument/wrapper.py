"""`forman-logic cc`: a compiler for make, CMake and configure scripts.

The command is first run as it is, which gives the compiler's own diagnostics, exit status and
dependency files. Then the objects or the program are made again, instrumented.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

from ..store.native import C_FLAGS, host_compiler, plain_environment, run_tool
from ..text.errors import FormanError, printable
from .arguments import LAUNCHERS, STANDARD_INPUT, CommandLine
from .census import note_census
from .compatibility import obstacle, refuse_sanitizers
from .compiler import Compiler
from .configuring import RECORDER_SYMBOL, is_trial
from .runtime import check_platform, link_words
from .settings import Settings

#: Adds a project's flags to a command, with its libraries if the command links.
AddFlags = Callable[[Sequence[str], bool], list[str]]

# Before any constructor, this hides the variables through which a recorder finds its journal.
_NEVER_RECORD = """#include <string.h>
static void hide(int count, char **arguments, char **environment) {
    for (; *environment; environment++)
        if (!strncmp(*environment, "FORMAN_LOGIC_", 13))
            **environment = '_';
}
__attribute__((used, section(".preinit_array"))) static void (*first)(int, char **, char **) = hide;
"""


def compile_command(words: list[str], settings: Settings, add_flags: AddFlags | None) -> int:
    if not words:
        raise FormanError("name the compiler after `--`, as in `forman-logic cc -- gcc -c a.c`")
    length = 2 if os.path.basename(words[0]) in LAUNCHERS and len(words) > 1 else 1
    command, arguments = tuple(words[:length]), words[length:]
    line = CommandLine.parse(arguments, command[-1])
    trial = is_trial(arguments)
    if add_flags and not trial and (line.sources or line.links):
        arguments = add_flags(words, line.links)[length:]
        line = CommandLine.parse(arguments, command[-1])
    if not line.makes_code or (not line.links and (trial or not line.sources)):
        return _run(Compiler(command, line), arguments).returncode
    piped = sys.stdin.buffer.read() if _reads_standard_input(line) else b""
    compiler = Compiler(command, line, piped)
    with tempfile.TemporaryDirectory(prefix="forman-logic-") as folder:
        scratch = Path(folder)
        if trial or line.output == os.devnull:
            return _build_plainly(compiler, arguments, scratch, records=False)
        if cause := obstacle(compiler):
            status = _build_plainly(compiler, arguments, scratch, records=True)
            for name in () if status else line.sources or _outputs(line):
                _warn(f"{name}: warning: not instrumented: {cause}")
            return status
        check_platform()
        refuse_sanitizers(line, settings.follows_memory)
        return _build(compiler, arguments, settings, scratch)


def _build(compiler: Compiler, arguments: list[str], settings: Settings, scratch: Path) -> int:
    line, outputs = compiler.line, _outputs(compiler.line)
    if line.links:
        arguments = arguments + link_words(scratch, compiler.command[-1], settings.follows_memory)
    status = _run(compiler, arguments).returncode
    if status or not all(map(os.path.isfile, outputs)):
        return status
    if not line.sources:
        note_census(line, [], outputs[0])
        return 0
    try:
        warnings = _remake(compiler, settings, scratch, outputs)
    except BaseException:
        # make must not take the plain object for an instrumented one.
        for output in outputs:
            Path(output).unlink(missing_ok=True)
        raise
    for warning in warnings:
        _warn(warning)
    return 0


def _build_plainly(compiler: Compiler, arguments: list[str], scratch: Path, records: bool) -> int:
    """With the recorder only if the link needs it, for a library that was instrumented earlier."""
    if not compiler.line.links:
        return _run(compiler, arguments).returncode
    done = _run(compiler, arguments, subprocess.PIPE)
    if not done.returncode or RECORDER_SYMBOL.encode() not in done.stderr:
        sys.stderr.buffer.write(done.stderr)
        return done.returncode
    added = link_words(scratch, compiler.command[-1], False)
    if not records and not compiler.line.has("-shared"):
        (scratch / "trial.c").write_text(_NEVER_RECORD)
        run_tool([host_compiler(), *C_FLAGS, "-fPIC", "-c", "trial.c"], scratch)
        added.append(str(scratch / "trial.o"))
    return _run(compiler, arguments + added).returncode


def _run(
    compiler: Compiler, arguments: list[str], stderr: int | None = None
) -> subprocess.CompletedProcess[bytes]:
    """With the user's own streams, and the descriptors of make's job server."""
    try:
        done = subprocess.run(
            [*compiler.command, *arguments],
            input=compiler.piped or None,
            stderr=stderr,
            close_fds=False,
            env=plain_environment(),
        )
    except OSError as error:
        raise compiler.cannot_run(error) from None
    if done.returncode < 0:
        done.returncode = 128 - done.returncode
    return done


def _reads_standard_input(line: CommandLine) -> bool:
    return any(each.name == STANDARD_INPUT for each in line.inputs)


def _warn(text: str) -> None:
    print(printable(text), file=sys.stderr)


def _outputs(line: CommandLine) -> list[str]:
    if line.output or not line.has("-c"):
        return [line.output or "a.out"]
    suffix = ".bc" if line.has("-emit-llvm") else ".o"
    return [Path(source).stem + suffix for source in line.sources]


def _remake(compiler: Compiler, settings: Settings, scratch: Path, outputs: list[str]) -> list[str]:
    from .build import compile_sources, link

    plan, rules = settings.plan(), settings.rules
    if not compiler.line.has("-c"):
        return link(compiler, plan, rules, scratch, outputs[0], checked=True)
    objects, warnings = compile_sources(compiler, plan, rules, scratch, checked=True)
    for made, output in zip(objects, outputs, strict=True):
        shutil.copyfile(made, output)
    return warnings
