"""The runs that facts are made of. One is the usual case; many share one pass of the engine."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...model.results import Outcome
from ..catalog import Catalog, SiteEntry
from ..fields import OWN_FIELDS, Field
from ..tables import Columns, Tables

#: In the tables of several runs, a site is `program << SITE_BITS | site`, and a note's subject
#: `run << SUBJECT_BITS | subject`.
SITE_BITS, SUBJECT_BITS = 24, 40


class Runs:
    """An event's number, shifted right by `event_bits`, is the index of its run."""

    event_bits = 31

    def __init__(
        self,
        tables: Tables,
        catalogs: Sequence[Catalog],
        outcomes: Sequence[Outcome],
        clocks: Callable[[], Columns],
        effects: Callable[[], Columns],
    ) -> None:
        self.tables, self.catalogs, self.outcomes, self.clocks = tables, catalogs, outcomes, clocks
        self.effects = effects
        self.programs = list(dict.fromkeys(catalogs))
        self.fields: dict[int, Field] = {**OWN_FIELDS, **catalogs[0].fields}

    def site(self, number: int) -> SiteEntry:
        return self.programs[0].sites[number]

    def fields_at(self, site: int) -> list[int]:
        return self.programs[0].fields_at(site)

    def run_of(self, event: str) -> str:
        """In SQL."""
        return f"({event} >> {self.event_bits})"
