"""A rich trace cut down to what a run would have recorded for some rules, which checks faster."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.conditions import may_match
from ...model.plan import Plan
from ...model.sites import Site
from ...store.catalog import SiteEntry
from ...store.tables import SCHEMA
from ...store.trace import Trace


class Excerpts:
    """For rules that do not ask for an event's `parent`."""

    def __init__(self, plan: Plan) -> None:
        self._conditions = list(dict.fromkeys(each.where for each in plan.selections))
        self._needed: dict[Site, bool] = {}

    def of(self, trace: Trace) -> Trace:
        events = trace.tables.columns("events")
        sites, site_of = np.unique(events["site"], return_inverse=True)
        entries = map(trace.catalog.sites.__getitem__, sites.tolist())
        kept = np.array([self._is_needed(entry) for entry in entries])[site_of]
        # Each event goes under the nearest one around it that stays.
        parents = np.searchsorted(events["id"], events["parent"])
        nearest = np.where(kept, np.arange(len(kept)), parents)
        while not kept[nearest].all():
            nearest = nearest[nearest]
        chosen = {name: column[kept] for name, column in events.items()}
        chosen["parent"][1:] = events["id"][nearest[parents[kept][1:]]]
        stays = np.zeros(trace.last_time + 1, bool)
        stays[chosen["id"]] = True
        tables = trace.tables.sibling()
        for table in SCHEMA:
            columns = chosen if table == "events" else trace.tables.columns(table)
            if "event" in columns:
                rows = stays[columns["event"]]
                columns = {name: column[rows] for name, column in columns.items()}
            tables.add_arrays(table, columns)
        count = len(chosen["id"])
        return Trace(
            trace.catalog,
            tables,
            trace.outcome,
            count,
            trace.complete,
            (),
            trace.lineage,
            trace.attestation,
        )

    def _is_needed(self, entry: SiteEntry) -> bool:
        """Sites differ in much that learnt rules never test, and that is taken as unknown."""
        if entry.type in ("execute_program", "ex_stmt"):
            return entry.type == "execute_program"
        site = replace(entry.before_the_run(), file=None, line=None, column=0, function=None)
        site = replace(site, c_type=None, usage=None, operator=None)
        if entry.type != "func_call" and not entry.source_text.lstrip("&").isidentifier():
            site = replace(site, source_text=site.source_text if entry.position == 1 else "")
        if site not in self._needed:
            self._needed[site] = any(may_match(each, site) for each in self._conditions)
        return self._needed[site]
