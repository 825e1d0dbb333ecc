"""Reading a gcc or clang command line, far enough to know its inputs and what each flag is for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

from .spellings import short_forms

#: Shell patterns for the flags with which a command makes no object and no program.
NO_CODE = (
    *("-E", "-M", "-MM", "-S", "-fsyntax-only", "-###", "--analyze", "--precompile", "-emit-ast"),
    *("--version", "--help", "--help=*", "--target-help", "-print-*", "-cc1", "-cc1as"),
    *("-dumpversion", "-dumpfullversion", "-dumpmachine", "-dumpspecs"),
)
LAUNCHERS = ("ccache", "sccache", "distcc", "icecc", "buildcache")
STANDARD_INPUT = "-"

_LANGUAGES = {".c": "c"} | dict.fromkeys(
    (".h", ".hh", ".H", ".hp", ".hxx", ".hpp", ".HPP", ".h++", ".tcc"), "c-header"
)
_SIDE_FILES = (
    *("-M", "-Wp,-M", "-save-temps", "-aux-info"),
    *("--serialize-diagnostics", "-serialize-diagnostics"),
)
_PREPROCESSOR = ("-I", "-D", "-U", "-A", "-include", "-imacros", "-Wp,", "-Xpreprocessor")
_LINKER = ("-l", "-L", "-Wl,", "-Xlinker", "-T", "-z", "-rpath", "-fuse-ld")
_LINKER_EXACT = frozenset({"-u", "-e", "-s", "-shared", "-static", "-rdynamic", "-pie", "-no-pie"})
_DIAGNOSTICS = ("-pedantic", "-fdiagnostics", "-fmax-errors", "-fanalyzer")
_CHANGE_PREPROCESSED_TEXT = frozenset(
    {"-P", "-C", "-CC", "-H", "-g3", "-ggdb3", "-dM", "-dN", "-dI", "-dU", "-fdirectives-only"}
    | {"-fpch-preprocess", "-frewrite-includes", "-fdebug-cpp", "-fminimize-whitespace"}
)
#: clang's front end takes these with a value, each of the two words behind its own -Xclang.
_FRONT_END_INCLUDES = ("-include", "-include-pch", "-imacros")


@dataclass(frozen=True)
class Argument:
    """A flag with its value, or an input file with the language that it is in."""

    words: tuple[str, ...]
    language: str | None = None

    @property
    def name(self) -> str:
        """The file or the flag, also if that is handed on to clang's front end."""
        return self.words[1] if self.words[0] == "-Xclang" else self.words[0]


@dataclass
class CommandLine:
    arguments: list[Argument] = field(default_factory=list)
    output: str | None = None

    @classmethod
    def parse(cls, words: Sequence[str], driver: str = "cc") -> CommandLine:
        """The name of the `driver` matters because g++ reads a .c file as C++."""
        line, language = cls(), "none"
        for_cxx = "++" in os.path.basename(driver) or "--driver-mode=g++" in words
        languages = _LANGUAGES | {".c": "c++"} if for_cxx else _LANGUAGES
        remaining = short_forms(words)
        for flag in remaining:
            word = flag[0]
            if word == "-Xclang" and flag[1] in _FRONT_END_INCLUDES:
                line.arguments.append(Argument(flag + next(remaining, ())))
            elif word.startswith("-o") and not word.startswith(("-objc", "-object-file-name")):
                line.output = "".join(flag)[2:]
            elif word.startswith("-x"):
                language = "".join(flag)[2:]
            elif word.startswith("-") and word != STANDARD_INPUT:
                line.arguments.append(Argument(flag))
            else:
                by_suffix = languages.get(os.path.splitext(word)[1], "none")
                line.arguments.append(Argument(flag, by_suffix if language == "none" else language))
        return line

    def has(self, *flags: str) -> bool:
        return any(each.words[0] in flags for each in self._flags())

    def starting_with(self, *prefixes: str) -> list[str]:
        """Such flags in order, each joined to its value."""
        return ["".join(each.words) for each in self._flags() if each.words[0].startswith(prefixes)]

    @property
    def inputs(self) -> list[Argument]:
        return [each for each in self.arguments if each.language]

    @property
    def makes_code(self) -> bool:
        names = {each.words[0] for each in self._flags()}
        if any(fnmatchcase(name, pattern) for pattern in NO_CODE for name in names):
            return False
        if self.starting_with("--print-", "-Xclang-emit-pch"):
            return False
        if not self.inputs:  # all of a program may be in libraries
            return bool(self.starting_with("-l") or (self.output and self.starting_with("-Wl,")))
        return not all(str(each.language).endswith("-header") for each in self.inputs)

    @property
    def links(self) -> bool:
        """Whether it makes a program or a shared library."""
        return self.makes_code and not self.has("-c", "-r")

    @property
    def sources(self) -> list[str]:
        return [each.words[0] for each in self.arguments if _is_source(each)]

    def checking_flags(self) -> list[str]:
        """What bears on how a source is read, without flags that write files of their own."""
        return [word for each in self._checking() for word in each.words]

    def preprocessing_flags(self) -> list[str]:
        return [word for each in self._preprocessing() for word in each.words]

    def compiling_flags(self) -> list[str]:
        """For preprocessed, instrumented code, about which no warning is wanted."""
        return [
            word
            for each in self._preprocessing()
            if not each.name.startswith((*_PREPROCESSOR, *_DIAGNOSTICS, "-finput-charset"))
            and (not each.name.startswith("-W") or each.name.startswith(("-Wa,", "-Wno-")))
            for word in each.words
        ]

    def words(self) -> list[str]:
        """The whole command."""
        words = [word for each in self.arguments for word in _spelt(each)]
        return [*words, "-o", self.output] if self.output else words

    def words_without_linking(self) -> list[str]:
        """The whole command, less the inputs and flags that only the linker reads."""
        kept = [each for each in self.arguments if _is_source(each) or not _is_for_linker(each)]
        return CommandLine(kept, self.output).words()

    def linking_words(self, objects: Sequence[Path]) -> list[str]:
        """The whole command with `objects` in place of the C sources, and no output named."""
        remaining = iter(objects)
        words: list[str] = []
        for each in self.arguments:
            if _is_source(each):
                words += ["-x", "none", str(next(remaining))]
            elif each.language or not each.words[0].startswith(_SIDE_FILES):
                words += _spelt(each)
        return words

    def _flags(self) -> list[Argument]:
        return [each for each in self.arguments if each.language is None]

    def _checking(self) -> list[Argument]:
        return [
            each
            for each in self._flags()
            if not each.words[0].startswith(_SIDE_FILES + _LINKER)
            and each.words[0] not in (*_LINKER_EXACT, "-c", "-v")
        ]

    def _preprocessing(self) -> list[Argument]:
        return [each for each in self._checking() if each.name not in _CHANGE_PREPROCESSED_TEXT]


def _spelt(argument: Argument) -> tuple[str, ...]:
    return ("-x", argument.language, *argument.words) if argument.language else argument.words


def _is_for_linker(argument: Argument) -> bool:
    return argument.language is not None or argument.words[0].startswith(_LINKER)


def _is_source(argument: Argument) -> bool:
    """A source in a named pipe can be read only once, so it is compiled as it is."""
    name = argument.words[0]
    return argument.language == "c" and (name == STANDARD_INPUT or os.path.isfile(name))
