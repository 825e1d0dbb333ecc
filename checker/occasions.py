"""Occasions: the smallest parts of a finding, each of which a baseline knows or not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..model.results import Finding, Location
from ..store.catalog import CALLERS_STRUCT
from .callers import distinct_callers
from .grouping import Likeness
from .identity import Mark, Mistake, Namer, Position, fingerprint_stem

if TYPE_CHECKING:
    from ..store.trace import Trace


@dataclass(frozen=True)
class Occasion:
    """The violations of a rule at one site that have the same callers and the same object.

    `finding` tells of them alone. Occasions with equal `key`s are the same in any process, and
    those with equal `subject`s make up one finding of the report.

    If several threads take part, none of which is more at fault than the others, there is a mark
    for each of these sides. `other_side` is then where another is, and `other_stem` the stem of
    the fingerprint that the finding would have there.

    A `follower` is a violation that the rule leaves to another finding with the same cause.
    """

    finding: Finding
    mistake: Mistake
    subject: Hashable
    marks: tuple[Mark, ...]
    positions: tuple[Position, ...]
    origin: tuple[Position, ...] = ()
    other_side: Location | None = None
    other_stem: str = ""
    is_follower: bool = False

    @property
    def key(self) -> Hashable:
        return self.mistake, self.marks, self.positions, self.origin


def occasions_of(
    found: Sequence[tuple[Finding, str, Likeness]], trace: Trace
) -> tuple[Occasion, ...]:
    """Each finding comes with the relation that it is from, and what its violations share."""
    namer = Namer(trace)
    mistakes: dict[Hashable, Mistake] = {}
    seen: Counter[tuple[Mistake, int]] = Counter()
    occasions = []
    for finding, relation, likeness in found:
        sites = (likeness.site, *likeness.receivers)
        if (key := (finding.rule, relation, sites)) not in mistakes:
            # The findings that different units have from one header are the same.
            place = namer.mistake(finding.rule, sites), trace.catalog.first_of_unit(likeness.site)
            mistakes[key] = place[0]._replace(number=seen[place])
            seen[place] += 1
        occasions.append(_occasion(finding, mistakes[key], likeness, namer, trace))
    return tuple(occasions)


def _occasion(
    finding: Finding, mistake: Mistake, likeness: Likeness, namer: Namer, trace: Trace
) -> Occasion:
    rule, calls = finding.rule, (likeness.site, *likeness.callers)
    others = [(likeness.rival,)] if likeness.rival else _other_threads(finding, likeness, trace)
    if likeness.rival:
        racers = likeness.site, likeness.rival
        marks = [namer.mark_of_a_racer(rule, site, likeness.origin) for site in racers]
    elif others:
        marks = [namer.mark_of_a_side(rule, side) for side in (calls, *others)]
    else:
        marks = [namer.mark(rule, calls, likeness.origin)]
    other_side = trace.catalog.location(others[0][0]) if others else None
    return Occasion(
        finding,
        mistake,
        _subject(rule, mistake, likeness, namer, trace),
        tuple(marks),
        tuple(map(namer.position, calls)),
        namer.positions_of_object(likeness.origin),
        other_side,
        fingerprint_stem(rule, [other_side]) if other_side else "",
    )


def _other_threads(finding: Finding, likeness: Likeness, trace: Trace) -> list[tuple[int, ...]]:
    """The site and callers of each related call by another thread, for a finding about locks."""
    steps = [step.event for step in finding.related if step.event]
    if not (steps and finding.event and trace.is_synchronising(likeness.site)):
        return []
    events = np.array([finding.event, *steps], np.int64)
    threads, sites, contexts = trace.tables.of_events(events, "thread", "site", "context")
    return [
        (int(site), *distinct_callers(int(context), trace))
        for thread, site, context in zip(threads, sites, contexts, strict=True)
        if thread != threads[0] and trace.is_synchronising(int(site))
    ]


def _subject(
    rule: str, mistake: Mistake, likeness: Likeness, namer: Namer, trace: Trace
) -> Hashable:
    """Lost blocks are told apart by who lost them, and those of one struct are one finding."""
    if not likeness.owner:
        return mistake
    owner = trace.catalog.sites[likeness.owner]
    if owner.holder not in ("", CALLERS_STRUCT):
        return rule, namer.position(likeness.owner)[0], owner.function, owner.holder
    return mistake if likeness.owner == likeness.site else (rule, namer.position(likeness.owner))
