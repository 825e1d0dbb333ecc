"""The text of a SAY, for each of the rows that are shown."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from ..logic.analysis.binding import WILDCARD
from ..logic.engine import Model
from ..logic.syntax.tree import Atom, Variable
from ..translator.emit.outputs import Message, Several, Single
from .wording import NONE, UNAVAILABLE, event_text, joined, value_text

if TYPE_CHECKING:
    from ..store.trace import Trace
    from ..translator.resolve.core import Kind

Row = tuple[Any, ...]


class Speaker:
    """`was_unsure` tells whether anything said so far was unavailable.

    `series` has the lists of numbers said so far, each with the words before it.
    """

    def __init__(self, model: Model, trace: Trace) -> None:
        self.was_unsure = False
        self.series: list[tuple[str, tuple[float, ...]]] = []
        self._model = model
        self._trace = trace

    def rows(self, relation: str, limit: int | None = None) -> list[Row]:
        return self._model.rows(relation, limit) if relation else []

    def say(self, message: Message, keys: Sequence[Row] = ((),)) -> list[str]:
        if not keys:
            return []
        keys = [_hashable(key[: message.width]) for key in keys]
        columns = [self._item(item, keys) for item in message.items]
        start = 0
        for at, item in enumerate(message.items):
            if isinstance(item, Several):
                if (item.kind, item.shape) == ("number", "list"):
                    self._keep_series(item, keys, _lines(columns[start:at], len(keys)))
                start = at + 1
        return _lines(columns, len(keys))

    def _keep_series(self, item: Several, keys: list[Row], labels: list[str]) -> None:
        lists: dict[Row, list[float]] = defaultdict(list)
        for *key, _, number in self.rows(item.values):
            lists[_hashable(tuple(key))].append(number)
        self.series += [
            (label, tuple(lists[key]))
            for key, label in zip(keys, labels, strict=True)
            if lists[key]
        ]

    def _item(self, item: str | Single | Several, keys: list[Row]) -> list[str]:
        if isinstance(item, str):
            return [item] * len(keys)
        if isinstance(item, Several) and item.shape == "bag":
            return self._finished(item, keys, self._bags(item))
        known = self._texts(self.rows(item.values)[::-1], item.kind)
        unknown = set(map(_hashable, self.rows(item.unknown)))

        def text(key: Row) -> str:
            return known[key] if key in known else self._unavailable() if key in unknown else NONE

        return list(map(text, keys)) if isinstance(item, Single) else self._lists(item, keys, text)

    def _lists(self, item: Several, keys: list[Row], text: Callable[[Row], str]) -> list[str]:
        lists: dict[Row, list[str]] = {key: [] for key in keys}
        for place in map(_hashable, self.rows(item.places)):
            lists.setdefault(place[:-1], []).append(text(place))
        return self._finished(item, keys, lists)

    def _bags(self, item: Several) -> dict[Row, list[str]]:
        """The engine counts the elements, which may be millions."""
        if not item.places:
            return {}
        width = self._model.arity(item.places) - 1
        tallies = self._tally(item.values, width)
        texts = self._texts([(at, row[width]) for at, row in enumerate(tallies)], item.kind)
        found = [(row[:width], row[-2], row[-1], texts[at,]) for at, row in enumerate(tallies)]
        places = sum(row[-1] for row in self._tally(item.places, width))
        if places != sum(count for _, _, count, _ in found):
            found += self._without_value(item, width)
        bags: dict[Row, Counter[str]] = defaultdict(Counter)
        for key, _, count, text in sorted(found, key=itemgetter(1)):
            bags[_hashable(key)][text] += count
        return {
            key: [", ".join(f"{text}: {count}" for text, count in bag.items())]
            for key, bag in bags.items()
        }

    def _tally(self, relation: str, column: int) -> list[Row]:
        return self._model.tally(relation, column) if relation else []

    def _without_value(self, item: Several, width: int) -> Iterator[tuple[Row, int, int, str]]:
        columns = tuple(Variable(f"C{at}") for at in range(width + 1))
        goal = [Atom(item.places, columns)]
        goal += [Atom(item.values, (*columns, WILDCARD), negated=True)] if item.values else []
        unknown = set(map(_hashable, self.rows(item.unknown)))
        for row in self._model.query(goal).rows:
            text = self._unavailable() if _hashable(row) in unknown else NONE
            yield row[:-1], int(row[-1]), 1, text

    def _finished(self, item: Several, keys: list[Row], lists: dict[Row, list[str]]) -> list[str]:
        for key in map(_hashable, self.rows(item.unsettled)):
            lists.setdefault(key, []).append(self._unavailable())
        existing = set(map(_hashable, self.rows(item.exists)))
        return [joined(lists.get(key, ())) if key in existing else NONE for key in keys]

    def _texts(self, rows: list[Row], kind: Kind) -> dict[Row, str]:
        if kind != "event" or not rows:
            return {_hashable(row[:-1]): value_text(row[-1], kind) for row in rows}
        events = self._trace.describe(row[-1] for row in rows)
        return {_hashable(row[:-1]): event_text(events[row[-1]]) for row in rows}

    def _unavailable(self) -> str:
        self.was_unsure = True
        return UNAVAILABLE


def _lines(columns: list[list[str]], count: int) -> list[str]:
    return [joined(column[index] for column in columns) for index in range(count)]


def _hashable(row: Row) -> Row:
    """Python's NaN does not find itself in a dict."""
    return tuple(None if value != value else value for value in row)
