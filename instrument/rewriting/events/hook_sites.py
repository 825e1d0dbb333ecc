"""A site in the instrumented program: its place in the nesting, and its hooks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from ....store.catalog import IS_TIMED
from ....store.journal import words
from .available import NOTHING, Available
from .context import RewriteContext
from .demand import DURATION
from .planned_sites import PlannedSite
from .values import Values

FRAME = "&__fl_frame"
BUFFER = "__fl_frame.buffer"


@dataclass(eq=False)
class HookSite(PlannedSite):
    """`start` and `end` are its span; `scopes` says where names are looked up for probes before
    it and at its end."""

    parent: HookSite | None
    context: RewriteContext
    start: int
    end: int
    scopes: tuple[int, int]
    available: Available = NOTHING
    #: The facts of the conversion that awaits its value, given that value.
    conversion: Callable[[str], Values] | None = None

    def __post_init__(self) -> None:
        self.number = len(self.context.sites)
        self.context.sites.append(self)
        self.demand = self.context.demands.given(self.asked, self.available)
        if self.demand:
            self.kind = words.BEGIN
            if DURATION in self.demand.attributes:
                self.flags |= IS_TIMED

    @property
    def timed(self) -> bool:
        return bool(self.flags & IS_TIMED)

    def hide(self) -> None:
        """Make it a node of the nesting even if it is no event."""
        self.kind = self.kind or words.HIDDEN

    def outwards(self) -> Iterator[HookSite]:
        site: HookSite | None = self
        while site:
            yield site
            site = site.parent

    def word(self, kind: int) -> str:
        return self.context.later(lambda: self.constant(kind, self.number))

    def field_word(self, kind: int, index: int) -> str:
        return self.context.later(lambda: self.constant(kind, len(self.context.sites) + index))

    def constant(self, kind: int, number: int) -> str:
        # A callback's own call lies just below the function's frame.
        depth = -1 if self.entry.role == "callback" else self.level
        return f"{(kind << words.KIND_SHIFT) + (depth << words.DEPTH_SHIFT) + number:#x}ul"

    def clock(self) -> str:
        return f"__fl_clock({BUFFER});" if self.timed else ""

    def begin(self) -> str:
        return f"{self.clock()}__fl_begin({FRAME}, {self.word(words.BEGIN)});"

    def push(self) -> str:
        return f"__fl_push({FRAME}, {self.word(self.kind)});"

    def absolute(self, kind: int) -> str:
        return f"__fl_frame.base + {self.word(kind)}"

    def wants_any(self, names: Iterable[str]) -> bool:
        return bool(self.demand and self.demand.wants_any(names))

    def finish(self) -> str:
        if self.kind == words.TENTATIVE:
            return f"__fl_end_if_written({FRAME}, {self.word(words.END)});"
        return f"{self.clock()}__fl_end({FRAME}, {self.word(words.END)});"

    def mark(self) -> str:
        """An expression that notes the program's position here, with this node not open."""
        return f"__fl_mark({FRAME}, {self.word(words.END)})"

    def slot(self) -> str:
        return f"__fl_slot_of({FRAME}, {self.word(0)})"

    def resume_around(self) -> str:
        """Reopen exactly the nodes around this one, for control that arrives by a jump."""

        def code() -> str:
            around = [site for site in self.outwards() if site.kind and site is not self]
            chain = [site.constant(site.kind, site.number) for site in reversed(around)]
            timed = any(
                DURATION in each.attributes for each in self.context.demands.plan.selections
            )
            return (
                f"{{ const __fl_word __fl_chain[] = {{{', '.join([*chain, '0'])}}}; "
                f"__fl_resume({BUFFER}, __fl_frame.base, __fl_chain, "
                f"{int(timed or self.context.demands.plan.full)}); }}"
            )

        return self.context.later(code)
