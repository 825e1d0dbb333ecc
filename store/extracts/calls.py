"""The recorded calls of a run as spans of steps, in columns; the shortest summarised on request."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..catalog import IS_TIMED
from ..fields import DURATION
from ..trace import Trace

Integers = NDArray[np.int64]
UNKNOWN = -1
CONTEXT = np.dtype([("parent", np.int32), ("site", np.int32)])
_CONTEXTS_AT_A_TIME = 1 << 20


@dataclass(frozen=True)
class Calls:
    """Event 0 is the whole run. A row is one call, unless it stands for `merged` short ones.

    Its `site` is then the commonest among them. `duration` is in nanoseconds, or UNKNOWN.
    """

    event: Integers
    end: Integers
    site: Integers
    context: Integers
    thread: Integers
    merged: Integers
    duration: Integers

    def __len__(self) -> int:
        return len(self.event)


def has_every_call(trace: Trace) -> bool:
    return all(
        site.coverage >= 0 and not unit.coverages[site.coverage].conditions
        for unit in trace.catalog.units.values()
        for site in unit.sites
        if site.type == "func_call" and site.has_events
    )


def are_timed(trace: Trace, sites: Iterable[int]) -> bool:
    """Whether durations were asked for at all of these sites. A crash still leaves some unknown."""
    return all(trace.catalog.sites[site].flags & IS_TIMED for site in sites)


def recorded_calls(trace: Trace, most: int | None = None) -> Calls:
    """With `most`, neighbouring short calls are merged until about that many rows are left."""
    calls = _calls(trace)
    shortest = 1 if most is None else _shortest_kept(trace, calls, most)
    kept = f'(FROM {calls} WHERE "end" - id >= {shortest})'
    query = _with_durations(trace, kept)
    if shortest > 1:
        query += f" UNION ALL {_merged(calls, kept, shortest)}"
    return _fetched(trace, query)


def calls_in_stretches(trace: Trace, steps: int) -> Iterator[Calls]:
    """The calls that begin in each stretch of so many steps, until the last has ended."""
    calls = _calls(trace)
    [[last]] = trace.tables.rows(f'SELECT max("end") FROM {calls}')
    for low in range(0, last + 1, steps):
        within = f"BETWEEN {low} AND {low + steps - 1}"
        some = f"(FROM {calls} WHERE id {within})"
        yield _fetched(trace, _with_durations(trace, some, f"event {within}"))


def write_contexts(trace: Trace, file: BinaryIO) -> None:
    """A CONTEXT for each. A recursion that branches has as many as it has calls."""
    source = trace.tables.source("contexts")
    [[count]] = trace.tables.rows(f"SELECT count(*) FROM {source}")
    for low in range(0, count, _CONTEXTS_AT_A_TIME):
        query = f"SELECT parent, site FROM {source} LIMIT {_CONTEXTS_AT_A_TIME} OFFSET {low}"
        columns = trace.tables.connection.execute(query).fetchnumpy().values()
        file.write(np.column_stack([np.asarray(each, np.int32) for each in columns]).tobytes())


def _calls(trace: Trace) -> str:
    sites = {number: site for number, site in trace.catalog.sites.items() if site.is_recorded}
    wanted = ", ".join(str(n) for n, site in sites.items() if site.type == "func_call") or "-1"
    thread = "thread" if "thread" in trace.tables.event_columns else "0"
    return (
        f'(SELECT id, "end", site, context, {thread} AS thread '
        f"FROM {trace.tables.source('events')} WHERE id = 0 OR site IN ({wanted}))"
    )


def _with_durations(trace: Trace, calls: str, test: str = "true") -> str:
    durations = f"(FROM {trace.tables.source('values')} WHERE field = {DURATION} AND {test})"
    return (
        f'SELECT id, "end", site, context, thread, 0, coalesce(integer, {UNKNOWN}) '
        f"FROM {calls} LEFT JOIN {durations} ON event = id"
    )


def _fetched(trace: Trace, query: str) -> Calls:
    named = ", ".join(f'"{column.name}"' for column in fields(Calls))
    fetched: dict[str, Any] = trace.tables.connection.execute(
        f"FROM ({query}) AS calls({named}) ORDER BY 1"
    ).fetchnumpy()
    return Calls(**{name: np.asarray(column, np.int64) for name, column in fetched.items()})


def _shortest_kept(trace: Trace, calls: str, most: int) -> int:
    """The least power of two of steps that leaves few enough rows."""
    by_length = dict(
        trace.tables.rows(f'SELECT floor(log2("end" - id))::INT, count(*) FROM {calls} GROUP BY 1')
    )
    longer = sum(by_length.values())
    if longer <= most:
        return 1
    [[steps]] = trace.tables.of_events(np.zeros(1), "end")
    power = 0
    # Each kept call also cuts the merged ones in two places.
    while power < max(by_length) and 3 * longer + (int(steps) >> power) > most:
        longer -= by_length.get(power, 0)
        power += 1
    return 1 << power


def _merged(calls: str, kept: str, shortest: int) -> str:
    """A row for the short calls that begin in one stretch of steps and under one kept call."""
    bounds = (
        f'(SELECT thread, id AS step FROM {kept} UNION ALL SELECT thread, "end" FROM {kept} '
        f"UNION ALL SELECT DISTINCT thread, -1 FROM {calls})"
    )
    groups = (
        'SELECT min(id) AS id, max("end") AS "end", mode(site ORDER BY site) AS site, '
        "arg_min(context, id) AS context, c.thread, count(*) AS count "
        f'FROM (FROM {calls} WHERE "end" - id < {shortest}) AS c '
        f"ASOF JOIN {bounds} AS b ON c.thread = b.thread AND c.id > b.step "
        f"GROUP BY c.thread, b.step, id // {shortest}"
    )
    # A group ends before the next begins, though one of its calls may hold the next one's.
    following = 'lead(id - 1, 1, "end") OVER (PARTITION BY thread ORDER BY id)'
    return (
        f'SELECT id, least("end", {following}), site, context, thread, count, {UNKNOWN} '
        f"FROM ({groups})"
    )
