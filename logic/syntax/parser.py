"""Datalog text to a tree. The grammar is in `datalog.lark`."""

from __future__ import annotations

import io
import math
import re
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...text.cache import cached_bytes
from ...text.errors import FormanError, Place
from .errors import describe_syntax_error
from .tree import (
    Aggregate,
    Atom,
    Clause,
    Comparison,
    Constant,
    Directive,
    Operation,
    Premise,
    Program,
    Term,
    Value,
    Variable,
)
from .values import INTEGER_BOUND, NAN, normal

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

MAX_NESTING = 64

_NAMED_NUMBERS = {"inf": math.inf, "nan": NAN}
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}
_DIRECTIVE_WORD = re.compile(
    r"""(?P<skip> [\s,]+ | //.* | /\*.*?\*/ | \.(?=\s|$) )
      | (?P<string> "(?:[^"\\]|\\.)*" )
      | (?P<number> -?(?:0[xX][0-9a-fA-F]+|[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)(?![\w/-]) )
      | (?P<word> \w+(?:[./-]\w+)* )
      | (?P<other> . )""",
    re.VERBOSE,
)


def parse_program(text: str, file: str) -> Program:
    reader = _Reader(text, file)
    clauses, directives = [], []
    for item in reader.parse("start").children:
        if not isinstance(item, str):
            clauses.append(reader.clause(item))
        elif item.startswith("."):
            directives.append(reader.directive(item))
    return Program(tuple(clauses), tuple(directives))


def parse_goal(text: str, file: str) -> tuple[Premise, ...]:
    """Read the body of a clause, with or without `?-` before it and a full stop after it."""
    reader = _Reader(text, file)
    return tuple(map(reader.premise, reader.parse("goal").children))


@cache
def _parser() -> Lark:
    import lark

    grammar = Path(__file__).with_name("datalog.lark").read_text(encoding="utf-8")

    def tables() -> bytes:
        saved = io.BytesIO()
        lark.Lark(grammar, parser="lalr", start=["start", "goal"]).save(saved)
        return saved.getvalue()

    return lark.Lark.load(io.BytesIO(cached_bytes("grammar", [grammar, lark.__version__], tables)))


class _Reader:
    def __init__(self, text: str, file: str) -> None:
        self._text = re.sub(r"\r\n?", "\n", text)
        self._lines = self._text.split("\n")
        self._file = file

    def parse(self, start: str) -> Any:
        from lark import UnexpectedInput

        try:
            return _parser().parse(self._text, start=start)
        except UnexpectedInput as error:
            message, offset = describe_syntax_error(error, self._text)
            line = self._text.count("\n", 0, offset) + 1
            column = offset - self._text.rfind("\n", 0, offset)
            raise FormanError(message, self._at(line, column)) from None

    def directive(self, token: Any) -> Directive:
        words: list[Value] = []
        for found in _DIRECTIVE_WORD.finditer(token, 1):
            place = self._at(token.line, token.column + found.start())
            if found.lastgroup == "other":
                raise FormanError(
                    f"unexpected '{found[0]}': a directive takes words, numbers and strings "
                    'in straight double quotes (")',
                    place,
                )
            if found.lastgroup == "string":
                words.append(_string(found[0], place))
            elif found.lastgroup == "number":
                words.append(_number(found[0], place))
            elif found.lastgroup == "word":
                words.append(found[0])
        return Directive(str(words[0]), tuple(words[1:]), self._place(token))

    def clause(self, tree: Tree[Any]) -> Clause:
        head, *body = tree.children
        return Clause(self._atom(head), tuple(map(self.premise, body)))

    def premise(self, tree: Any) -> Premise:
        if tree.data != "aggregate":
            return self._literal(tree)
        left, _, function, term, *body = tree.children
        result, place = self._term(left), self._place(tree)
        if not isinstance(result, Variable):
            raise FormanError(f"the result of {function} goes to a variable", place)
        if (term is None) != (function == "count"):
            form = "count" if function == "count" else f"{function} X"
            raise FormanError(f"write this as: {result.name} = {form} : {{ ... }}", place)
        value = None if term is None else self._term(term)
        return Aggregate(result, str(function), value, tuple(map(self._literal, body)), place)

    def _literal(self, tree: Any) -> Atom | Comparison:
        place = self._place(tree)
        if tree.data == "comparison":
            left, sign, right = tree.children
            operator = "=" if sign == "==" else str(sign)
            return Comparison(operator, self._term(left), self._term(right), place)
        if getattr(tree.children[0], "data", None) != "name":
            raise FormanError(
                "expected a comparison, or a relation, whose name starts in lower case", place
            )
        atom = self._atom(tree.children[0], negated=tree.data == "negative")
        if atom.relation == "contains":
            test = Operation("contains", atom.terms)
            return Comparison("=", test, Constant(int(not atom.negated)), place)
        return atom

    def _atom(self, tree: Any, negated: bool = False) -> Atom:
        name, *terms = tree.children
        return Atom(str(name), tuple(map(self._term, terms)), negated, self._place(name))

    def _term(self, node: Any, depth: int = 0) -> Term:
        if isinstance(node, str):
            return self._leaf(node)
        if depth >= MAX_NESTING:
            raise FormanError(f"a term may nest at most {MAX_NESTING} deep", self._place(node))
        first, *rest = node.children
        if node.data == "group":
            return self._term(first, depth + 1)
        if node.data == "binary":
            first, rest = rest[0], [first, rest[1]]
        elif node.data == "minus" and getattr(rest[0], "type", None) == "NUMBER":
            return Constant(_number("-" + rest[0], self._place(first)))
        elif node.data == "minus" and getattr(rest[0], "children", None) == ["inf"]:
            return Constant(-math.inf)
        elif not rest and first in _NAMED_NUMBERS:
            return Constant(_NAMED_NUMBERS[first])
        elif not rest:
            raise FormanError(
                f"'{first}' is not a value: a variable starts with a capital letter, "
                f'and a string stands in quotes, as "{first}"',
                self._place(first),
            )
        return Operation(str(first), tuple(self._term(part, depth + 1) for part in rest))

    def _leaf(self, token: Any) -> Term:
        if token.type == "VARIABLE":
            return Variable(str(token))
        read = _number if token.type == "NUMBER" else _string
        return Constant(read(str(token), self._place(token)))

    def _place(self, node: Token | Tree[Any]) -> Place:
        first: Any = node
        while not isinstance(first, str):
            first = first.children[0]
        token: Any = first
        return self._at(token.line, token.column)

    def _at(self, line: int, column: int) -> Place:
        return Place(self._file, line, column, self._lines[line - 1])


def _number(text: str, place: Place) -> Value:
    hexadecimal = "x" in text.lower()
    if not hexadecimal and not text.lstrip("-").isdigit():
        if math.isinf(float(text)):
            raise FormanError("this number is too large for a float", place)
        return normal(float(text))
    if not hexadecimal and re.match("-?0[0-9]", text):
        raise FormanError("an integer has no leading zero: write it in decimal or with 0x", place)
    if len(text) > 100 or not -INTEGER_BOUND <= int(text, 0) < INTEGER_BOUND:
        raise FormanError("this integer does not fit in 128 bits", place)
    return int(text, 0)


def _string(text: str, place: Place) -> str:
    def unescape(found: re.Match[str]) -> str:
        if len(found[1]) > 1:
            return chr(int(found[1][1:], 16))
        if found[1] not in _ESCAPES:
            raise FormanError(f"unknown escape {found[0]}: a backslash is written \\\\", place)
        return _ESCAPES[found[1]]

    value = re.sub(r"\\(x[0-9a-fA-F]{2}|u[0-9a-fA-F]{4}|.)", unescape, text[1:-1])
    if re.search("[\ud800-\udfff]", value):
        raise FormanError("this string is not valid Unicode", place)
    return value
