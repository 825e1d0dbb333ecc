"""What a Datalog variable can be: one of a few values, an event that passes tests, or anything."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from ...logic.syntax.tree import Value
from ..resolve import attributes, core

_MAX_CHOICES = 200


class Test(NamedTuple):
    """`line > 3`, `arg 1 = 0`"""

    attribute: str
    position: int
    operator: str
    value: Value

    def on(self, event: core.Variable) -> core.Compare:
        kind = attributes.kind_of(self.attribute)
        value = core.Constant(self.value, kind)
        if self.attribute == "tokens":
            return core.Compare("is", event, value)
        subject = core.AttributeOf(self.attribute, event, kind, self.position)
        return core.Compare("==" if self.operator == "=" else self.operator, subject, value)


@dataclass(frozen=True)
class Values:
    values: frozenset[Value]


@dataclass(frozen=True)
class Events:
    """Events that pass all tests of some alternative. If `recorded`, another need covers them."""

    alternatives: frozenset[frozenset[Test]]
    recorded: bool = False

    @staticmethod
    def where(tests: Iterable[Test], recorded: bool = False) -> Events:
        return Events(frozenset([frozenset(tests)]), recorded)

    def formula(self, event: core.Variable) -> core.Formula:
        ordered = sorted((sorted(tests, key=repr) for tests in self.alternatives), key=repr)
        return core.disjunction(*(core.conjunction(*(t.on(event) for t in ts)) for ts in ordered))


Bound = Values | Events | None
ANY_EVENT = Events.where([])


def meet(first: Bound, second: Bound) -> Bound:
    """Both hold."""
    if isinstance(first, Events) and isinstance(second, Events):
        pairs = (a | b for a in first.alternatives for b in second.alternatives)
        return _fewest(pairs, first.recorded or second.recorded)
    if isinstance(first, Values) and isinstance(second, Values):
        return Values(first.values & second.values)
    return first if isinstance(first, Events) or second is None else second


def join(first: Bound, second: Bound) -> Bound:
    """One of them holds."""
    if isinstance(first, Events) and isinstance(second, Events):
        return _fewest(first.alternatives | second.alternatives, first.recorded and second.recorded)
    if isinstance(first, Values) and isinstance(second, Values):
        values = first.values | second.values
        return Values(values) if len(values) <= _MAX_CHOICES else None
    return None


def _fewest(alternatives: Iterable[frozenset[Test]], recorded: bool) -> Events:
    possible = {tests for tests in alternatives if not _contradicts(tests)}
    if len(possible) > _MAX_CHOICES:
        return Events.where(frozenset.intersection(*possible), recorded)
    weakest = (tests for tests in possible if not any(other < tests for other in possible))
    return Events(frozenset(weakest), recorded)


def _contradicts(tests: frozenset[Test]) -> bool:
    fixed = [(test.attribute, test.position) for test in tests if test.operator == "="]
    return len(set(fixed)) < len(fixed)
