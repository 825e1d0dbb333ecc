"""A sealed trace, as the rest of the package reads it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..logic.facts import Facts
from ..model.events import Event
from ..model.evidence import Attestation
from ..model.lineage import Lineage
from ..model.plan import EFFECT_TIME, Attribute, Plan, Selection
from ..model.results import Location, Outcome
from ..model.sites import Site
from . import coverage
from .catalog import ACQUIRES, Catalog
from .fields import OWN_NUMBERS
from .relations.clocks import segment_clocks
from .relations.effects import effect_times
from .relations.facts import trace_facts
from .relations.runs import Runs
from .repeats import Repeated, repeated_events
from .tables import SCHEMA, Columns, Tables

_EVENTS_AT_A_TIME = 1 << 16

NO_LEAK_SEARCH = "the program did not exit in the usual way, so lost blocks were not searched for"


class Trace:
    def __init__(
        self,
        catalog: Catalog,
        tables: Tables,
        outcome: Outcome,
        events: int,
        complete: bool,
        warnings: tuple[str, ...],
        lineage: Lineage,
        attestation: Attestation,
    ) -> None:
        self.catalog = catalog
        self.tables = tables
        self.outcome = outcome
        self.events = events
        self.complete = complete
        self.warnings = warnings
        self.lineage = lineage
        self.attestation = attestation
        #: The text of the rules to check if none are named: those that the program was built for,
        #: or the version of them that its run was checked against.
        self.rules = catalog.rules

    def __enter__(self) -> Trace:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.tables.close()

    @cached_property
    def sites(self) -> Sequence[Site]:
        """Every site of the program, recorded or not, and each function reached by a pointer."""
        return [entry.before_the_run() for entry in self.catalog.sites.values()]

    @cached_property
    def last_time(self) -> int:
        """When the program's own event ends; all others begin before."""
        return int(self.tables.of_events(np.zeros(1), "end")[0][0])

    @property
    def float_fields(self) -> list[int]:
        return [n for n, field in self.catalog.fields.items() if field.encoding == "float"]

    def facts(self) -> Facts:
        return self._facts

    def require(self, plan: Plan) -> None:
        """Raise an error, saying how to record it, if something that the plan needs is missing."""
        coverage.Requirement(plan).check(self.catalog)

    def unseen(self, selection: Selection) -> str | None:
        """A reason, if an uninstrumented function could have had matching events."""
        found = coverage.uninstrumented_function(self.catalog, selection)
        return found.cause if found else None

    @cached_property
    def repeated(self) -> list[Repeated]:
        return repeated_events(self.tables, self.catalog)

    def uncounted(self, selection: Selection) -> str | None:
        """A reason, if events that may match were counted instead of recorded."""
        for each in self.repeated:
            if each.may_match(selection):
                where = f"{each.site.file}:{each.site.line}"
                return f"{each.count - 1:,} repeats at {where} were only counted"
        return None

    def unordered(self, selection: Selection) -> str | None:
        """A reason, if the selection needs the order between threads and the trace lacks it."""
        if EFFECT_TIME not in selection.attributes or "thread" not in self.tables.event_columns:
            return None
        is_old = any(unit.version < 2 for unit in self.catalog.units.values())
        return "the trace is too old to have the order between threads" if is_old else None

    def unsearched(self, selection: Selection) -> str | None:
        """A reason, if matching allocations would have been written by a search that never came."""
        asks = Attribute("fate") in selection.attributes
        return NO_LEAK_SEARCH if asks and self._lacks_leak_search else None

    @cached_property
    def _lacks_leak_search(self) -> bool:
        notes = self.tables.columns("notes")
        noted = set(notes["field"][notes["subject"] == 0].tolist())
        return OWN_NUMBERS["_late"] in noted and OWN_NUMBERS["_fate"] not in noted

    def has_event(self, number: int) -> bool:
        if not 0 <= number < self.last_time:
            return False
        try:
            return bool(self.tables.of_events(np.array([number]), "id")[0][0] == number)
        except IndexError:
            return False

    def describe(self, events: Iterable[int]) -> dict[int, Event]:
        """A negative number is a site, and is described as an event that never happened."""
        wanted = np.array(sorted(set(events)), np.int64)
        columns = [wanted, *self._columns(wanted, "end", "site", "parent", "thread")]
        locations: dict[int, Location] = {}
        described = {}
        for event, end, number, parent, thread in zip(
            *map(np.ndarray.tolist, columns), strict=True
        ):
            site = self.catalog.sites[number]
            if number not in locations:
                locations[number] = self.catalog.location(number)
            described[event] = Event(
                event,
                site.type,
                site.source_text,
                locations[number],
                event,
                end,
                thread,
                parent if event > 0 else None,
            )
        return described

    def walk(self) -> Iterator[Event]:
        for start in range(0, self.last_time, _EVENTS_AT_A_TIME):
            rows = self.tables.rows(
                f"SELECT id FROM {self.tables.source('events')} "
                f"WHERE id >= {start} AND id < {start + _EVENTS_AT_A_TIME}"
            )
            yield from self.describe(event for (event,) in rows).values()

    def stacks(self, events: Iterable[int]) -> dict[int, tuple[Location, ...]]:
        """The calls that led to each event, innermost first."""
        wanted = np.array(sorted(set(events)), np.int64)
        [contexts] = self._columns(wanted, "context")
        stacks = {
            context: self.catalog.callers(self.call_sites(context))
            for context in set(contexts.tolist())
        }
        return dict(zip(wanted.tolist(), map(stacks.__getitem__, contexts.tolist()), strict=True))

    def site_of(self, events: NDArray[Any]) -> NDArray[np.int64]:
        """Numbers of the catalog."""
        return self._columns(events, "site")[0]

    def context_of(self, events: NDArray[Any]) -> NDArray[np.int64]:
        return self._columns(events, "context")[0]

    def is_synchronising(self, site: int) -> bool:
        """Whether it is a call that takes a lock or waits for another thread."""
        return bool(self.catalog.sites[site].flags & ACQUIRES)

    def is_inherited(self, events: NDArray[Any]) -> NDArray[np.bool_]:
        """Whether each had ended when this process was forked. A mere site counts as such."""
        return self._columns(events, "end")[0] < self.lineage.forked_at

    def open_at_end(self) -> set[int]:
        rows = self.tables.events_with(OWN_NUMBERS["_open_at_end"])
        return {0, *rows}

    def history(self) -> Trace:
        """The trace as it would be if this forked process had done nothing before it ended."""
        tables, fork = self.tables.sibling(), self.lineage.forked_at
        for table in SCHEMA:
            columns = self.tables.columns(table)
            if key := next((name for name in ("id", "event") if name in columns), None):
                earlier = columns[key] < fork
                columns = {name: column[earlier] for name, column in columns.items()}
            tables.add_arrays(table, columns)
        events = len(tables.columns("events")["id"])
        lineage = Lineage(root=self.lineage.root, subfolder=self.lineage.subfolder)
        return Trace(
            self.catalog,
            tables,
            self.outcome,
            events,
            self.complete,
            (),
            lineage,
            self.attestation,
        )

    def inside(self, inner: NDArray[Any], outer: NDArray[Any]) -> NDArray[np.bool_]:
        [thread] = self.tables.of_events(inner, "thread")
        end, outer_thread = self.tables.of_events(outer, "end", "thread")
        same_thread: NDArray[np.bool_] = (thread == outer_thread) | (outer == 0)
        return (outer < inner) & (inner < end) & same_thread

    def precedes(self, earlier: NDArray[Any], later: NDArray[Any]) -> NDArray[np.bool_]:
        end, shift, thread = self.tables.of_events(earlier, "end", "shift", "thread")
        later_shift, later_thread, segment = self.tables.of_events(
            later, "shift", "thread", "segment"
        )
        ordered: NDArray[np.bool_] = (end < later) & (end + shift < later + later_shift)
        across = np.flatnonzero(thread != later_thread)
        if len(across):
            ordered[across] = end[across] < self._known_time(segment[across], thread[across])
        return ordered

    def may_be_unordered(self, events: NDArray[Any]) -> NDArray[np.bool_]:
        """For each two neighbours that ascend: false if the first precedes or holds the second."""
        doubtful = np.zeros(len(events) - 1, dtype=bool)
        if {"shift", "thread"} & set(self.tables.event_columns):
            shift, thread = self.tables.of_events(events, "shift", "thread")
            doubtful = (shift[:-1] > shift[1:]) | (thread[:-1] != thread[1:])
        return doubtful

    def _columns(self, events: NDArray[Any], *names: str) -> list[NDArray[np.int64]]:
        events = np.asarray(events)
        sites = np.flatnonzero(events < 0)
        columns = self.tables.of_events(np.maximum(events, 0) if len(sites) else events, *names)
        for name, column in zip(names, columns, strict=True):
            column[sites] = -events[sites] if name == "site" else 0
        return columns

    def _known_time(self, segments: NDArray[Any], threads: NDArray[Any]) -> NDArray[Any]:
        keys = np.append(self.clocks["segment"] << 32 | self.clocks["thread"], 1 << 62)
        wanted = segments << 32 | threads
        rows = np.searchsorted(keys, wanted)
        return np.where(keys[rows] == wanted, np.append(self.clocks["time"], 0)[rows], 0)

    def call_sites(self, context: int) -> Iterator[int]:
        table = self.tables.columns("contexts")
        while context:
            yield int(table["site"][context])
            context = int(table["parent"][context])

    @cached_property
    def clocks(self) -> Columns:
        return segment_clocks(self.tables.columns("syncs"))

    @cached_property
    def runs(self) -> Runs:
        return Runs(
            self.tables, [self.catalog], [self.outcome], lambda: self.clocks, lambda: self.effects
        )

    @cached_property
    def effects(self) -> Columns:
        return effect_times(self.tables, self.catalog)

    @cached_property
    def _facts(self) -> Facts:
        return trace_facts(self.runs)
