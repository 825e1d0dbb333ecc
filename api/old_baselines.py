"""The findings of a report from an earlier release, which have no marks and so tell less apart."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..checker.occasions import Occasion


@dataclass(frozen=True, eq=False)
class _Entry:
    """One such finding. It had `count` violations, the first with these `callers`."""

    file: str
    line: int
    count: int
    callers: tuple[str, ...]


class OldEntries:
    """Each excuses one fingerprint, for at most as many occasions as it had violations."""

    def __init__(self) -> None:
        #: By the stem of the fingerprint; before there were those, by rule, file and function.
        self._entries: dict[Hashable, list[_Entry]] = defaultdict(list)

    def add(self, finding: dict[str, Any]) -> None:
        if fingerprint := finding.get("fingerprint"):
            key = fingerprint.partition(":")[0]
        else:
            key = str(finding["rule"]), os.path.basename(finding["file"]), str(finding["function"])
        callers = tuple(str(call["function"]) for call in finding.get("stack", ()))
        line, count = int(finding.get("line", 0)), int(finding.get("count", 1))
        self._entries[key].append(_Entry(os.fspath(finding.get("file", "")), line, count, callers))

    def matched(self, occasions: list[Occasion]) -> set[Hashable]:
        """The keys of those that the entries excuse."""
        reported = (each for each in occasions if not each.is_follower)
        pairs = [(entry, each) for each in reported for entry in self._entries_for(each)]
        pairs.sort(key=lambda pair: _unlikeness(*pair))
        taken_by: dict[_Entry, Hashable] = {}
        uses: Counter[_Entry] = Counter()
        matched: set[Hashable] = set()
        for entry, each in pairs:
            has_room = uses[entry] < entry.count or each.other_side
            if each.key in matched or not has_room:
                continue
            if taken_by.setdefault(entry, each.fingerprint_key) == each.fingerprint_key:
                uses[entry] += 1
                matched.add(each.key)
        return matched

    def _entries_for(self, occasion: Occasion) -> list[_Entry]:
        at, entries = occasion.finding.location, self._entries
        by_function = occasion.finding.rule, os.path.basename(at.file), at.function
        alike = [*entries.get(occasion.fingerprint_key.stem, ()), *entries.get(by_function, ())]
        here = [each for each in alike if _may_be_one_file(each.file, at.file)]
        return here + entries.get(occasion.other_stem, [])


def _unlikeness(entry: _Entry, occasion: Occasion) -> tuple[bool, int]:
    finding = occasion.finding
    callers = tuple(call.function for call in finding.stack)
    return callers != entry.callers, abs(finding.location.line - entry.line)


def _may_be_one_file(first: str, second: str) -> bool:
    """Either path may start from another folder, or be that of another checkout."""
    if os.path.isabs(first) and os.path.isabs(second):
        return True
    parts = ([part for part in PurePath(each).parts if part != ".."] for each in (first, second))
    folders = (reversed(each[:-1]) for each in parts)
    return all(one == other for one, other in zip(*folders, strict=False))
