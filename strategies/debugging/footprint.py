"""One call's inputs and outputs, gathered from the accesses made while it ran."""

from __future__ import annotations

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from .accesses import Access, Answer, Argument
from .behaviour import POINTER, STRUCT, Fact, Key, Pointer
from .cells import Cell, struct_text
from .naming import Names
from .objects import Object, Target

_RESULT = "#result"
_WORD = 8
_ELEMENT = re.compile(r"([^][]+)\[[^][]*\]")

#: Where a pointer leads that the call was neither given nor made
_UNKNOWN = Pointer(POINTER, 0)


class _Write(NamedTuple):
    """`order` counts the call's writes."""

    order: int
    access: Access
    cell: Cell


#: A bit-field's name or "", and an offset
_Slot = tuple[str, int]

#: For each slot of an object, the byte or pointer that was last written, and how. The later bytes
#: of a pointer have None.
_Written = dict[_Slot, tuple[int | Target | None, _Write]]


class Footprint:
    """Add the arguments, then the accesses in their order, then `finish` with the result."""

    def __init__(self, start: int) -> None:
        self.given: list[Fact] = []
        self.changed: list[Fact] = []
        self.inputs: dict[Key, int | Pointer] = {}
        self.outputs: dict[Key, int | Pointer] = {}
        self._names = Names(start)
        #: By name, or by the object itself if the call made it
        self._written: dict[str | Object | None, _Written] = defaultdict(dict)
        self._writes = 0
        self._asked: Counter[str] = Counter()

    def add_argument(self, position: int, argument: Argument) -> None:
        for cell in argument.cells:
            if argument.is_struct or cell.is_pointer:
                self._read(Pointer(f"#{position}", 0), cell, argument.text + cell.path)

    def add(self, step: Access | Answer) -> None:
        if isinstance(step, Answer):
            self._add_answer(step)
            return
        target = step.target
        if self._names.is_own(target):
            if step.is_write:
                self._write(target.object, target.offset, step)
        elif step.is_write:
            self._write(*self._names.place(target, step.variable), step)
        elif not target.object or target.object.is_variable:
            place = self._names.place(target, step.variable)
            for cell in step.cells:
                label = _label(step, place.offset, cell)
                if self._read(place, cell, label) and "__ctype" not in label:
                    key = place.object, place.offset + cell.offset
                    self.given.append(_fact(key, cell, f"{label} = {input_text(cell)}"))

    def finish(self, result: list[Cell]) -> Fact | None:
        """What the call made counts only as far as its result and other writes lead there."""
        self._write(_RESULT, 0, Access(True, Target(None, 0), result, ""))
        named = ((name, slots) for name, slots in self._written.items() if isinstance(name, str))
        waiting = deque(sorted(named, key=lambda each: each[0]))
        shown: dict[int, tuple[Key, _Write]] = {}
        while waiting:
            name, slots = waiting.popleft()
            for (bit_field, offset), (value, write) in sorted(slots.items(), key=lambda s: s[0]):
                key = name + bit_field, offset
                if isinstance(value, Target):
                    if self._names.is_own(value) and not self._names.pointer(value):
                        self._names.hand_out(value, key)
                        block = self._names.pointer(value) or _UNKNOWN
                        waiting.append((block.object, self._written[value.object]))
                    self.outputs[key] = self._names.pointer(value) or _UNKNOWN
                elif value is not None:
                    self.outputs[key] = value
                if name != _RESULT and self.outputs.get(key) != self.inputs.get(key):
                    shown.setdefault(write.order, ((name, offset), write))
        self.changed = [self._change(*shown[order]) for order in sorted(shown)]
        texts = [(cell.path, self._output_text(cell)) for cell in result]
        if any(path for path, _ in texts):
            return Fact((_RESULT, 0), STRUCT, struct_text(texts))
        return _fact((_RESULT, 0), result[0], texts[0][1]) if result else None

    def _add_answer(self, answer: Answer) -> None:
        question = answer.function + answer.question
        self._asked[question] += 1
        name, texts = f"{question} {self._asked[question]}", []
        if answer.result:
            self._read(Pointer(name, 0), answer.result, f"{answer.function}(...)")
            texts.append(f"= {input_text(answer.result)}")
        for number, cell in enumerate(answer.stored):
            self._read(Pointer(f"{name} {number}", 0), cell, "")
        if answer.stored:
            texts.append(f"storing {' and '.join(map(input_text, answer.stored))}")
        if texts and not answer.function.startswith(("__ctype", "__errno")):
            self.given.append(
                Fact((name, 0), STRUCT, " ".join([f"{answer.function}(...)", *texts]))
            )

    def _read(self, place: Pointer, cell: Cell, label: str) -> bool:
        """Whether any of it was a new input."""
        written, count = self._written.get(place.object, {}), len(self.inputs)
        for (bit_field, offset), value in _slots(place.offset, cell):
            key = place.object + bit_field, offset
            is_written = (bit_field, offset) in written or (
                bit_field and ("", place.offset) in written
            )
            if value is None or key in self.inputs or is_written:
                continue
            if isinstance(value, int):
                self.inputs[key] = value
            elif self._names.is_own(value):
                self.inputs[key] = _UNKNOWN
            else:
                self.inputs[key] = self._names.enter(value, key, label)
        return len(self.inputs) > count

    def _write(self, name: str | Object | None, start: int, access: Access) -> None:
        written = self._written[name]
        for cell in access.cells:
            self._writes += 1
            write = _Write(self._writes, access, cell)
            for slot, value in _slots(start, cell):
                written[slot] = value, write

    def _change(self, key: Key, write: _Write) -> Fact:
        access, cell = write.access, write.cell
        start = self._names.place(access.target, access.variable).offset
        label = _label(access, start, cell) or self._names.text(access.target)
        return _fact((key[0], start + cell.offset), cell, f"{label} = {self._output_text(cell)}")

    def _output_text(self, cell: Cell) -> str:
        return self._names.text(cell.pointers[0]) if cell.is_pointer else cell.text


def input_text(cell: Cell) -> str:
    """A literal or a function says what it is. Other pointers show in what is read there."""
    if not cell.is_pointer:
        return cell.text
    target, offset = cell.pointers[0]
    return target.name if target and not (target.is_variable or offset) else POINTER


def _slots(start: int, cell: Cell) -> Iterator[tuple[_Slot, int | Target | None]]:
    values: list[int | Target | None] = list(cell.data)
    for at, target in cell.pointers.items():
        values[at : at + _WORD] = [target, *[None] * (_WORD - 1)]
    name = f":{cell.bit_field}" if cell.bit_field else ""
    return (((name, at), value) for at, value in enumerate(values, start + cell.offset))


def _fact(key: Key, cell: Cell, text: str) -> Fact:
    return Fact(key, STRUCT if cell.number is None else cell.number, text)


def _label(access: Access, offset: int, cell: Cell) -> str:
    """`a[i]` says little once `i` has moved on, so the place in the object stands in."""
    text, element = access.text, _ELEMENT.fullmatch(access.text)
    if element and access.size:
        start = offset if access.member_offset is None else access.member_offset
        return f"{element[1]}[{start // access.size}]{cell.path}"
    if text.startswith("*") and cell.path:
        text = f"{text[1:]}->{cell.path[1:]}" if text[1:].isidentifier() else f"({text}){cell.path}"
    else:
        text += cell.path
    return f"{text} (byte {offset + cell.offset})" if "[" in access.text else text
