"""A copy of each function as it was written, for a run that nobody records.

A program may be started by itself, as a build does with its own tools, or where the recorder cannot
live, as under Valgrind. Its functions then hand over to their *plain twins*, which call each other
directly where they can. A function that cannot hand over holds the copy within its own body.
"""

from __future__ import annotations

import re
from typing import NamedTuple

from ....frontend import tree
from ....frontend.preprocessing.tokens import readable
from ....frontend.types import Void
from ..events.context import RewriteContext, one_line
from ..frame.survey import Survey

#: A twin would do these things a second time, or could not do them.
_UNCOPYABLE_ATTRIBUTES = frozenset(
    {"constructor", "destructor", "section", "used", "retain", "alias", "weak", "ifunc", "asm"}
    | {"symver", "interrupt", "target_clones", "naked", "returns_twice", "dllexport"}
)
_CODE_GENERATION_ATTRIBUTES = ("target", "optimize")
_LINKAGE = re.compile(r'\b(?:static|extern)\b|\b(?:__)?visibility(?:__)?\s*\(\s*"\w+"\s*\)')
_LITERAL = r'"(?:\\.|[^"\\\n])*"' + r"|'(?:\\.|[^'\\\n])*'"
_OWN_NAME = re.compile(rf"{_LITERAL}|\b(__func__|__FUNCTION__|__PRETTY_FUNCTION__)\b")
_ASSEMBLER_DEFINITION = re.compile(r'"[^"]*(?:\.[a-z]+section|\.globa?l|[A-Za-z_]\w*:)')


_IS_IDLE = "__builtin_expect(__fl_unit.is_idle, 0)"


class Twin(NamedTuple):
    """The texts that give a function its twin, in the order in which they stand."""

    before: str = ""
    body_start: str = ""
    body_end: str = ""
    after: str = ""

    @property
    def is_separate(self) -> bool:
        return bool(self.before)


class PlainTwins:
    def __init__(self, context: RewriteContext) -> None:
        self.context = context
        self._made: set[tree.Symbol] = set()
        #: Functions that a twin calls by their own names.
        self._called: set[tree.Symbol] = set()

    def is_called_by_a_twin(self, symbol: tree.Symbol) -> bool:
        return symbol in self._called

    def make(self, function: tree.FunctionDefinition, survey: Survey) -> Twin:
        context, symbol = self.context, function.symbol
        text, start = context.unit.text, function.name_start
        head = text[function.start : start], text[start + len(symbol.name) : function.body.start]
        if not self._can_be_copied(function, survey):
            return Twin()
        if not self._can_hand_over(function, "".join(head)):
            return self._within(function, survey)
        # Without a prototype, only the function itself is sure to pass the right types.
        # A function with linkage may be replaced by another file's or library's.
        if symbol.storage == "static" and not _is_old_style(function):
            self._made.add(symbol)
        declarator = f"static {_LINKAGE.sub('', head[0])} {_twin_of(symbol)}{head[1]}"
        call = f"{_twin_of(symbol)}({', '.join(each.name for each in function.parameters)})"
        is_void = isinstance(function.type.result, Void)
        handing_over = f"{{ {call}; return; }}" if is_void else f"return {call};"
        handing_over = f"if ({_IS_IDLE}) {handing_over}"
        file, line = context.unit.position(function.start)
        resumed = context.unit.position(function.end - 1)[1]
        twin = f"\n{_line_marker(file, line)}{declarator}{self._body(function, survey)}"
        if _is_old_style(function):
            return Twin(f"{twin}\n{_line_marker(file, line)}", handing_over)
        after = f"{twin}\n{_line_marker(file, resumed)}"
        return Twin(f"{one_line(declarator)};", handing_over, "", after)

    def _within(self, function: tree.FunctionDefinition, survey: Survey) -> Twin:
        """The copy is one branch of the body, with labels of its own."""
        position, body = self.context.unit.position, self._calling_twins(function, survey)
        if "__label__" in body:
            return Twin()
        labels = f"__label__ {', '.join(survey.labels)};" if survey.labels else ""
        copy = f"\n{_line_marker(*position(function.body.start))}{body}"
        resumed = f"\n{_line_marker(*position(function.body.opening - 1))}"
        return Twin("", f"if ({_IS_IDLE}) {{ {labels}{copy}{resumed}}} else {{", "}")

    def _calling_twins(self, function: tree.FunctionDefinition, survey: Survey) -> str:
        renamed = []
        for callee in survey.callees:
            if callee.symbol in self._made:
                renamed.append((callee, _twin_of(callee.symbol)))
            else:
                self._called.add(callee.symbol)
        return self.context.splice(function.body, renamed)

    def _body(self, function: tree.FunctionDefinition, survey: Survey) -> str:
        body = self._calling_twins(function, survey)
        if "__func__" in body or "_FUNCTION__" in body:
            name = f'"{readable(function.symbol.name)}"'
            body = _OWN_NAME.sub(lambda found: name if found[1] else found[0], body)
        return f"{body[:-1]} return 0; }}" if function.symbol.name == "main" else body

    def _can_be_copied(self, function: tree.FunctionDefinition, survey: Survey) -> bool:
        """False if a second copy of the body would define something twice."""
        body = self.context.original(function.body)
        if survey.has_asm and _ASSEMBLER_DEFINITION.search(body):
            return False
        return all(each.attributes.isdisjoint(_UNCOPYABLE_ATTRIBUTES) for each in survey.statics)

    def _can_hand_over(self, function: tree.FunctionDefinition, head: str) -> bool:
        context, symbol = self.context, function.symbol
        body = context.original(function.body)
        is_declarable = (
            context.definitions.get(symbol) is function
            and function.addressable
            and symbol.name.isascii()
            and "{" not in head  # a type that is defined there cannot be defined again
            and symbol.attributes.isdisjoint(_UNCOPYABLE_ATTRIBUTES)
            and all(
                each in head for each in _CODE_GENERATION_ATTRIBUTES if each in symbol.attributes
            )
        )
        is_callable = (
            not function.type.variadic
            and all(each.name for each in function.parameters)
            and not (_is_old_style(function) and re.search(rf"\b{re.escape(symbol.name)}\b", body))
        )
        # Clang spells that name with its type, which matters little in a failed assertion's text.
        asks_who_it_is = (
            (context.is_clang and "__PRETTY_FUNCTION__" in body and "assert" not in body)
            or "__builtin_return_address" in body
            or "__builtin_FUNCTION" in body
        )
        return is_declarable and is_callable and not asks_who_it_is


def _is_old_style(function: tree.FunctionDefinition) -> bool:
    """Its twin cannot be declared ahead, so it comes first, and must not name the function."""
    return function.type.parameters is None and bool(function.parameters)


def _twin_of(symbol: tree.Symbol) -> str:
    return f"__fl_plain_{symbol.name}"


def _line_marker(file: str, line: int) -> str:
    quoted = "".join(
        each
        if each.isascii() and each.isprintable() and each not in '"\\'
        else "".join(f"\\{byte:03o}" for byte in each.encode(errors="surrogateescape"))
        for each in file
    )
    return f'# {line} "{quoted}"\n'
