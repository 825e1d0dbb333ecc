"""Occasions: the smallest parts of a finding, each of which a baseline knows or not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..model.results import Finding, Location
from ..store.catalog import CALLERS_STRUCT
from ..translator.emit.ruleset import Rule
from .callers import distinct_callers
from .grouping import GroupKey
from .identity import FingerprintKey, Mark, Namer, Position, fingerprint_stem, lasting_name

if TYPE_CHECKING:
    from ..store.trace import Trace


@dataclass(frozen=True)
class Occasion:
    """The violations of a rule at one site that have the same callers and the same object.

    `finding` tells of them alone. Occasions with equal `key`s are the same in any process, and
    those with equal `finding_key`s make up one finding of the report.

    If several threads take part, none of which is more at fault than the others, there is a mark
    for each of these sides. `other_side` is then where another is, and `other_stem` the stem of
    the fingerprint that the finding would have there.

    `owner` is where a lost block was handed to the code that lost it, such as a call of `xmalloc`.

    A `follower` is a violation that the rule leaves to another finding with the same cause.
    """

    finding: Finding
    fingerprint_key: FingerprintKey
    finding_key: Hashable
    marks: tuple[Mark, ...]
    positions: tuple[Position, ...]
    origin: tuple[Position, ...] = ()
    other_side: Location | None = None
    other_stem: str = ""
    owner: Location | None = None
    is_follower: bool = False

    @property
    def key(self) -> Hashable:
        return self.fingerprint_key, self.marks, self.positions, self.origin


def occasions_of(
    found: Sequence[tuple[Finding, Rule, str, GroupKey]], trace: Trace
) -> tuple[Occasion, ...]:
    """Each finding comes with its rule, its relation, and what its violations share."""
    namer = Namer(trace)
    fingerprint_keys: dict[Hashable, FingerprintKey] = {}
    seen: Counter[tuple[FingerprintKey, int]] = Counter()
    occasions = []
    for finding, rule, relation, group_key in found:
        sites = (group_key.site, *group_key.receivers)
        if (key := (finding.rule, relation, sites)) not in fingerprint_keys:
            # The findings that different units have from one header are the same.
            unnumbered = namer.fingerprint_key(finding.rule, sites)
            unit = trace.catalog.first_of_unit(group_key.site)
            fingerprint_keys[key] = unnumbered._replace(number=seen[unnumbered, unit])
            seen[unnumbered, unit] += 1
        occasions.append(
            _occasion(finding, lasting_name(rule), fingerprint_keys[key], group_key, namer, trace)
        )
    return tuple(occasions)


def _occasion(
    finding: Finding,
    name: str,
    fingerprint_key: FingerprintKey,
    group_key: GroupKey,
    namer: Namer,
    trace: Trace,
) -> Occasion:
    rule, calls = finding.rule, (group_key.site, *group_key.callers)
    others = [(group_key.rival,)] if group_key.rival else _other_threads(finding, group_key, trace)
    if group_key.rival:
        marks = _marks_of_a_race(name, group_key, namer, trace)
    elif others:
        marks = [namer.mark_of_a_side(name, side) for side in (calls, *others)]
    else:
        marks = [namer.mark(name, calls, group_key.origin)]
    other_side = trace.catalog.location(others[0][0]) if others else None
    return Occasion(
        finding,
        fingerprint_key,
        _finding_key(rule, fingerprint_key, group_key, namer, trace),
        tuple(marks),
        tuple(map(namer.position, calls)),
        namer.positions_of_object(group_key.origin),
        other_side,
        fingerprint_stem(rule, [other_side]) if other_side else "",
        trace.catalog.location(group_key.owner) if group_key.owner else None,
    )


def _marks_of_a_race(rule: str, key: GroupKey, namer: Namer, trace: Trace) -> list[Mark]:
    """One for each side, and more for what makes it a race of a worse kind."""
    sides = key.site, key.rival
    marks = [namer.mark_of_a_racer(rule, site, key.origin, key.offset) for site in sides]
    kinds = ["with itself"] if marks[0] == marks[1] else []
    if all(trace.catalog.sites[site].type == "destination" for site in sides):
        kinds.append("of two writes")
    for kind in kinds:
        marks += (namer.mark_of_a_racer(f"{rule} {kind}", s, key.origin, key.offset) for s in sides)
    return list(dict.fromkeys(marks))


def _other_threads(finding: Finding, group_key: GroupKey, trace: Trace) -> list[tuple[int, ...]]:
    """The site and callers of each related call by another thread, for a finding about locks."""
    steps = [step.event for step in finding.related if step.event]
    if not (steps and finding.event and trace.is_synchronising(group_key.site)):
        return []
    events = np.array([finding.event, *steps], np.int64)
    threads, sites, contexts = trace.tables.of_events(events, "thread", "site", "context")
    return [
        (int(site), *distinct_callers(int(context), trace))
        for thread, site, context in zip(threads, sites, contexts, strict=True)
        if thread != threads[0] and trace.is_synchronising(int(site))
    ]


def _finding_key(
    rule: str, fingerprint_key: FingerprintKey, group_key: GroupKey, namer: Namer, trace: Trace
) -> Hashable:
    """Lost blocks are told apart by who lost them, and those of one struct are one finding."""
    if not group_key.owner:
        return fingerprint_key
    owner = trace.catalog.sites[group_key.owner]
    if owner.holder not in ("", CALLERS_STRUCT):
        return rule, namer.position(group_key.owner)[0], owner.function, owner.holder
    return (
        fingerprint_key
        if group_key.owner == group_key.site
        else (rule, namer.position(group_key.owner))
    )
