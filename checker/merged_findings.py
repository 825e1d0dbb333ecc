"""The occasions of many processes as findings, less those that are excused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..model.results import Finding, Related
from .checked import Checked
from .excuses import Excuses
from .identity import fingerprints
from .occasions import Occasion

#: A run's name, and a number within it.
Order = tuple[str, int]

_MOST_ALLOCATIONS = 10


@dataclass
class _Merged:
    """An occasion as the earliest trace told it, with what all traces add.

    `leader` is the key of the occasion that a follower is left to.
    """

    occasion: Occasion
    order: tuple[bool, Order, int]
    leader: Hashable
    count: int = 0
    processes: set[Order] = field(default_factory=set)


@dataclass(frozen=True)
class FindingsLeft:
    """The findings to show, and the numbers of those that are hidden.

    `excused` says for each rule that has a hidden finding how that is hidden.
    """

    findings: tuple[Finding, ...]
    excused: dict[str, str]
    suppressed: int
    baselined: int


class MergedFindings:
    """Gathers occasions as traces are checked, and makes findings of them at the end."""

    def __init__(self, excuses: Excuses) -> None:
        self._excuses = excuses
        self._merged: dict[Hashable, _Merged] = {}
        self._finding_keys: set[Hashable] = set()

    def __len__(self) -> int:
        """About how many findings there will be."""
        return len(self._finding_keys)

    def add(self, checked: Checked, trace: Order, process: Order) -> None:
        leaders = _leaders_of((*checked.inherited, *checked.occasions))
        for at, occasion in enumerate(checked.occasions):
            # If it is a finding in any process, it is told as it was there.
            order = occasion.is_follower, trace, at
            leader = next(filter(None, map(leaders.get, _kinships(occasion))), None)
            merged = self._merged.setdefault(occasion.key, _Merged(occasion, order, leader))
            if order < merged.order:
                merged.occasion, merged.order, merged.leader = occasion, order, leader
            if not occasion.is_follower:
                merged.count += occasion.finding.count
                merged.processes.add(process)
                if not self._excuses.may_hide(occasion):
                    self._finding_keys.add(occasion.finding_key)

    def left(self, ranks: Mapping[str, int], indexes: Mapping[Order, int]) -> FindingsLeft:
        """In the order of the rules' `ranks`. `indexes` are the report's numbers for processes."""
        excuses = self._excuses
        everything = sorted(
            self._merged.values(), key=lambda each: (ranks[each.occasion.finding.rule], each.order)
        )
        suppressed: list[_Merged] = []
        rest: list[_Merged] = []
        for each in everything:
            (suppressed if excuses.suppresses(each.occasion) else rest).append(each)
        known = excuses.known([each.occasion for each in rest])
        baselined = [each for each in rest if each.occasion.key in known]
        new = [each for each in rest if each.occasion.key not in known]
        # A follower that was taken for a known one, but is one too many, has nothing to follow.
        shown = [e for e in new if not e.occasion.is_follower or excuses.may_know(e.occasion)]
        return FindingsLeft(
            tuple(_findings(shown, rest, everything, indexes)),
            {each.occasion.finding.rule: "in the baseline" for each in baselined}
            | {each.occasion.finding.rule: "suppressed" for each in suppressed},
            len(_by_finding(each for each in suppressed if not each.occasion.is_follower)),
            len(_by_finding(each for each in baselined if not each.occasion.is_follower)),
        )


def _kinships(occasion: Occasion) -> tuple[Hashable, ...]:
    """What a follower may share with the finding that it is left to, from the closest tie down."""
    rule = occasion.finding.rule
    return (rule, occasion.origin), occasion.origin or rule, rule, None


def _leaders_of(occasions: Sequence[Occasion]) -> dict[Hashable, Hashable]:
    return {tie: each.key for each in occasions if not each.is_follower for tie in _kinships(each)}


def _by_finding(merged: Iterable[_Merged]) -> list[list[_Merged]]:
    findings: dict[Hashable, list[_Merged]] = {}
    for each in merged:
        findings.setdefault(each.occasion.finding_key, []).append(each)
    return list(findings.values())


def _findings(
    shown: list[_Merged],
    unsuppressed: list[_Merged],
    everything: list[_Merged],
    indexes: Mapping[Order, int],
) -> Iterable[Finding]:
    if not shown:
        return
    shown_keys = {each.occasion.key for each in shown}
    followers: dict[Hashable, list[_Merged]] = {}
    for each in unsuppressed:
        if each.occasion.is_follower and each.occasion.key not in shown_keys:
            leader = each.leader if each.leader in shown_keys else shown[0].occasion.key
            followers.setdefault(leader, []).append(each)
    groups = _by_finding(shown)
    for parts, fingerprint in zip(groups, _fingerprints(groups, everything), strict=True):
        behind = [each for part in parts for each in followers.get(part.occasion.key, ())]
        processes = {indexes[process] for part in parts for process in part.processes}
        first = parts[0].occasion.finding
        yield replace(
            first,
            related=(*first.related, *_other_allocations(parts)),
            count=sum(part.count for part in parts) or first.count,
            fingerprint=fingerprint,
            processes=tuple(sorted(processes)),
            marks=tuple(str(mark) for each in (*parts, *behind) for mark in each.occasion.marks),
        )


def _fingerprints(groups: list[list[_Merged]], everything: list[_Merged]) -> Iterable[str]:
    """Hidden findings keep their numbers. Where one mistake has become several findings, the later
    ones get numbers after all others."""
    leading = [
        each.occasion.fingerprint_key for each in everything if not each.occasion.is_follower
    ]
    unused = fingerprints(leading)
    taken = Counter(key.stem for key in unused)
    for parts in groups:
        key = parts[0].occasion.fingerprint_key
        if key in unused:
            yield unused.pop(key)
        else:
            taken[key.stem] += 1
            yield f"{key.stem}:{taken[key.stem]}"


def _other_allocations(parts: list[_Merged]) -> list[Related]:
    """The other places at which the blocks of one lost struct were allocated."""
    places = {part.occasion.positions[0]: part.occasion.finding for part in reversed(parts)}
    del places[parts[0].occasion.positions[0]]
    return [
        Related("a block from here is lost with it", each.location, each.stack)
        for each in reversed(places.values())
    ][:_MOST_ALLOCATIONS]
