"""The command that gives the compiler's verdict on the sources without generating their code."""

import os
import re
import shutil

from .arguments import CommandLine
from .compiler import Compiler
from .side_files import has_side_files

#: These write or print something that only a whole compilation gives.
_NEED_THE_BACK_END = (
    *("-save-temps", "-aux-info", "--serialize-diagnostics", "-serialize-diagnostics", "-MJ"),
    *("-dump", "-fdump", "-fopt-info", "-fsave-optimization-record", "-Rpass", "-ftime-"),
    *("-fmem-report", "-fanalyzer", "-fplugin", "-fpass-plugin", "-fdiagnostics-format"),
    *("-Wa,-a", "-Xassembler", "-Wframe-larger-than", "-Wstack-usage", "-specs", "-wrapper"),
)
#: Any other warning may come from a later pass, and as an error would decide the exit status.
_FRONT_END_ERRORS = re.compile(
    r"-Werror[=-](format(-security)?|implicit(-int|-function-declaration)?|int-conversion|vla"
    r"|incompatible-pointer-types|(missing|strict)-(prototypes|declarations)|pointer-arith|undef"
    r"|declaration-after-statement|old-style-definition|shadow|sign-compare|date-time)"
)
_LINKABLE = re.compile(r"\.(o|lo|obj|a|so(\.[0-9]+)*)$")


def syntax_check(compiler: Compiler, outputs: list[str]) -> list[str] | None:
    """Arguments with the command's front-end diagnostics, status and dependency files.

    None if only the whole command can tell what it would say and write.
    """
    line, family = compiler.line, _family(compiler.command[-1])
    if not family or _needs_the_back_end(line) or not _has_usual_files(line, outputs):
        return None
    # clang would object to the flags for the steps that are left out.
    quiet = ["-Qunused-arguments"] if family == "clang" else []
    return [*line.words_without_linking(), "-fsyntax-only", *quiet]


def _family(command: str) -> str | None:
    for path in os.path.realpath(shutil.which(command) or command), command:
        if found := re.search(r"(?:^|-)(gcc|clang)[-0-9.]*$", os.path.basename(path)):
            return found[1]
    return None


def _needs_the_back_end(line: CommandLine) -> bool:
    if has_side_files(line) or line.starting_with(*_NEED_THE_BACK_END) or line.has("-v"):
        return True
    return not all(map(_FRONT_END_ERRORS.fullmatch, line.starting_with("-Werror")))


def _has_usual_files(line: CommandLine, outputs: list[str]) -> bool:
    sources = line.sources
    others = [each for each in line.inputs if each.name not in sources]
    if line.has("-c") and (others or len(outputs) != len(sources)):
        return False
    if not all(each.language == "none" and _LINKABLE.search(each.name) for each in others):
        return False
    # gcc names dependency files after a.out only if it links.
    if line.starting_with("-M") and not (line.output or line.has("-c")):
        return False
    inputs = [each.name for each in line.inputs if os.path.exists(each.name)]
    return all(_is_free_for_output(output, inputs) for output in outputs)


def _is_free_for_output(output: str, inputs: list[str]) -> bool:
    if not os.path.lexists(output):
        return output != "-" and os.access(os.path.dirname(output) or ".", os.W_OK)
    if os.path.islink(output) or not os.path.isfile(output):
        return False
    return not any(os.path.samefile(output, name) for name in inputs)
