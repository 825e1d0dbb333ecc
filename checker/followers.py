"""Choosing "one cause, one finding" among the findings that are left.

A rule reports the first misuse of an object and leaves out the *followers*. If that first one is
hidden, it must not take them with it. So the rules that ask `SUPPRESSED` are checked again: once as
if every finding were hidden, which brings out all followers, and if need be once more with just
those hidden that the user has excused.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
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
    """The results with their followers added, and with those that replace a hidden finding."""
    done = list(results)

    def judged_again(suppressed: dict[int, NDArray[Any]]) -> Iterator[tuple[int, Checked]]:
        again = judge([traces[at] for at in suppressed], list(suppressed.values()))
        return zip(suppressed, again, strict=True)

    failing = [at for at, result in enumerate(results) if result.occasions or result.inherited]
    every_event = {at: traces[at].tables.columns("events")["id"] for at in failing}
    for at, with_all_hidden in judged_again(every_event):
        done[at] = _add_followers(done[at], with_all_hidden)
    contested = [at for at in failing if _may_have_new_leader(done[at], excuses)]
    excused_events = {at: _excused_events(done[at], excuses) for at in contested}
    for at, with_excused_hidden in judged_again(excused_events):
        done[at] = _promote_followers(done[at], with_excused_hidden, excuses)
    return done


def _add_followers(result: Checked, with_all_hidden: Checked) -> Checked:
    def joined(own: Sequence[Occasion], others: Sequence[Occasion]) -> tuple[Occasion, ...]:
        known = set(map(_key_in_any_pass, own))
        followers = (each for each in others if _key_in_any_pass(each) not in known)
        return (*own, *(replace(each, is_follower=True) for each in followers))

    return replace(
        result,
        occasions=joined(result.occasions, with_all_hidden.occasions),
        inherited=joined(result.inherited, with_all_hidden.inherited),
        events={**result.events, **with_all_hidden.events},
    )


def _may_have_new_leader(result: Checked, excuses: Excuses) -> bool:
    leaders = (each for each in (*result.inherited, *result.occasions) if not each.is_follower)
    followers = (each for each in result.occasions if each.is_follower)
    return any(map(excuses.may_hide, leaders)) and not all(map(excuses.may_hide, followers))


def _excused_events(result: Checked, excuses: Excuses) -> NDArray[Any]:
    excused = filter(excuses.may_hide, (*result.inherited, *result.occasions))
    return np.unique(np.concatenate([result.events[each.key] for each in excused]))


def _promote_followers(result: Checked, with_excused_hidden: Checked, excuses: Excuses) -> Checked:
    """A follower that is reported once the excused are out of the way becomes a finding."""
    reported = {_key_in_any_pass(each): each.finding for each in with_excused_hidden.occasions}
    occasions = []
    for each in result.occasions:
        finding = reported.get(_key_in_any_pass(each))
        if finding and each.is_follower and not excuses.may_hide(each):
            each = replace(each, finding=finding, is_follower=False)
        occasions.append(each)
    return replace(result, occasions=tuple(occasions))


def _key_in_any_pass(occasion: Occasion) -> Hashable:
    """Its key, but for the number among the findings at its place, which followers can shift."""
    return replace(occasion, fingerprint_key=occasion.fingerprint_key._replace(number=0)).key
