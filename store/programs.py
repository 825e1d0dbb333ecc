"""The descriptions that the processes of a suite have in common, read once."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TypeVar

from .catalog import Catalog, UnitDescription

#: Beyond this many sites in all, what was used least recently is dropped.
_MOST_SITES_IN_UNITS, _MOST_SITES_IN_CATALOGS = 1_500_000, 4_000_000

_Kept = TypeVar("_Kept", UnitDescription, Catalog)


class Programs:
    def __init__(self) -> None:
        self._units: dict[Hashable, UnitDescription] = {}
        self._catalogs: dict[Hashable, Catalog] = {}

    def unit(self, key: Hashable, read: Callable[[], UnitDescription]) -> UnitDescription:
        return _kept(self._units, key, read, _MOST_SITES_IN_UNITS)

    def catalog(
        self, units: dict[int, UnitDescription], make: Callable[[], Catalog], more: Hashable = ()
    ) -> Catalog:
        """Traces with the same units, and the same `more`, share one."""
        return _kept(self._catalogs, (*units.items(), more), make, _MOST_SITES_IN_CATALOGS)


def _kept(
    known: dict[Hashable, _Kept], key: Hashable, make: Callable[[], _Kept], most: int
) -> _Kept:
    found = known.pop(key, None)
    if found is None:
        found = make()
        size = sum(len(each.sites) + 100 for each in known.values())
        while size > most:
            size -= len(known.pop(next(iter(known))).sites) + 100
    known[key] = found
    return found
