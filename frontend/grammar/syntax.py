"""The parser's nodes for what pycparser has none, or none with a span. They carry no types yet."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .lexer import Attributes, Token

MAX_NESTING = 5000

# A node of this module or of `pycparser.c_ast`.
Syntax = Any


class NotUnderstood(Exception):
    """C that the front end cannot parse or type. It may be valid all the same."""

    def __init__(self, reason: str, offset: int) -> None:
        super().__init__(reason)
        self.offset = offset


class TooDeep(Exception):
    def __init__(self, offset: int) -> None:
        self.offset = offset


@dataclass(slots=True)
class Specifiers:
    """`static const int`. `words` are the storage classes and function specifiers."""

    types: list[Syntax]
    qualifiers: list[str]
    words: list[str]
    attributes: Attributes


@dataclass(slots=True)
class Declared:
    """One declarator with its specifiers: a variable, member, parameter or type name.

    `shape` is pycparser's chain of pointer, array and function nodes.
    """

    specifiers: Specifiers
    shape: Syntax
    name: Token | None
    attributes: Attributes
    start: int
    end: int
    visible_from: int
    initializer: Syntax = None
    width: Syntax = None


@dataclass(slots=True)
class Declaration:
    specifiers: Specifiers | None
    declared: list[Declared]
    start: int
    end: int


@dataclass(slots=True)
class Definition:
    """A function. `old_style` are K&R parameter declarations; a skipped body is None."""

    declared: Declared
    start: int
    old_style: list[Declaration] = field(default_factory=list)
    body: Block | None = None


@dataclass(slots=True)
class Parameters:
    """`forward` are GNU C's declarations before a semicolon."""

    declared: list[Declared]
    forward: list[Declared]
    variadic: bool


@dataclass(slots=True)
class Block:
    items: list[Syntax]
    start: int
    opening: int
    end: int


@dataclass(slots=True)
class Spanned:
    """A statement or an expression around pycparser's node for it."""

    node: Syntax
    start: int
    end: int
    pragmas: tuple[str, ...] = ()
    # pycparser copies this from an operand to the node that it builds.
    coord: None = None


@dataclass(slots=True)
class Parenthesized:
    inner: Syntax


@dataclass(slots=True)
class Strings:
    pieces: list[Token]


@dataclass(slots=True)
class Builtin:
    """A call with types among its arguments."""

    name: str
    arguments: list[Syntax]


@dataclass(slots=True)
class Braces:
    """Each item has its designators: a member's name, or an index (the last of a range)."""

    items: list[tuple[list[str | Syntax], Syntax]]
    start: int
    end: int


@dataclass(slots=True)
class Evaluate:
    expression: Syntax


@dataclass(slots=True)
class Label:
    name: str | None
    end: int
    body: Syntax


@dataclass(slots=True)
class ComputedGoto:
    target: Syntax


@dataclass(slots=True)
class Asm:
    operands: list[Syntax]
