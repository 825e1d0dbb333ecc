"""All that a run reads, writes and is told by libraries, beyond locals that it uses by name."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from ...model.contents import READ, WRITTEN, Record, records_in
from ..slicing.c_text import pointee
from ..slicing.site_tree import SiteTree
from . import cells
from .cells import Cell, Follow
from .objects import Objects, Target

RELATIONS = (
    *("passed", "passed_value", "seen", "touch", "in_bits", "in_member", "contents"),
    *("library", "prints_output", "sighting", "literals", "resized", "function_at", "pointer"),
)

#: What these give does not follow from the memory that they read.
_TAKES_INPUT = re.compile(
    r"(__)?(v?f?w?scanf|f?getw?s|getline|getdelim|[fp]?read|recv\w*|getopt\w*|strtok)(_chk|_unlocked)?"
)
#: What these give follows from their arguments.
_TELLS_NOTHING = re.compile(r"\w*alloc(a|array)?|\w*memalign|memset|\w*bzero")
_ADDRESSES = range(1 << 32, 1 << 47)
_WORD = 8


class Access(NamedTuple):
    """`text` is the lvalue, or empty for a new block. `variable` is set if it is just a name.

    `member_offset` says where it lies within an array that is a member.
    """

    is_write: bool
    target: Target
    cells: list[Cell]
    text: str
    size: int = 0
    variable: str = ""
    member_offset: int | None = None


class Answer(NamedTuple):
    """What a library gave, as its result or in memory, that the call could not know by itself."""

    function: str
    question: str
    result: Cell | None
    stored: list[Cell]


class Argument(NamedTuple):
    cells: list[Cell]
    text: str
    is_struct: bool


class Accesses:
    def __init__(self, rows: Mapping[str, list[Any]], tree: SiteTree) -> None:
        self._tree = tree
        literals = {
            (record.place, record.place + record.size): cells.quoted(record.data)
            for (text,) in rows["literals"]
            for record in records_in(text)
        }
        self._objects = Objects(
            rows["sighting"], literals, dict(rows["resized"]), dict(rows["function_at"]), tree
        )
        self._pointers = {address for (address,) in rows["pointer"]}
        self._values = dict(rows["seen"])
        self._bit_fields = {event for (event,) in rows["in_bits"]}
        self._member_offsets = dict(rows["in_member"])
        self._printing = {event for (event,) in rows["prints_output"]}
        self._contents: dict[int, dict[str, str]] = defaultdict(dict)
        for event, key, text in rows["contents"]:
            self._contents[event][key] = text
        self._arguments: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
        for call, position, event, site in rows["passed"]:
            self._arguments[call][position] = event, site
        self._passed = {(call, position): value for call, position, value in rows["passed_value"]}
        steps: list[Any] = [(time, self._touch, row) for time, *row in rows["touch"]]
        for ready, end, *row in rows["library"]:
            steps += [(ready, self._library_reads, row), (end, self._library_writes, row)]
        self._steps = sorted(steps, key=lambda step: step[0])
        self._times = [step[0] for step in self._steps]
        self._decoded: dict[int, list[Access | Answer]] = {}

    def during(self, start: int, end: int) -> Iterator[Access | Answer]:
        for at in range(bisect_left(self._times, start), bisect_left(self._times, end)):
            if at not in self._decoded:
                time, decode, row = self._steps[at]
                self._decoded[at] = list(decode(time, *row))
            yield from self._decoded[at]

    def arguments(self, call: int, time: int) -> list[Argument]:
        return [
            self._argument(self._passed.get((call, position)), event, site, self._follow(time))
            for position, (event, site) in sorted(self._arguments[call].items())
        ]

    def value(self, event: int, site: int, time: int, size: int = _WORD) -> list[Cell]:
        """One cell for a number or pointer, and one for each member of a struct."""
        if event in self._values:
            c_type = self._tree.entry(site).c_type
            return [cells.scalar(self._values[event], size, c_type, self._follow(time))]
        return cells.members(self._contents.get(event, {}), self._follow(time))

    def _argument(self, value: float | None, event: int, site: int, follow: Follow) -> Argument:
        if not site:  # without a type, a large number is taken for a pointer
            c_type = "*" if isinstance(value, int) and value in _ADDRESSES else ""
            return Argument([cells.scalar(value or 0, _WORD, c_type, follow)], "", False)
        entry = self._tree.entry(site)
        if value is None:
            parts = cells.members(self._contents.get(event, {}), follow)
            return Argument(parts, entry.source_text, True)
        return Argument(
            [cells.scalar(value, _WORD, entry.c_type, follow)], entry.source_text, False
        )

    def _touch(self, time: int, event: int, site: int, address: int, size: int) -> Iterator[Access]:
        entry, is_bit_field = self._tree.entry(site), event in self._bit_fields
        value = self.value(event, site, time, _WORD if is_bit_field else size)
        if is_bit_field:
            value = [cell._replace(bit_field=entry.member) for cell in value]
        target, text = self._objects.target(address, time), entry.source_text
        variable, offset = text * text.isidentifier(), self._member_offsets.get(event)
        yield Access(entry.type == "destination", target, value, text, size, variable, offset)

    def _library_reads(self, time: int, call: int, _: int) -> Iterator[Access]:
        return (self._range(False, call, record, time) for record in self._records(call, READ))

    def _library_writes(self, time: int, call: int, site: int) -> Iterator[Access | Answer]:
        entry, reads = self._tree.entry(site), self._records(call, READ)
        writes = [self._range(True, call, record, time) for record in self._records(call, WRITTEN)]
        name, is_used = entry.source_text, entry.usage not in ("discarded", "voided")
        is_explained = reads or call in self._printing or _TELLS_NOTHING.fullmatch(name)
        if (is_used or writes) and (_TAKES_INPUT.fullmatch(name) or not is_explained):
            passed = (cell for each in self.arguments(call, time) for cell in each.cells)
            question = [cell.number for cell in passed], [record.data for record in reads]
            result = self.value(call, site, time)[:1] if is_used else []
            stored = [cell for write in writes for cell in write.cells]
            yield Answer(name, repr(question), next(iter(result), None), stored)
        yield from writes

    def _records(self, call: int, key: str) -> list[Record]:
        return records_in(self._contents.get(call, {}).get(key, ""))

    def _range(self, is_write: bool, call: int, record: Record, time: int) -> Access:
        _, site = self._arguments[call].get(record.detail, (0, 0))
        entry = self._tree.entry(site) if site else None
        cell = cells.buffer(record, pointee(entry.c_type) if entry else "", self._follow(time))
        text = entry.source_text if entry else ""
        if entry and entry.operator == "unary &":
            text = text.removeprefix("&").strip()
        elif entry and not cell.text.startswith(('"', "{", "<")) and "[" not in entry.c_type:
            text = f"*{text}" if text.isidentifier() else f"*({text})"
        return Access(is_write, self._objects.target(record.place, time), [cell], text)

    def _follow(self, time: int) -> Follow:
        return partial(self._target, time)

    def _target(self, time: int, word: int, is_pointer: bool) -> Target | None:
        """A word of another type counts as a pointer if it has the value of one."""
        if not (word if is_pointer else word in _ADDRESSES):
            return None
        target = self._objects.target(word, time)
        return target if is_pointer or target.object or word in self._pointers else None
