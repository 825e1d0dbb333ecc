"""System headers are long and mostly unused: a declaration is parsed when its name is asked for."""

import re
from collections.abc import Callable
from heapq import heappop, heappush

from .tokens import CHARACTER, STRING

_BETWEEN_DECLARATIONS = re.compile(r"(?:\s++|#.*+)*+", re.ASCII)
_STRUCTURE = re.compile(rf"[{{}};]|<%|%>|{STRING}|{CHARACTER}|#.*")
_NOT_CODE = re.compile(rf"{STRING}|{CHARACTER}|#.*")
_TAG_ATTRIBUTES = re.compile(
    r"\b(?:struct|union|enum)\s*(?:__attribute(?:__)?\s*\(\((?:[^()]|\([^()]*\))*\)\)\s*)+$"
)
# More than the declared names, as members and parameters match too. That only costs time.
_MAYBE_DECLARED = re.compile(r"(?<![\w$])([\w$]++)\s*+(?=[()\[{},;=:#]|__attribute|(?:__)?asm)")


def next_declaration(text: str, offset: int) -> int:
    found = _BETWEEN_DECLARATIONS.match(text, offset)
    return found.end() if found else offset


def extent(text: str, start: int) -> tuple[int, int | None]:
    """Where the file-scope declaration at `start` ends, and where its body starts if it has one."""
    depth = 0
    body = None
    for found in _STRUCTURE.finditer(text, start):
        mark = found[0]
        if mark in ("{", "<%"):
            if depth == 0 and _is_function_head(text[start : found.start()]):
                body = found.start()
            depth += 1
        elif mark in ("}", "%>"):
            depth -= 1
            if depth < 0 or (depth == 0 and body is not None):
                return found.end(), body
        elif mark == ";" and depth == 0:
            return found.end(), None
    return len(text), body


def maybe_declared(text: str, start: int, end: int) -> list[str]:
    return _MAYBE_DECLARED.findall(text, start, end)


def _is_function_head(head: str) -> bool:
    head = _NOT_CODE.sub("", head).rstrip()
    return not head or (head[-1] in ")]" and "=" not in head and not _TAG_ATTRIBUTES.search(head))


class SystemDeclarations:
    """`parse` is given a declaration's offset, at most once, and after all that it depends on."""

    def __init__(self, text: str, parse: Callable[[int], None]) -> None:
        self._text = text
        self._parse = parse
        self._by_name: dict[str, list[int]] = {}
        self._asked: set[str] = set()
        self._parsed: set[int] = set()
        self._in_progress: list[int] = []
        self._postponed: list[int] = []
        self._ever_postponed: set[int] = set()

    def skip(self, start: int) -> int:
        """Note the declaration at `start` and return its end."""
        end, body = extent(self._text, start)
        names = maybe_declared(self._text, start, body or end)
        if self._text.find("typedef", start, body or end) >= 0:
            names += [f"typedef {name}" for name in names]
        if self._asked.isdisjoint(names):
            for name in names:
                self._by_name.setdefault(name, []).append(start)
        else:
            self._run(start)
        return end

    def load(self, name: str) -> None:
        """`typedef NAME` asks for typedefs only, as the parser does of every word it meets."""
        self._asked.add(name)
        starts = self._by_name.get(name)
        if not starts:
            return
        for start in starts:
            if start in self._parsed:
                continue
            if self._in_progress and start >= self._in_progress[-1]:
                # It may need what is being declared now, as a struct's body needs its typedef.
                if start not in self._ever_postponed:
                    self._ever_postponed.add(start)
                    heappush(self._postponed, start)
            else:
                self._run(start)
        if not self._in_progress:
            self._by_name.pop(name, None)

    def _run(self, start: int) -> None:
        self._parse_once(start)
        while self._postponed and not self._in_progress:
            self._parse_once(heappop(self._postponed))

    def _parse_once(self, start: int) -> None:
        if start not in self._parsed:
            self._parsed.add(start)
            self._in_progress.append(start)
            self._parse(start)
            self._in_progress.pop()
