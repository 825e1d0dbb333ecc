"""The gaps of many processes as one list, in which each cause stands once."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..model.results import Gap, Location
from .gaps import ProcessGap
from .merged_findings import Order

_RULES_NAMED = 3


@dataclass
class _Merged:
    """One cause in all traces. `location` is that of the earliest, whose order is `first`."""

    first: Order
    location: Location | None
    is_partial: bool
    rules: set[str] = field(default_factory=set)
    processes: set[Order] = field(default_factory=set)


class MergedGaps:
    """Gathers gaps as traces are checked, and lists them at the end."""

    def __init__(self) -> None:
        self._merged: dict[str, _Merged] = {}

    def add(self, gap: ProcessGap, trace: Order, processes: Iterable[Order]) -> None:
        merged = self._merged.setdefault(gap.cause, _Merged(trace, gap.location, gap.is_partial))
        if trace < merged.first:
            merged.first, merged.location = trace, gap.location
        merged.rules.update(gap.rules)
        merged.processes.update(processes)

    def listed(self, rules: Sequence[str], indexes: Mapping[Order, int]) -> tuple[Gap, ...]:
        """`rules` are all that were checked, in order. `indexes` number the processes."""
        return tuple(
            Gap(
                cause,
                tuple(rule for rule in rules if rule in merged.rules),
                tuple(sorted(indexes[process] for process in merged.processes)),
                merged.location,
            )
            for cause, merged in sorted(self._merged.items(), key=lambda e: (e[1].first, e[0]))
        )

    def warnings(self, gaps: Iterable[Gap], rule_count: int) -> list[str]:
        """One for each partial gap. A blocking one is in the notes of its rules."""
        return [_warning(gap, rule_count) for gap in gaps if self._merged[gap.cause].is_partial]


def _warning(gap: Gap, rule_count: int) -> str:
    place = gap.location
    where = f"{place.file}:{place.line}: " if place and place.line else ""
    if len(gap.rules) == rule_count or all(rule in gap.cause for rule in gap.rules):
        return f"{where}{gap.cause}"
    more = len(gap.rules) - _RULES_NAMED
    named = ", ".join(gap.rules[:_RULES_NAMED]) + (f" and {more} more" if more > 0 else "")
    return f"{where}{gap.cause} [{named}]"
