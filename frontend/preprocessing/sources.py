"""A user's file as saved, and as the preprocessor sees it."""

import os
import re
from bisect import bisect_right
from functools import cached_property
from itertools import accumulate

from .tokens import CHARACTER, NUMBER, RAW_STRING, STRING, Tokens, readable, tokens_of

_SPLICE = re.compile(r"\\[ \t]*\n")
_QUOTED = rf"(?<!\w){RAW_STRING}|{STRING}|(?<!\w)(?=[0-9]\w*'){NUMBER}|{CHARACTER}"
#: A comment or what may hide one, behind as much as is quickly seen to be neither.
_COMMENT = re.compile(rf"""(/\*(?s:.*?)\*/|//.*)|{_QUOTED}|(?:[^\w/"']++|\w++(?![."']))++""")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class SourceFile:
    """Offsets index `code`: the bytes without line splices, and with comments blanked."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self._saved = re.sub(
            "\r\n?", "\n", content.removeprefix(_BYTE_ORDER_MARK).decode("latin-1")
        )
        self._is_ascii = self._saved.isascii()
        # For each splice: where it ends as saved, where it is in `code`, and the bytes lost so far.
        self._splice_ends: list[int] = []
        self._splices: list[int] = []
        self._lost = [0]
        for found in _SPLICE.finditer(self._saved):
            self._splice_ends.append(found.end())
            self._splices.append(found.start() - self._lost[-1])
            self._lost.append(self._lost[-1] + len(found[0]))

    @cached_property
    def _line_starts(self) -> list[int]:
        lengths = [len(line) + 1 for line in self._saved.split("\n")[:-1]]
        return list(accumulate(lengths, initial=0))

    @cached_property
    def tokens(self) -> Tokens:
        return tokens_of(self.code)

    @cached_property
    def code(self) -> str:
        spliced = _SPLICE.sub("", self._saved)
        return _COMMENT.sub(lambda found: " " * len(found[1]) if found[1] else found[0], spliced)

    @cached_property
    def lines(self) -> list[str]:
        return [readable(line) for line in self._saved.removesuffix("\n").split("\n")]

    def mentions(self, word: str) -> bool:
        return word in self._saved

    def line_span(self, line: int) -> tuple[int, int]:
        """Where a line starts and ends in `code`; empty if there is no such line."""
        if not 1 <= line <= len(self._line_starts):
            return 0, 0
        start, end = [*self._line_starts[line - 1 : line + 1], len(self._saved)][:2]
        return self._in_code(start), self._in_code(end)

    def _in_code(self, saved: int) -> int:
        return saved - self._lost[bisect_right(self._splice_ends, saved)]

    def place(self, offset: int) -> tuple[int, int]:
        """The line and the column, in characters."""
        saved = offset + self._lost[bisect_right(self._splices, offset)]
        line = bisect_right(self._line_starts, saved)
        start = self._line_starts[line - 1]
        if self._is_ascii:
            return line, saved - start + 1
        return line, len(readable(self._saved[start:saved])) + 1

    def text(self, start: int, end: int) -> str:
        if splices := self._splices:
            start += self._lost[bisect_right(splices, start)]
            end += self._lost[bisect_right(splices, end - 1)]
        saved = self._saved[start:end]
        return saved if saved.isascii() else "\n".join(map(readable, saved.split("\n")))


class Sources(dict[str, SourceFile | None]):
    """Files by name, each read once."""

    def __missing__(self, name: str) -> SourceFile | None:
        self[name] = _read(name)
        return self[name]


def _read(name: str) -> SourceFile | None:
    """None for what is no plain file: `#line` can name anything, and a pipe is read only once."""
    try:
        if not os.path.isfile(name) or name.startswith(("/dev/std", "/dev/fd/")):
            return None
        with open(name, "rb") as stream:
            return SourceFile(name, stream.read())
    except OSError:
        return None
