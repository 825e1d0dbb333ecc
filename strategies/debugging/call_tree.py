"""A run's calls of its own functions, numbered as they begin. Call 0 is `main`."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from ...logic.syntax.tree import Value
from ...model.results import Location
from ...store.catalog import SiteEntry
from ...store.trace import Trace
from ..datalog_files import by_column, model_of, shipped
from ..recording import value_text
from ..slicing import site_facts
from ..slicing.site_tree import SiteTree
from .behaviour import POINTER, STRUCT, Behaviour, Fact, Key

_RELATIONS = (
    *("call", "call_argument", "call_struct", "call_result", "call_cut"),
    *("owner", "touch", "told", "seen", "output"),
)
_ELEMENT = re.compile(r"(\w+)\s*\[[^][]*\]")


class Call(NamedTuple):
    start: int
    end: int
    event: int
    site: int


class _Touch(NamedTuple):
    time: int
    event: int
    site: int
    object: int
    offset: int
    size: int
    declaration: int
    kind: str


class CallTree:
    def __init__(self, trace: Trace, stdout: bytes) -> None:
        self._catalog, self._stdout = trace.catalog, stdout
        self._tree = SiteTree(trace.catalog)
        facts = by_column(site_facts.SiteFacts(self._tree).rows)
        with model_of(shipped("debug", "calls"), trace.facts(), site_facts.SCHEMA, facts) as model:
            rows: dict[str, list[Any]] = {name: model.rows(name) for name in _RELATIONS}
        self.calls = [Call(*row) for row in rows["call"]]
        self.functions = [self._site(call.site).source_text for call in self.calls]
        self._starts = [call.start for call in self.calls]
        #: The number of the last call within each
        self.last = [bisect_right(self._starts, call.end) - 1 for call in self.calls]
        self._parents = self._nesting()
        self.numbers = {call.event: number for number, call in enumerate(self.calls)}
        self._arguments: dict[int, dict[int, Fact]] = defaultdict(dict)
        for call, position, site, value in rows["call_argument"]:
            self._arguments[call][position] = self._argument(site, value)
        for call, position in rows["call_struct"]:
            self._arguments[call][position] = Fact((), STRUCT, STRUCT)
        self._values = dict([*rows["call_result"], *rows["seen"]])
        self._cut = {call for (call,) in rows["call_cut"]}
        self._owners = {each: self.numbers[call] for each, call in rows["owner"]}
        self._touches = [_Touch(*row) for row in rows["touch"]]
        self._strides = {
            touch.object: touch.size
            for touch in self._touches
            if _ELEMENT.fullmatch(self._site(touch.site).source_text)
        }
        self._told, self._output = rows["told"], rows["output"]

    def called_at(self, number: int) -> Location:
        return self._catalog.location(-self.calls[number].site)

    def definition(self, number: int) -> Location:
        """Of static functions with one name, the one in the caller's file."""
        name, file = self.functions[number], self.called_at(number).file
        found = [self._catalog.location(-s) for s, n in self._tree.definitions.items() if n == name]
        return min(found, key=lambda place: place.file != file, default=self.called_at(number))

    def around(self, time: int) -> int:
        """The innermost call whose body was running."""
        number = max(bisect_right(self._starts, time) - 1, 0)
        while number and self.calls[number].end < time:
            number = self._parents[number]
        return number

    def arguments(self, number: int) -> tuple[Fact, ...]:
        return tuple(fact for _, fact in sorted(self._arguments[self.calls[number].event].items()))

    def behaviour(self, number: int) -> Behaviour:
        call = self.calls[number]
        given, changed = self._memory(number)
        asked: Counter[str] = Counter()
        for _, event, site in _during(self._told, call):
            entry = self._site(site)
            asked[entry.source_text] += 1
            key = entry.source_text, asked[entry.source_text]
            given.append(self._fact(key, event, entry, f"{entry.source_text}(...) = "))
        output = _during(self._output, call)
        return Behaviour(
            self.functions[number],
            self.arguments(number),
            tuple(given),
            self._fact((), call.event, self._site(call.site))
            if call.event in self._values
            else None,
            frozenset(changed),
            self._stdout[output[0][1] : output[-1][2]] if output else b"",
            call.event not in self._cut,
        )

    def _memory(self, number: int) -> tuple[list[Fact], list[Fact]]:
        given: dict[Key, Fact] = {}
        written: dict[Key, Fact] = {}
        unnamed: dict[int, int] = {}
        for touch in _during(self._touches, self.calls[number]):
            if touch.kind == "stack" and self._owner(touch) >= number:
                continue
            entry = self._site(touch.site)
            if touch.kind == "global" and touch.declaration:
                key: Key = (self._site(touch.declaration).source_text, 0, touch.offset)
            elif touch.object:
                key = ("", unnamed.setdefault(touch.object, len(unnamed)), touch.offset)
            else:  # memory that is not the program's own, such as `argv`, has no offsets
                key = ("", -1, len(given) + len(written))
            fact = self._fact(key, touch.event, entry, f"{self._label(touch)} = ")
            if entry.type == "destination":
                written[key] = fact
            elif key not in written:
                given.setdefault(key, fact)
        same = {key for key, fact in written.items() if given.get(key) == fact}
        changed = [f for key, f in written.items() if key not in same or isinstance(f.value, str)]
        return list(given.values()), changed

    def _label(self, touch: _Touch) -> str:
        """`a[i]` says little once `i` has moved on, so the place in the object stands in."""
        text = self._site(touch.site).source_text
        element = _ELEMENT.match(text)
        if element and touch.object and (stride := self._strides.get(touch.object)):
            return f"{element[1]}[{touch.offset // stride}]{text[element.end() :]}"
        return f"{text} (byte {touch.offset})" if "[" in text and touch.object else text

    def _owner(self, touch: _Touch) -> int:
        """A local that is never used by name is taken to be of the nearest call of its function."""
        if touch.object not in self._owners:
            declared = (key for key, s in self._tree.declarations.items() if s == touch.declaration)
            function, number = next(declared, ("",))[0], self.around(touch.time)
            while number and self.functions[number] != function:
                number = self._parents[number]
            self._owners[touch.object] = number
        return self._owners[touch.object]

    def _fact(self, key: Key, event: int, site: SiteEntry, label: str = "") -> Fact:
        value: Value = self._values.get(event, STRUCT)
        if "*" in site.c_type and value:
            return Fact(key, POINTER, label + POINTER)
        return Fact(key, value, label + value_text(value, site.c_type))

    def _argument(self, site: int, value: Value) -> Fact:
        """A callback's arguments have no expression, so a large number is taken for a pointer."""
        entry = self._site(site) if site else None
        if entry is None:
            is_pointer = isinstance(value, int) and 1 << 32 < value < 1 << 47
            return Fact((), POINTER, POINTER) if is_pointer else Fact((), value, str(value))
        if value and {"*", "[", "("} & set(entry.c_type):
            is_literal = entry.source_text.startswith('"')
            return Fact((), entry.source_text if is_literal else POINTER, entry.source_text)
        return Fact((), value, value_text(value, entry.c_type))

    def _site(self, site: int) -> SiteEntry:
        return self._catalog.sites[-site]

    def _nesting(self) -> list[int]:
        parents, around = [], [0]
        for number in range(len(self.calls)):
            while self.last[around[-1]] < number:
                around.pop()
            parents.append(around[-1])
            around.append(number)
        return parents


def _during(rows: list[Any], call: Call) -> list[Any]:
    """`rows` start with their time, in order."""
    return rows[bisect_left(rows, (call.start,)) : bisect_left(rows, (call.end,))]
