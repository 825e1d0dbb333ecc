"""The ways in which calls name objects: a result, an argument, an out-parameter, or nothing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .code import Code, is_pointer, plain_type
from .evidence import Column, Evidence, groups_of
from .vocabulary import Name, name_of

#: The position of a port that stands for the call itself.
NO_OBJECT = 1000
_MOST_ARGUMENTS = 255
_CROWD = 12


@dataclass(frozen=True, eq=False)
class Series:
    """The values at one position of one function. `calls` index the table of calls."""

    function: str
    position: int
    calls: Column
    values: Column
    is_pointer: bool
    is_unsigned: bool


@dataclass(frozen=True, eq=False)
class Port:
    """The calls that name an object at one position, with those objects.

    `kind` is "pointer", "integer" or "none". Only the calls whose result passes the test `success`
    count. If `is_partial`, some had no object there. An object `in_thread` is another in each.
    """

    function: str
    position: int
    kind: str
    types: frozenset[str]
    calls: Column
    objects: Column
    success: str = ""
    is_partial: bool = False
    in_thread: bool = False

    @property
    def name(self) -> Name:
        return name_of(self.function)

    @property
    def hands_out(self) -> bool:
        return self.position <= 0

    @cached_property
    def distinct(self) -> int:
        return len(np.unique(self.objects))

    def __len__(self) -> int:
        return len(self.calls)


def series_of(evidence: Evidence) -> dict[tuple[str, int], Series]:
    """Of the functions whose calls are all there."""
    calls, values = evidence.tables["calls"], evidence.tables["values"]
    partial = set[str]().union(*(run.partial for run in evidence.runs))
    width, found = 2 * _MOST_ARGUMENTS + 1, {}
    keys = calls["function"][values["call"]] * width + _MOST_ARGUMENTS + values["position"]
    usable = np.flatnonzero(abs(values["position"]) <= _MOST_ARGUMENTS)
    for key, rows in groups_of(keys[usable]):
        name, position = evidence.names[key // width], key % width - _MOST_ARGUMENTS
        if name.isidentifier() and name not in partial:
            rows = usable[rows]
            types = _types(evidence.code, name, position)
            unsigned = bool(values["is_unsigned"][rows].all())
            points = unsigned and any(map(is_pointer, types))
            series = Series(
                name, position, values["call"][rows], values["value"][rows], points, unsigned
            )
            found[name, position] = series
    return found


def _types(code: Code, function: str, position: int) -> set[str]:
    types = code.types(function, abs(position))
    return types if position >= 0 else {"".join(each.rsplit("*", 1)) for each in types}


class Ports:
    """Objects are numbered over all runs. `open_objects` are those of runs that are open."""

    def __init__(self, evidence: Evidence, series: dict[tuple[str, int], Series]) -> None:
        self._evidence, self._code, self._series = evidence, evidence.code, series
        self._calls = evidence.tables["calls"]
        plain = [port for each in series.values() for port in self._of_series(each)]
        plain += self._without_objects()
        has_threads = any(run.threads > 1 for run in evidence.runs)
        ports = plain + [replace(port, in_thread=True) for port in plain if has_threads]
        self.all, self.open_objects = self._numbered(ports)
        #: The ports in a thread whose objects several threads have.
        self.shared = {
            own
            for whole, own in zip(self.all, self.all[len(plain) :], strict=False)
            if own.distinct > whole.distinct
        }

    def is_crowded(self, port: Port) -> bool:
        """Whether so many functions take its type that some are in order by chance."""
        return any(len(self._takers[each]) > _CROWD for each in self._keys(port))

    @cached_property
    def _takers(self) -> dict[tuple[str, str], set[str]]:
        takers = defaultdict(set)
        for port in self.all:
            for key in self._keys(port) if port.function in self._code.functions else ():
                takers[key].add(port.function)
        return defaultdict(set, takers)

    def _keys(self, port: Port) -> list[tuple[str, str]]:
        if port.kind == "pointer":
            return [(port.kind, each) for each in port.types]
        return [(port.kind, port.name.prefix)]

    def _of_series(self, series: Series) -> Iterator[Port]:
        code, function, position = self._code, series.function, series.position
        types, name = _types(code, function, position), name_of(function)
        is_code_or_text = any("(" in t for t in types) or {t[:5] for t in types} == {"char["}
        if is_code_or_text and not (name.opens or name.closes):
            return
        success, values = "", series.values
        if series.is_pointer:
            has_object, success = values > 0, "!= 0"
        elif not self._may_be_a_handle(series):
            return
        elif position == 0 and self._fails_with_zero(function):
            has_object, success = values > 0, "> 0"
        else:
            has_object, success = values >= 0, "" if series.is_unsigned else ">= 0"
        port = Port(
            function,
            position,
            "pointer" if series.is_pointer else "integer",
            frozenset(map(plain_type, types)),
            series.calls[has_object],
            values[has_object],
            success if position == 0 else "",
            not has_object.all(),
        )
        if position < 0 or (position > 0 and name.opens):
            yield from filter(None, self._successful(port))
        elif len(port):
            yield port

    def _may_be_a_handle(self, series: Series) -> bool:
        name = name_of(series.function)
        is_own = series.function in self._code.functions
        if series.position <= 0:
            is_status = not series.values.any() and self._takes_a_pointer(series.function)
            return (is_own or name.opens) and not is_status
        written = self._code.arguments(series.function, series.position)
        constants = any(self._code.value_of(each.text) is not None for _, each, _ in written)
        return (is_own or series.position == 1) and (name.opens or name.closes or not constants)

    def _takes_a_pointer(self, function: str) -> bool:
        found = (self._series.get((function, position)) for position in range(1, 9))
        return any(each and each.is_pointer for each in found)

    def _fails_with_zero(self, function: str) -> bool:
        own = self._code.functions.get(function)
        literals = {self._code.value_of(text) for text in own.returns} if own else set()
        return literals - {None} == {0} and None in literals

    def _successful(self, port: Port) -> Iterator[Port]:
        """The port once for each way in which the result may say that the call worked."""
        results = self._series.get((port.function, 0))
        if results is None or not len(port):
            yield port
            return
        order = np.argsort(results.calls)
        at = np.minimum(np.searchsorted(results.calls[order], port.calls), len(order) - 1)
        result, has_result = results.values[order[at]], results.calls[order[at]] == port.calls
        tests = {"== 0": result == 0, "!= 0": result != 0}
        if results.is_pointer:
            del tests["== 0"]
        elif (result < 0).any():
            tests = {">= 0": result >= 0} if (result > 0).any() else {"== 0": result == 0}
        elif len(np.unique(result)) > 3:
            tests = {"": has_result}
        for success, passed in tests.items():
            kept = passed & has_result
            yield replace(port, calls=port.calls[kept], objects=port.objects[kept], success=success)

    def _without_objects(self) -> Iterator[Port]:
        """For functions without arguments, for named ones, and for the rest of their module."""
        names, functions = self._evidence.names, self._code.functions
        partial = set[str]().union(*(run.partial for run in self._evidence.runs))
        calls = {names[number]: rows for number, rows in groups_of(self._calls["function"])}
        bare = {
            name
            for name in calls
            if all(len(each.entry.kinds) == 1 for each in self._code.calls[name].values())
            and self._code.calls[name]
            and (name in functions or name_of(name).verb)
        }
        modules = {name_of(name).prefix for name in bare if name_of(name).verb} - {""}
        for function, rows in calls.items():
            name = name_of(function)
            is_near = name.prefix in modules and (function in functions or "_" in function)
            if function not in partial and (function in bare or is_near):
                port = Port(function, NO_OBJECT, "none", frozenset(), rows, np.full(len(rows), -1))
                result = self._series.get((function, 0))
                if not name.opens:
                    yield port
                elif not (result and result.is_pointer):
                    yield from filter(None, self._successful(port))

    def _numbered(self, ports: list[Port]) -> tuple[list[Port], Column]:
        if not ports:
            return [], np.zeros(0, np.int64)
        calls, runs = self._calls, self._evidence.runs
        owners = np.concatenate(
            [
                calls["thread"][port.calls] + len(runs)
                if port.in_thread
                else calls["run"][port.calls]
                for port in ports
            ]
        )
        values = np.unique(np.concatenate([port.objects for port in ports]), return_inverse=True)[1]
        objects = np.unique(owners * (len(values) + 1) + values, return_inverse=True)[1]
        touches = np.concatenate([port.calls for port in ports])
        is_open = np.array([run.is_open for run in runs])[calls["run"][touches]]
        # What a forked process never touches is its parent's business.
        is_own = np.bincount(objects, calls["is_own"][touches]) > 0
        numbered = []
        for port, own in zip(ports, np.split(objects, np.cumsum([*map(len, ports)])), strict=False):
            numbered.append(replace(port, calls=port.calls[is_own[own]], objects=own[is_own[own]]))
        return numbered, np.unique(objects[is_open])
