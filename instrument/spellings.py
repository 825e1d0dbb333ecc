"""How gcc and clang spell their command lines: flags with values, long forms, response files."""

import os
import re
from collections.abc import Iterator, Sequence

TAKE_A_VALUE = frozenset(
    {"-o", "-x", "-I", "-D", "-U", "-A", "-L", "-l", "-B", "-T", "-u", "-z", "-e", "-F"}
    | {"-include", "-imacros", "-isystem", "-iquote", "-idirafter", "-iprefix", "-isysroot"}
    | {"-iwithprefix", "-iwithprefixbefore", "-imultilib", "--sysroot", "-include-pch"}
    | {"-MF", "-MT", "-MQ", "-MJ", "-Xlinker", "-Xassembler", "-Xpreprocessor", "-Xclang"}
    | {"--param", "-target", "-mllvm", "-aux-info", "-dumpbase", "-dumpdir", "-dumpbase-ext"}
    | {"-specs", "-wrapper", "-rpath", "--serialize-diagnostics", "-serialize-diagnostics"}
    | {"-isystem-after", "-iwithsysroot", "-cxx-isystem", "-imultiarch", "-ivfsoverlay"}
    | {"-resource-dir", "--config", "-Xanalyzer", "-arch", "-Tbss", "-Tdata", "-Ttext"}
    | {"--rtlib", "--stdlib", "--system-header-prefix", "--no-system-header-prefix"}
)

#: Written `--long VALUE` or `--long=VALUE`. A short form that takes no separate value joins it.
LONG_WITH_VALUE = {
    "--assert": "-A",
    "--define-macro": "-D",
    "--dump": "-d",
    "--dumpbase": "-dumpbase",
    "--dumpbase-ext": "-dumpbase-ext",
    "--dumpdir": "-dumpdir",
    "--entry": "-e",
    "--for-assembler": "-Xassembler",
    "--for-linker": "-Xlinker",
    "--force-link": "-u",
    "--imacros": "-imacros",
    "--include": "-include",
    "--include-directory": "-I",
    "--include-directory-after": "-idirafter",
    "--include-prefix": "-iprefix",
    "--include-with-prefix": "-iwithprefix",
    "--include-with-prefix-after": "-iwithprefix",
    "--include-with-prefix-before": "-iwithprefixbefore",
    "--language": "-x",
    "--library-directory": "-L",
    "--machine": "-m",
    "--output": "-o",
    "--prefix": "-B",
    "--print-file-name": "-print-file-name=",
    "--print-prog-name": "-print-prog-name=",
    "--specs": "-specs=",
    "--std": "-std=",
    "--undefine-macro": "-U",
}
LONG_ALONE = {
    "--all-warnings": "-Wall",
    "--ansi": "-ansi",
    "--assemble": "-S",
    "--comments": "-C",
    "--comments-in-macros": "-CC",
    "--compile": "-c",
    "--debug": "-g",
    "--dependencies": "-M",
    "--extra-warnings": "-Wextra",
    "--include-barrier": "-I-",
    "--no-line-commands": "-P",
    "--no-standard-includes": "-nostdinc",
    "--no-standard-libraries": "-nostdlib",
    "--no-warnings": "-w",
    "--optimize": "-O",
    "--pedantic": "-pedantic",
    "--pedantic-errors": "-pedantic-errors",
    "--pie": "-pie",
    "--preprocess": "-E",
    "--print-missing-file-dependencies": "-MG",
    "--save-temps": "-save-temps",
    "--shared": "-shared",
    "--static": "-static",
    "--static-pie": "-static-pie",
    "--trace-includes": "-H",
    "--user-dependencies": "-MM",
    "--verbose": "-v",
    "--write-dependencies": "-MD",
    "--write-user-dependencies": "-MMD",
    "-coverage": "--coverage",
}
_LONG_PREFIXES = {
    "--debug=": "-g",
    "--machine-": "-m",
    "--optimize=": "-O",
    "--save-temps=": "-save-temps=",
    "--warn-": "-W",
}
# gcc reads any other `--name` as `-fname`. These are the ones whose meaning matters here.
_AS_F_FLAG = re.compile(
    r"--(no-)?(sanitize|syntax-only|freestanding|hosted|lto|profile-|test-coverage|stack-usage"
    r"|callgraph-info|directives-only|pch-|input-charset|diagnostics|max-errors|use-ld|openmp)"
)
_RESPONSE_WORD = re.compile(
    r"""(?:\\.|"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?|[^\s\\"'])+""", re.ASCII | re.DOTALL
)
_QUOTING = re.compile(r"""\\(.)|"((?:\\.|[^"\\])*)"?|'((?:\\.|[^'\\])*)'?""", re.DOTALL)


def short_forms(words: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """Each input file, and each flag with its value, in its short spelling."""
    remaining = _with_files_read(words)
    for word in remaining:
        name, equals, value = word.partition("=")
        if short := LONG_WITH_VALUE.get(name):
            value = value if equals else next(remaining, "")
            yield (short, value) if short in TAKE_A_VALUE else (short + value,)
        elif word in TAKE_A_VALUE:
            yield word, next(remaining, "")
        else:
            yield (_short_form(word),)


def response_text(words: Sequence[str]) -> bytes:
    """The content of a response file that stands for these words."""
    quoted = (re.sub(r"""[\s\\"']""", r"\\\g<0>", word) or '""' for word in words)
    return os.fsencode("\n".join(quoted))


def _short_form(word: str) -> str:
    for prefix, short in _LONG_PREFIXES.items():
        if word.startswith(prefix):
            return short + word.removeprefix(prefix)
    return f"-f{word[2:]}" if _AS_F_FLAG.match(word) else LONG_ALONE.get(word, word)


def _with_files_read(words: Sequence[str], depth: int = 0) -> Iterator[str]:
    for word in words:
        # A pipe can be read only once, and the compiler needs it.
        is_file = word.startswith("@") and os.path.isfile(word[1:])
        if is_file and depth <= 16 and os.access(word[1:], os.R_OK):
            with open(word[1:], "rb") as file:
                found = _RESPONSE_WORD.findall(os.fsdecode(file.read()))
            yield from _with_files_read([_QUOTING.sub(_unquoted, x) for x in found], depth + 1)
        else:
            yield word


def _unquoted(found: re.Match[str]) -> str:
    """Unlike in a shell, a backslash escapes any character, within any quotes."""
    return found[1] or re.sub(r"(?s)\\(.)", r"\1", found[2] or found[3] or "")
