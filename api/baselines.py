"""The findings of an earlier JSON report, which are counted and do not fail.

A finding is known by its marks. Reports of earlier releases lack those, and tell less apart.
"""

from __future__ import annotations

import json
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from ..checker.identity import Mark
from ..text.decoding import read_typed_file
from ..text.errors import FormanError, Place

if TYPE_CHECKING:
    from ..checker.occasions import Occasion

_ADVICE = "a baseline is a report that `--format json` wrote"

#: From the surest way to recognise one of several statements that read the same, to the loosest.
_MATCHES: tuple[Callable[[Mark, Mark], bool], ...] = (
    lambda known, now: (known.before, known.after) == (now.before, now.after),
    lambda known, now: known.before == now.before or known.after == now.after,
    # All around it has changed. Unless a copy of it was added, it is still the same statement.
    lambda known, now: known.copies >= now.copies,
)


@dataclass(frozen=True)
class _OldEntry:
    """A finding without marks. It had `count` violations, the first with these `callers`."""

    file: str
    line: int
    count: int
    callers: tuple[str, ...]


class Baseline:
    """The known findings. Each mark excuses one occasion, so a second one like it is new."""

    def __init__(self, path: str | None = None) -> None:
        self._marks: dict[str, list[Mark]] = defaultdict(list)
        #: By the stem of the fingerprint; before there were those, by rule, file and function.
        self._old: dict[Hashable, list[_OldEntry]] = defaultdict(list)
        if path is not None:
            try:
                for finding in _findings_in(path):
                    self._add(finding)
            except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
                message = f"there is no list of findings here; {_ADVICE}"
                raise FormanError(message, Place(path)) from None

    @property
    def has_marks(self) -> bool:
        return bool(self._marks)

    def has_marks_of(self, occasion: Occasion) -> bool:
        return all(mark.digest in self._marks for mark in occasion.marks)

    def known(self, occasions: Sequence[Occasion]) -> set[Hashable]:
        """The keys of those that are in the baseline."""
        alike = [each for each in occasions if self.has_marks_of(each)]
        # How often the sides of a race meet is up to the threads, so those are not counted.
        known = {each.key for each in alike if each.other_side}
        known |= self._matched([each for each in alike if not each.other_side])
        return known | self._matched_to_old([each for each in occasions if each.key not in known])

    def _add(self, finding: dict[str, Any]) -> None:
        if marks := finding.get("marks"):
            if not isinstance(marks, list):
                raise TypeError
            for mark in map(Mark.parse, marks):
                self._marks[mark.digest].append(mark)
            return
        file = finding.get("file", "")
        if fingerprint := finding.get("fingerprint"):
            key = fingerprint.partition(":")[0]
        else:
            key = str(finding["rule"]), os.path.basename(finding["file"]), str(finding["function"])
        callers = tuple(str(call["function"]) for call in finding.get("stack", ()))
        line, count = int(finding.get("line", 0)), int(finding.get("count", 1))
        self._old[key].append(_OldEntry(os.fspath(file), line, count, callers))

    def _matched(self, occasions: list[Occasion]) -> set[Hashable]:
        unused = {digest: list(marks) for digest, marks in self._marks.items()}
        matched: set[Hashable] = set()
        for matches in _MATCHES:
            for each in occasions:
                [now] = each.marks
                alike = (known for known in unused[now.digest] if matches(known, now))
                if each.key not in matched and (known := next(alike, None)):
                    unused[now.digest].remove(known)
                    matched.add(each.key)
        return matched

    def _old_entries_for(self, occasion: Occasion) -> list[_OldEntry]:
        at = occasion.finding.location
        by_function = occasion.finding.rule, os.path.basename(at.file), at.function
        here = [*self._old.get(occasion.fingerprint_key.stem, ()), *self._old.get(by_function, ())]
        entries = [each for each in here if _may_be_one_file(each.file, at.file)]
        return entries + self._old.get(occasion.other_stem, [])

    def _matched_to_old(self, occasions: list[Occasion]) -> set[Hashable]:
        """An entry stands for one mistake, and for an occasion for each violation that it had."""
        pairs = [
            (entry, each)
            for each in occasions
            if not each.is_follower
            for entry in self._old_entries_for(each)
        ]
        pairs.sort(key=lambda pair: _unlikeness(*pair))
        mistakes: dict[int, Hashable] = {}
        used: Counter[int] = Counter()
        matched: set[Hashable] = set()
        for entry, each in pairs:
            is_free = used[id(entry)] < entry.count or each.other_side
            if each.key in matched or not is_free:
                continue
            if mistakes.setdefault(id(entry), each.fingerprint_key) == each.fingerprint_key:
                used[id(entry)] += 1
                matched.add(each.key)
        return matched


def _findings_in(path: str) -> list[Any]:
    try:
        report = json.loads(read_typed_file(path))
    except json.JSONDecodeError as error:
        place = Place(path, error.lineno, error.colno)
        raise FormanError(f"this is not JSON ({error.msg}); {_ADVICE}", place) from None
    except RecursionError:
        raise ValueError from None
    if not isinstance(findings := report["findings"], list):
        raise TypeError
    return findings


def _unlikeness(entry: _OldEntry, occasion: Occasion) -> tuple[bool, int]:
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
