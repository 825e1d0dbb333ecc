"""The findings of an earlier JSON report, which are counted and do not fail."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any

from ..checker.identity import Mark
from ..text.decoding import read_typed_file
from ..text.errors import FormanError, Place
from .old_baselines import OldEntries

if TYPE_CHECKING:
    from ..checker.occasions import Occasion

_ADVICE = "a baseline is a report that `--format json` wrote"

#: How to recognise one of several statements that read the same, from the surest way down. Their
#: neighbours count only once a copy has been added or removed, since ranks have shifted then.
_MATCHES: tuple[Callable[[Mark, Mark], bool], ...] = (
    lambda then, now: (then.copies, then.rank) == (now.copies, now.rank),
    lambda then, now: (
        then.copies != now.copies and (then.before, then.after) == (now.before, now.after)
    ),
    lambda then, now: (
        then.copies != now.copies and (then.before == now.before or then.after == now.after)
    ),
    lambda then, now: then.copies > now.copies,
)


class Baseline:
    """The known findings. Each mark excuses one occasion, so a second one like it is new."""

    def __init__(self, path: str | None = None) -> None:
        self._marks: dict[str, list[Mark]] = defaultdict(list)
        self._old = OldEntries()
        for number, finding in enumerate(_findings_in(path) if path is not None else (), 1):
            try:
                self._add(finding)
            except (KeyError, TypeError, AttributeError, ValueError, OverflowError):
                message = f"entry {number} in the list of findings cannot be read; {_ADVICE}"
                raise FormanError(message, Place(str(path))) from None

    @property
    def has_marks(self) -> bool:
        return bool(self._marks)

    def has_marks_of(self, occasion: Occasion) -> bool:
        return all(mark.digest in self._marks for mark in occasion.marks)

    def known(self, occasions: Sequence[Occasion]) -> set[Hashable]:
        """The keys of those that are in the baseline."""
        alike = [each for each in occasions if self.has_marks_of(each)]
        # How often the sides of a race meet is up to the threads, so those are not counted.
        keys = {each.key for each in alike if each.other_side}
        keys |= self._matched([each for each in alike if not each.other_side])
        return keys | self._old.matched([each for each in occasions if each.key not in keys])

    def _add(self, finding: dict[str, Any]) -> None:
        marks = finding.get("marks") or []
        if not isinstance(marks, list):
            raise TypeError("marks must be a list")
        for mark in map(Mark.parse, marks):
            self._marks[mark.digest].append(mark)
        if not marks:
            self._old.add(finding)

    def _matched(self, occasions: list[Occasion]) -> set[Hashable]:
        unused = {digest: list(marks) for digest, marks in self._marks.items()}
        matched: set[Hashable] = set()
        for matches in _MATCHES:
            for each in occasions:
                [now] = each.marks
                alike = (then for then in unused[now.digest] if matches(then, now))
                if each.key not in matched and (mark := next(alike, None)):
                    unused[now.digest].remove(mark)
                    matched.add(each.key)
        return matched


def _findings_in(path: str) -> list[Any]:
    try:
        report = json.loads(read_typed_file(path))
    except json.JSONDecodeError as error:
        place = Place(path, error.lineno, error.colno)
        raise FormanError(f"this is not JSON ({error.msg}); {_ADVICE}", place) from None
    except (RecursionError, ValueError):
        report = None
    findings = report.get("findings") if isinstance(report, dict) else None
    if not isinstance(findings, list):
        raise FormanError(f"there is no list of findings here; {_ADVICE}", Place(path))
    return findings
