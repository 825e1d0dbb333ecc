"""What an event's site knows at each stage, and the hooks that are made of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

from ....model.observations import OBSERVATIONS
from ....model.plan import NEVER, Attribute
from ....model.sites import STATIC_ATTRIBUTES
from .available import Constant, available
from .call_values import CallValues
from .demand import Demand, Part
from .slow_path import ACCESS_NAMES, SlowPath
from .values import Known, Values

_OF_HISTORIES = frozenset({"fate", "allocation_size"})


@dataclass(slots=True)
class Hooks:
    """Statements for the beginning, before the operation, and after it."""

    opening: str = ""
    ready: str = ""
    closing: str = ""
    probes: str = ""

    def before(self, operands: str = "") -> str:
        """Everything up to the operation, around the code for its operands."""
        return f"{self.opening}{self.probes}{operands}{self.ready}"


@dataclass(slots=True)
class Stages:
    """An event's values when its operands are ready, and when it is done.

    `plain` means that no node lies inside it and nothing in it can fault; `leaves` that it may be
    left by longjmp, so that its result cannot be waited for; `halts` that the operation itself may
    never end; `holds_events` that it calls a function of the program by name, and
    `enters_library` one of a system header; and `is_final` that it never returns. `last` is
    code that needs to know whether the event is written.
    """

    ready: Values = field(default_factory=dict)
    done: Values = field(default_factory=dict)
    plain: bool = False
    leaves: bool = False
    callee: tuple[str, str] | None = None
    slow_path: SlowPath | None = None
    holds_events: bool = False
    enters_library: bool = False
    halts: bool = False
    is_final: bool = False
    last: str = ""
    call: CallValues | None = None


@dataclass(frozen=True, eq=False)
class Deciders:
    """A demand's conditions, by who decides them.

    The site's own code tests the `inline` ones, and the slow path those that are `examined`. Those
    that are `lingering` can hold only at the end of the program; it `lingers` if any may hold then.

    It `is_rare` if an event that lacks all values meets no condition, and one that lingers needs
    none. Its node can then be written without values when another event happens inside it.
    """

    inline: tuple[Part, ...]
    examined: tuple[Part, ...]
    lingering: tuple[Part, ...]
    lingers: bool
    is_rare: bool


@lru_cache(maxsize=4096)
def deciders_of(demand: Demand, examined_names: frozenset[str], late_histories: bool) -> Deciders:
    """Left out are the conditions that the recorder sees to by itself."""
    own = [
        part
        for part in demand.parts
        if not (late_histories and _is_of_a_history(part))
        and not (asks_for_value(demand) and "returned" in part.names)
    ]
    examined = [part for part in own if part.names & examined_names]
    others = [part for part in own if part not in examined]
    until_the_end = Known({}, lambda each: each.name == "ended_by", {})
    lingering = [part for part in others if until_the_end.may_hold(part.condition) == "0"]
    inline = [part for part in others if part not in lingering]
    valueless = Known({}, lambda each: each.name not in STATIC_ATTRIBUTES, {})
    is_rare = (
        not (demand.probes or demand.is_timed)
        and all(valueless.may_hold(part.condition) == "0" for part in examined + inline)
        and all(part.wanted <= {"ended_by"} for part in lingering)
        and all("ended_by" not in part.wanted for part in inline)
    )
    lingers = any("ended_by" in part.names for part in others)
    return Deciders(tuple(inline), tuple(examined), tuple(lingering), lingers, is_rare)


@lru_cache(maxsize=1024)
def is_left_to_the_slow_path(demand: Demand) -> bool:
    """Whether a write's own code has nothing to test or log."""
    deciders = deciders_of(demand, ACCESS_NAMES, False)
    return deciders.is_rare and not (deciders.inline or demand.wants_any(("result",)))


def _is_of_a_history(part: Part) -> bool:
    if "_named" in part.names:
        return True
    return part.wanted <= _OF_HISTORIES and rules_out(part, Attribute("fate"), "freed")


@lru_cache(maxsize=1024)
def asks_for_value(demand: Demand) -> bool:
    """Whether a call matters for what it `returned` only if that is nothing."""
    parts = [part for part in demand.parts if "returned" in part.wanted]
    return (
        bool(parts)
        and all(rules_out(part, Attribute("returned"), 1) for part in parts)
        and (all(part.wanted == {"returned"} and not part.has_probes for part in parts))
    )


@lru_cache(maxsize=4096)
def rules_out(part: Part, attribute: Attribute, value: Constant) -> bool:
    return available([*OBSERVATIONS], {attribute: value}).applied_to(part.condition) == NEVER


@lru_cache(maxsize=1024)
def only_lingers(demand: Demand) -> bool:
    deciders = deciders_of(demand, frozenset(), False)
    return deciders.is_rare and not deciders.inline
