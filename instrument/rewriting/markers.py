"""A site in the instrumented program: its place in the nesting, and its hooks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ...store import journal
from ...store.catalog import IS_TIMED
from .demand import DURATION
from .offers import NOTHING, Offer
from .planned_sites import PlannedSite
from .values import Values
from .workshop import Workshop

FRAME = "&__fl_frame"
LANE = "__fl_frame.lane"


@dataclass(eq=False)
class Marker(PlannedSite):
    """`start` and `end` are its span; `scopes` says where names are looked up for probes before
    it and at its end."""

    parent: Marker | None
    shop: Workshop
    start: int
    end: int
    scopes: tuple[int, int]
    offer: Offer = NOTHING
    #: The facts of the conversion that awaits its value, given that value.
    conversion: Callable[[str], Values] | None = None

    def __post_init__(self) -> None:
        self.number = len(self.shop.markers)
        self.shop.markers.append(self)
        self.demand = self.shop.demands.given(self.asked, self.offer)
        if self.demand:
            self.kind = journal.BEGIN
            if DURATION in self.demand.attributes:
                self.flags |= IS_TIMED

    @property
    def timed(self) -> bool:
        return bool(self.flags & IS_TIMED)

    def hide(self) -> None:
        """Make it a node of the nesting even if it is no event."""
        self.kind = self.kind or journal.HIDDEN

    def outwards(self) -> Iterator[Marker]:
        marker: Marker | None = self
        while marker:
            yield marker
            marker = marker.parent

    def word(self, kind: int) -> str:
        return self.shop.later(lambda: self.constant(kind, self.number))

    def field_word(self, kind: int, index: int) -> str:
        return self.shop.later(lambda: self.constant(kind, len(self.shop.markers) + index))

    def constant(self, kind: int, number: int) -> str:
        # A callback's own call lies just below the function's frame.
        depth = -1 if self.entry.role == "callback" else self.level
        return f"{(kind << journal.KIND_SHIFT) + (depth << journal.DEPTH_SHIFT) + number:#x}ul"

    def clock(self) -> str:
        return f"__fl_clock({LANE});" if self.timed else ""

    def begin(self) -> str:
        return f"{self.clock()}__fl_begin({FRAME}, {self.word(journal.BEGIN)});"

    def push(self) -> str:
        return f"__fl_push({FRAME}, {self.word(self.kind)});"

    def absolute(self, kind: int) -> str:
        return f"__fl_frame.base + {self.word(kind)}"

    def wants_any(self, names: Iterable[str]) -> bool:
        return bool(self.demand and self.demand.wants_any(names))

    def finish(self) -> str:
        if self.kind == journal.TENTATIVE:
            return f"__fl_end_if_written({FRAME}, {self.word(journal.END)});"
        return f"{self.clock()}__fl_end({FRAME}, {self.word(journal.END)});"

    def mark(self) -> str:
        """An expression that notes the program's position here, with this node not open."""
        return f"__fl_mark({FRAME}, {self.word(journal.END)})"

    def slot(self) -> str:
        return f"__fl_slot_of({FRAME}, {self.word(0)})"

    def resume_around(self) -> str:
        """Reopen exactly the nodes around this one, for control that arrives by a jump."""

        def code() -> str:
            around = [marker for marker in self.outwards() if marker.kind and marker is not self]
            chain = [marker.constant(marker.kind, marker.number) for marker in reversed(around)]
            timed = any(DURATION in each.attributes for each in self.shop.demands.plan.selections)
            return (
                f"{{ const __fl_word __fl_chain[] = {{{', '.join([*chain, '0'])}}}; "
                f"__fl_resume({LANE}, __fl_frame.base, __fl_chain, "
                f"{int(timed or self.shop.demands.plan.full)}); }}"
            )

        return self.shop.later(code)
