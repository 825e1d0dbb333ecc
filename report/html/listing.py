"""Source text as highlighted HTML lines."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from markupsafe import Markup, escape
from pygments import lex
from pygments.lexers import get_lexer_by_name
from pygments.token import Token

from ...model.results import Location
from ...text.errors import printable

#: The first that holds a token gives its CSS class.
_CLASSES = (
    (Token.Comment.Preproc, "p"),
    (Token.Comment.PreprocFile, "s"),
    (Token.Comment, "c"),
    (Token.Keyword.Type, "t"),
    (Token.Keyword, "k"),
    (Token.Literal.String, "s"),
    (Token.Literal.Number, "n"),
    (Token.Name.Function, "f"),
)
_LONGEST_LINE = 500
_LONGEST_WHOLE_FILE = 3000
_AROUND_IN_A_LONG_FILE = 25
_AROUND_IN_AN_EXCERPT = 2


@dataclass(frozen=True)
class Line:
    number: int
    html: Markup


@dataclass(frozen=True)
class File:
    """`parts` are runs of lines; a long file has only those around the places of interest."""

    name: str
    anchor: str
    parts: list[list[Line]]


class Listing:
    """The files that hold any of `places`."""

    def __init__(self, sources: Mapping[str, Sequence[str]], places: Iterable[Location]) -> None:
        self._sources = sources
        wanted: dict[str, set[int]] = {}
        for place in places:
            if 0 < place.line <= len(sources.get(place.file, ())):
                wanted.setdefault(place.file, set()).add(place.line)
        self.files = [
            File(name, f"file{at}", [_highlighted(sources[name], run) for run in runs])
            for at, (name, numbers) in enumerate(wanted.items())
            for runs in [_runs_to_show(numbers, _length(sources[name]))]
        ]
        self._lines = {
            (file.name, line.number): (file, line)
            for file in self.files
            for part in file.parts
            for line in part
        }

    def anchor(self, place: Location) -> str | None:
        found = self._lines.get((place.file, place.line))
        return f"{found[0].anchor}-{place.line}" if found else None

    def line(self, place: Location) -> Markup:
        found = self._lines.get((place.file, place.line))
        return found[1].html if found else escape(_shown(place.source_line))

    def excerpt(self, place: Location) -> list[Line]:
        around = range(place.line - _AROUND_IN_AN_EXCERPT, place.line + _AROUND_IN_AN_EXCERPT + 1)
        if (place.file, place.line) not in self._lines:
            return [Line(place.line, self.line(place))] if place.source_line else []
        return [self._lines[place.file, n][1] for n in around if (place.file, n) in self._lines]


def caret_indent(place: Location) -> str | None:
    """The text before the column: laid out unseen, it puts a caret in the right place."""
    within = 0 < place.column <= min(len(place.source_line), _LONGEST_LINE)
    return printable(place.source_line[: place.column - 1]) if within else None


def _length(lines: Sequence[str]) -> int:
    """The empty text after the last line break is no line."""
    return len(lines) - (len(lines) > 1 and not lines[-1])


def _runs_to_show(numbers: set[int], length: int) -> list[range]:
    if length <= _LONGEST_WHOLE_FILE:
        return [range(1, length + 1)]
    reach = range(-_AROUND_IN_A_LONG_FILE, _AROUND_IN_A_LONG_FILE + 1)
    shown = sorted({n + step for n in numbers for step in reach if 0 < n + step <= length})
    runs = ([n for _, n in run] for _, run in groupby(enumerate(shown), lambda p: p[1] - p[0]))
    return [range(run[0], run[-1] + 1) for run in runs]


def _shown(line: str) -> str:
    line = line.removesuffix("\r")
    return printable(line if len(line) <= _LONGEST_LINE else line[:_LONGEST_LINE] + " ...")


def _highlighted(source: Sequence[str], numbers: range) -> list[Line]:
    text = "".join(_shown(source[number - 1]).replace("\n", " ") + "\n" for number in numbers)
    lines = [""]
    for kind, token in lex(text, get_lexer_by_name("c", stripnl=False)):
        name = next((name for group, name in _CLASSES if kind[: len(group)] == group), None)
        for at, piece in enumerate(token.split("\n")):
            if at:
                lines.append("")
            if piece:
                lines[-1] += (
                    f'<i class="{name}">{escape(piece)}</i>' if name else str(escape(piece))
                )
    return [Line(number, Markup(html)) for number, html in zip(numbers, lines, strict=False)]
