"""FORMAN text to tokens.

What a word is depends on where it stands: `value` is a keyword in a formula and a function's name
after IS. So the scanner is told which terminals the parser can take next, and picks among them.
"""

import re
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple

from ...model.sites import EVENT_TYPES
from ...text.errors import FormanError
from .source import Source

END_OF_TEXT = "$END"

_SKIPPED = re.compile(r"(?:[\s\u200b\ufeff]+|//[^\n]*|/\*.*?\*/)*", re.DOTALL)
_WORD = re.compile(r"(?:[^\W\d]|\$)[\w$]*(?:\.[^\W\d]\w*)*")
_NUMBER = re.compile(r"0[xX][0-9a-fA-F]+|[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_PUNCTUATION = re.compile(r"[=!<>]=|&&|\|\||.", re.DOTALL)
_RAW_WORDS = {"PATH": re.compile(r"[\w./-]+"), "TITLE": re.compile(r"\w[\w-]*")}
_SINGLE, _DOUBLE = "\u2018\u2019\u201a", "\u201c\u201d\u201e"
_STRING = re.compile(
    rf"""'(?:[^']|'')*'|"(?:[^"]|"")*"
       |[{_SINGLE}](?:[^{_SINGLE}']|(?<=\w)[{_SINGLE}](?=\w))*[{_SINGLE}']
       |[{_DOUBLE}][^{_DOUBLE}"]*[{_DOUBLE}"]""",
    re.VERBOSE,
)
_C_PIECE = re.compile(
    rf"""(?P<comment>/\*.*?\*/|//[^\n]*)
       |"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'
       |(?P<double>[{_DOUBLE}](?:\\.|[^{_DOUBLE}\\\n])*[{_DOUBLE}])
       |(?P<single>[{_SINGLE}](?:\\.|[^{_SINGLE}\\\n])*[{_SINGLE}])
       |(?P<space>[^\S\n\t])|.""",
    re.VERBOSE | re.DOTALL,
)
_DECLARING = ("BINDER", "MEMBER", "ALIAS", "PARAMETER")
_MORE_C = ("[", "->", ":", "++", "--")
_AFTER_A_PATTERN = ("FROM", "APPLY")
_WHOLE_KEYWORDS = ("TRUE", "FALSE", "ANY")


class Lexeme(NamedTuple):
    """`terminal` is "" for text that the parser cannot take here."""

    terminal: str
    text: str
    start: int
    end: int


class Scanner:
    def __init__(
        self, source: Source, terminals: Mapping[str, str], names: Iterable[str] = ()
    ) -> None:
        """`terminals` names the grammar's keywords and punctuation by their text."""
        self._source = source
        self._text = source.text
        self._terminals = terminals
        self._offset = 0
        self._previous = ""
        self._names_of_rule: set[str] = set()
        self._names_of_file = set(names)

    def next(self, acceptable: Container[str]) -> Lexeme:
        start = self._skip(self._offset)
        lexeme = self._c_text(start) if "C_TEXT" in acceptable else self._lexeme(start, acceptable)
        semicolon = self._terminals[";"]
        closes_rule = lexeme.text.upper() in ("", "END") and lexeme.terminal in ("", END_OF_TEXT)
        if closes_rule and END_OF_TEXT not in acceptable and semicolon in acceptable:
            lexeme = Lexeme(semicolon, ";", self._offset, self._offset)
        if lexeme.terminal in _DECLARING:
            self._names_of_rule.add(lexeme.text)
        elif lexeme.terminal == "TITLE" and self._previous == "PATTERN":
            self._names_of_file.add(lexeme.text)
        elif lexeme.terminal == semicolon:
            self._names_of_rule.clear()
        self._offset, self._previous = lexeme.end, lexeme.terminal
        return lexeme

    def _lexeme(self, start: int, acceptable: Container[str]) -> Lexeme:
        if start == len(self._text):
            return Lexeme(END_OF_TEXT, "", self._offset, self._offset)
        for terminal, raw in _RAW_WORDS.items():
            if terminal in acceptable and (found := raw.match(self._text, start)):
                return Lexeme(terminal, found[0], start, found.end())
        if found := _WORD.match(self._text, start):
            if self._previous == "IS" and self._text.startswith(_MORE_C, found.end()):
                raise self._error("after IS, all but a plain name stands in quotes", start)
            readings = self._readings(found[0], found.end())
            terminal = next((reading for reading in readings if reading in acceptable), "")
            return Lexeme(terminal, found[0], start, found.end())
        if found := _NUMBER.match(self._text, start):
            if _WORD.match(self._text, found.end()):
                raise self._error("a number cannot run into a name", found.end())
            return Lexeme("NUMBER", found[0], start, found.end())
        if found := _STRING.match(self._text, start):
            return Lexeme("STRING", _unquoted(found[0]), start, found.end())
        if self._text[start] in "'\"" + _SINGLE + _DOUBLE:
            raise self._error("this string is never closed", start)
        if self._text.startswith("/*", start):
            raise self._error("this comment is never closed", start)
        found = _PUNCTUATION.match(self._text, start)
        assert found
        return Lexeme(self._terminals.get(found[0], ""), found[0], start, found.end())

    def _readings(self, word: str, end: int) -> Iterator[str]:
        """The terminals that a word may be, the likeliest first."""
        after = self._skip(end)
        following = self._text[after : after + 1]
        next_word = _WORD.match(self._text, after)
        if following == ":":
            yield "BINDER"
        if following == "=" and not self._text.startswith("==", after):
            yield "ALIAS"
        if next_word and next_word[0].upper() == "IN":
            yield "MEMBER"
        yield "PARAMETER"
        # EACH is younger than rules that may have a pattern of that name.
        if word.upper() == "EACH" and next_word and next_word[0].upper() not in _AFTER_A_PATTERN:
            yield "EACH"
        declared = word in self._names_of_rule or word in self._names_of_file
        opens = after == end and following in ("(", "[", "{")
        stands_alone = following in (",", ")", "|") and word.upper() not in _WHOLE_KEYWORDS
        if word.lower() in EVENT_TYPES and not declared:
            as_event = ["PROGRAM"] if word.lower() == "execute_program" else []
            yield from [*as_event, "TYPE"]
        if word in self._names_of_file and opens and following == "(":
            yield "CALLEE"
        if (declared and not opens) or stands_alone:
            yield "NAME"
        keyword = self._terminals.get(word.upper()) if word.isascii() else None
        if keyword:
            yield keyword
            if not declared and self._previous not in (
                "IS",
                "WITHIN",
                "AS",
                "USE",
                "COMMA",
                "LPAR",
                "VBAR",
            ):
                return
        if following == "(":
            yield "CALLEE" if opens else "SPACED_CALLEE"
        yield "NAME"

    def _c_text(self, start: int) -> Lexeme:
        """C up to the parenthesis that closes it, with every character in its own column."""
        if self._previous == "LPAR" and re.match(
            r"(?i)(AT|BEFORE)\s", self._text[start : start + 7]
        ):
            raise self._error("the type comes first, as in VALUE(int)(AT E x)", start)
        pieces: list[str] = []
        depth = 0
        for piece in _C_PIECE.finditer(self._text, start):
            text = piece[0]
            depth += (text == "(") - (text == ")")
            if depth < 0:
                return Lexeme("C_TEXT", "".join(pieces).rstrip(), start, piece.start())
            if text in "'\"":
                raise self._error("this C string or character is never closed", piece.start())
            if piece["comment"] or piece["space"]:
                text = re.sub(r"[^\n\t]", " ", text)
            elif piece["double"] or piece["single"]:
                quote = '"' if piece["double"] else "'"
                text = quote + text[1:-1] + quote
            pieces.append(text)
        raise self._error("the parenthesis around this C text is never closed", start)

    def _skip(self, offset: int) -> int:
        skipped = _SKIPPED.match(self._text, offset)
        assert skipped
        return skipped.end()

    def _error(self, message: str, offset: int) -> FormanError:
        return FormanError(message, self._source.place(offset))


def _unquoted(quoted: str) -> str:
    quote = quoted[0]
    return re.sub(r"\s*\n\s*", " ", quoted[1:-1].replace(quote * 2, quote))
