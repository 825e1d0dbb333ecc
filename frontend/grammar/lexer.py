"""The parser's tokens. Attributes and pragmas may stand anywhere, so the next token holds them."""

import re
from collections.abc import Iterator

from ..preprocessing.keywords import Keywords
from ..preprocessing.tokens import (
    CHARACTER,
    DIGRAPHS,
    NUMBER,
    PLAIN_PUNCTUATOR,
    PLAIN_WORD,
    PREFIX,
    PUNCTUATOR,
    RAW_STRING,
    STRING,
    WORD,
    canonical,
)

# Attribute names, without underscores, and the text of their arguments.
Attributes = dict[str, str]

_GAP = r"(?:\s++|(?<=\n)\# [0-9].*+)*+"
_CELL = rf"{_GAP}[-+]?{NUMBER}{_GAP}"
_ROW = rf"{_GAP}\{{{_CELL}(?:,{_CELL})*+,?{_GAP}\}}{_GAP}"
_TABLE = rf"\{{(?:{_CELL}(?:,{_CELL}){{63,}}+|{_ROW}(?:,{_ROW}){{63,}}+),?{_GAP}\}}"
_TOKEN = re.compile(
    rf"\s*+(?:({PLAIN_PUNCTUATOR})|({PLAIN_WORD})|(?P<STRING_LITERAL>{RAW_STRING}|{PREFIX}{STRING})"
    rf"|(?P<CHARACTER>{PREFIX}{CHARACTER})|(?P<ID>{WORD})|(?P<NUMBER>{NUMBER})"
    rf"|(?P<DIRECTIVE>\#.*)|(?P<TABLE>{_TABLE})|(?P<PUNCTUATOR>{PUNCTUATOR}))",
    re.ASCII,
)
_PLAIN_PUNCTUATOR_GROUP, _PLAIN_WORD_GROUP = 1, 2
_BINDING_PRAGMA = re.compile(
    r"#\s*pragma\s+(?:GCC\s+(?:unroll|ivdep|novector)|clang\s+loop|(?:no)?unroll|acc\b"
    r"|omp\s+(?!barrier|flush|taskwait|taskyield|cancel|threadprivate|declare|scan|depobj"
    r"|ordered\s+(?:depend|doacross)))"
)
_OPENING_PRAGMA = re.compile(r"#\s*pragma\s+(?:STDC|clang\s+fp|float_control)\b")
_PUNCTUATORS = {
    "(": "LPAREN",
    ")": "RPAREN",
    "[": "LBRACKET",
    "]": "RBRACKET",
    "{": "LBRACE",
    "}": "RBRACE",
    ",": "COMMA",
    ".": "PERIOD",
    ";": "SEMI",
    ":": "COLON",
    "?": "CONDOP",
    "...": "ELLIPSIS",
    "++": "STEP",
    "--": "STEP",
    "->": "ARROW",
    "=": "EQUALS",
    "&&": "LAND",
    "||": "LOR",
    "<<": "LSHIFT",
    ">>": "RSHIFT",
    "<=": "LE",
    ">=": "GE",
    "==": "EQ",
    "!=": "NE",
    "<": "LT",
    ">": "GT",
    "+": "PLUS",
    "-": "MINUS",
    "*": "TIMES",
    "/": "DIVIDE",
    "%": "MOD",
    "|": "OR",
    "&": "AND",
    "^": "XOR",
    "~": "NOT",
    "!": "LNOT",
    # The parser treats all compound assignments alike.
    **{f"{operator}=": "PLUSEQUAL" for operator in (*"+-*/%&|^", "<<", ">>")},
}


#: These add up when they are repeated, so each is also listed whole, as `nonnull(1 , 2)`.
_WITH_ARGUMENTS = frozenset({"nonnull", "access", "format", "assume_aligned", "no_sanitize"})

#: These do not reach the parser, or may not.
_IN_FRONT = frozenset({"DIRECTIVE", "IGNORED", "ATTRIBUTE", "LBRACKET"})


class Token:
    """`lead` is where the attributes, pragmas and `__extension__` in front of the token start,
    and `attributes_end` where the last of those attributes ends, or 0. `after_opening_pragma`
    says that a pragma in front of it has to be the first thing in its block."""

    attributes: Attributes | None = None
    attributes_end = 0
    pragmas: tuple[str, ...] = ()
    after_opening_pragma = False

    def __init__(self, kind: str, value: str, start: int, end: int) -> None:
        self.type = kind
        self.value = value
        self.start = self.lead = start
        self.end = end


def tokens_from(text: str, offset: int, keywords: Keywords) -> Iterator[Token]:
    """The tokens from `offset` on, then `EOF` for ever.

    A long list of plain numbers in braces, or of rows of them, is one `TABLE` token.
    """
    source = _plain_tokens(text, offset, keywords)
    for token in source:
        if token.type in _IN_FRONT:
            for each in _with_front(token, source, offset):
                offset = each.end
                yield each
        else:
            offset = token.end
            yield token


def _with_front(token: Token, source: Iterator[Token], offset: int) -> Iterator[Token]:
    """The parser's next token, and one more if that had to be read. `offset` ends the last one."""
    front: Token | None = None
    after_opening_pragma = False
    while True:
        kind = token.type
        ahead = next(source) if kind == "LBRACKET" else None
        if ahead and ahead.type == "LBRACKET":
            kind = "STANDARD_ATTRIBUTE"
        if kind == "DIRECTIVE":
            if _BINDING_PRAGMA.match(token.value):
                # Text put in front of the statement must not land on a directive's line.
                token.lead = offset
                front = front or token
                front.pragmas += (token.value,)
            elif _OPENING_PRAGMA.match(token.value):
                after_opening_pragma = True
        elif kind == "IGNORED":
            front = front or token
        elif kind in ("ATTRIBUTE", "STANDARD_ATTRIBUTE"):
            front = front or token
            found, front.attributes_end = _attributes(source, 0 if kind == "ATTRIBUTE" else 2)
            front.attributes = (front.attributes or {}) | found
        else:
            if front:
                token.lead, token.pragmas = front.lead, front.pragmas
                token.attributes, token.attributes_end = front.attributes, front.attributes_end
            if after_opening_pragma:
                token.after_opening_pragma = True
            yield token
            if ahead:
                yield from _with_front(ahead, source, token.end)
            return
        token = next(source)


def _plain_tokens(text: str, offset: int, keywords: Keywords) -> Iterator[Token]:
    for found in _TOKEN.finditer(text, offset):
        group = found.lastindex or 0
        value, end = found[group], found.end()
        start = end - len(value)
        if group == _PLAIN_PUNCTUATOR_GROUP:
            kind = _PUNCTUATORS[value]
        elif group == _PLAIN_WORD_GROUP or (kind := found.lastgroup or "") == "ID":
            kind = "ID"
            if value in keywords:
                kind, value = keywords[value]
            elif "\\" in value:
                value = canonical(value)
        elif kind == "PUNCTUATOR":
            value = DIGRAPHS.get(value, value)
            kind = _PUNCTUATORS.get(value, "STRAY")
        yield Token(kind, value, start, end)
    while True:
        yield Token("EOF", "the end of the file", len(text), len(text))


def _attributes(source: Iterator[Token], depth: int) -> tuple[Attributes, int]:
    """Read to the end of `((a, b(1)))` or `[[a, gnu::b(1)]]`; `depth` brackets are open."""
    found: Attributes = {}
    name = ""
    while True:
        token = next(source)
        before = depth
        depth += (token.type in ("LPAREN", "LBRACKET")) - (token.type in ("RPAREN", "RBRACKET"))
        if before == depth == 2 and token.type not in ("COMMA", "COLON", "DIRECTIVE"):
            name = token.value.strip("_").lower()
            if name not in ("gnu", "clang"):
                found[name] = ""
        elif min(before, depth) > 2 and name in found and token.type != "DIRECTIVE":
            found[name] = f"{found[name]} {token.value}".lstrip()
        if name in _WITH_ARGUMENTS and before > depth and before <= 3:
            found[f"{name}({found[name]})"] = ""
        if depth <= 0 or token.type == "EOF":
            return found, token.end
