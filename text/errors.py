"""The one error that users see, and the caret that points at its cause."""

import re
from dataclasses import dataclass

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Place:
    """A position in a file. Lines and columns count from 1; 0 is unknown."""

    file: str
    line: int = 0
    column: int = 0
    source_line: str = ""

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part)


class FormanError(Exception):
    """Nothing could be checked: bad usage, rule, source or trace."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message, place)
        self.message = message
        self.place = place

    def __str__(self) -> str:
        return diagnostic("error", self.message, self.place)


def diagnostic(severity: str, message: str, place: Place | None = None) -> str:
    """Format a message as a compiler would, with the source line and a caret if known."""
    if place is None:
        return printable(f"{severity}: {message}")
    lines = [printable(f"{place}: {severity}: {message}")]
    if place.source_line.strip():
        lines.append("    " + printable(place.source_line))
        if place.column:
            indent = re.sub(r"[^\t]", " ", printable(place.source_line[: place.column - 1]))
            lines.append(f"    {indent}^")
    return "\n".join(lines)


def printable(text: str) -> str:
    """Show control characters and undecodable bytes as escapes, so a terminal obeys none."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]) & 0xFF:02x}", text)
