"""A marker is a site in the instrumented program: its place in the nesting, and its hooks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ...store import journal
from ...store.catalog import IS_TIMED, SiteEntry
from .demand import DURATION, Demand
from .offers import NOTHING, Offer
from .values import Values
from .workshop import Workshop

FRAME = "&__fl_frame"
LANE = "__fl_frame.lane"


@dataclass(eq=False)
class Marker:
    """A marker takes a slot of the shadow stack if it has a `kind`.

    `asked` is what the plan says of such a site, and `demand` what is left of that given its
    `offer`. `start` and `end` are its span; `scopes` says where names are looked up for probes
    before it and at its end.
    """

    shop: Workshop
    entry: SiteEntry
    parent: Marker | None
    asked: Demand | None
    start: int
    end: int
    scopes: tuple[int, int]
    offer: Offer = NOTHING
    kind: int = 0
    flags: int = 0
    #: Some of its events may be written without facts that only other rules need.
    is_partial: bool = False
    #: The facts of the conversion that awaits its value, given that value.
    conversion: Callable[[str], Values] | None = None
    fields: dict[int, None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.number = len(self.shop.markers)
        self.shop.markers.append(self)
        self.demand = self.shop.demands.given(self.asked, self.offer)
        if self.demand:
            self.kind = journal.BEGIN
            if DURATION in self.demand.attributes:
                self.flags |= IS_TIMED

    @cached_property
    def level(self) -> int:
        """Its depth in the function; to be asked only when the whole function is rewritten."""
        return self.parent.level + bool(self.parent.kind) if self.parent else 0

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

    def site_number(self) -> str:
        return f"(__fl_unit.first_site + {self.number})"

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
