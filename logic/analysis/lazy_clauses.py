"""Clauses that come back from a pickle, or are made, only when they are read. Most never are."""

from __future__ import annotations

import pickle
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ..syntax.tree import Clause


class LazyClauses(Sequence[Clause]):
    def __init__(
        self, content: tuple[Clause, ...] | bytes | Callable[[], tuple[Clause, ...]]
    ) -> None:
        self._content = content

    def __getitem__(self, index: Any) -> Any:
        return self._clauses()[index]

    def __len__(self) -> int:
        return len(self._clauses())

    def __iter__(self) -> Iterator[Clause]:
        return iter(self._clauses())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._clauses() == tuple(other)

    def __reduce__(self) -> tuple[type[LazyClauses], tuple[bytes]]:
        return LazyClauses, (pickle.dumps(self._clauses()),)

    def _clauses(self) -> tuple[Clause, ...]:
        if isinstance(self._content, bytes):
            clauses: tuple[Clause, ...] = pickle.loads(self._content)
            self._content = clauses
        elif callable(self._content):
            self._content = self._content()
        return self._content
