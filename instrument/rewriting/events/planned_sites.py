"""What the unit's description will say of one site, as the rewriting finds it out."""

from __future__ import annotations

from ....store.catalog import SiteEntry
from .demand import Demand


class PlannedSite:
    """It is a node of the nesting if it has a `kind`. A node `is_pushed` on the shadow stack, or
    `is_unpushed` and known only from the unit's table, or is written whole where it happens.

    `asked` is what the plan says of such a site, and `demand` what is left of that here.
    """

    entry: SiteEntry
    parent: PlannedSite | None
    asked: Demand | None
    demand: Demand | None
    number: int
    kind = flags = 0
    is_pushed = is_unpushed = False
    #: Some of its events may be written without facts that only other rules need.
    is_partial = False
    #: Those of its basic attributes' fields that each of its events has.
    fields: tuple[int, ...] = ()
    _level = -1

    @property
    def level(self) -> int:
        """Its depth in the function; to be asked only when the whole function is rewritten."""
        if self._level < 0:
            self._level = self.parent.level + bool(self.parent.kind) if self.parent else 0
        return self._level

    def node_around(self) -> PlannedSite | None:
        site = self.parent
        while site and not site.kind:
            site = site.parent
        return site

    def site_number(self) -> str:
        return f"(__fl_unit.first_site + {self.number})"
