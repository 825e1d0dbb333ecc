"""A translation unit: preprocessed C in, typed functions and the user's own text out."""

import gc
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from ..text.errors import FormanError, Place
from . import tree
from .grammar import syntax
from .grammar.lexer import tokens_from
from .grammar.statements import Parser
from .grammar.syntax import MAX_NESTING, NotUnderstood, TooDeep
from .preprocessing import macros
from .preprocessing.keywords import keywords_for
from .preprocessing.origins import Origin, Origins
from .preprocessing.preprocessed import Preprocessed
from .preprocessing.pushed_macros import restore_popped_macros
from .preprocessing.sources import Sources
from .preprocessing.system import SystemDeclarations, extent, maybe_declared, next_declaration
from .preprocessing.tokens import canonical, is_word, split
from .preprocessing.unused import unused_functions
from .semantics.scopes import Names
from .semantics.statements import Reader
from .semantics.target import Target
from .tree import Braces, Expression, FunctionDefinition, Symbol
from .types import Pointer

__all__ = ["MAX_NESTING", "Origin", "Skipped", "Unit", "parse_unit"]

_FRAMES_PER_LEVEL = 20


@dataclass(frozen=True)
class Skipped:
    """A user function that could not be parsed or typed."""

    name: str
    start: int
    end: int
    reason: str


def parse_unit(
    preprocessed: bytes, compiler: Sequence[str], *, unused_inlines: bool = True
) -> "Unit":
    """Read the output of `cc -E -dD`. `compiler` is the bare command, for expanding macros.

    Without `unused_inlines`, the `static inline` functions of headers that nothing else names are
    not among the unit's functions. They can never run.

    Python's recursion limit is raised for good, so that callers can walk the deepest tree too.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), MAX_NESTING * _FRAMES_PER_LEVEL))
    # Nearly all that is made here stays alive, so looking for garbage meanwhile only costs time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return Unit(Preprocessed(preprocessed), compiler, unused_inlines)
    finally:
        if collecting:
            gc.enable()


class Unit:
    """All offsets index `text`, which has a character for each byte and compiles as a `.i` file.

    `functions`, `skipped`, `globals` and `static_initializers` are of user code only.
    `function_references` are the functions that it names other than to call them.
    """

    def __init__(self, source: Preprocessed, compiler: Sequence[str], unused_inlines: bool) -> None:
        self.text = source.text
        self.macros = source.predefined
        self.functions: list[FunctionDefinition] = []
        self.skipped: list[Skipped] = []
        self.static_initializers: list[tuple[Symbol, Expression | Braces]] = []
        self.function_references: set[Symbol] = set()
        self._source = source
        self._compiler = compiler
        self._target = Target(self.macros)
        self._keywords = keywords_for(self.macros)
        self._system = SystemDeclarations(self.text, self._read_declaration)
        self._names = Names(self._system.load)
        self._files = Sources()
        restore_popped_macros(source, self._files)
        self._origins = Origins(source, self._files)
        self._defined: dict[Symbol, None] = {}
        self._emitted: set[Symbol] = set()
        for name, ctype in self._target.predeclared_types().items():
            typedef = Symbol(name, ctype, "typedef", "none", file_scope=True, system=True)
            self._names.bind(self._names.file, typedef, 0)
        self._unused: dict[str, list[int]] = {}
        self._read_all(unused_inlines)
        self.globals = list(self._defined)
        for symbol in self.globals:
            symbol.system = False
        for function in self.functions:
            symbol = function.symbol
            symbol.system = False
            function.addressable &= symbol.storage == "static" or symbol in self._emitted

    def lookup(self, name: str, offset: int) -> Symbol | None:
        """The ordinary identifier that is visible at `offset`."""
        for start in self._unused.pop(name, ()):
            self._read_declaration(start, system=False)
        return self._names.visible(canonical(name), offset)

    def origin(self, start: int, end: int) -> Origin:
        """The user's own place and text for a span, before macro expansion."""
        return self._origins.origin(start, end)

    def position(self, offset: int) -> tuple[str, int]:
        """The file and line that the compiler gives an offset, even one in a pragma."""
        return self._source.position(offset)

    def macro_definition(self, name: str, offset: int) -> tuple[str, int] | None:
        """The file and line of the `#define` in force at `offset`, if the user wrote it."""
        earlier = [each for each in self._source.history.get(name, ()) if each.offset <= offset]
        if not (earlier and earlier[-1].text.startswith("#define")):
            return None
        file, line = self._source.position(earlier[-1].offset)
        is_own = not self._source.marker(earlier[-1].offset).system and self._files[file]
        return (file, line) if is_own else None

    def source_lines(self, file: str) -> list[str]:
        """The lines of a user file, without their ends; none if it cannot be read."""
        found = self._files[file]
        return found.lines if found else []

    def expand(self, requests: Sequence[tuple[int, str]]) -> list[str]:
        """Expand each text with the macros in force at its offset."""
        return macros.expand(self._source, self._compiler, requests)

    def constants(self, names: Sequence[str]) -> dict[str, int]:
        """The values of those that are integer or pointer constants at the end of the unit."""
        texts = self.expand([(len(self.text), name) for name in names]) if names else []
        values = zip(names, map(self._constant, texts), strict=True)
        return {name: value for name, value in values if value is not None}

    def _constant(self, text: str) -> int | None:
        tokens = tokens_from(f"({text})", 0, self._keywords)
        try:
            parsed = Parser(tokens, self._names.is_file_typedef).parse_constant()
            node = Reader(self._names, self._target, system=True).expression(parsed)
        except (NotUnderstood, TooDeep):
            return None
        is_pointer = isinstance(node.type, Pointer)
        while is_pointer and isinstance(node, tree.Cast) and node.folded is None:
            node = node.operand
        return node.folded % (1 << 64) if is_pointer and node.folded else node.folded

    def _read_all(self, unused_inlines: bool) -> None:
        unused = unused_functions(self._source, self._keywords, definitions=not unused_inlines)
        offset = 0
        while (offset := next_declaration(self.text, offset)) < len(self.text):
            if self._source.marker(offset).system:
                offset = self._system.skip(offset)
                continue
            if offset in unused:  # only a rule's C expression can still ask for it
                name, end = unused[offset]
                self._unused.setdefault(name, []).append(offset)
                self._origins.add_piece(offset, end)
                offset = end
                continue
            try:
                end = self._read_user(offset)
            except TooDeep as error:
                raise self._too_deep(error.offset) from None
            except RecursionError:
                raise self._too_deep(offset) from None
            self._origins.add_piece(offset, end)
            offset = end

    def _too_deep(self, offset: int) -> FormanError:
        place = Place(*self._source.position(offset))
        return FormanError(f"the code is nested more than {MAX_NESTING} levels deep", place)

    def _parser(self, offset: int) -> Parser:
        return Parser(tokens_from(self.text, offset, self._keywords), self._names.is_file_typedef)

    def _read_declaration(self, offset: int, system: bool = True) -> None:
        """Declare its names, and leave out any body."""
        reader = Reader(self._names, self._target, system)
        try:
            node = self._parser(offset).parse_external(skip_body=True)
            if isinstance(node, syntax.Definition):
                reader.declare_function(node)
            else:
                self._note_prototypes(node, reader.declaration(node))
        except (NotUnderstood, TooDeep):
            end, body = extent(self.text, offset)
            self._names.unread.update(maybe_declared(self.text, offset, body or end))

    def _read_user(self, start: int) -> int:
        """Read one declaration or function, and return its end."""
        parser = self._parser(start)
        reader = Reader(self._names, self._target, system=False)
        try:
            node = parser.parse_external(skip_body=False)
            if isinstance(node, syntax.Definition):
                end = self._add_function(node, reader.function(node))
            else:
                end = self._add_declaration(node, reader.declaration(node))
        except NotUnderstood as error:
            end = self._skip(start, parser.definition, error)
            self._note_possible_references(start, end)
        self.function_references.update(reader.references)
        return end

    def _is_gnu_inline(self, symbol: Symbol) -> bool:
        return self._target.gnu_inline or "gnu_inline" in symbol.attributes

    def _add_function(self, node: syntax.Definition, function: FunctionDefinition) -> int:
        symbol, words = function.symbol, node.declared.specifiers.words
        if "inline" not in words or ("extern" in words) != self._is_gnu_inline(symbol):
            self._emitted.add(symbol)
        elif self._is_gnu_inline(symbol):
            function.addressable = False
        self.functions.append(function)
        return function.end

    def _note_prototypes(self, node: syntax.Declaration, typed: tree.Declaration) -> None:
        """Any declaration but a plain `inline` one makes a C99 inline definition external."""
        words = node.specifiers.words if node.specifiers else []
        if "inline" not in words or "extern" in words:
            self._emitted.update(declarator.symbol for declarator in typed.declarators)

    def _add_declaration(self, node: syntax.Declaration, typed: tree.Declaration) -> int:
        self._note_prototypes(node, typed)
        external = node.specifiers is not None and "extern" in node.specifiers.words
        for declarator in typed.declarators:
            symbol = declarator.symbol
            if symbol.kind == "variable" and (declarator.initializer or not external):
                self._defined[symbol] = None
                if declarator.initializer:
                    self.static_initializers.append((symbol, declarator.initializer))
        return typed.end

    def _skip(self, start: int, definition: syntax.Definition | None, error: NotUnderstood) -> int:
        end, body = extent(self.text, start)
        self._names.unread.update(maybe_declared(self.text, start, body or end))
        if definition and definition.declared.name:
            name = definition.declared.name.value
            while body is None and end < len(self.text):
                end, body = extent(self.text, end)
            self._declare_skipped(definition)
        elif body is not None:
            name = self._guess_name(self._tokens(start, body))
        else:
            return end
        file, line = self._source.position(error.offset)
        self.skipped.append(Skipped(name, start, end, f"{error} at {file}:{line}"))
        return end

    def _note_possible_references(self, start: int, end: int) -> None:
        for token, following in pairwise(self._tokens(start, end)):
            symbol = self._names.find(self._names.file, token)
            if symbol and symbol.kind == "function" and following != "(":
                self.function_references.add(symbol)

    def _tokens(self, start: int, end: int) -> list[str]:
        return split(re.sub(r"(?m)^#.*", "", self.text[start:end]))

    def _declare_skipped(self, definition: syntax.Definition) -> None:
        reader = Reader(self._names, self._target, system=False)
        with suppress(NotUnderstood):
            reader.declare_function(definition).system = False

    def _guess_name(self, head: list[str]) -> str:
        """The first name that stands before a parenthesis, outside all others."""
        depth = 0
        for token, following in pairwise(head):
            depth += (token == "(") - (token == ")")
            if following == "(" and depth == 0 and is_word(token) and token not in self._keywords:
                return token
        return "<unnamed>"
