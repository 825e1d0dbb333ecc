"""The verdicts of many processes on one rule as one verdict."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ..model.results import Verdict
from .merged_findings import FindingsLeft, Order

#: What a rule says in the earliest processes is kept, up to so many different texts.
_MOST_TEXTS = 100

_ONLY_THE_FIRST = "its first violation is {}, and only a REPORT looks for more"
_MAY_HAVE_MORE = "its findings are {}, but the trace does not show that there are no more"


@dataclass
class MergedVerdict:
    """One rule's different verdicts, each with the earliest trace that gave it.

    `order` is that of the first trace to have the rule, and the rule's place there. The verdicts of
    processes that ended early are kept apart, since a command that passes excuses them.
    """

    order: tuple[Order, int]
    reports_all: bool = True
    fails_without_a_finding: bool = False
    _verdicts: dict[Verdict, Order] = field(default_factory=dict)
    _of_early_ends: dict[Verdict, Order] = field(default_factory=dict)
    _has_dropped_texts: bool = False

    def add(self, verdict: Verdict, order: tuple[Order, int], has_ended_early: bool) -> None:
        self.order = min(self.order, order)
        known = self._of_early_ends if has_ended_early else self._verdicts
        known[verdict] = min(known.get(verdict, order[0]), order[0])
        if len(known) > _MOST_TEXTS:
            alike = [each for each in known if each.holds is verdict.holds]
            if len(alike) > _MOST_TEXTS:
                del known[max(alike, key=known.__getitem__)]
                self._has_dropped_texts |= not has_ended_early

    def verdict(
        self, command_passed: bool, unchecked: Sequence[str], left: FindingsLeft
    ) -> Verdict:
        """`unchecked` are the causes of blocking gaps outside the traces."""
        verdict = self._joined(command_passed, unchecked)
        if any(finding.rule == verdict.name for finding in left.findings):
            return replace(verdict, holds=False)
        is_excused = verdict.name in left.excused and not self.fails_without_a_finding
        if verdict.holds is not False or not is_excused:
            return verdict
        # With all its findings excused it holds, but only if there can be no others.
        if self.reports_all and not verdict.notes:
            return replace(verdict, holds=True)
        text = _MAY_HAVE_MORE if self.reports_all else _ONLY_THE_FIRST
        reason = text.format(left.excused[verdict.name])
        return replace(verdict, holds=None, messages=(), notes=(reason, *verdict.notes))

    def _joined(self, command_passed: bool, unchecked: Sequence[str]) -> Verdict:
        verdicts, early = _in_order(self._verdicts), _in_order(self._of_early_ends)
        if not command_passed:
            verdicts += early
        elif not verdicts:
            verdicts = [replace(early[0], holds=True, messages=(), notes=())]
        answers = {each.holds for each in verdicts}
        has_failed = False in answers
        holds = False if has_failed else None if None in answers or unchecked else True
        # A rule that failed anywhere says only what it said there.
        speaking = [each for each in verdicts if each.holds is (not has_failed)] or verdicts
        # Within one process a text may be said many times on purpose.
        said = dict.fromkeys(each.messages for each in speaking)
        messages = tuple(text for texts in said for text in texts)
        notes = [*(note for each in verdicts for note in each.notes), *unchecked]
        if self._has_dropped_texts and messages:
            notes.append(f"only what {_MOST_TEXTS} processes said is shown")
        notes = list(dict.fromkeys(notes))[-_MOST_TEXTS:]
        return replace(speaking[0], holds=holds, messages=messages, notes=tuple(notes))


def _in_order(verdicts: dict[Verdict, Order]) -> list[Verdict]:
    return sorted(verdicts, key=verdicts.__getitem__)
