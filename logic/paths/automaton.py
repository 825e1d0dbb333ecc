"""Match lists of events against a regular expression, in time linear in the lists.

An event may match several symbols. The automaton has one position for each symbol of the
written-out expression, and its deterministic states are made only as events reach them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from operator import attrgetter, getitem
from typing import TYPE_CHECKING, Any

from ...text.errors import FormanError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from numpy.typing import NDArray

MAX_POSITIONS = 2_000

_MOST_STATES = 20_000
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Symbol:
    """An event that is true in this column of the matches."""

    index: int


@dataclass(frozen=True)
class AnySymbol:
    """`ANY`"""


@dataclass(frozen=True)
class Sequence:
    """`a b c`"""

    parts: tuple[Path, ...]


@dataclass(frozen=True)
class Alternatives:
    """`a | b | c`"""

    parts: tuple[Path, ...]


@dataclass(frozen=True)
class Repeat:
    """`a{low,high}`; without `high` there is no upper bound"""

    part: Path
    low: int
    high: int | None


Path = Symbol | AnySymbol | Sequence | Alternatives | Repeat


@dataclass(frozen=True)
class Expected:
    """What may come at some point of a list: one of `symbols`, or its `end`."""

    symbols: tuple[Symbol | AnySymbol, ...]
    end: bool


@dataclass(frozen=True)
class PathMatches:
    """One entry for each list. `offending` is a row, or -1 if the list fits or ended early."""

    accepted: NDArray[Any]
    offending: NDArray[Any]
    _outlooks: NDArray[Any]
    _expected: list[Expected]

    def expected(self, index: int) -> Expected:
        """What was possible at the offending row of this list, or else at its end."""
        return self._expected[int(self._outlooks[index])]


def check_path(expression: Path) -> None:
    """Raise FormanError if `match_paths` would refuse the expression."""
    if _size(expression) > MAX_POSITIONS:
        raise FormanError(
            f"with its {{m,n}} written out, a path may have at most {MAX_POSITIONS:,} patterns"
        )


def match_paths(expression: Path, matches: NDArray[Any], starts: NDArray[Any]) -> PathMatches:
    """List k is the rows from `starts[k]` up to `starts[k + 1]` of `matches` (events x symbols)."""
    import numpy

    check_path(expression)
    starts = numpy.asarray(starts, dtype=numpy.int64)
    letters, alphabet = _letters(matches)
    automaton = _Automaton(expression, alphabet)
    firsts, ends = starts[:-1], starts[1:]
    filled = firsts < ends
    letters[firsts[filled]] += len(alphabet)
    after = automaton.run(letters)

    # The dead state lasts to the end of its list, so a list enters it at most once.
    dead = after == 0
    entered = dead.copy()
    entered[1:] &= ~dead[:-1]
    entered[firsts[filled]] = dead[firsts[filled]]
    rows = numpy.flatnonzero(entered)
    offending = numpy.full(len(firsts), -1)
    offending[numpy.searchsorted(starts, rows, side="right") - 1] = rows

    stops = numpy.where(offending < 0, ends, offending)
    outlooks = numpy.full(len(firsts), automaton.start.outlook)
    outlooks[stops > firsts] = after[stops[stops > firsts] - 1]
    expected = list(automaton.outlooks)
    may_end = numpy.array([each.end for each in expected])
    return PathMatches(may_end[outlooks] & (offending < 0), offending, outlooks, expected)


class PathFollower:
    """Matches one list that comes in parts. `expected` is what may follow the rows that fitted."""

    def __init__(self, expression: Path) -> None:
        check_path(expression)
        self._expression = expression
        automaton = _Automaton(expression, [])
        self._positions = automaton.start.positions
        self.expected = list(automaton.outlooks)[automaton.start.outlook]

    def follow(self, matches: NDArray[Any]) -> int | None:
        """The first of these rows that does not fit."""
        letters, alphabet = _letters(matches)
        automaton = _Automaton(self._expression, alphabet)
        state, fitting = automaton.longest_fit(self._positions, letters)
        self._positions, self.expected = state.positions, list(automaton.outlooks)[state.outlook]
        return fitting if fitting < len(letters) else None


def _size(path: Path) -> int:
    if isinstance(path, Repeat):
        if path.high is not None and path.high < path.low:
            raise FormanError(f"in {{{path.low},{path.high}}} the larger number must come last")
        return _size(path.part) * max(path.low, path.high or 1)
    return max(1, sum(map(_size, path.parts))) if isinstance(path, Sequence | Alternatives) else 1


def _letters(matches: NDArray[Any]) -> tuple[NDArray[Any], list[frozenset[int]]]:
    """A number for each event, and for each number the symbols that such an event matches."""
    import numpy

    letters = numpy.zeros(len(matches), dtype=numpy.int32)
    alphabet: list[frozenset[int]] = [frozenset()]
    for symbol in range(matches.shape[1]):
        letters *= 2
        letters += matches[:, symbol]
        alphabet = [each for old in alphabet for each in (old, old | {symbol})]
        if len(alphabet) > 256:
            used = numpy.bincount(letters, minlength=len(alphabet)) > 0
            letters = (numpy.cumsum(used, dtype=numpy.int32) - 1)[letters]
            alphabet = [alphabet[index] for index in numpy.flatnonzero(used)]
    return letters, alphabet


class _State(dict[int, "_State"]):
    """Maps a letter to the next state, so that a whole run is C code unless a state is new."""

    __slots__ = ("automaton", "outlook", "positions")

    def __init__(self, automaton: _Automaton, positions: int, outlook: int) -> None:
        self.automaton = automaton
        self.positions = positions
        self.outlook = outlook

    def __missing__(self, letter: int) -> _State:
        self[letter] = following = self.automaton.step(self.positions, letter)
        return following


class _Automaton:
    """A set of positions is a bit mask of those that may match next; bit 0 is the end.

    A letter past the alphabet is that letter at the start of a new list.
    """

    def __init__(self, expression: Path, alphabet: list[frozenset[int]]) -> None:
        self._alphabet = alphabet
        self._stride = 8 if len(alphabet) <= 4 else 4
        self._follow = [0]
        self._positions: dict[Symbol | AnySymbol, int] = {}
        self._states: dict[int, _State] = {}
        self.outlooks = {Expected((), False): 0}
        self.start = self._state(self._build(expression, 1))

    def run(self, letters: NDArray[Any]) -> NDArray[Any]:
        """The outlook after each letter."""
        import numpy

        after = numpy.empty(len(letters), dtype=numpy.int32)
        state = self.start
        for begin in range(0, len(letters), _CHUNK):
            chunk = letters[begin : begin + _CHUNK].tolist()
            states: list[_State] = list(accumulate(chunk, _State.__getitem__, initial=state))
            outlooks = numpy.fromiter(map(attrgetter("outlook"), states), numpy.int32, len(states))
            after[begin : begin + _CHUNK] = outlooks[1:]
            state = states[-1]
        return after

    def longest_fit(self, positions: int, letters: NDArray[Any]) -> tuple[_State, int]:
        """The last state that is not dead, and the number of letters that lead to it."""
        state = self._state(positions)
        for begin in range(0, len(letters), _CHUNK):
            chunk = letters[begin : begin + _CHUNK]
            if (after := reduce(getitem, self._packed(chunk), state)).outlook:
                state = after
                continue
            for at, letter in enumerate(chunk.tolist(), begin):
                if not state[letter].outlook:
                    return state, at
                state = state[letter]
        return state, len(letters)

    def _packed(self, letters: NDArray[Any]) -> list[int]:
        """With several letters in one negative number, so few that such numbers often repeat."""
        whole = len(letters) // self._stride * self._stride if len(self._alphabet) <= 16 else 0
        strides: list[int] = (~letters[:whole].astype("u1").view(f"<i{self._stride}")).tolist()
        return [*strides, *letters[whole:].tolist()]

    def step(self, positions: int, letter: int) -> _State:
        if letter < 0:
            letters = (~letter).to_bytes(self._stride, "little")
            return reduce(getitem, letters, self._state(positions))
        if letter >= len(self._alphabet):
            positions, letter = self.start.positions, letter - len(self._alphabet)
        matching = self._positions.get(AnySymbol(), 0)
        for index in self._alphabet[letter]:
            matching |= self._positions.get(Symbol(index), 0)
        following = 0
        for position in _bits(positions & matching):
            following |= self._follow[position]
        return self._state(following)

    def _state(self, positions: int) -> _State:
        if positions not in self._states:
            if len(self._states) >= _MOST_STATES:
                for state in self._states.values():
                    state.clear()
                self._states.clear()
            symbols = tuple(symbol for symbol, own in self._positions.items() if own & positions)
            expected = Expected(tuple(sorted(symbols, key=_column)), bool(positions & 1))
            outlook = self.outlooks.setdefault(expected, len(self.outlooks))
            self._states[positions] = _State(self, positions, outlook)
        return self._states[positions]

    def _build(self, path: Path, after: int) -> int:
        """Add the positions of `path`, followed by `after`, and give those that may come first."""
        if isinstance(path, Sequence):
            for part in reversed(path.parts):
                after = self._build(part, after)
            return after
        if isinstance(path, Alternatives):
            first = 0
            for part in path.parts:
                first |= self._build(part, after)
            return first
        if isinstance(path, Repeat):
            return self._repeat(path, after)
        bit = self._position(after)
        self._positions[path] = self._positions.get(path, 0) | bit
        return bit

    def _repeat(self, path: Repeat, after: int) -> int:
        first, required = after, path.low
        if path.high is None:
            # A position that matches nothing stands for the loop's start until that is known.
            added, loop = len(self._follow), self._position(0)
            first = self._build(path.part, after | loop) & ~loop
            for position in range(added, len(self._follow)):
                if self._follow[position] & loop:
                    self._follow[position] = self._follow[position] & ~loop | first
            first, required = (first, required - 1) if required else (first | after, 0)
        else:
            for _ in range(path.high - path.low):
                first = self._build(path.part, first) | after
        for _ in range(required):
            first = self._build(path.part, first)
        return first

    def _position(self, follow: int) -> int:
        self._follow.append(follow)
        return 1 << (len(self._follow) - 1)


def _column(symbol: Symbol | AnySymbol) -> int:
    return symbol.index if isinstance(symbol, Symbol) else -1


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (highest := mask.bit_length() - 1)
        mask ^= 1 << highest
