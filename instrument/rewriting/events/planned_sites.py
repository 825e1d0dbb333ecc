"""What the unit's description will say of one site, as the rewriting finds it out."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

from ....store.catalog import SiteEntry
from .demand import Demand


@dataclass(eq=False)
class PlannedSite:
    """It takes a slot of the shadow stack if it has a `kind`.

    `asked` is what the plan says of such a site, and `demand` what is left of that here.
    """

    entry: SiteEntry
    parent: PlannedSite | None
    asked: Demand | None
    number: int = field(init=False)
    demand: Demand | None = field(init=False)
    kind: int = field(init=False, default=0)
    flags: int = field(init=False, default=0)
    #: Some of its events may be written without facts that only other rules need.
    is_partial: bool = field(init=False, default=False)
    fields: dict[int, None] = field(init=False, default_factory=dict)

    @cached_property
    def level(self) -> int:
        """Its depth in the function; to be asked only when the whole function is rewritten."""
        return self.parent.level + bool(self.parent.kind) if self.parent else 0

    def site_number(self) -> str:
        return f"(__fl_unit.first_site + {self.number})"
