"""The relation `site`: every place of a program at which events can happen."""

from __future__ import annotations

import numpy as np

from ...logic.facts import ColumnType
from ...text.cache import per_object
from ..catalog import UnitDescription
from .values import Values, nothing, storable

SITE_TYPES: tuple[ColumnType, ...] = ("int", "string", "string", "string", "int", "string")
_MEMBERS = ("type", "source_text", "file", "line", "function")


def sites_query(values: Values, with_program: bool) -> str:
    """A unit that many programs have is listed once, and joined with its places in them."""
    programs = values.runs.programs
    units = list(dict.fromkeys(unit for catalog in programs for unit in catalog.units.values()))
    indexes = {unit: index for index, unit in enumerate(units)}
    parts = list(map(_columns_of, units))
    columns = [np.concatenate(each) for each in zip(*parts, strict=True)]
    if not len(columns[0]):
        return nothing(("int", *SITE_TYPES) if with_program else SITE_TYPES)
    owners = np.repeat(np.arange(len(units)), [len(part[0]) for part in parts])
    places = [
        (indexes[unit], program, first)
        for program, catalog in enumerate(programs)
        for first, unit in catalog.units.items()
    ]
    reached = [
        (program, -number, *(getattr(catalog.sites[number], name) for name in _MEMBERS))
        for program, catalog in enumerate(programs)
        for number in catalog.reached
    ]
    rows = (
        "SELECT p.c1 AS c0, -(p.c2 + s.c1) AS c1, s.c2, s.c3, s.c4, s.c5, s.c6 "
        f"FROM ({values.of_arrays([owners, *columns])}) AS s "
        f"JOIN ({values.listed(('int',) * 3, places)}) AS p ON s.c0 = p.c0 "
        f"UNION ALL ({values.listed(('int', *SITE_TYPES), reached)})"
    )
    kept = range(not with_program, 1 + len(SITE_TYPES))
    return f"SELECT {', '.join(f't.c{n} AS c{at}' for at, n in enumerate(kept))} FROM ({rows}) AS t"


@per_object
def _columns_of(unit: UnitDescription) -> list[np.ndarray]:
    numbers = [number for number, site in enumerate(unit.sites) if site.has_events]
    sites = [unit.sites[number] for number in numbers]
    return [
        np.array(numbers, np.int64),
        *(
            np.array([site.line for site in sites], np.int64)
            if name == "line"
            else np.array([storable(getattr(site, name)) for site in sites], object)
            for name in _MEMBERS
        ),
    ]
