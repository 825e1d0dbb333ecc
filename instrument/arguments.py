"""Reading a gcc or clang command line, far enough to know its inputs and what each flag is for."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

_TAKE_A_VALUE = frozenset(
    {"-o", "-x", "-I", "-D", "-U", "-A", "-L", "-l", "-B", "-T", "-u", "-z", "-e", "-F"}
    | {"-include", "-imacros", "-isystem", "-iquote", "-idirafter", "-iprefix", "-isysroot"}
    | {"-iwithprefix", "-iwithprefixbefore", "-imultilib", "--sysroot", "-include-pch"}
    | {"-MF", "-MT", "-MQ", "-MJ", "-Xlinker", "-Xassembler", "-Xpreprocessor", "-Xclang"}
    | {"--param", "-target", "-mllvm", "-aux-info", "-dumpbase", "-dumpdir", "-dumpbase-ext"}
    | {"-specs", "-wrapper", "-rpath", "--serialize-diagnostics"}
)
_NO_CODE = frozenset({"-E", "-M", "-MM", "-S", "-fsyntax-only", "-###", "--version", "--help"})
_NO_CODE_PREFIXES = ("-print-", "--print-", "-dumpversion", "-dumpmachine", "-dumpfullversion")
_SIDE_FILES = ("-M", "-Wp,-M", "-save-temps", "--serialize-diagnostics", "-aux-info")
_PREPROCESSOR = ("-I", "-D", "-U", "-A", "-include", "-imacros", "-Wp,", "-Xpreprocessor")
_LINKER = ("-l", "-L", "-Wl,", "-Xlinker", "-T", "-z", "-rpath", "-fuse-ld")
_LINKER_EXACT = frozenset({"-u", "-e", "-s", "-shared", "-static", "-rdynamic", "-pie", "-no-pie"})
_DIAGNOSTICS = ("-pedantic", "--pedantic", "-fdiagnostics", "-fmax-errors", "-fanalyzer")


@dataclass(frozen=True)
class Argument:
    """A flag with its value, or an input file with the language that it is in."""

    words: tuple[str, ...]
    language: str | None = None


@dataclass
class CommandLine:
    arguments: list[Argument] = field(default_factory=list)
    output: str | None = None

    @classmethod
    def parse(cls, words: Sequence[str]) -> CommandLine:
        line, language = cls(), "none"
        remaining = _with_files_read(words)
        for word in remaining:
            flag = (word, next(remaining, "")) if word in _TAKE_A_VALUE else (word,)
            if word.startswith("-o") and not word.startswith("-objc"):
                line.output = "".join(flag)[2:]
            elif word.startswith("-x"):
                language = "".join(flag)[2:]
            elif word.startswith("-") and word != "-":
                line.arguments.append(Argument(flag))
            else:
                by_suffix = "c" if word.endswith(".c") else "none"
                line.arguments.append(Argument(flag, by_suffix if language == "none" else language))
        return line

    def has(self, *flags: str) -> bool:
        return any(each.words[0] in flags for each in self._flags())

    @property
    def makes_code(self) -> bool:
        queries = any(each.words[0].startswith(_NO_CODE_PREFIXES) for each in self._flags())
        has_input = any(each.language for each in self.arguments)
        return has_input and not queries and not self.has(*_NO_CODE)

    @property
    def sources(self) -> list[str]:
        return [each.words[0] for each in self.arguments if _is_source(each)]

    def checking_flags(self) -> list[str]:
        """What bears on how a source is read, without flags that write files of their own."""
        return [
            word
            for each in self._flags()
            if not each.words[0].startswith(_SIDE_FILES + _LINKER)
            and each.words[0] not in (*_LINKER_EXACT, "-c", "-v")
            for word in each.words
        ]

    def preprocessing_flags(self) -> list[str]:
        changes_output = ("-P", "-C", "-CC", "-fdirectives-only", "-H", "-g3", "-ggdb3")
        return [word for word in self.checking_flags() if word not in changes_output]

    def compiling_flags(self) -> list[str]:
        """For preprocessed, instrumented code, about which no warning is wanted."""
        flags = CommandLine.parse(self.preprocessing_flags())._flags()
        return [
            word
            for each in flags
            if not each.words[0].startswith((*_PREPROCESSOR, *_DIAGNOSTICS, "-finput-charset"))
            and (not each.words[0].startswith("-W") or each.words[0].startswith(("-Wa,", "-Wno-")))
            for word in each.words
        ]

    def linking_words(self, objects: Sequence[Path]) -> list[str]:
        """The whole command with `objects` in place of the C sources, and no output named."""
        remaining = iter(objects)
        words: list[str] = []
        for each in self.arguments:
            if _is_source(each):
                words += ["-x", "none", str(next(remaining))]
            elif each.language:
                words += ["-x", each.language, *each.words]
            elif not each.words[0].startswith(_SIDE_FILES):
                words += each.words
        return words

    def _flags(self) -> list[Argument]:
        return [each for each in self.arguments if each.language is None]


def _is_source(argument: Argument) -> bool:
    """A source on standard input can be read only once, so it is compiled as it is."""
    return argument.language == "c" and Path(argument.words[0]).is_file()


def _with_files_read(words: Sequence[str], depth: int = 0) -> Iterator[str]:
    for word in words:
        try:
            if not word.startswith("@") or depth > 16:
                raise FileNotFoundError(word)
            inner = shlex.split(Path(word[1:]).read_text(errors="surrogateescape"))
        except (OSError, ValueError):
            yield word
        else:
            yield from _with_files_read(inner, depth + 1)
