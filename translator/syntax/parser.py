"""FORMAN text to a parse tree, whose nodes are named as in forman.lark."""

from __future__ import annotations

import io
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...text.cache import cached_bytes
from ...text.errors import FormanError, Place
from .scanner import END_OF_TEXT, Lexeme, Scanner
from .source import Source

if TYPE_CHECKING:
    from lark import Lark

MAX_DEPTH = 60

_HINTS = {
    "&&": "write AND",
    "||": "write OR",
    "!": "write NOT",
    "=": "to compare, write ==",
    "#": "a comment starts with //",
    "&": "& follows a pattern, which stands in parentheses in a path expression; "
    "for bits, write BITAND(a, b)",
    "^": "write BITXOR(a, b)",
    "~": "write BITNOT(a)",
}
_BODY = "a value or a condition"
_STARTS = (
    ("IMPORT", "a rule"),
    ("TRUE", _BODY),
    ("TYPE", "an event pattern"),
    ("NUMBER", "a number"),
    ("NAME", "a name"),
    ("TITLE", "a name"),
    ("PARAMETER", "a name"),
    ("PATH", "the name of a module"),
    ("CALLEE", "a rule's name and its arguments"),
)


@dataclass(frozen=True)
class Node:
    """A phrase or a token. `text` is a token's value, or the phrase as it was written."""

    kind: str
    text: str
    place: Place
    source: Source
    parts: tuple[Any, ...] = ()


def parse(source: Source, start: str = "start", names: Iterable[str] = ()) -> Node:
    """The `names` are not taken for keywords."""
    from lark import Token, UnexpectedToken

    parser = _parser()
    terminals = {terminal.pattern.value: terminal.name for terminal in parser.terminals}
    scanner = Scanner(source, terminals, names)
    state: Any = parser.parse_interactive("", start)
    while True:
        acceptable = state.choices()
        lexeme = scanner.next(acceptable)
        token = Token(lexeme.terminal, lexeme.text, lexeme.start, 1, 1, 1, 1, lexeme.end)
        try:
            tree = state.feed_token(token)
        except UnexpectedToken as refusal:
            message = _complaint(lexeme, source, refusal.expected, terminals)
            if "FROM" in acceptable and message.endswith(_BODY):
                message += "; FOREACH needs one after its pattern, and a & runs up to FROM"
            raise FormanError(message, source.place(lexeme.start)) from None
        if lexeme.terminal == END_OF_TEXT:
            return _node(tree, source, 0)


@cache
def _parser() -> Lark:
    import lark

    grammar = Path(__file__).with_name("forman.lark").read_text(encoding="utf-8")

    def tables() -> bytes:
        saved = io.BytesIO()
        lark.Lark(
            grammar,
            parser="lalr",
            lexer="basic",
            start=["start", "lone_path"],
            propagate_positions=True,
        ).save(saved)
        return saved.getvalue()

    return lark.Lark.load(io.BytesIO(cached_bytes("forman", [lark.__version__, grammar], tables)))


def _node(tree: Any, source: Source, depth: int) -> Node:
    if not hasattr(tree, "children"):
        return Node(tree.type, tree.value, source.place(tree.start_pos), source)
    start, end = (0, 0) if tree.meta.empty else (tree.meta.start_pos, tree.meta.end_pos)
    if depth > MAX_DEPTH:
        raise FormanError(f"this is nested more than {MAX_DEPTH} deep", source.place(start))
    parts = tuple(
        part if part is None else _node(part, source, depth + 1) for part in tree.children
    )
    return Node(str(tree.data), source.text[start:end], source.place(start), source, parts)


def _complaint(
    lexeme: Lexeme, source: Source, expected: Iterable[str], terminals: dict[str, str]
) -> str:
    written = source.text[lexeme.start : lexeme.end].split("\n")[0][:40]
    found = f"unexpected `{written}`" if written else "the rule ends too early"
    if written in _HINTS:
        return f"{found}: {_HINTS[written]}"
    expected = set(expected)
    closers = [text for text in (")", "]", "}", ";") if terminals[text] in expected]
    phrases = [phrase for terminal, phrase in _STARTS if terminal in expected][:1]
    if closers == [";"]:
        return f"{found}: is a `;` missing before it?"
    if len(closers) > 1:
        return found
    words = closers if phrases else sorted(t for t, name in terminals.items() if name in expected)
    wanted = phrases + [f"`{word}`" for word in words]
    return f"{found}: expected {' or '.join(wanted)}" if 0 < len(wanted) <= 6 else found
