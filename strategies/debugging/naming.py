"""Names for the memory that one call reaches, which another run's call would give it too."""

from __future__ import annotations

from bisect import bisect_right, insort
from typing import NamedTuple

from .behaviour import POINTER, REACHED, Key, Pointer, reached_from
from .objects import Object, Target

#: Memory without an object is taken to belong to a pointer at most so far below it.
_FOREIGN_REACH = 4096


class _Anchor(NamedTuple):
    """The first pointer to an object: its offset there, and what it is called in the source."""

    offset: int
    name: str
    label: str


class Names:
    """For the call whose body began at `start`."""

    def __init__(self, start: int) -> None:
        self._start = start
        self._anchors: dict[Object, _Anchor] = {}
        self._foreign: list[_Anchor] = []
        self._strays = self._blocks = 0

    def is_own(self, target: Target) -> bool:
        """Whether the object was made during the call."""
        return bool(target.object and target.object.born > self._start)

    def enter(self, target: Target, key: Key, label: str) -> Pointer:
        """A pointer that the call finds at `key`."""
        known = self.pointer(target)
        if known and (target.object or not known.offset):
            return known
        self._anchor(target, reached_from(key), label)
        return Pointer(reached_from(key), 0)

    def hand_out(self, target: Target, key: Key) -> None:
        """A pointer, left at `key`, to an object that the call made."""
        self._blocks += 1
        self._anchor(Target(target.object, 0), reached_from(key) + "+", f"<new {self._blocks}>")

    def pointer(self, target: Target) -> Pointer | None:
        if target.object and target.object.name:
            return Pointer(target.object.name, target.offset)
        anchor = self._anchor_of(target)
        return anchor and Pointer(anchor.name, target.offset - anchor.offset)

    def place(self, target: Target, variable: str) -> Pointer:
        """An access that no known pointer explains is to a library's variable, or is counted."""
        if not target.object and variable:
            return Pointer(variable, 0)
        if known := self.pointer(target):
            return known
        self._strays += 1
        self._anchor(target, f"{REACHED}{self._strays}", "")
        return Pointer(f"{REACHED}{self._strays}", 0)

    def text(self, target: Target) -> str:
        """The pointer, as a person is shown it."""
        pointer, anchor = self.pointer(target), self._anchor_of(target)
        if target.object and target.object.name:
            name = target.object.name
            label = f"&{name.rpartition('.')[2]}" if target.object.is_variable else name
        else:
            label = anchor.label if anchor else ""
        if not (pointer and label):
            return POINTER
        sign, distance = "-" if pointer.offset < 0 else "+", abs(pointer.offset)
        return f"{label} {sign} {distance} byte{'s' * (distance > 1)}" if distance else label

    def _anchor(self, target: Target, name: str, label: str) -> None:
        if target.object:
            self._anchors[target.object] = _Anchor(target.offset, name, label)
        else:
            insort(self._foreign, _Anchor(target.offset, name, label))

    def _anchor_of(self, target: Target) -> _Anchor | None:
        if target.object:
            return self._anchors.get(target.object)
        count = bisect_right(self._foreign, target.offset, key=lambda anchor: anchor.offset)
        below = self._foreign[count - 1] if count else None
        return below if below and target.offset - below.offset < _FOREIGN_REACH else None
