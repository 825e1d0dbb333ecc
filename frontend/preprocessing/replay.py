"""Macro expansion done again, only to learn which written text each expanded token stands for.

The compiler's output stays the truth: what comes out here is used only where it is the same.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from .tokens import DIGRAPHS, TOKEN, canonical

# Stands for any one token, where the spelling is the compiler's to choose.
ANY = "\0"
_DYNAMIC = frozenset(
    f"__{name}__"
    for name in (
        *("LINE", "FILE", "FILE_NAME", "BASE_FILE", "DATE", "TIME", "TIMESTAMP", "COUNTER"),
        "INCLUDE_LEVEL",
    )
)
_OPERATORS = frozenset(
    f"__has_{name}" for name in ("attribute", "c_attribute", "builtin", "feature", "extension")
)
_SPECIAL = _DYNAMIC | _OPERATORS | {"_Pragma"}
_MAX_DEPTH = 100
_NOTHING: frozenset[str] = frozenset()


class Mark(NamedTuple):
    """The token comes from the text `start:end`, a single token or a whole macro call.

    That text stands in the macro argument numbered `context`, or in none if that is 0. `position`
    is the token's index in the argument's expansion; `first` and `last` are within the text's.
    """

    context: int
    position: int
    start: int
    end: int
    first: bool
    last: bool


class Piece(NamedTuple):
    """A token. `start` is -1 unless it is fresh from the file; `marks` go from outer to inner."""

    text: str
    start: int = -1
    end: int = -1
    hidden: frozenset[str] = _NOTHING
    marks: tuple[Mark, ...] = ()


@dataclass(frozen=True)
class _Macro:
    parameters: list[str] | None
    variadic: bool
    body: list[str]


class CannotReplay(Exception):
    pass


@lru_cache(maxsize=4096)
def _macro(definition: str) -> _Macro:
    found = list(TOKEN.finditer(definition))[2:]
    tokens = [canonical(each[0]) for each in found[1:]]
    tokens = [DIGRAPHS[token] if token.startswith("%:") else token for token in tokens]
    if not definition.startswith("(", found[0].end()):
        return _Macro(None, False, tokens)
    close = tokens.index(")")
    variadic = tokens[close - 1] == "..."
    names = [token for token in tokens[1:close] if token not in (",", "...")]
    if variadic and tokens[close - 2] in ("(", ","):
        names.append("__VA_ARGS__")
    return _Macro(names, variadic, tokens[close + 1 :])


class _Input:
    """Tokens to be scanned: the results of macros first, then the rest."""

    def __init__(self, rest: Iterator[Piece]) -> None:
        self.pending: list[Piece] = []
        self.end = -1
        self._rest = rest
        self._ahead: Piece | None = None

    def peek(self) -> Piece | None:
        if self.pending:
            return self.pending[-1]
        self._ahead = self._ahead or next(self._rest, None)
        return self._ahead

    def take(self) -> Piece:
        if self.pending:
            return self.pending.pop()
        piece, self._ahead = self.peek(), None
        if piece is None:
            raise CannotReplay
        self.end = piece.end
        return piece


class Replay:
    """`definition` gives the `#define` line that is in force for a name."""

    def __init__(self, definition: Callable[[str], str | None]) -> None:
        self._definition = definition
        self._contexts = count(1)
        self._depth = 0

    def expansions(self, written: Iterator[Piece], context: int = 0) -> Iterator[list[Piece]]:
        """What each written token or macro call becomes, marked."""
        source = _Input(written)
        position = 0
        while first := source.peek():
            if first.text not in _SPECIAL and self._definition(first.text) is None:
                source.take()
                mark = Mark(context, position, first.start, first.end, True, True)
                position += 1
                yield [Piece(first.text, -1, -1, _NOTHING, (mark,))]
                continue
            pieces = self._expand_next(source)
            last = len(pieces) - 1
            marked = []
            for index, piece in enumerate(pieces):
                mark = Mark(
                    context, position + index, first.start, source.end, index == 0, index == last
                )
                marked.append(Piece(piece.text, -1, -1, piece.hidden, (mark, *piece.marks)))
            position += len(pieces)
            yield marked

    def _expand_next(self, source: _Input) -> list[Piece]:
        output = []
        while True:
            piece = source.take()
            replacement = self._replacement(piece, source)
            if replacement is None:
                output.append(piece)
            else:
                source.pending += reversed(replacement)
            if not source.pending:
                return output

    def _replacement(self, piece: Piece, source: _Input) -> list[Piece] | None:
        name = piece.text
        definition = None if name in piece.hidden else self._definition(name)
        if definition is None:
            if name not in _SPECIAL:
                return None
            if name not in _DYNAMIC:
                _arguments(source, 1)
            return [] if name == "_Pragma" else [Piece(ANY)]
        macro = _macro(definition)
        hidden = piece.hidden
        arguments: dict[str, list[Piece]] = {}
        if macro.parameters is not None:
            following = source.peek()
            if following is None or following.text != "(":
                return None
            given, closing = _arguments(source, len(macro.parameters) if macro.variadic else None)
            given += [[]] * len(macro.parameters)
            arguments = dict(zip(macro.parameters, given, strict=False))
            hidden &= closing.hidden
        hidden |= {name}
        return [
            Piece(each.text, -1, -1, each.hidden | hidden if each.hidden else hidden, each.marks)
            for each in self._substitute(macro, arguments)
            if each.text
        ]

    def _argument(self, pieces: list[Piece]) -> list[Piece]:
        if self._depth == _MAX_DEPTH:
            raise CannotReplay
        self._depth += 1
        try:
            return self._expand_all(pieces)
        finally:
            self._depth -= 1

    def _expand_all(self, pieces: list[Piece]) -> list[Piece]:
        if all(piece.start >= 0 for piece in pieces):
            expansions = self.expansions(iter(pieces), next(self._contexts))
            return [piece for expansion in expansions for piece in expansion]
        source = _Input(iter(pieces))
        output = []
        while source.peek():
            output += self._expand_next(source)
        return output

    def _substitute(self, macro: _Macro, arguments: dict[str, list[Piece]]) -> list[Piece]:
        """The body with its parameters replaced. Empty pieces stand for empty arguments."""
        rest = macro.parameters[-1] if macro.parameters and macro.variadic else None
        body = _with_options(macro.body, bool(arguments[rest])) if rest else macro.body
        expanded: dict[str, list[Piece]] = {}
        output: list[Piece] = []
        for index, token in enumerate(body):
            before = body[index - 1] if index else ""
            after = body[index + 1] if index + 1 < len(body) else ""
            if token == "##" or (token == "#" and after in arguments):
                continue
            pasted = before == "##" and bool(output)
            if pasted and token == rest and output[-1].text == ",":
                # GNU C drops the comma before an empty list, and pastes nothing.
                pasted = False
                if not arguments[token]:
                    output.pop()
            if token not in arguments:
                pieces = [Piece(token)]
            elif before == "#":
                pieces, pasted = [Piece(ANY)], index > 1 and body[index - 2] == "##"
            elif pasted or after == "##":
                pieces = arguments[token] or [Piece("")]
            else:
                if token not in expanded:
                    expanded[token] = self._argument(arguments[token])
                pieces = expanded[token]
            if pasted:
                text = output.pop().text + pieces[0].text
                pieces = [Piece(ANY if ANY in text else text), *pieces[1:]]
            output += pieces
        return output


def _arguments(source: _Input, limit: int | None) -> tuple[list[list[Piece]], Piece]:
    """Take `( ... )`; commas after the first `limit` arguments do not split."""
    source.take()
    arguments: list[list[Piece]] = [[]]
    depth = 0
    while True:
        piece = source.take()
        depth += (piece.text == "(") - (piece.text == ")")
        if depth < 0:
            return arguments, piece
        if piece.text == "," and depth == 0 and len(arguments) != limit:
            arguments.append([])
        else:
            arguments[-1].append(piece)


def _with_options(body: list[str], present: bool) -> list[str]:
    """The body with each `__VA_OPT__(...)` resolved."""
    while "__VA_OPT__" in body:
        start = body.index("__VA_OPT__")
        source = _Input(map(Piece, body[start + 1 :]))
        inside = [piece.text for piece in _arguments(source, 1)[0][0]]
        body = [*body[:start], *(inside if present else [""]), *body[start + len(inside) + 3 :]]
    return body
