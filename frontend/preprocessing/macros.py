"""Expanding a rule's C text with the macros that are in force at a place in the program."""

import os
import re
import subprocess
from bisect import bisect_right
from collections.abc import Sequence

from ...text.errors import FormanError
from .preprocessed import Preprocessed
from .tokens import CHARACTER, STRING, as_bytes, split

_COMMENT = re.compile(rf"({STRING}|{CHARACTER})|/\*(?s:.*?)\*/|//.*")
_MARK = "__forman_request_"
_ERROR = re.compile(rf"^{_MARK}([0-9]+):[0-9:]* (?:fatal )?error: (.*)", re.MULTILINE)
_DYNAMIC = ("__LINE__", "__FILE__", "__FILE_NAME__", "__DATE__", "__TIME__", "__COUNTER__")


class ExpansionError(Exception):
    """The preprocessor rejects the text of request number `index`."""

    def __init__(self, index: int, message: str) -> None:
        super().__init__(index, message)
        self.index = index
        self.message = message

    def __str__(self) -> str:
        return self.message


def expand(
    source: Preprocessed, compiler: Sequence[str], requests: Sequence[tuple[int, str]]
) -> list[str]:
    """Expand each `(offset, text)`, with at most one run of the preprocessor."""
    results = [_one_line(index, text) for index, (_, text) in enumerate(requests)]
    script = []
    wanted = []
    done = 0
    for index in sorted(range(len(requests)), key=lambda index: requests[index][0]):
        offset, line = requests[index][0], results[index]
        if not any(name in _DYNAMIC or source.definition(name, offset) for name in split(line)):
            continue
        reached = bisect_right(source.directives, offset, key=lambda each: each.offset)
        script += [directive.text for directive in source.directives[done:reached]]
        done = reached
        file, number = source.position(offset)
        script += [f"#line {max(number, 1)} {_quoted(file)}", f"{_MARK} {line} {_MARK}"]
        wanted.append((index, len(script) - 2))
    if not wanted:
        return results
    run = _preprocess(compiler, script)
    pieces = run.stdout.decode("latin-1").split(_MARK)[1::2]
    if run.returncode or len(pieces) != len(wanted):
        raise _failure(compiler, script, wanted)
    for (index, _), piece in zip(wanted, pieces, strict=True):
        lines = [line.strip(" \t") for line in piece.split("\n") if not line.startswith("#")]
        results[index] = " ".join(lines).strip(" ")
    return results


def _quoted(file: str) -> str:
    return '"' + "".join(f"\\{byte:03o}" for byte in os.fsencode(file)) + '"'


def _failure(
    compiler: Sequence[str], script: list[str], wanted: list[tuple[int, int]]
) -> Exception:
    """Run again with each request as a file of its own, so that the error names it."""
    for index, position in wanted:
        script[position] = f'#line 1 "{_MARK}{index}"'
    errors = _preprocess(compiler, script).stderr.decode("utf-8", "replace")
    if found := _ERROR.search(errors):
        return ExpansionError(int(found[1]), found[2])
    return FormanError(f"{compiler[0]} could not expand the macros in a rule: {errors.strip()}")


def _one_line(index: int, text: str) -> str:
    """The text without comments and line ends, if it cannot spill into what follows it."""
    spliced = re.sub(r"\\\r?\n", "", as_bytes(text))
    line = re.sub(r"[\r\n\f\v]", " ", _COMMENT.sub(lambda found: found[1] or " ", spliced))
    if "/*" in re.sub(f"{STRING}|{CHARACTER}", '""', line):
        raise ExpansionError(index, "a comment is not closed")
    depth = 0
    for token in split(line):
        depth += (token == "(") - (token == ")")
        if token in ('"', "'"):
            raise ExpansionError(index, f"the closing {token} is missing")
        if token in ("#", "##", "%:", "\\", "\0") or depth < 0:
            raise ExpansionError(index, f"stray `{token}`")
    if depth:
        raise ExpansionError(index, "a closing `)` is missing")
    return line.strip(" \t")


def _preprocess(compiler: Sequence[str], script: list[str]) -> subprocess.CompletedProcess[bytes]:
    try:
        return subprocess.run(
            [*compiler, "-E", "-P", "-undef", "-nostdinc", "-w", "-x", "c", "-"],
            input="\n".join([*script, ""]).encode("latin-1"),
            capture_output=True,
            env=os.environ | {"LC_ALL": "C"},
            check=False,
        )
    except OSError as error:
        raise FormanError(f"cannot run {compiler[0]}: {error.strerror}") from None
