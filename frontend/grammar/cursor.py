"""Moving through the tokens, with the names that are types."""

from collections.abc import Callable, Iterator
from typing import NoReturn

from pycparser.c_parser import CParser

from .lexer import Attributes, Token
from .syntax import MAX_NESTING, NotUnderstood, TooDeep

NAMES = ("ID", "TYPEID")


class Cursor(CParser):  # type: ignore[misc]
    """Our tokens in place of pycparser's, and its scopes on top of our file scope."""

    def __init__(self, source: Iterator[Token], is_file_typedef: Callable[[str], bool]) -> None:
        self._source = source
        self._is_file_typedef = is_file_typedef
        self._dialect = "c23"
        self._scope_stack: list[dict[str, bool]] = [{}]
        self._typedef_checked_token: Token | None = None
        self._read = [next(source)]
        self._position = 0
        self._next = self._read[0]
        self._depth = 0

    def _peek(self, k: int = 1) -> Token:
        token = self._next if k == 1 else self._ahead(k)
        if token.type in NAMES and token is not self._typedef_checked_token:
            token.type = "TYPEID" if self._is_type_in_scope(token.value) else "ID"
            self._typedef_checked_token = token
        return token

    def _ahead(self, k: int) -> Token:
        while len(self._read) < self._position + k:
            self._read.append(next(self._source))
        return self._read[self._position + k - 1]

    def _peek_type(self, k: int = 1) -> str:
        if k == 1 and (kind := self._next.type) not in NAMES:
            return kind
        return self._peek(k).type

    def _advance(self) -> Token:
        token = self._next
        if token.type == "EOF":
            self._unexpected()
        self._position = position = self._position + 1
        read = self._read
        if position == len(read):
            read.append(next(self._source))
        self._next = read[position]
        return token

    def _accept(self, token_type: str) -> Token | None:
        return self._advance() if self._next.type == token_type else None

    def _expect(self, token_type: str) -> Token:
        # Labels, members and new names may be spelled like a typedef.
        if self._next.type != token_type and (token_type, self._next.type) != NAMES:
            self._unexpected()
        return self._advance()

    def _end(self) -> int:
        return self._read[self._position - 1].end

    def _tok_coord(self, token: Token) -> Token:
        return token

    def _unexpected(self) -> NoReturn:
        raise NotUnderstood(f"did not expect `{self._next.value[:40]}`", self._next.start)

    def _parse_error(self, message: str, coord: object) -> NoReturn:
        self._unexpected()

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise TooDeep(self._next.start)

    def _is_type_in_scope(self, name: str) -> bool:
        for scope in reversed(self._scope_stack):
            if name in scope:
                return scope[name]
        return self._is_file_typedef(name)

    def _add_identifier(self, name: str, coord: object = None, typedef: bool = False) -> None:
        self._scope_stack[-1][name] = typedef
        self._typedef_checked_token = None

    def _parse_attribute_specifier_sequence(self) -> None:
        """The lexer has taken them out."""

    def _take_attributes(self, first: int, last: int | None = None) -> Attributes:
        """Those in front of the tokens from `first` to the next, unless an inner rule took them."""
        taken: Attributes = {}
        for token in self._read[first : (self._position if last is None else last) + 1]:
            if token.attributes:
                taken |= token.attributes
                token.attributes = None
        return taken

    def _skip_parentheses(self) -> None:
        self._expect("LPAREN")
        depth = 1
        while depth:
            kind = self._advance().type
            depth += (kind == "LPAREN") - (kind == "RPAREN")
