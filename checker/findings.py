"""Where a failed rule stands in the program, and how it came there."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from ..model.events import Event
from ..model.results import Finding, Related
from ..translator.emit.outputs import Outputs, Sites
from ..translator.emit.ruleset import Rule
from ..translator.emit.steps import EFFECT_FACTOR, NO_EVENT
from . import wording
from .messages import Speaker
from .wording import NONE, brief, one_line

if TYPE_CHECKING:
    from ..store.trace import Trace

_ORDER_PROBLEMS = ("unexpected", "ended", "unsorted")


@dataclass(frozen=True)
class Draft:
    """A finding whose events are not yet looked up. A REPORT's is a row of `relation`."""

    event: int
    message: str
    related: tuple[tuple[int, str], ...] = ()
    count: int = 1
    relation: str = ""


class _Cause(NamedTuple):
    """A row of `Outputs.blame`."""

    event: int
    problem: str
    detail: str

    def told(self, events: Mapping[int, Event], name: Callable[[Event], str] = brief) -> str:
        if self.event == NO_EVENT:
            return f"expected {self.detail}, but the list is empty"
        what, detail = name(events[self.event]), one_line(self.detail)
        example = f"the counter-example {detail}".strip()
        return {
            "unexpected": f"expected {detail}, but found {what}",
            "ended": f"expected {detail}, but the list ends with {what}",
            "unsorted": f"out of order: {detail}, in {what}",
            "member": f"{example} comes from {what}",
            "event": f"{example} is {what}",
        }[self.problem]


def reported(sites: Sites, speaker: Speaker) -> Iterator[Draft]:
    shown = speaker.rows(sites.shown)
    related: dict[int, list[tuple[int, str]]] = {event: [] for event, _ in shown}
    for relation, message in sites.related if shown else ():
        pairs = speaker.rows(relation)
        for (event, other), text in zip(pairs, speaker.say(message, pairs), strict=True):
            related[event].append((other, text))
    for (event, count), text in zip(shown, speaker.say(sites.message, shown), strict=True):
        yield Draft(event, text, tuple(related[event]), count, sites.shown)


def blamed(
    rule: Rule, outputs: Outputs, said: Sequence[str], speaker: Speaker, trace: Trace
) -> tuple[list[Draft], list[str]]:
    """The finding of a failed plain rule, and a note if it does not tell of a broken order.

    It stands where a list went wrong, or else at the latest counter-example.
    """
    causes = [
        _Cause(at if at < 0 else at % EFFECT_FACTOR, *rest)
        for at, *rest in speaker.rows(outputs.blame)
    ]
    if not causes:
        return [], []
    events = trace.describe(cause.event for cause in causes if cause.event != NO_EVENT)
    values = (text for message in outputs.witnesses for text in speaker.say(message))
    known = ", ".join(text for text in values if not text.endswith(NONE))
    suffix = f" (with {known})" if known else ""

    breaches = [cause for cause in causes if cause.problem in _ORDER_PROBLEMS][:1]
    witnesses = [cause for cause in causes if cause.problem == "event"]
    placed = witnesses + [cause for cause in breaches if cause.event != NO_EVENT]
    placed = placed or [cause for cause in causes if cause.problem == "member"]
    message = " ".join(filter(None, (one_line(text).strip() for text in said)))
    untold = [cause for cause in breaches if message or cause.event == NO_EVENT]
    notes = [cause.told(events, wording.located) + suffix for cause in untold]
    if not placed:
        return [], notes
    *others, main = placed
    reason = main.told(events) + suffix
    message = message or (f"{rule.description}: {reason}" if rule.description else reason)
    related = tuple(
        (cause.event, cause.told(events)) for cause in others if cause.event != main.event
    )
    return [Draft(main.event, message, related)], notes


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
            tuple(
                Related(text, events[e].location, stacks[e], _unless_a_site(e))
                for e, text in draft.related
            ),
            draft.count,
            rule.severity,
            _unless_a_site(draft.event),
        )
        for rule, draft in drafts
    )


def _unless_a_site(event: int) -> int | None:
    return event if event >= 0 else None
