"""The calls, assignments and accesses of many runs, as columns on one clock."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...model.plan import ALWAYS, Attribute
from ...store.catalog import Catalog, Coverage, SiteEntry, UnitDescription
from ...store.coverage import has_attribute, has_events
from ...store.fields import OWN_FIELDS
from ...store.trace import Trace
from ...text.cache import per_object
from .code import Code, key_of
from .vocabulary import name_of

Column = NDArray[np.int64]
Columns = dict[str, Column]

#: Of a run with more calls than its share, this part of the share is kept for each function.
_PART_FOR_A_FUNCTION = 20
_ADDRESS_OF_A_VARIABLE = re.compile(r"&\w+(?:\.\w+)*")

#: A value's `position` is 0 for the result, n for an argument, and -n for what that points to.
_SIGNS = {"result": 0, "arg": 1, "out_arg": -1}
_TABLES = {
    "calls": ("function", "time", "begin", "end", "thread", "run", "is_own"),
    "values": ("call", "position", "value", "is_unsigned"),
    "writes": ("member", "function", "time", "address", "old", "new", "is_unsigned", "run"),
    "accesses": ("name", "function", "time", "thread", "address", "is_write", "run"),
    "lock_names": ("run", "address", "name"),
}


@dataclass
class Run:
    """One trace. It `is_open` if more might have followed, so that nothing is overdue at its end.

    `has` says which of "calls", "writes" and "reads" it recorded everywhere. `partial` are the
    functions of whose calls it may lack some.
    """

    file: str
    has: frozenset[str]
    partial: set[str]
    is_open: bool
    is_shortened: bool
    length: int
    threads: int
    tables: dict[str, Columns] = field(default_factory=dict)


class Evidence:
    """Functions, members and variables are numbers, which `names` spells."""

    def __init__(self) -> None:
        self.code = Code()
        self.runs: list[Run] = []
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}

    def number(self, name: str) -> int:
        if name not in self._numbers:
            self._numbers[name] = len(self.names)
            self.names.append(name)
        return self._numbers[name]

    def add(self, file: str, trace: Trace, share: int) -> int:
        """Takes about `share` calls at the most, and says how many."""
        self.code.add(trace.catalog)
        run = _Reader(self, trace, share).run(file)
        self.runs.append(run)
        return len(run.tables["calls"]["time"])

    def has(self, what: str) -> bool:
        return all(what in run.has for run in self.runs)

    @cached_property
    def tables(self) -> dict[str, Columns]:
        """To be asked when all runs are added. No two runs share a time or a thread."""
        parts: dict[str, list[Columns]] = defaultdict(list)
        time = thread = call = 0
        for number, run in enumerate(self.runs):
            shifts = {"time": time, "begin": time, "end": time, "thread": thread, "call": call}
            shifts["run"] = number
            time, thread = time + run.length + 1, thread + run.threads
            call += len(run.tables["calls"]["time"])
            for name, table in run.tables.items():
                parts[name].append({key: each + shifts.get(key, 0) for key, each in table.items()})
            run.tables = {}
        nothing = np.zeros(0, np.int64)
        return {
            name: {key: np.concatenate([nothing, *(p[key] for p in parts[name])]) for key in keys}
            for name, keys in _TABLES.items()
        }

    @cached_property
    def first_threads(self) -> set[int]:
        return set(np.cumsum([0, *(run.threads for run in self.runs)]).tolist())

    @property
    def end_of_time(self) -> int:
        return sum(run.length + 1 for run in self.runs)


def groups_of(keys: Column) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Each key with the rows that have it, in their order."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, starts[1:]), strict=False)


class _Reader:
    def __init__(self, evidence: Evidence, trace: Trace, share: int) -> None:
        self.evidence, self.trace, self.share = evidence, trace, share
        self.events, self.values = trace.tables.columns("events"), trace.tables.columns("values")
        numbers, self.site_of = np.unique(self.events["site"], return_inverse=True)
        self.sites = [trace.catalog.sites[number] for number in numbers.tolist()]
        self.threads = self.events.get("thread", np.zeros(len(self.site_of), np.int32))
        self.horizon = trace.last_time

    def run(self, file: str) -> Run:
        trace, code = self.trace, self.evidence.code
        code.ran.update(key_of(site) for site in self.sites if site.type != "eval_expr")
        has, partial = _recorded(trace.catalog)
        tables = self._calls()
        if "writes" in has:
            tables["writes"] = self._writes()
            called = (site.source_text for site in self.sites if site.type == "func_call")
            if any(name_of(name).locks for name in called):
                tables |= {"accesses": self._accesses(), "lock_names": self._lock_names()}
        is_shortened = self.horizon < trace.last_time
        ended = trace.complete and trace.outcome.exit_code is not None
        is_open = is_shortened or not ended or bool(trace.lineage.forked_at)
        threads = int(self.threads.max()) + 1
        return Run(file, has, partial, is_open, is_shortened, trace.last_time, threads, tables)

    def _of_sites(self, property_of: Callable[[SiteEntry], int], rows: Column) -> Column:
        return np.array([property_of(site) for site in self.sites], np.int64)[self.site_of[rows]]

    def _rows(self, chosen: Callable[[SiteEntry], bool]) -> Column:
        return np.flatnonzero(np.array([chosen(site) for site in self.sites])[self.site_of])

    def _values(self, rows: Column, *attributes: str) -> Columns:
        """The integers of these events. `call` indexes `rows`."""
        catalog = self.trace.catalog
        wanted, position, unsigned = np.zeros((3, catalog.next_number + 1), np.int64)
        for number, each in (OWN_FIELDS | catalog.fields).items():
            if each.attribute in attributes and each.encoding in ("signed", "unsigned"):
                wanted[number], unsigned[number] = 1, each.encoding == "unsigned"
                position[number] = _SIGNS.get(each.attribute, 0) * int(each.key)
        found = np.flatnonzero(wanted.astype(bool)[self.values["field"]])
        ids, events = np.append(self.events["id"][rows], -1), self.values["event"][found]
        at = np.searchsorted(ids[:-1], events)
        found, at = found[ids[at] == events], at[ids[at] == events]
        fields = self.values["field"][found]
        return {
            "call": at,
            "position": position[fields],
            "value": self.values["integer"][found],
            "is_unsigned": unsigned[fields],
        }

    def _attribute(self, rows: Column, attribute: str) -> tuple[Column, Column, Column]:
        """For each event its value, whether it has one, and whether that is unsigned."""
        values = self._values(rows, attribute)
        value, is_there, unsigned = np.zeros((3, len(rows)), np.int64)
        value[values["call"]], is_there[values["call"]] = values["value"], 1
        unsigned[values["call"]] = values["is_unsigned"]
        return value, is_there, unsigned

    def _within_share(self, rows: Column, kinds: Column) -> Column:
        """Of the frequent kinds, only what comes before the horizon."""
        is_rare = np.bincount(kinds)[kinds] <= self.share // _PART_FOR_A_FUNCTION
        kept: Column = rows[is_rare | (self.events["id"][rows] < self.horizon)]
        return kept

    def _calls(self) -> dict[str, Columns]:
        def function(site: SiteEntry) -> int:
            return self.evidence.number(site.source_text) if site.type == "func_call" else 0

        rows = self._rows(lambda site: site.type == "func_call")
        if len(rows) > self.share:
            self.horizon = int(self.events["id"][rows[self.share]])
            rows = self._within_share(rows, self._of_sites(function, rows))
        begin = self.events["id"][rows].astype(np.int64)
        calls = {
            "function": self._of_sites(function, rows),
            "time": self.trace.effects["time"][rows].astype(np.int64),
            "begin": begin,
            "end": self.events["end"][rows].astype(np.int64),
            "thread": self.threads[rows].astype(np.int64),
            "run": np.zeros_like(begin),
            "is_own": (begin >= self.trace.lineage.forked_at).astype(np.int64),
        }
        return {"calls": calls, "values": self._values(rows, *_SIGNS)}

    def _writes(self) -> Columns:
        number = self.evidence.number
        rows = self._rows(
            lambda site: (
                site.type == "destination"
                and bool(site.member)
                and site.kinds in ("s", "u")
                and "*" not in site.c_type
            )
        )
        rows = rows[self.events["id"][rows] >= self.trace.lineage.forked_at]
        if len(rows) > self.share:
            by_site = groups_of(self.site_of[rows])
            most = self.share // _PART_FOR_A_FUNCTION
            rows = np.sort(np.concatenate([rows[each[:most]] for _, each in by_site]))
        new, has_new, unsigned = self._attribute(rows, "result")
        old, has_old, _ = self._attribute(rows, "old")
        table = {
            "member": self._of_sites(lambda site: number(site.member), rows),
            "function": self._of_sites(lambda site: number(site.function), rows),
            "time": self.events["id"][rows].astype(np.int64),
            "address": self._attribute(rows, "address")[0],
            "old": old,
            "new": new,
            "is_unsigned": unsigned,
            "run": np.zeros_like(new),
        }
        return {name: column[has_new * has_old > 0] for name, column in table.items()}

    def _accesses(self) -> Columns:
        functions, number = self.evidence.code.functions, self.evidence.number

        def name(site: SiteEntry) -> str:
            if site.type not in ("eval_expr", "destination") or site.member.startswith("&"):
                return ""
            text, own = site.source_text, functions.get(site.function)
            is_variable = text.isidentifier() and own is not None and text not in own.locals
            return site.member or (text if is_variable else "")

        rows = self._rows(lambda site: bool(name(site)))
        rows = rows[self.events["id"][rows] < self.horizon][: self.share]
        address, has_address, _ = self._attribute(rows, "address")
        # The name of an array is not read, but stands for its address.
        is_array = self._of_sites(lambda site: "[" in site.c_type, rows)
        table = {
            "name": self._of_sites(lambda site: number(name(site)), rows),
            "function": self._of_sites(lambda site: number(site.function), rows),
            "time": self.events["id"][rows].astype(np.int64),
            "thread": self.threads[rows].astype(np.int64),
            "address": np.where(has_address, address, self._attribute(rows, "result")[0]),
            "is_write": self._of_sites(lambda site: site.type == "destination", rows),
            "run": np.zeros_like(address),
        }
        return {key: column[has_address + is_array > 0] for key, column in table.items()}

    def _lock_names(self) -> Columns:
        def text(site: SiteEntry) -> str:
            is_one = site.position == 1 and _ADDRESS_OF_A_VARIABLE.fullmatch(site.source_text)
            return site.source_text if is_one else ""

        rows = self._rows(lambda site: bool(text(site)))
        names = self._of_sites(lambda site: self.evidence.number(text(site)), rows)
        address, name = np.unique([self._attribute(rows, "result")[0], names], axis=1)
        return {"run": np.zeros_like(address), "address": address, "name": name}


def _recorded(catalog: Catalog) -> tuple[frozenset[str], set[str]]:
    parts = [_recorded_in(unit) for unit in catalog.units.values()]
    lacks = {each for lacking, _ in parts for each in lacking}
    partial = {name for _, names in parts for name in names}
    return frozenset({"calls", "writes", "reads"} - lacks), partial


@per_object
def _recorded_in(unit: UnitDescription) -> tuple[set[str], set[str]]:
    """What the unit lacks somewhere, and the functions of whose calls it may lack some."""

    def meets(coverage: Coverage, *names: str) -> bool:
        has_all = all(has_attribute(coverage, Attribute(name)) for name in names)
        return has_all and has_events(coverage, ALWAYS)

    def meeting(*names: str) -> set[int]:
        return {at for at, coverage in enumerate(unit.coverages) if meets(coverage, *names)}

    whole, of_calls, placed = meeting(), meeting("arg", "result"), meeting("address")
    of_members = meeting("old", "result", "address")
    lacks, partial = set(), set()
    for site in unit.sites:
        if not site.has_events:
            continue
        if site.type == "func_call":
            lacks.update(["calls"] * (site.coverage not in of_calls))
            partial.update([site.source_text] * (site.coverage not in whole))
        elif site.type == "destination":
            lacks.update(
                ["writes"] * (site.coverage not in (of_members if site.member else placed))
            )
        elif site.type == "eval_expr" and site.coverage not in placed:
            lacks.add("reads")
    return lacks, partial
