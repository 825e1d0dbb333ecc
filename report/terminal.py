"""Small pieces of text for people: colour, counts and quoted source lines."""

import re
from collections.abc import Callable

from ..model.results import Location
from ..text.errors import printable

#: Gives the text in a style such as "bold red".
Paint = Callable[[str, str], str]

_LONGEST_SOURCE_LINE = 160


def painter(colour: bool) -> Paint:
    if not colour:
        return lambda text, style: text
    from rich.style import Style

    return lambda text, style: Style.parse(style).render(text)


def one_line(text: str) -> str:
    """The program's text, unable to steer the terminal or to pose as a line of the report."""
    return printable(text).replace("\n", "\\n")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def width(text: str) -> int:
    """The columns that the text takes on a terminal."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def position(location: Location) -> str:
    """`file:line:column`, as editors read it."""
    parts = (location.file, location.line, location.column)
    return one_line(":".join(str(part) for part in parts if part))


def quoted_source(location: Location, paint: Paint) -> list[str]:
    """The source line, cut around the column if it is very long, above a caret."""
    line = location.source_line.rstrip()
    if not line:
        return []
    start = max(location.column - 1, 0)
    before, after = line[:start], line[start:]
    if len(line) > _LONGEST_SOURCE_LINE:
        half = _LONGEST_SOURCE_LINE // 2
        before = before if len(before) <= half else "..." + before[-half:]
        after = after if len(after) <= half else after[:half] + "..."
    number = f"{location.line:5}"
    lines = [f"{number} | {one_line(before + after)}"]
    if location.column:
        indent = re.sub(r"[^\t]+", lambda text: " " * width(text[0]), one_line(before))
        lines.append(f"{' ' * len(number)} | {indent}{paint('^', 'bold green')}")
    return lines
