"""The output of `cc -E -dD`: its text, where each line came from, and the macros in force."""

import os
import re
from bisect import bisect_right, insort_left
from functools import lru_cache
from typing import NamedTuple

from .tokens import RAW_STRING, canonical, may_hold_raw_strings

_DIRECTIVE = re.compile(
    r'\n#(?:(?:line)? (?P<line>[0-9]+) "(?P<file>(?:[^"\\\n]|\\.)*)"(?P<flags>.*)'
    r"|(?:define|undef) (?P<macro>[^ (\n]+).*)"
)
_ESCAPE = re.compile(r"\\([0-7]{1,3}|.)")
_NOT_FILES = ("<built-in>", "<command-line>", "<command line>")


class Marker(NamedTuple):
    """From `offset` on, the text is that of `file` from `line` on."""

    offset: int
    file: str
    line: int
    system: bool


class Directive(NamedTuple):
    """A `#define` or `#undef` line."""

    offset: int
    text: str


class Preprocessed:
    """`text` has the macro directives blanked; `predefined` includes those of the command line."""

    def __init__(self, output: bytes) -> None:
        self.markers = [Marker(0, "<stdin>", 1, False)]
        self.directives: list[Directive] = []
        self.predefined: dict[str, str] = {}
        self.history: dict[str, list[Directive]] = {}
        self.text = self._read("\n" + output.decode("latin-1"))[1:]
        self.main_file = self.markers[:2][-1].file
        self._marker_offsets = [marker.offset for marker in self.markers]
        self._newlines: dict[int, list[int]] = {}

    def _read(self, text: str) -> str:
        pieces = []
        copied = removed = 0
        # gcc also flags the expansions of system macros, so only the flag on entering counts.
        includes = [False]
        raw_strings = _multi_line_strings(text)
        for found in _DIRECTIVE.finditer(text):
            if raw_strings and any(found.start() in span for span in raw_strings):
                continue
            if found["macro"]:
                start = found.start() + 1
                self._note(canonical(found["macro"]), start - 1 - removed, found[0][1:])
                pieces.append(text[copied:start])
                copied = found.end()
                removed += copied - start
                continue
            flags = found["flags"].split()
            if "1" in flags:
                includes.append("3" in flags)
            elif "2" in flags and len(includes) > 1:
                includes.pop()
            file = _file_name(found["file"])
            self.markers.append(
                Marker(found.end() - removed, file, int(found["line"]), includes[-1])
            )
        return "".join([*pieces, text[copied:]])

    def _note(self, name: str, offset: int, text: str) -> None:
        directive = Directive(offset, text)
        self.directives.append(directive)
        self.history.setdefault(name, []).append(directive)
        if self.markers[-1].file in _NOT_FILES:
            if text.startswith("#define"):
                self.predefined[name] = "".join(text.split(" ", 2)[2:]).strip()
            else:
                self.predefined.pop(name, None)

    def insert(self, name: str, directive: Directive) -> None:
        for directives in (self.directives, self.history.setdefault(name, [])):
            insort_left(directives, directive, key=lambda each: each.offset)

    def definition(self, name: str, offset: int) -> str | None:
        """The `#define` line in force for `name` at `offset`."""
        for directive in reversed(self.history.get(name, ())):
            if directive.offset <= offset:
                return directive.text if directive.text.startswith("#define") else None
        return None

    def marker(self, offset: int) -> Marker:
        return self.markers[bisect_right(self._marker_offsets, offset) - 1]

    def line_end(self, offset: int) -> int:
        end = self.text.find("\n", offset)
        return end if end >= 0 else len(self.text)

    def position(self, offset: int) -> tuple[str, int]:
        """The file and line that the line markers give for `offset`."""
        index = bisect_right(self._marker_offsets, offset) - 1
        marker = self.markers[index]
        if index not in self._newlines:
            end = [*self._marker_offsets[index + 1 : index + 2], len(self.text)][0]
            found = re.compile("\n").finditer(self.text, marker.offset, end)
            self._newlines[index] = [newline.end() for newline in found]
        return marker.file, marker.line + bisect_right(self._newlines[index], offset)


def _multi_line_strings(text: str) -> list[range]:
    if not may_hold_raw_strings(text):
        return []
    strings = re.finditer(rf"(?<![\w\"\\]){RAW_STRING}", text)
    return [range(*found.span()) for found in strings if "\n" in found[0]]


@lru_cache(maxsize=1024)
def _file_name(quoted: str) -> str:
    def unescape(found: re.Match[str]) -> str:
        if found[1][0] in "01234567":
            return chr(int(found[1], 8) & 0xFF)
        return {"n": "\n", "t": "\t"}.get(found[1], found[1])

    return os.fsdecode(_ESCAPE.sub(unescape, quoted).encode("latin-1"))
