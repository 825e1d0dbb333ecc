"""Which declaration a name means, while typing and afterwards at any offset."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from ..tree import Symbol
from ..types import CType


@dataclass(eq=False, slots=True)
class Scope:
    """`end` stays 0 for a scope that no statement lies in, like a prototype's."""

    parent: Scope | None
    names: dict[str, Symbol] = field(default_factory=dict)
    tags: dict[str, CType] = field(default_factory=dict)
    end: int = 0


class Names:
    """All scopes of a unit. `load` is asked for the system's declarations of a name first."""

    def __init__(self, load: Callable[[str], None]) -> None:
        self.file = Scope(None)
        self.values: dict[Symbol, int] = {}
        self.implicit: dict[str, Symbol] = {}
        # Names in declarations that were not understood: calling one declares nothing.
        self.unread: set[str] = set()
        self._load = load
        self._linked: dict[str, Symbol] = {}
        self._file_starts: dict[str, int] = {}
        self._local: dict[str, list[tuple[int, Scope, Symbol]]] = {}

    def bind(self, scope: Scope, symbol: Symbol, offset: int) -> None:
        """Make `symbol` visible in `scope` from `offset` on."""
        name = symbol.name
        scope.names[name] = symbol
        if scope is self.file:
            self._file_starts[name] = min(offset, self._file_starts.get(name, offset))
        else:
            self._local.setdefault(name, []).append((offset, scope, symbol))

    def find(self, scope: Scope, name: str) -> Symbol | None:
        while scope.parent:
            if name in scope.names:
                return scope.names[name]
            scope = scope.parent
        self._load(name)
        return scope.names.get(name)

    def find_tag(self, scope: Scope, tag: str, here_only: bool = False) -> CType | None:
        while scope.parent:
            if here_only or tag in scope.tags:
                return scope.tags.get(tag)
            scope = scope.parent
        self._load(tag)
        return scope.tags.get(tag)

    def is_file_typedef(self, name: str) -> bool:
        if name not in self.file.names:
            self._load(f"typedef {name}")
        symbol = self.file.names.get(name)
        return symbol is not None and symbol.kind == "typedef"

    def link(self, symbol: Symbol) -> Symbol:
        """The one symbol for all declarations of this function or global: the first."""
        self._load(symbol.name)
        first = self._linked.setdefault(symbol.name, symbol)
        if first.kind != symbol.kind:
            first = self._linked[symbol.name] = symbol
        return first

    def visible(self, name: str, offset: int) -> Symbol | None:
        for start, scope, symbol in reversed(self._local.get(name, ())):
            if start <= offset < scope.end:
                return symbol
        found = self.find(self.file, name)
        return found if found and self._file_starts[name] <= offset else None
