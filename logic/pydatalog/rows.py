"""Values as pyDatalog gets to see them.

It rounds floats and cannot tell 1 from 1.0. So a float travels as text, and each column is two
arguments: a key, which equal values share and joins use, and the value itself.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..syntax.tree import Value
from ..syntax.values import Row, normal


@dataclass(frozen=True)
class _Float:
    text: str


def wrap(value: Value) -> object:
    return _Float(repr(value)) if isinstance(value, float) else value


def unwrap(wrapped: Any) -> Any:
    return normal(float(wrapped.text)) if isinstance(wrapped, _Float) else wrapped


def key(value: Value) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else wrap(value)


def pairs(row: Iterable[Value]) -> tuple[object, ...]:
    return tuple(part for value in row for part in (key(value), wrap(value)))


class Rows:
    """A stored relation, with an index for each set of arguments that it is looked up by."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._rows = {pairs(row): row for row in rows}
        self._indexes: dict[tuple[int, ...], dict[object, list[tuple[object, ...]]]] = {}
        self.all = self._rows.values()

    def add(self, row: Row) -> bool:
        """Whether the row is new."""
        if (arguments := pairs(row)) in self._rows:
            return False
        self._rows[arguments] = row
        for positions, index in self._indexes.items():
            index[tuple(arguments[position] for position in positions)].append(arguments)
        return True

    def matching(self, known: Mapping[int, object]) -> list[tuple[object, ...]]:
        if (positions := tuple(known)) not in self._indexes:
            index = self._indexes[positions] = defaultdict(list)
            for row in self._rows:
                index[tuple(row[position] for position in positions)].append(row)
        return self._indexes[positions].get(tuple(known.values()), [])
