"""The occasions of many processes as findings, less those that are excused."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..model.results import Finding, Related
from .excuses import Excuses
from .identity import fingerprints
from .occasions import Occasion

#: A run's name, and a number within it.
Order = tuple[str, int]

_MOST_FELLOWS = 10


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
    """`excused` are the rules that had a finding which is not left, and the counts are of those."""

    findings: tuple[Finding, ...]
    excused: frozenset[str]
    suppressed: int
    baselined: int


class MergedFindings:
    def __init__(self, excuses: Excuses) -> None:
        self._excuses = excuses
        self._merged: dict[Hashable, _Merged] = {}
        self._subjects: set[Hashable] = set()

    def __len__(self) -> int:
        """About how many findings there will be."""
        return len(self._subjects)

    def add(self, occasions: Sequence[Occasion], trace: Order, process: Order) -> None:
        leaders = _leaders_of(occasions)
        for at, occasion in enumerate(occasions):
            # If it is a finding in any process, it is told as it was there.
            order = occasion.is_follower, trace, at
            leader = leaders.get((occasion.finding.rule, occasion.origin)) or leaders.get(None)
            merged = self._merged.setdefault(occasion.key, _Merged(occasion, order, leader))
            if order < merged.order:
                merged.occasion, merged.order, merged.leader = occasion, order, leader
            if not occasion.is_follower:
                merged.count += occasion.finding.count
                merged.processes.add(process)
                if not self._excuses.may_hide(occasion):
                    self._subjects.add(occasion.subject)

    def left(self, ranks: Mapping[str, int], indexes: Mapping[Order, int]) -> FindingsLeft:
        """In the order of the rules' `ranks`. `indexes` are the report's numbers for processes."""
        excuses = self._excuses
        everything = sorted(
            self._merged.values(), key=lambda each: (ranks[each.occasion.finding.rule], each.order)
        )
        suppressed = [each for each in everything if excuses.suppresses(each.occasion)]
        rest = [each for each in everything if not excuses.suppresses(each.occasion)]
        known = excuses.known([each.occasion for each in rest])
        baselined = [each for each in rest if each.occasion.key in known]
        new = [each for each in rest if each.occasion.key not in known]
        # A follower that was taken for a known one, but is one too many, has nothing to follow.
        shown = [e for e in new if not e.occasion.is_follower or excuses.may_know(e.occasion)]
        return FindingsLeft(
            tuple(_findings(shown, rest, everything, indexes)),
            frozenset(each.occasion.finding.rule for each in (*suppressed, *baselined)),
            len(_by_subject(each for each in suppressed if not each.occasion.is_follower)),
            len(_by_subject(each for each in baselined if not each.occasion.is_follower)),
        )


def _leaders_of(occasions: Sequence[Occasion]) -> dict[Hashable, Hashable]:
    """The latest finding's key for each rule and object, and under None of all."""
    leaders: dict[Hashable, Hashable] = {}
    for each in occasions:
        if not each.is_follower:
            leaders[None] = leaders[each.finding.rule, each.origin] = each.key
    return leaders


def _by_subject(merged: Iterable[_Merged]) -> list[list[_Merged]]:
    subjects: dict[Hashable, list[_Merged]] = {}
    for each in merged:
        subjects.setdefault(each.occasion.subject, []).append(each)
    return list(subjects.values())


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
    groups = _by_subject(shown)
    for parts, fingerprint in zip(groups, _fingerprints(groups, everything), strict=True):
        behind = [each for part in parts for each in followers.get(part.occasion.key, ())]
        processes = {indexes[process] for part in parts for process in part.processes}
        first = parts[0].occasion.finding
        yield replace(
            first,
            related=(*first.related, *_fellows(parts)),
            count=sum(part.count for part in parts) or first.count,
            fingerprint=fingerprint,
            processes=tuple(sorted(processes)),
            marks=tuple(str(mark) for each in (*parts, *behind) for mark in each.occasion.marks),
        )


def _fingerprints(groups: list[list[_Merged]], everything: list[_Merged]) -> Iterable[str]:
    """Hidden findings keep their numbers. Where one mistake has become several findings, the later
    ones get numbers after all others."""
    leading = [each.occasion.mistake for each in everything if not each.occasion.is_follower]
    unused = fingerprints(leading)
    taken = Counter(mistake.stem for mistake in unused)
    for parts in groups:
        mistake = parts[0].occasion.mistake
        if mistake in unused:
            yield unused.pop(mistake)
        else:
            taken[mistake.stem] += 1
            yield f"{mistake.stem}:{taken[mistake.stem]}"


def _fellows(parts: list[_Merged]) -> list[Related]:
    """The other places at which the blocks of one lost struct were allocated."""
    places = {part.occasion.positions[0]: part.occasion.finding for part in reversed(parts)}
    del places[parts[0].occasion.positions[0]]
    return [
        Related("a block from here is lost with it", each.location, each.stack)
        for each in reversed(places.values())
    ][:_MOST_FELLOWS]
