"""How values and events print, and how the items of a message are joined."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from ..logic.syntax.tree import Value
from ..model.events import Event

if TYPE_CHECKING:
    from ..translator.resolve.core import Kind

UNAVAILABLE = "<unavailable>"
NONE = "<none>"

_LINE_BREAK = re.compile(r"\s*\n\s*")


def joined(items: Iterable[str]) -> str:
    pieces: list[str] = []
    for item in filter(None, items):
        if pieces and not (pieces[-1][-1].isspace() or item[0].isspace() or item[0] in ",.;:)"):
            pieces.append(" ")
        pieces.append(item)
    return "".join(pieces)


def value_text(value: Value, kind: Kind) -> str:
    if isinstance(value, str):
        return (
            value.replace("\n", "\\n").replace("\r", "\\r")
            if kind == "c_string"
            else one_line(value)
        )
    if kind == "truth":
        return "TRUE" if value else "FALSE"
    return hex(value) if kind == "hex" and isinstance(value, int) else str(value)


def event_text(event: Event) -> str:
    place = event.location
    within = f" within function {place.function}" if place.function else ""
    return (
        f"{event.type} :> '{one_line(event.source_text)}' source line {place.line}{within}\n"
        f"Time= {event.begin_time} .. {event.end_time}"
    )


def brief(event: Event) -> str:
    text = one_line(event.source_text)
    return f"{event.type} '{text if len(text) <= 60 else text[:57] + '...'}'"


def located(event: Event) -> str:
    return f"{brief(event)} at {event.location.file}:{event.location.line}"


def one_line(text: str) -> str:
    return _LINE_BREAK.sub(" ", text)
