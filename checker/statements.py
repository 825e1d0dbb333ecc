"""The statement around a place in a C file, without its comments and its layout."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field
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


@dataclass
class _Piece:
    """The tokens from the offset `start` on. `function` counts the outermost braces before them."""

    start: int
    function: int
    tokens: list[str] = field(default_factory=list)


def _ends_head(tokens: list[str]) -> bool:
    """Whether these are all of `else`, `do` or a label, after which a statement starts."""
    if tokens[-1:] == [":"]:
        return tokens[0] == "case" or len(tokens) == 2
    return tokens in (["else"], ["do"])


def _pieces_of(text: str) -> list[_Piece]:
    """A head such as `if (...)` or `else` is a piece too, so braces after it change nothing."""
    pieces, braces, parentheses = [_Piece(0, 0)], 0, 0
    head_ends_at: int | None = None
    for token in _TOKEN.finditer(text):
        if token["comment"]:
            continue
        word, piece = token[0], pieces[-1]
        ends = bool(token["directive"]) or word in (";", "{", "}")
        if not ends:
            piece.tokens.append(word)
        parentheses += (word == "(") - (word == ")")
        if word in ("if", "for", "while", "switch"):
            head_ends_at = parentheses
        elif _ends_head(piece.tokens) or (word == ")" and parentheses == head_ends_at):
            ends, head_ends_at = True, None
        if ends and piece.tokens:
            pieces.append(_Piece(token.end(), piece.function))
        if word == "{" and not braces:
            pieces[-1].function += 1
        braces = max(braces + (word == "{") - (word == "}"), 0)
    return pieces


class Statements:
    """A file, cut into pieces at each semicolon, brace, directive and statement head."""

    def __init__(self, lines: list[str]) -> None:
        self._line_starts = [0, *accumulate(len(line) + 1 for line in lines)]
        pieces = _pieces_of("\n".join(lines))
        self._starts = [piece.start for piece in pieces]
        self._functions = [piece.function for piece in pieces]
        self._texts = [" ".join(piece.tokens) for piece in pieces]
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
