"""The names under which the values of C expressions are stored.

A key is made of the point, the type and the tokens, as in `AT (int) strlen ( s )`, so that a stored
trace serves any rule that asks for the same thing. Side effects make a repeat `... #2`.
"""

import re
from collections import Counter
from enum import IntEnum
from itertools import pairwise

from ...model.plan import ALWAYS, Condition, Probe
from ...model.sites import token_key
from ...text.errors import FormanError, Place

_KEY = re.compile(r"\s*(AT|BEFORE)\s*\((.*?)\)(.*?)( #\d+)?", re.IGNORECASE | re.DOTALL)
_LITERAL = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'""")
_ASSIGNMENT = re.compile(r"\+\+|--|(?:[-+*/%&|^]|<<|>>)?=")
_TYPE = re.compile(r"[A-Za-z_][\w$]*(?: (?:[A-Za-z_][\w$]*|\*))*")
_PURE = re.compile(
    r"sizeof|_Alignof|offsetof|str(?:n?len|n?cmp|n?casecmp|r?chr|str|c?spn)|mem(?:cmp|chr)"
    r"|l{0,2}abs|fabs|sqrt|floor|ceil|to(?:lower|upper)"
    r"|is(?:alnum|alpha|x?digit|lower|upper|space|print|punct|nan|inf|finite)"
)
_PRINTS = re.compile(r"f?printf|f?puts|f?putc|putchar|fflush|perror")


class Effect(IntEnum):
    """The most that evaluating an expression may do, as far as its tokens tell."""

    NONE = 0
    FAULT = 1
    OUTPUT = 2
    CHANGE = 3


def effect_of(expression: str) -> Effect:
    tokens = token_key(_LITERAL.sub("0", expression)).split()
    callees = [
        name
        for name, following in pairwise(tokens)
        if following == "(" and re.fullmatch(r"[\w$]+|[\])]", name) and not _PURE.fullmatch(name)
    ]
    if any(map(_ASSIGNMENT.fullmatch, tokens)) or not all(map(_PRINTS.fullmatch, callees)):
        return Effect.CHANGE
    if callees:
        return Effect.OUTPUT
    return Effect.FAULT if {"*", "[", "->", "/", "%", "("} & set(tokens) else Effect.NONE


class ProbeKeys:
    """Hands out keys, in the order in which the expressions will run."""

    def __init__(self) -> None:
        self._repeats: Counter[str] = Counter()
        self._still_valid: set[str] = set()

    def key(self, point: str, c_type: str, expression: str) -> str:
        key = _content_key(point, c_type, expression)
        if key not in self._still_valid:
            self._repeats[key] += 1
        effect = effect_of(expression)
        if effect == Effect.CHANGE:
            self._still_valid = {k for k in self._still_valid if not k.startswith(point.upper())}
        elif effect < Effect.OUTPUT:
            self._still_valid.add(key)
        return key if self._repeats[key] == 1 else f"{key} #{self._repeats[key]}"


def check_type(c_type: str, place: Place | None) -> None:
    if not _TYPE.fullmatch(token_key(c_type)) or c_type.strip() == "void":
        raise FormanError("expected an integer, floating or pointer type, or `string`", place)


def normal_key(key: str, place: Place | None) -> str:
    """The key that a Datalog file means by `at (int) x+1`."""
    found = _KEY.fullmatch(key)
    if not found or not found[3].strip():
        raise FormanError(f'"{key}" names no C expression: write it as "AT (int) x + 1"', place)
    check_type(found[2], place)
    return _content_key(found[1], found[2], found[3]) + (found[4] or "")


def probe_for(key: str, place: Place, guard: Condition = ALWAYS, written: str = "") -> Probe:
    found = _KEY.fullmatch(key)
    assert found
    expression = written or found[3].strip()
    return Probe(key, "at" if found[1] == "AT" else "before", found[2], expression, place, guard)


def _content_key(point: str, c_type: str, expression: str) -> str:
    c_type = "string" if c_type.strip().lower() == "string" else token_key(c_type)
    return f"{point.upper()} ({c_type}) {token_key(expression)}"
