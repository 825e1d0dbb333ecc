"""How C text falls into tokens, and which words are the language's own."""

import re
from itertools import accumulate, repeat
from operator import sub
from typing import NamedTuple

from .keywords import KEYWORDS

_LETTER = r"[A-Za-z_$\x80-\xff]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}"
WORD = rf"(?:{_LETTER})(?:[A-Za-z0-9_]++|{_LETTER})*+"
NUMBER = r"\.?[0-9](?:[eEpP][-+]|[0-9A-Za-z_.$]|'[0-9A-Za-z])*+"
STRING = r'"(?:[^"\\\n]++|\\.)*+"'
CHARACTER = r"'(?:[^'\\\n]++|\\.)*+'"
RAW_STRING = r'(?:u8|[uUL])?R"(?P<fence>[^ ()\\\n"]{0,16})\((?s:.*?)\)(?P=fence)"'
PREFIX = r"(?:u8|[uUL])?"
PUNCTUATOR = r"\.\.\.|<<=?|>>=?|\+\+|--|->|&&|\|\||\#\#|%:%:|<:|:>|<%|%>|%:|[-+*/%&|^<>=!]=|\S"
TOKEN = re.compile(
    rf"{RAW_STRING}|{PREFIX}(?:{STRING}|{CHARACTER})|{WORD}|{NUMBER}|{PUNCTUATOR}", re.ASCII
)
DIGRAPHS = {"<:": "[", ":>": "]", "<%": "{", "%>": "}", "%:": "#", "%:%:": "##"}

#: Most tokens are of these two kinds, which are quick to tell.
PLAIN_WORD = r"""[A-Za-z_]\w*+(?![$\\"'\x80-\xff])"""
PLAIN_PUNCTUATOR = r"[(),;\[\]}]"
_NOT_RAW = rf"{PREFIX}(?:{STRING}|{CHARACTER})|{WORD}|{NUMBER}|{PUNCTUATOR}"
_SPACE = " \t\n\r\f\v"
_WITH_GAP = re.compile(rf"\s*+(?:{PLAIN_WORD}|{PLAIN_PUNCTUATOR}|{_NOT_RAW})", re.ASCII)
_TOKEN_OR_DIRECTIVE = re.compile(rf"\#.*|{TOKEN.pattern}", re.ASCII)
_RAW_OPENING = re.compile(r'R"[^ ()\\\n"]{0,16}\(')
_DIRECTIVE_LINE = re.compile(r"\n\#.*")
_WHOLE_WORD = re.compile(WORD)
_UNIVERSAL_NAME = re.compile(r"\\u([0-9a-fA-F]{4})|\\U(000[0-9a-fA-F]{5})")
_BEFORE_OTHER_NAMESPACE = frozenset({".", "->", "struct", "union", "enum", "goto"})
_BUILTIN_PREFIXES = ("__builtin_", "__atomic_", "__sync_", "__c11_atomic_")
FUNCTION_NAME_WORDS = frozenset({"__func__", "__FUNCTION__", "__PRETTY_FUNCTION__"})
PREDECLARED_TYPES = frozenset({"__int128_t", "__uint128_t"})


def split(text: str) -> list[str]:
    """The tokens of text that has no comments or directives."""
    return [canonical(found[0]) for found in TOKEN.finditer(text)]


class Tokens(NamedTuple):
    """The canonical spelling and the span of each token of some text."""

    texts: list[str]
    starts: list[int]
    ends: list[int]


def may_hold_raw_strings(text: str) -> bool:
    return _RAW_OPENING.search(text) is not None


def tokens_of(text: str, offset: int = 0) -> Tokens:
    """For text without comments that stands at `offset`."""
    if may_hold_raw_strings(text):
        return _one_by_one(list(TOKEN.finditer(text)), offset)
    # No Python code runs for each token.
    pieces = _WITH_GAP.findall(text.rstrip(_SPACE))
    texts = list(map(str.lstrip, pieces, repeat(_SPACE)))
    ends = list(accumulate(map(len, pieces), initial=offset))[1:]
    starts = list(map(sub, ends, map(len, texts)))
    if "\\u" in text or "\\U" in text:
        texts = list(map(canonical, texts))
    return Tokens(texts, starts, ends)


def tokens_outside_directives(text: str, offset: int) -> Tokens:
    """For preprocessed text that stands at `offset`."""
    if not may_hold_raw_strings(text):
        found = tokens_of(_DIRECTIVE_LINE.sub(lambda line: " " * len(line[0]), text), offset)
        if "#" not in found.texts and "##" not in found.texts:
            return found
    matches = _TOKEN_OR_DIRECTIVE.finditer(text)
    return _one_by_one([each for each in matches if each[0][0] != "#"], offset)


def _one_by_one(found: list[re.Match[str]], offset: int) -> Tokens:
    return Tokens(
        [canonical(each[0]) for each in found],
        [offset + each.start() for each in found],
        [offset + each.end() for each in found],
    )


def is_word(token: str) -> bool:
    return _WHOLE_WORD.fullmatch(token) is not None


def canonical(token: str) -> str:
    """One spelling for an identifier: gcc writes `é` as a universal name, clang as UTF-8."""
    if "\\" not in token or token[-1] in "\"'":
        return token
    return _UNIVERSAL_NAME.sub(lambda found: as_bytes(chr(int(found[1] or found[2], 16))), token)


def as_bytes(text: str) -> str:
    """Text as the preprocessed text holds it: one character for each byte of its UTF-8."""
    return text.encode("utf-8", "replace").decode("latin-1")


def readable(text: str) -> str:
    """The reverse of `as_bytes`, for people. What is not UTF-8 is taken as Latin-1."""
    if text.isascii():
        return text
    try:
        return text.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return text


def is_builtin(name: str) -> bool:
    return name.startswith(_BUILTIN_PREFIXES)


def free_names(expanded_text: str) -> list[str]:
    """The ordinary identifiers that an expression takes from its surroundings, each once."""
    tokens = _without_attributes(split(expanded_text))
    names: dict[str, None] = {}
    own = _declared_inside(tokens)
    for index, token in enumerate(tokens):
        if (
            _is_name(token)
            and token not in own
            and (index == 0 or tokens[index - 1] not in _BEFORE_OTHER_NAMESPACE)
            and not _is_offsetof_member(tokens, index)
        ):
            names[token] = None
    return list(names)


def _is_name(token: str) -> bool:
    return is_word(token) and not (
        token in KEYWORDS
        or token in FUNCTION_NAME_WORDS
        or token in PREDECLARED_TYPES
        or is_builtin(token)
    )


def _opening(tokens: list[str], index: int) -> int:
    """The index of the innermost bracket that is open at `index`, or -1."""
    depth = 0
    for earlier in range(index - 1, -1, -1):
        depth += (tokens[earlier] in (")", "]", "}")) - (tokens[earlier] in ("(", "[", "{"))
        if depth < 0:
            return earlier
    return -1


def _is_offsetof_member(tokens: list[str], index: int) -> bool:
    if index == 0 or tokens[index - 1] != ",":
        return False
    opening = _opening(tokens, index)
    return opening > 0 and tokens[opening - 1] == "__builtin_offsetof"


def _without_attributes(tokens: list[str]) -> list[str]:
    kept = []
    depth = None
    for token in tokens:
        if token in ("__attribute__", "__attribute"):
            depth = 0
        elif depth is None:
            kept.append(token)
        else:
            depth = depth + (token == "(") - (token == ")") or None
    return kept


def _declared_inside(tokens: list[str]) -> set[str]:
    """The names that statement expressions declare, as macros like `tolower` do."""
    declared = set()
    depth = 0
    declaring = initializing = False
    for index, token in enumerate(tokens):
        following = tokens[index + 1 : index + 3]
        ends_declarator = bool(following) and following[0] in ("=", ",", ";", "[")
        if token in ("{", ";") or (token == "(" and index and tokens[index - 1] == "for"):
            depth, initializing = 0, False
            declaring = _starts_declaration(following)
        elif token in ("(", "[", ")", "]"):
            depth += 1 if token in "([" else -1
        elif depth == 0 and token in ("=", ","):
            initializing = token == "="
        elif declaring and depth == 0 and not initializing and ends_declarator:
            declared.add(token)
    return declared


def _starts_declaration(tokens: list[str]) -> bool:
    if len(tokens) < 2:
        return False
    if _is_name(tokens[0]):
        return tokens[1] == "*" or is_word(tokens[1])
    kind = KEYWORDS.get(tokens[0], ("",))[0]
    return kind in ("INT", "CONST", "STATIC", "STRUCT", "UNION", "ENUM", "TYPEOF")
