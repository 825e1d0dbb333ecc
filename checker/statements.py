"""The statement around a place in a C file, without its comments and its layout."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from itertools import accumulate

from ..model.results import Location
from ..store.catalog import Catalog
from ..text.cache import per_object

_NEIGHBOURS = 3
_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?\*/|//(?:\\\n|[^\n])*|\\\n)
      |(?P<directive>^[ \t]*\#(?:\\\n|/\*.*?\*/|[^\n])*)
      |"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\w+|\S""",
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


class Statements:
    """A file, cut into pieces at each semicolon, brace and directive."""

    def __init__(self, lines: list[str]) -> None:
        self._line_starts = [0, *accumulate(len(line) + 1 for line in lines)]
        self._starts = [0]
        pieces: list[list[str]] = [[]]
        #: For each piece, the number of the outermost braces around it: those of its function.
        self._functions, depth = [0], 0
        for token in _TOKEN.finditer("\n".join(lines)):
            if token["directive"] or token[0] in (";", "{", "}"):
                if pieces[-1]:
                    self._starts.append(token.end())
                    self._functions.append(self._functions[-1])
                    pieces.append([])
                if token[0] == "{" and not depth:
                    self._functions[-1] += 1
                depth = max(depth + (token[0] == "{") - (token[0] == "}"), 0)
            elif not token["comment"]:
                pieces[-1].append(token[0])
        self._texts = list(map(" ".join, pieces))
        self._copies: Counter[tuple[int, str]] = Counter()
        self._ranks = []
        for copy in zip(self._functions, self._texts, strict=True):
            self._ranks.append(self._copies[copy])
            self._copies[copy] += 1

    def rank_of(self, place: Location) -> int:
        """How many earlier statements of its function read as this one does."""
        return self._ranks[self._index_of(place)]

    def copies_of(self, place: Location) -> int:
        """How many statements of its function read as this one does."""
        index = self._index_of(place)
        return self._copies[self._functions[index], self._texts[index]]

    def at(self, place: Location) -> str:
        return self._texts[self._index_of(place)]

    def before(self, place: Location) -> list[str]:
        index = self._index_of(place)
        return self._texts[max(index - _NEIGHBOURS, 0) : index]

    def after(self, place: Location) -> list[str]:
        index = self._index_of(place)
        return self._texts[index + 1 : index + 1 + _NEIGHBOURS]

    def _index_of(self, place: Location) -> int:
        line = min(max(place.line, 1), len(self._line_starts))
        offset = self._line_starts[line - 1] + max(place.column, 1) - 1
        return bisect_right(self._starts, offset) - 1


def statements_of(file: str, catalog: Catalog) -> Statements:
    files = _files_of(catalog)
    if file not in files:
        files[file] = Statements(catalog.sources.get(file, []))
    return files[file]


@per_object
def _files_of(catalog: Catalog) -> dict[str, Statements]:
    return {}
