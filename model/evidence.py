"""What rules need of a process, and what a process attests that it delivered."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from .results import Location


class Need(StrEnum):
    """Something that the recorder must do for a rule to be checked. Traces store the values."""

    EVENTS = "events"
    #: Each event lies inside the calls that led to it.
    NESTING = "nesting"
    #: The types of variadic arguments and of other units' definitions are known.
    TYPES = "types"
    #: Pointers are followed to their objects.
    OBJECTS = "objects"
    HEAP = "heap"
    LEAK_SEARCH = "leak search"
    LOCAL_LIFETIMES = "local lifetimes"
    UNSET_BYTES = "unset bytes"
    POISON = "poison"
    #: Operands that C leaves unordered are compared.
    CONFLICTS = "conflicts"
    THREAD_ORDER = "thread order"


@dataclass(frozen=True)
class Shortfall:
    """The `cause` for which a need was not met, or not everywhere, and where that first was."""

    need: Need
    cause: str
    location: Location | None = None


@dataclass(frozen=True)
class Attestation:
    """A process's own account of how well it was recorded.

    A shortfall of a need that was `delivered` is a limit that the run reached. Any other says why
    its need was not delivered.
    """

    delivered: frozenset[Need] = frozenset()
    shortfalls: tuple[Shortfall, ...] = ()

    def with_shortfalls(self, *more: Shortfall) -> Attestation:
        return Attestation(self.delivered, (*self.shortfalls, *more))
