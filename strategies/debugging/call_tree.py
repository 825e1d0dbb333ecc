"""A run's calls of its own functions, numbered as they begin. Call 0 is `main`."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import Any, NamedTuple

from ...model.results import Location
from ...store.trace import Trace
from ..datalog_files import by_column, model_of, shipped
from ..slicing import site_facts
from ..slicing.site_tree import SiteTree
from . import accesses
from .accesses import Accesses, Argument
from .behaviour import POINTER, STRUCT, Behaviour, Fact
from .cells import struct_text
from .footprint import Footprint, input_text

_RELATIONS = ("call", "call_cut", "output", *accesses.RELATIONS)


class Call(NamedTuple):
    start: int
    end: int
    event: int
    site: int


class CallTree:
    def __init__(self, trace: Trace, stdout: bytes) -> None:
        self._catalog, self._stdout = trace.catalog, stdout
        self._tree = SiteTree(trace.catalog)
        facts = by_column(site_facts.SiteFacts(self._tree).rows)
        with model_of(shipped("debug", "calls"), trace.facts(), site_facts.SCHEMA, facts) as model:
            rows: dict[str, list[Any]] = {name: model.rows(name) for name in _RELATIONS}
        self.calls = [Call(*row) for row in rows["call"]]
        self.functions = [self._tree.entry(call.site).source_text for call in self.calls]
        self._starts = [call.start for call in self.calls]
        #: The number of the last call within each
        self.last = [bisect_right(self._starts, call.end) - 1 for call in self.calls]
        self._parents = self._nesting()
        self.numbers = {call.event: number for number, call in enumerate(self.calls)}
        self._cut = {call for (call,) in rows["call_cut"]}
        self._accesses = Accesses(rows, self._tree)
        self._output = rows["output"]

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
        call = self.calls[number]
        return tuple(map(_argument_fact, self._accesses.arguments(call.event, call.start)))

    def behaviour(self, number: int) -> Behaviour:
        call = self.calls[number]
        footprint = Footprint(call.start)
        arguments = self._accesses.arguments(call.event, call.start)
        for position, argument in enumerate(arguments, 1):
            footprint.add_argument(position, argument)
        for step in self._accesses.during(call.start, call.end):
            footprint.add(step)
        result = footprint.finish(self._accesses.value(call.event, call.site, call.end))
        first, last = (bisect_left(self._output, (time,)) for time in (call.start, call.end))
        output = self._output[first:last]
        return Behaviour(
            self.functions[number],
            tuple(map(_argument_fact, arguments)),
            tuple(footprint.given),
            result,
            tuple(footprint.changed),
            self._stdout[output[0][1] : output[-1][2]] if output else b"",
            call.event not in self._cut,
            footprint.inputs,
            footprint.outputs,
        )

    def _nesting(self) -> list[int]:
        parents, around = [], [0]
        for number in range(len(self.calls)):
            while self.last[around[-1]] < number:
                around.pop()
            parents.append(around[-1])
            around.append(number)
        return parents


def _argument_fact(argument: Argument) -> Fact:
    """Only its number, if it is one, tells it from another: the rest is among the inputs."""
    if argument.is_struct:
        members = ((cell.path, input_text(cell)) for cell in argument.cells)
        return Fact(("", 0), STRUCT, struct_text(members))
    [cell] = argument.cells
    if cell.number is None:
        return Fact(("", 0), POINTER, argument.text or POINTER)
    return Fact(("", 0), cell.number, cell.text)
