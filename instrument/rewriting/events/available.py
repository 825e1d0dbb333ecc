"""What a site can tell about its events, as far as that is known before the run."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ....model.conditions import compared, rewritten
from ....model.observations import OBSERVATIONS
from ....model.plan import NEVER, Attribute, Compare, Condition, Operand

Constant = int | str


@dataclass(frozen=True)
class Available:
    """The observations that a site has, and the values that some of them are limited to.

    A name that starts with `_` is no attribute, but lets a plan ask for the site by its role.
    """

    names: frozenset[str] = frozenset()
    limits: tuple[tuple[Attribute, tuple[Constant, ...]], ...] = ()

    def __or__(self, other: Available) -> Available:
        if not (self.names and other.names):
            return self if self.names else other
        return _both(self, other)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.names, self.limits))

    @cached_property
    def constants(self) -> dict[Attribute, Constant]:
        return {attribute: values[0] for attribute, values in self.limits if len(values) == 1}

    def about(self, names: frozenset[str]) -> Available:
        """As much as a condition on these attributes can tell."""
        limits = tuple(limit for limit in self.limits if limit[0].name in names)
        return Available(self.names & names, limits)

    def applied_to(self, condition: Condition) -> Condition:
        limits = dict(self.limits)

        def decide(test: Compare) -> Condition:
            if any(self._lacks(side) for side in (test.left, test.right)):
                return NEVER
            answers = {
                compared(test, left, right)
                for left in _choices(test.left, limits)
                for right in _choices(test.right, limits)
            }
            return answers.pop() if len(answers) == 1 else test

        return rewritten(condition, decide)

    def _lacks(self, operand: Operand) -> bool:
        if not isinstance(operand, Attribute) or operand.name == "ended_by":
            return False
        is_optional = operand.name in OBSERVATIONS or operand.name.startswith("_")
        return is_optional and operand.name not in self.names


NOTHING = Available()


def available(
    names: Iterable[str],
    limits: Mapping[Attribute, Constant] | None = None,
    **named: Constant | tuple[Constant, ...],
) -> Available:
    return _available(tuple(names), tuple(limits.items()) if limits else (), tuple(named.items()))


# Most sites share their answer, and a shared one is hashed once and compared by identity.
@lru_cache(maxsize=1 << 14)
def _available(
    names: tuple[str, ...],
    limits: tuple[tuple[Attribute, Constant], ...],
    named: tuple[tuple[str, Constant | tuple[Constant, ...]], ...],
) -> Available:
    every = {**dict(limits), **{Attribute(name): value for name, value in named}}
    return Available(
        frozenset({*names, *dict(named)}),
        tuple(
            (key, value if isinstance(value, tuple) else (value,)) for key, value in every.items()
        ),
    )


@lru_cache(maxsize=1 << 14)
def _both(one: Available, other: Available) -> Available:
    return Available(one.names | other.names, one.limits + other.limits)


def _choices(
    operand: Operand, limits: Mapping[Attribute, tuple[Constant, ...]]
) -> tuple[Operand, ...]:
    return limits.get(operand, (operand,)) if isinstance(operand, Attribute) else (operand,)
