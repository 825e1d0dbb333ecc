"""Reading `#pragma omp` lines. A combined directive is taken apart, so that hooks fit between."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ....frontend import tree
from ....frontend.unit import Unit
from ..events.context import Unsupported

PRAGMA = re.compile(r"^[ \t]*#[ \t]*pragma[ \t]+omp\b(.*)$", re.MULTILINE)
LINES = re.compile(r"(?:\s++|#.*+)*+")

LOOPS = frozenset({"for", "for simd", "simd", "taskloop", "taskloop simd"})
#: Their blocks become functions of their own, which any thread may run.
OUTLINED = frozenset({"parallel", "task", "taskloop", "taskloop simd"})

_BLOCKS = frozenset(
    {"sections", "section", "single", "master", "masked", "critical", "ordered", "taskgroup"}
)
_ALONE = frozenset(
    {"barrier", "taskwait", "taskyield", "flush", "cancel", "cancellation", "depobj"}
)
_DECLARATIVE = frozenset({"threadprivate", "declare"})
_COMBINING = ("parallel", "master", "masked", "for", "sections", "loop", "taskloop", "simd")
_OF_PARALLEL = ("num_threads", "proc_bind", "copyin", "default", "shared")
_WORD = re.compile(r"[\s,]*([^\s,()]+)\s*")
_NAME = re.compile(r"[^\s\[.]+")


@dataclass(frozen=True)
class Directive:
    """`clauses` are names with their arguments, and `line` is the span of the pragma.

    `is_part` marks what came after the first name of a combined directive.
    """

    name: str
    clauses: tuple[tuple[str, str], ...]
    line: tree.Node
    argument: str = ""
    is_part: bool = False
    written: str = ""

    def arguments(self, *names: str) -> list[str]:
        return [argument for name, argument in self.clauses if name in names]

    def has(self, *names: str) -> bool:
        return bool(self.arguments(*names))

    def without(self, *names: str) -> Directive:
        return replace(self, clauses=tuple(each for each in self.clauses if each[0] not in names))

    def adding(self, name: str, argument: str = "") -> Directive:
        return replace(self, clauses=(*self.clauses, (name, argument)))

    def symbols(self, unit: Unit, *names: str) -> list[tree.Symbol]:
        """The variables that these clauses list."""
        found = []
        for name, argument in self.clauses:
            if name in names:
                listed = split(argument, ":")[0 if name == "linear" else -1]
                words = (_NAME.search(item.removeprefix("val(")) for item in split(listed, ","))
                found += [unit.lookup(word[0].rstrip(")"), self.line.end) for word in words if word]
        return [symbol for symbol in dict.fromkeys(found) if symbol]

    @property
    def stands_alone(self) -> bool:
        return self.name in _ALONE or (self.name == "ordered" and self.has("depend", "doacross"))

    @property
    def is_declarative(self) -> bool:
        return self.name in _DECLARATIVE

    def text(self) -> str:
        parts = ((self.name, self.argument), *self.clauses)
        return "#pragma omp " + " ".join(f"{a}({b})" if b else a for a, b in parts)


def split(text: str, separator: str) -> list[str]:
    """At the separators that are in no brackets."""
    parts, start = [], 0
    for index in outside_brackets(text):
        if text[index] == separator:
            parts.append(text[start:index].strip())
            start = index + 1
    return [*parts, text[start:].strip()]


def outside_brackets(text: str, start: int = 0) -> Iterator[int]:
    """The offsets of what is in no brackets, and of each outermost closing bracket."""
    depth = 0
    for index in range(start, len(text)):
        depth += (text[index] in "([{") - (text[index] in ")]}")
        if depth == 0:
            yield index


def parse(found: re.Match[str]) -> Directive:
    """`found` is a match of PRAGMA in the unit's text."""
    text, at, words = found[1], 0, []
    while word := _WORD.match(text, at):
        at, argument = word.end(), ""
        if text.startswith("(", at):
            end = next(outside_brackets(text, at), len(text))
            at, argument = end + 1, text[at + 1 : end].strip()
        words.append((word[1], argument))
    name, argument = words.pop(0) if words else ("", "")
    while name.split(" ")[-1] in _COMBINING and words and words[0][0] in _COMBINING:
        name += f" {words.pop(0)[0]}"
    written = " ".join(found[0].split())
    return Directive(name, tuple(words), tree.Node(*found.span()), argument, False, written)


def in_front_of(unit: Unit, node: tree.Node) -> list[Directive]:
    """The simple directives of a statement, outermost first."""
    if not isinstance(node, tree.Statement) or not node.pragmas:
        return []
    lines = PRAGMA.finditer(unit.text, node.start, after_lines(unit, node.start))
    return [part for line in lines for part in _parts(parse(line))]


def between(unit: Unit, start: int, end: int) -> list[Directive]:
    """The directives in text that holds no statement."""
    return [part for line in PRAGMA.finditer(unit.text, start, end) for part in _parts(parse(line))]


def after_lines(unit: Unit, offset: int) -> int:
    """Where the next token starts."""
    found = LINES.match(unit.text, offset)
    return found.end() if found else offset


def _parts(directive: Directive) -> list[Directive]:
    first, _, rest = directive.name.partition(" ")
    if rest and first in ("parallel", "master", "masked"):
        outer = [each for each in directive.clauses if _is_outer(first, rest, *each)]
        inner = [each for each in directive.clauses if each not in outer]
        if rest == "loop":
            rest, inner = "for", [each for each in inner if each[0] != "bind"]
        return [
            replace(directive, name=first, clauses=tuple(outer)),
            *_parts(replace(directive, name=rest, clauses=tuple(inner), is_part=True)),
        ]
    if directive.name == "loop" and directive.arguments("bind") in (["parallel"], ["thread"]):
        name = "for" if directive.arguments("bind") == ["parallel"] else "simd"
        return [replace(directive.without("bind"), name=name)]
    if directive.name not in LOOPS | OUTLINED | _BLOCKS | _ALONE | _DECLARATIVE | {"atomic"}:
        raise Unsupported(f"it uses the OpenMP directive `{directive.name}`")
    if directive.has("detach"):
        raise Unsupported("it uses the OpenMP clause `detach`")
    return [directive]


def _is_outer(first: str, rest: str, clause: str, argument: str) -> bool:
    """Whether a clause of a combined directive belongs to its first name."""
    if first != "parallel":
        return clause == "filter"
    if clause == "if":
        return split(argument, ":")[0] not in ("simd", "taskloop")
    return clause in _OF_PARALLEL or (rest in ("master", "masked") and clause != "filter")
