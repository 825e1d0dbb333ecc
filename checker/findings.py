"""Where a failed rule stands in the program, and how it came there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..model.results import Finding, Related
from ..translator.outputs import Outputs, Sites
from ..translator.ruleset import Rule
from ..translator.steps import NO_EVENT
from .messages import Speaker
from .wording import NONE, brief, one_line

if TYPE_CHECKING:
    from ..store.trace import Trace

_ORDER_PROBLEMS = ("unexpected", "ended", "unsorted")


@dataclass(frozen=True)
class Draft:
    """A finding whose events are not yet looked up."""

    event: int
    message: str
    related: tuple[tuple[int, str], ...] = ()
    count: int = 1


def reported(sites: Sites, speaker: Speaker) -> Iterator[Draft]:
    shown = speaker.rows(sites.shown)
    related: dict[int, list[tuple[int, str]]] = {event: [] for event, _ in shown}
    for relation, message in sites.related if shown else ():
        pairs = speaker.rows(relation)
        for (event, other), text in zip(pairs, speaker.say(message, pairs), strict=True):
            related[event].append((other, text))
    for (event, count), text in zip(shown, speaker.say(sites.message, shown), strict=True):
        yield Draft(event, text, tuple(related[event]), count)


def blamed(
    rule: Rule, outputs: Outputs, said: Sequence[str], speaker: Speaker, trace: Trace
) -> tuple[list[Draft], list[str]]:
    """The finding of a failed plain rule, and notes on the lists that broke their order.

    It stands where a list went wrong, or else at the latest counter-example.
    """
    rows = speaker.rows(outputs.blame)
    if not rows:
        return [], []
    events = trace.describe(event for event, _, _ in rows if event != NO_EVENT)
    values = [text for message in outputs.witnesses for text in speaker.say(message)]
    values = [text for text in values if not text.endswith(NONE)]
    suffix = f" (with {', '.join(values)})" if values else ""

    def told(event: int, problem: str, detail: str, with_place: bool = False) -> str:
        if event == NO_EVENT:
            return f"the list is empty, but {detail} was expected"
        place = events[event].location
        what = brief(events[event]) + (f" at {place.file}:{place.line}" if with_place else "")
        return {
            "unexpected": f"expected {detail}, but found {what}",
            "ended": f"expected {detail}, but the list ends with {what}",
            "unsorted": f"out of order: {one_line(detail)}, in {what}",
            "member": f"the counter-example {detail}".strip() + f" comes from {what}",
            "event": f"the counter-example {detail}".strip() + f" is {what}",
        }[problem]

    breaches = {row[1]: row for row in reversed(rows) if row[1] in _ORDER_PROBLEMS}
    notes = [
        told(e, problem, detail, True) + suffix for e, problem, detail in sorted(breaches.values())
    ]
    witnesses = [row for row in rows if row[1] not in _ORDER_PROBLEMS]
    ranked = [*witnesses, *sorted((r for r in breaches.values() if r[0] != NO_EVENT), reverse=True)]
    if not ranked:
        return [], notes
    *others, main = ranked
    message = " ".join(filter(None, (one_line(text).strip() for text in said)))
    reason = told(*main) + suffix
    message = message or (f"{rule.description}: {reason}" if rule.description else reason)
    related = tuple((row[0], told(*row)) for row in others if row[0] != main[0])
    return [Draft(main[0], message, related)], notes


def located(drafts: Sequence[tuple[Rule, Draft]], trace: Trace) -> tuple[Finding, ...]:
    wanted = {
        e for _, draft in drafts for e in (draft.event, *(other for other, _ in draft.related))
    }
    if not wanted:
        return ()
    events, stacks = trace.describe(wanted), trace.stacks(wanted)
    return tuple(
        Finding(
            rule.id,
            draft.message,
            events[draft.event].location,
            stacks[draft.event],
            tuple(Related(text, events[e].location, stacks[e]) for e, text in draft.related),
            draft.count,
            rule.severity,
        )
        for rule, draft in drafts
    )
