"""The recording plan: which events the rules can match, and what they need of each."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from ..text.errors import Place


@dataclass(frozen=True)
class Attribute:
    """An attribute of the event at hand: `line`, `result`, or `arg` with its number."""

    name: str
    index: int = 0


@dataclass(frozen=True)
class ProbeValue:
    """The value that an earlier probe gave at the same event and point."""

    key: str


#: Every event has it, but across threads it is exact only if the plan asks for it.
EFFECT_TIME = Attribute("effect_time")

Operand = Attribute | ProbeValue | int | float | str


@dataclass(frozen=True)
class Compare:
    """`left == right`; false if the event lacks an attribute. `is` compares C tokens."""

    operator: Literal["==", "!=", "<", "<=", ">", ">=", "is"]
    left: Operand
    right: Operand


@dataclass(frozen=True)
class All:
    """`a AND b`; true if empty."""

    parts: tuple[Condition, ...] = ()


@dataclass(frozen=True)
class AnyOf:
    """`a OR b`; false if empty."""

    parts: tuple[Condition, ...] = ()


@dataclass(frozen=True)
class Not:
    """`NOT a`"""

    part: Condition


@dataclass(frozen=True)
class Later:
    """Something that only the analysis can decide; the run must allow for both answers."""


Condition = Compare | All | AnyOf | Not | Later
ALWAYS = All()
NEVER = AnyOf()


@dataclass(frozen=True)
class Probe:
    """A C expression to evaluate in the program, unless `guard` is certainly false.

    Probes with one `key` give one value per event. `place` is the expression's first character.
    """

    key: str
    point: Literal["before", "at"]
    c_type: str
    expression: str
    place: Place
    guard: Condition = ALWAYS


@dataclass(frozen=True)
class Selection:
    """Every event for which `where` may hold is recorded, with these attributes and probes."""

    where: Condition
    attributes: frozenset[Attribute] = frozenset()
    probes: tuple[Probe, ...] = ()
    place: Place | None = None


@dataclass(frozen=True)
class Plan:
    """`full` adds every event and recorded attribute. Probes run in the order given here.

    `Attribute("arg", 0)` asks for every argument. `functions` add to the table of library
    functions, in the form that `library.py` reads.

    With `late_histories`, the calls that allocated and freed a block may be written long after they
    happened, when an event names the block. With `counts_repeats`, an event that recurs very often
    may be counted instead of written. Unless it `lists_sites`, code that can never run needs none.
    Each unit gives the values of those `constants` that it knows.
    """

    selections: tuple[Selection, ...] = ()
    full: bool = False
    functions: tuple[str, ...] = ()
    late_histories: bool = False
    counts_repeats: bool = False
    lists_sites: bool = True
    constants: tuple[str, ...] = ()
