"""The object that an address leads into at a given time of a run."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from ..slicing.site_tree import SiteTree


@dataclass(frozen=True, eq=False)
class Object:
    """A global, a literal or a function has a `name` that holds in any run. Others were `born`
    when the first pointer to them was made. A block stays the same object under `realloc`."""

    born: int = 0
    name: str = ""
    is_variable: bool = True


class Target(NamedTuple):
    """Memory that is not the program's own, such as `argv`, has no object, and `offset` is then
    the address."""

    object: Object | None
    offset: int


#: Its time, its event, and the object's start, size, serial and declaration
Sighting = tuple[int, int, int, int, int, int]


class Objects:
    def __init__(
        self,
        sightings: Iterable[Sighting],
        literals: Mapping[tuple[int, int], str],
        resized: Mapping[int, int],
        functions: Mapping[int, str],
        tree: SiteTree,
    ) -> None:
        """`literals` go by their start and end. `resized` has the old address at each `realloc`."""
        self._functions = {at: Object(0, name, False) for at, name in functions.items()}
        #: For each start and end, the objects that lay there, and since when
        self._tenants: dict[tuple[int, int], list[tuple[int, Object]]] = defaultdict(list)
        for extent, text in literals.items():
            self._tenants[extent].append((0, Object(0, text, False)))
        names = {site: ".".join(filter(None, key)) for key, site in tree.declarations.items()}
        known: dict[int | str, Object] = {}
        blocks: dict[int, Object] = {}
        for time, event, start, size, serial, declaration in sorted(sightings):
            if serial:
                before = blocks.get(resized.get(event, 0))
                found = blocks[start] = known.setdefault(serial, before or Object(time))
            elif (start, start + size) in self._tenants:
                continue
            else:
                name = names.get(-declaration) or tree.entry(-declaration).source_text
                found = known.setdefault(name, Object(0, name))
            self._tenants[start, start + size].append((time if serial else 0, found))
        self._extents = sorted(self._tenants)
        self._reach = list(accumulate((end for _, end in self._extents), max))
        self._around: dict[int, list[tuple[int, int]]] = {}

    def target(self, address: int, time: int) -> Target:
        """A pointer just past an object's end belongs to it, unless another begins there."""
        if address in self._functions:
            return Target(self._functions[address], 0)
        best, found = (False, -1), Target(None, address)
        for start, end in self._extents_around(address):
            tenants = self._tenants[start, end]
            if count := bisect_right(tenants, time, key=lambda tenant: tenant[0]):
                since, tenant = tenants[count - 1]
                if (address < end, since) > best:
                    best, found = (address < end, since), Target(tenant, address - start)
        return found

    def _extents_around(self, address: int) -> list[tuple[int, int]]:
        if address not in self._around:
            found = self._around[address] = []
            at = bisect_right(self._extents, address, key=lambda extent: extent[0]) - 1
            while at >= 0 and self._reach[at] >= address:
                found += [self._extents[at]] * (self._extents[at][1] >= address)
                at -= 1
        return self._around[address]
