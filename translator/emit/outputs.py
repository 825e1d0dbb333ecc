"""Which relations hold a rule's verdict, messages and findings. "" names one without rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..resolve.core import Kind


class RelationName(str):
    """Marks the strings below that the program must define."""


NO_RELATION = RelationName()


@dataclass(frozen=True)
class Single:
    """One value of a SAY: `values(key..., Value)`, or else `unknown(key...)`."""

    kind: Kind
    values: RelationName
    unknown: RelationName


@dataclass(frozen=True)
class Several:
    """A list of a SAY.

    `places(key..., Position)` are its elements, with `values(key..., Position, Value)` or
    `unknown(key..., Position)`. Where `unsettled(key...)`, elements may be missing.
    Unless `exists(key...)`, a metavariable of the list has no value.
    """

    kind: Kind
    shape: str
    places: RelationName
    values: RelationName
    unknown: RelationName
    unsettled: RelationName
    exists: RelationName


@dataclass(frozen=True)
class Message:
    """A SAY, whose relations start with `width` key columns."""

    items: tuple[str | Single | Several, ...]
    width: int = 0


@dataclass(frozen=True)
class Sites:
    """Findings: `shown(Event, Count)`, and `(pairs(Event, Other), message)` for related events."""

    shown: RelationName
    message: Message
    related: tuple[tuple[RelationName, Message], ...]


@dataclass(frozen=True)
class Outputs:
    """`holds()` and `fails()` give the verdict; with neither, it is undecided.

    `blame(Event, Problem, Detail)` tells why a plain rule failed, and `witnesses` with what values.
    `rows(Position..., key...)` are the lines of a SHOW; where `partial()`, some may be missing.
    `lacks(What, Event)` names unavailable values. `strays(Value)` are findings at no event.
    `counter_examples(Event)` are all those of an outermost FOREACH.
    """

    holds: RelationName
    fails: RelationName
    says: tuple[Message, ...] = ()
    onfail: tuple[Message, ...] = ()
    sites: tuple[Sites, ...] = ()
    blame: RelationName = NO_RELATION
    witnesses: tuple[Message, ...] = ()
    rows: RelationName | None = None
    partial: RelationName = NO_RELATION
    lacks: RelationName = NO_RELATION
    strays: RelationName = NO_RELATION
    counter_examples: RelationName = NO_RELATION

    def relations(self) -> Iterator[str]:
        from ..resolve.core import descendants

        return (node for node in descendants(self) if isinstance(node, RelationName) and node)
