"""Relations that Python computes from another, because Datalog says them badly."""

from dataclasses import dataclass

from ...logic.facts import ColumnType

#: In a path's source, the row that opens a list, and the symbol that every element has.
NO_EVENT = NO_SYMBOL = -1

#: In an EACH list, an event's position is its effect time times this, plus the event.
EFFECT_FACTOR = 1 << 31


@dataclass(frozen=True)
class PathStep:
    """Runs `path` over each list of `source(key..., Event, Symbol)`.

    Gives `relation(key..., Event, Problem, Expected)` for each list that does not match. The
    problem is "unexpected", or "ended" at the list's last event (NO_EVENT if it has none).
    """

    relation: str
    source: str
    keys: tuple[ColumnType, ...]
    path: str
    labels: tuple[str, ...]

    @property
    def types(self) -> tuple[ColumnType, ...]:
        return (*self.keys, "int", "string", "string")


@dataclass(frozen=True)
class PerSiteStep:
    """Gives `relation(First, Count)` for each site among the events of `source(Event)`."""

    relation: str
    source: str

    @property
    def types(self) -> tuple[ColumnType, ...]:
        return ("int", "int")


Step = PathStep | PerSiteStep
