"""Which places have just been checked, so that a second access needs only a short test.

Between the two there is no call, loop or label, and nothing that the address depends on has
changed. If the first access was usual, so is the second. If it was not, the recorder looks at each
of the next few accesses in full. The short test asks only whether it is doing that, so no event is
lost.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ....frontend import tree
from ....frontend.types import Array, spell
from .survey import Survey

#: Fewer than the recorder's WARY_ACCESSES.
_MOST_ACCESSES_BETWEEN = 60


class Place(NamedTuple):
    """`key` is equal for lvalues that are spelt alike. It `reads_memory` to find its address."""

    key: Hashable
    scalars: frozenset[tree.Symbol]
    reads_memory: bool


#: For each place, how many accesses the function had made when it was checked.
Known = dict[Place, int]


class Checked:
    """The operands of an expression run in any order, so its accesses count only once it is over.
    Until then they are `pending`."""

    def __init__(
        self, survey: Survey, is_scalar: Callable[[tree.Symbol], bool], is_usable: bool
    ) -> None:
        self.known: Known = {}
        self.pending: list[tuple[Place, int]] = []
        self._survey, self._is_scalar, self._is_usable = survey, is_scalar, is_usable
        self._is_on = False
        self._accesses = 0

    def forget(self) -> None:
        self.known, self.pending = {}, []

    def begin(self, node: tree.Expression) -> None:
        """For a full expression. It may assign and call only as its last steps."""
        changes = isinstance(node, tree.Assign | tree.Step)
        last = (
            node.value
            if isinstance(node, tree.Assign) and isinstance(node.target, tree.Name)
            else node
        )
        calls = isinstance(last, tree.Call) and (
            last is node or getattr(node, "operator", "") == "="
        )
        self._is_on = self._is_usable and self._survey.effects_within(node) <= changes + calls
        if not self._is_on:
            self.forget()

    def end(self, node: tree.Expression) -> None:
        if self._is_on and not self._survey.calls_between(node.start, node.end):
            self.known = {**self.known, **dict(self.pending)}
            self.pending = []
        else:
            self.forget()
        self._is_on = False

    @contextmanager
    def perhaps(self, first: int) -> Iterator[None]:
        """Around an operand that runs, if at all, after the pending accesses from `first` on."""
        known, count = self.known, len(self.pending)
        self.known = {**known, **dict(self.pending[first:])}
        yield
        self.known = known
        del self.pending[count:]

    def repeats(self, node: tree.Expression, writes: bool, leaves_set: bool) -> bool:
        """Notes an access. One that `leaves_set` its bytes vouches for later ones."""
        self._accesses += 1
        place = self._place(node) if self._is_on else None
        if place is None:
            return False
        earlier = self.known.get(place)
        if writes:
            earlier = dict(self.pending).get(place, earlier)
        if leaves_set:
            self.pending.append((place, self._accesses))
        return earlier is not None and self._accesses - earlier < _MOST_ACCESSES_BETWEEN

    def is_aligned(self, pointer: tree.Expression) -> bool:
        """Whether this pointer's alignment has just been tested."""
        return bool(self.known) and self._place_of_pointer(pointer) in self.known

    def note_aligned(self, pointer: tree.Expression) -> None:
        if place := self._place_of_pointer(pointer):
            self.pending.append((place, self._accesses))

    def _place_of_pointer(self, pointer: tree.Expression) -> Place | None:
        if not self._is_on:
            return None
        place = self._place(tree.Unary(0, 0, "*", pointer, type=pointer.type))
        # Types that are equal here may differ in an attribute, but then also in their names.
        return place and place._replace(key=("aligned", spell(pointer.type), place.key))

    def wrote_memory(self) -> None:
        self._drop(lambda place: place.reads_memory)

    def assigned(self, symbol: tree.Symbol) -> None:
        self._drop(lambda place: symbol in place.scalars)

    def meet(self, one: Known, other: Known) -> None:
        """Where two branches join."""
        self.known = {
            place: min(when, other[place]) for place, when in one.items() if place in other
        }

    def _drop(self, is_stale: Callable[[Place], bool]) -> None:
        if self.known or self.pending:
            self.known = {place: when for place, when in self.known.items() if not is_stale(place)}
            self.pending = [each for each in self.pending if not is_stale(each[0])]

    def _place(self, node: tree.Expression) -> Place | None:
        scalars: list[tree.Symbol] = []
        reads: list[tree.Expression] = []

        def value(node: tree.Expression) -> Hashable:
            if node.folded is not None:
                return node.folded, node.type
            if "volatile" in node.type.qualifiers or "_Atomic" in node.type.qualifiers:
                raise LookupError
            match node:
                case tree.Name(symbol=symbol) if self._is_scalar(symbol):
                    scalars.append(symbol)
                    return symbol
                case tree.Cast(operand=operand):
                    return node.type, value(operand)
                case tree.Binary(operator=operator, left=left, right=right):
                    return operator, value(left), value(right)
                case tree.Unary(operator="&", operand=operand):
                    return "&", lvalue(operand)
            reads.extend([node] * (not isinstance(node.type, Array)))
            return lvalue(node)

        def lvalue(node: tree.Expression) -> Hashable:
            match node:
                case tree.Name(symbol=symbol):
                    return symbol
                case tree.Member(base=base, name=name, arrow=arrow):
                    return name, arrow, value(base) if arrow else lvalue(base)
                case tree.Index(left=left, right=right):
                    return "[]", value(left), value(right)
                case tree.Unary(operator="*", operand=operand):
                    return "*", value(operand)
            raise LookupError

        try:
            return Place(lvalue(node), frozenset(scalars), bool(reads))
        except LookupError:
            return None
