"""`forman-logic cc`: a compiler for make, CMake and configure scripts.

The compiler first reads the sources as they are, which gives its own diagnostics, exit status and
dependency files. Then the objects or the program are made, instrumented.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from ..store.native import C_FLAGS, host_compiler, plain_environment, run_tool
from ..text.errors import FormanError, printable
from .arguments import LAUNCHERS, STANDARD_INPUT, CommandLine
from .census import note_census
from .compatibility import obstacle, refuse_sanitizers
from .compiler import Compiler, within_limit
from .configuring import RECORDER_SYMBOL, is_trial
from .runtime import check_platform, link_words
from .settings import Settings
from .syntax_check import syntax_check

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
    if not line.sources:
        status = _run(compiler, arguments).returncode
        if not status and os.path.isfile(outputs[0]):
            note_census(line, [], outputs[0])
        return status
    check = syntax_check(compiler, outputs)
    status = _run(compiler, within_limit(check, scratch) if check else arguments).returncode
    if status or not (check or all(map(os.path.isfile, outputs))):
        return status
    try:
        return _instrument(compiler, settings, scratch, outputs, has_linked=not check)
    except BaseException as error:
        # The fault may be the code's own, in a pass that the check left out, such as assembling.
        if check and isinstance(error, Exception):
            status = _run(compiler, [*arguments, "-w"]).returncode
        # make must not take a plain object for an instrumented one.
        _remove(outputs)
        if status:
            return status
        raise


def _instrument(
    compiler: Compiler, settings: Settings, scratch: Path, outputs: list[str], has_linked: bool
) -> int:
    from .sources import compile_sources

    line = compiler.line
    objects, warnings = compile_sources(
        compiler, settings.plan(), settings.rules, scratch, checked=True
    )
    for warning in warnings:
        _warn(warning)
    if line.has("-c"):
        # As an assembler does, so that another name of the old object keeps its content.
        _remove([output for output in outputs if not os.path.islink(output)])
        for made, output in zip(objects, outputs, strict=True):
            shutil.copyfile(made, output)
        return 0
    words = [*line.linking_words(objects), "-w", "-o", outputs[0]]
    if line.links:
        words += link_words(scratch, compiler.command[-1], settings.follows_memory)
    if has_linked:  # so the linker has had its say
        compiler.must_succeed(words, "the program does not link")
    elif status := _run(compiler, within_limit(words, scratch)).returncode:
        return status
    if line.links:
        note_census(line, objects, outputs[0])
    return 0


def _remove(outputs: list[str]) -> None:
    for output in outputs:
        with suppress(OSError):
            os.unlink(output)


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
