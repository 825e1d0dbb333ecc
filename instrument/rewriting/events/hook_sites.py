"""A site in the instrumented program: its place in the nesting, and its hooks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from ....store.catalog import IS_TIMED, SiteEntry
from ....store.journal import words
from . import assembly
from .assembly import BASE
from .available import NOTHING, Available
from .context import RewriteContext
from .demand import Demand
from .planned_sites import PlannedSite
from .values import Values

#: As MOST_UNPUSHED and SPARE_SLOTS of the recorder allow.
_TALLEST_UNPUSHED, MOST_LEVELS_WITHOUT_ASKING = 30, 56


class HookSite(PlannedSite):
    """`start` and `end` are its span; `scopes` says where names are looked up for probes before
    it and at its end."""

    parent: HookSite | None
    #: The facts of the conversion or precondition that awaits its value, given that value.
    conversion: Callable[[str], Values] | None = None
    #: Code inside it counts on the shadow stack, so it cannot be left unpushed.
    holds_slots = False
    #: A point inside it may be skipped, or is reached without the recorder's noticing.
    holds_quiet_points = False
    #: Its end is never written: the next record closes it.
    is_quiet = False
    #: What the name of its callee is expected to be, as C, and marks for its slot.
    expectation: Callable[[], str | None] | None = None
    marks = 0
    _height = 0

    def __init__(
        self,
        entry: SiteEntry,
        parent: HookSite | None,
        asked: Demand | None,
        context: RewriteContext,
        start: int,
        end: int,
        scopes: tuple[int, int],
        available: Available = NOTHING,
    ) -> None:
        self.entry, self.parent, self.asked, self.context = entry, parent, asked, context
        self.start, self.end, self.scopes, self.available = start, end, scopes, available
        # An attribute that the first few instances lack would cost each later one a whole dict.
        self.kind = self.flags = self.marks = self._height = 0
        self.is_pushed = self.is_unpushed = self.is_partial = self.is_quiet = False
        self.holds_slots = self.holds_quiet_points = False
        self.conversion = self.expectation = None
        self.fields, self._level = (), -1
        self.number = len(context.sites)
        context.sites.append(self)
        self.demand = demand = asked and context.demands.given(asked, available)
        if demand:
            self.kind = words.BEGIN
            self.flags = IS_TIMED if demand.is_timed else 0

    @property
    def timed(self) -> bool:
        return bool(self.flags & IS_TIMED)

    @property
    def needs_slot(self) -> bool:
        """To be asked when all that is inside it has been rewritten."""
        return (
            self.holds_slots or self._height >= _TALLEST_UNPUSHED or self.entry.type == "func_call"
        )

    def hide(self) -> None:
        """Make it a node of the nesting even if it is no event."""
        self.kind = self.kind or words.HIDDEN

    def leave_unpushed(self, is_noticed: bool = True) -> None:
        """`is_noticed` says that the recorder hears of it while any point is open."""
        self.is_unpushed = True
        self._raise(self._height + 1, self.holds_quiet_points or not is_noticed)

    def note_skipped_points(self) -> None:
        """For code that may run in one evaluation of the expression around it, and not the next."""
        if self.parent:
            self.parent.holds_quiet_points = True
            self.parent._raise(0, True)

    def outwards(self) -> Iterator[HookSite]:
        site: HookSite | None = self
        while site:
            yield site
            site = site.parent

    def word(self, kind: int, marks: int = 0) -> str:
        """Relative to the function's base."""
        self._count_on_the_stack()
        return self.context.later(lambda: self.constant(kind, self.number + marks))

    def field_word(self, kind: int, index: int) -> str:
        self._count_on_the_stack()
        field = self.context.later(lambda: self.constant(kind, len(self.context.sites) + index))
        return f"{BASE} + {field}ul"

    def absolute(self, kind: int) -> str:
        return f"{BASE} + {self.word(kind)}ul"

    def constant(self, kind: int, number: int) -> str:
        # A callback's own call lies just below the function's frame.
        depth = -1 if self.entry.role == "callback" else self.level
        word = (kind << words.KIND_SHIFT) + (depth << words.DEPTH_SHIFT) + number
        return f"{word % (1 << 64):#x}"

    def clock(self) -> str:
        return "__fl_clock();" if self.timed else ""

    def begin(self, is_rare: bool = False) -> str:
        self.is_pushed = True
        marking = f"{self.slot()}->word |= {self.marks};" if self.marks else ""
        hook = f"__fl_{'keep' if is_rare else 'begin'}({self.absolute(words.BEGIN)});"
        return f"{self.clock()}{hook}{marking}{self._expecting()}"

    def push(self) -> str:
        self.is_pushed = True
        self._count_on_the_stack()

        def code() -> str:
            word = int(self.constant(self.kind, self.number + self.marks), 16)
            expected = self.expectation() if self.expectation else None
            return assembly.push(word, expected, self.context.inlines_checks)

        return self.context.later(code)

    def wants_any(self, names: Iterable[str]) -> bool:
        return bool(self.demand and self.demand.wants_any(names))

    def finish(self, is_rare: bool = False) -> str:
        if self.is_quiet:
            return self.mark()
        if self.kind == words.TENTATIVE:
            return f"__fl_end_if_written({self.absolute(words.END)});"
        return f"{self.clock()}__fl_{'rare_' * is_rare}end({self.absolute(words.END)});"

    def mark(self) -> str:
        """A statement that notes the program's position here, with this node not open."""
        return assembly.mark(self.word(words.END))

    def slot(self) -> str:
        return f"__fl_slot_of({self.absolute(0)})"

    def resume_around(self) -> str:
        """Reopen exactly the nodes around this one, for control that arrives by a jump."""
        self._count_on_the_stack()

        def code() -> str:
            around = [site for site in self.outwards() if site.kind and site is not self]
            chain = [f"{site.constant(site.kind, site.number)}ul," for site in reversed(around)]
            return (
                f"{{ static const __fl_word __fl_chain[] = {{{''.join(chain)}0}}; "
                f"__fl_resume({BASE}, __fl_chain, {int(self.context.demands.are_timed)}); }}"
            )

        return self.context.later(code)

    def _expecting(self) -> str:
        if not (expectation := self.expectation):
            return ""
        slot = self.slot()
        return self.context.later(lambda: f"{slot}->callee = {n};" if (n := expectation()) else "")

    def _count_on_the_stack(self) -> None:
        site = self.parent
        while site and not site.holds_slots:
            site.holds_slots = True
            site = site.parent

    def _raise(self, height: int, has_quiet_points: bool) -> None:
        """Tells the sites around this one what lies inside them."""
        site = self.parent
        while site and not site.holds_slots:
            if site._height >= height and site.holds_quiet_points >= has_quiet_points:
                break
            site._height = max(site._height, height)
            site.holds_quiet_points |= has_quiet_points
            site = site.parent
