"""Finding the functions of the user's headers that a unit never names, without parsing them.

A header declares far more than one file uses, and each file of a project includes it again.
"""

import re
from collections.abc import Container
from typing import NamedTuple

from .preprocessed import Preprocessed
from .system import extent, next_declaration
from .tokens import STRING

_INSIDE = rf"""[^(){{}}"';]++|{STRING}"""
_PARENTHESES = rf"\((?:{_INSIDE}|\((?:{_INSIDE}|\((?:{_INSIDE})*+\))*+\))*+\)"
_ATTRIBUTE = rf"__attribute__\s*+{_PARENTHESES}"
_GAP = r"\s++|\#.*+"
_HEAD = re.compile(
    rf"(?P<before>(?>{_ATTRIBUTE}|\w++|\*|{_GAP})+?)(?:(?P<name>\w++)|\((?P<enclosed>\w++)\))"
    rf"\s*+{_PARENTHESES}(?:{_ATTRIBUTE}|{_GAP})*+(?P<after>[;{{])",
    re.ASCII,
)
#: With these, a declaration makes more than its own name known, or keeps its function in use.
_DECLARES_MORE = frozenset({"typedef", "struct", "union", "enum"})
_KEEPS = re.compile(r"(?<![a-z])(used|retain|constructor|destructor|section|alias)(?![a-z])")
_INLINE = frozenset({"inline", "__inline", "__inline__"})
_ONLY_WORDS = bytes(byte if chr(byte).isalnum() or byte == 95 else 32 for byte in range(128)).ljust(
    256
)


class Unused(NamedTuple):
    name: str
    end: int


def unused_functions(
    source: Preprocessed, keywords: Container[str], definitions: bool
) -> dict[int, Unused]:
    """Prototypes, and `static inline` definitions if asked, by the offset at which each starts."""
    text = source.text
    found: dict[int, Unused] = {}
    bodies: dict[str, list[str]] = {}
    in_use: list[str] = []
    offset, copied, limit = 0, 0, _end_of_headers(source)
    while (offset := next_declaration(text, offset)) < limit:
        marker = source.marker(offset)
        head = (
            None if marker.system or marker.file == source.main_file else _HEAD.match(text, offset)
        )
        is_prototype = head is not None and head["after"] == ";"
        end = head.end() if head and is_prototype else extent(text, offset)[0]
        if head and (name := head["name"] or head["enclosed"]) not in keywords:
            words = set(head["before"].split())
            at, after = head.span("name" if head["name"] else "enclosed")
            if is_prototype and words.isdisjoint(_DECLARES_MORE) and not _KEEPS.search(head[0]):
                found[offset] = Unused(name, end)
                in_use.append(text[copied:at])
                copied = after
            elif definitions and not is_prototype and _may_be_dropped(words, head[0]):
                found[offset] = Unused(name, end)
                bodies.setdefault(name, []).append(text[after:end])
                in_use.append(text[copied:at])
                copied = end
        offset = end
    if not found:
        return {}
    used = _named([*in_use, text[copied:]], bodies)
    return {start: each for start, each in found.items() if each.name not in used}


def _end_of_headers(source: Preprocessed) -> int:
    end = len(source.text)
    for marker in reversed(source.markers):
        if not marker.system and marker.file != source.main_file and marker.file[:1] != "<":
            return end
        end = marker.offset
    return 0


def _may_be_dropped(words: set[str], head: str) -> bool:
    is_static_inline = "static" in words and not words.isdisjoint(_INLINE)
    return is_static_inline and words.isdisjoint(_DECLARES_MORE) and not _KEEPS.search(head)


def _named(texts: list[str], bodies: dict[str, list[str]]) -> set[str]:
    """The words of the texts, and of the bodies that those lead to. Strings count, for `asm`."""
    named: set[str] = set()
    while texts:
        words = set(" ".join(texts).encode("latin-1").translate(_ONLY_WORDS).decode().split())
        named |= words
        texts = [body for name in words & bodies.keys() for body in bodies.pop(name)]
    return named
