"""The recorded calls of a run as spans of steps, in columns; the shortest summarised on request."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalog import IS_TIMED
from ..fields import DURATION
from ..trace import Trace

Integers = NDArray[np.int64]
UNKNOWN = -1


@dataclass(frozen=True)
class Calls:
    """Row 0 is the whole run. A row is one call, unless it stands for `merged` short ones.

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


def are_timed(trace: Trace, calls: Calls) -> bool:
    """Whether durations were asked for at all of these calls. A crash still leaves some unknown."""
    sites = np.unique(calls.site[1:]).tolist()
    return all(trace.catalog.sites[site].flags & IS_TIMED for site in sites)


def recorded_calls(trace: Trace, most: int | None = None) -> Calls:
    """With `most`, neighbouring short calls are merged until about that many rows are left."""
    sites = {number: site for number, site in trace.catalog.sites.items() if site.is_recorded}
    wanted = ", ".join(str(n) for n, site in sites.items() if site.type == "func_call") or "-1"
    thread = "thread" if "thread" in trace.tables.event_columns else "0"
    calls = (
        f'(SELECT id, "end", site, context, {thread} AS thread '
        f"FROM {trace.tables.source('events')} WHERE id = 0 OR site IN ({wanted}))"
    )
    shortest = 1 if most is None else _shortest_kept(trace, calls, most)
    kept = f'(FROM {calls} WHERE "end" - id >= {shortest})'
    durations = f"(FROM {trace.tables.source('values')} WHERE field = {DURATION})"
    query = (
        f'SELECT id, "end", site, context, thread, 0, coalesce(integer, {UNKNOWN}) '
        f"FROM {kept} LEFT JOIN {durations} ON event = id"
    )
    if shortest > 1:
        query += f" UNION ALL {_merged(calls, kept, shortest)}"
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
