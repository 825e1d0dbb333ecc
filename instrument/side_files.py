"""Files that belong to one object, such as coverage notes and split debugging information.

The instrumented object is made in a scratch folder, but these have to land, and to be named in it,
as the user's command has them. Compilers and releases name them differently, so each is asked.
"""

import os
import shlex

from .arguments import CommandLine
from .compiler import Compiler

_WRITE_THEM = (
    *("--coverage", "-ftest-coverage", "-fprofile", "-fbranch-probabilities", "-gsplit-dwarf"),
    *("-fstack-usage", "-fcallgraph-info"),
)
_GCC_NAMING = ("-dumpdir", "-dumpbase", "-dumpbase-ext")
_CLANG_NAMING = (
    *("-coverage-notes-file", "-coverage-data-file", "-stack-usage-file"),
    *("-split-dwarf-file", "-split-dwarf-output"),
)


def has_side_files(line: CommandLine) -> bool:
    return bool(line.starting_with(*_WRITE_THEM))


def side_file_flags(compiler: Compiler, source: str) -> list[str]:
    """Flags that give any compilation the side files that the user's command gives `source`."""
    if not has_side_files(compiler.line):
        return []
    # With -save-temps the step that names the files would not mention the source.
    words = [word for word in compiler.line.words() if not word.startswith("-save-temps")]
    for text in os.fsdecode(compiler.run(["-###", *words]).stderr).splitlines():
        try:
            step = shlex.split(text) if text.startswith(" ") else []
        except ValueError:
            continue
        if "-cc1" in step and step[-1] == source:
            naming = _picked(step, _CLANG_NAMING)
            if not any(word.startswith("-coverage-") for word in naming):
                naming += _default_coverage_files(step, source)
            return [word for each in naming for word in ("-Xclang", each)]
        if "-dumpbase" in step and source in _without_values(step):
            return ["-dumpdir", "", *_picked(step, _GCC_NAMING)]
    return []


def _default_coverage_files(step: list[str], source: str) -> list[str]:
    """Older clangs name none in a command that links, and use the working folder."""
    if "-fprofile-arcs" not in step and "-ftest-coverage" not in step:
        return []
    stem = os.path.abspath(os.path.splitext(os.path.basename(source))[0])
    return ["-coverage-notes-file", f"{stem}.gcno", "-coverage-data-file", f"{stem}.gcda"]


def _picked(step: list[str], flags: tuple[str, ...]) -> list[str]:
    words: list[str] = []
    for at, word in enumerate(step):
        if word.partition("=")[0] in flags:
            words += step[at : at + 1 + (word in flags)]
    return words


def _without_values(step: list[str]) -> list[str]:
    return [word for at, word in enumerate(step) if step[at - 1] not in _GCC_NAMING]
