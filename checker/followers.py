"""Choosing "one cause, one finding" among the findings that are left.

A rule reports the first misuse of an object and leaves out the *followers*. If that first one is
hidden, it must not take them with it. So the rules that ask `SUPPRESSED` are checked again: once as
if every finding were hidden, which brings out all followers, and if need be once more with just
those hidden that the user has excused.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..translator.emit.cases import SUPPRESSED
from ..translator.emit.ruleset import RuleSet
from .checked import Checked
from .excuses import Excuses
from .occasions import Occasion

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace

#: Checks traces, each with these events taken as suppressed.
Judge = Callable[[Sequence["Trace"], Sequence["NDArray[Any]"]], list[Checked]]


def deferring_rules(rules: RuleSet) -> RuleSet | None:
    """Those that may leave a violation to another finding, with the relations that they use."""
    asking = [section for section in rules.sections if section.atoms(SUPPRESSED)]
    of_files = {clause.head.relation for each in asking if not each.rule for clause in each.clauses}
    kept = [
        section
        for section in rules.sections
        if not section.rule or section.atoms(SUPPRESSED) or any(map(section.atoms, of_files))
    ]
    return replace(rules, sections=tuple(kept)) if asking else None


def with_followers(
    traces: Sequence[Trace], results: Sequence[Checked], excuses: Excuses, judge: Judge
) -> list[Checked]:
    done = list(results)
    failing = [at for at, result in enumerate(results) if result.occasions]
    every_event = [traces[at].tables.columns("events")["id"] for at in failing]
    hidden = {}
    for at, widest in zip(failing, judge([traces[at] for at in failing], every_event), strict=True):
        done[at] = _with_more(results[at], widest)
        if (events := _hidden_events(done[at], excuses)) is not None:
            hidden[at] = events
    for at, left in zip(
        hidden, judge([traces[at] for at in hidden], [*hidden.values()]), strict=True
    ):
        done[at] = _promoted(done[at], left, excuses)
    return done


def _with_more(result: Checked, widest: Checked) -> Checked:
    """Adds as followers the occasions that only the second has."""
    known = {_sameness(each) for each in result.occasions}
    followers = [
        replace(each, is_follower=True) for each in widest.occasions if _sameness(each) not in known
    ]
    events = {**result.events, **widest.events}
    return replace(result, occasions=(*result.occasions, *followers), events=events)


def _hidden_events(result: Checked, excuses: Excuses) -> NDArray[Any] | None:
    """None if no follower could take the place of a hidden finding."""
    hidden = [each for each in result.occasions if excuses.may_hide(each)]
    followers = sum(each.is_follower for each in result.occasions)
    hidden_followers = sum(each.is_follower for each in hidden)
    if followers == hidden_followers or len(hidden) == hidden_followers:
        return None
    return np.unique(np.concatenate([result.events[each.key] for each in hidden]))


def _promoted(result: Checked, left: Checked, excuses: Excuses) -> Checked:
    """The followers that are findings in `left` become findings."""
    leading = {_sameness(each): each for each in left.occasions}
    occasions = tuple(
        replace(each, finding=leading[_sameness(each)].finding, is_follower=False)
        if each.is_follower and _sameness(each) in leading and not excuses.may_hide(each)
        else each
        for each in result.occasions
    )
    return replace(result, occasions=occasions)


def _sameness(occasion: Occasion) -> object:
    """Its key, but for the number among the findings at its place, which followers can shift."""
    return replace(occasion, mistake=occasion.mistake._replace(number=0)).key
