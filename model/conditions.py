"""Deciding as much of a plan's condition as a site's static attributes allow."""

import operator
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from .plan import (
    ALWAYS,
    NEVER,
    All,
    AnyOf,
    Attribute,
    Compare,
    Condition,
    Later,
    Not,
    Operand,
    ProbeValue,
)
from .sites import STATIC_ATTRIBUTES, Site, token_key

_key = lru_cache(maxsize=4096)(token_key)
_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "is": lambda left, right: _key(left) == _key(right),
}


def at_site(condition: Condition, site: Site) -> Condition:
    """What is left to decide for an event of this site: ALWAYS, NEVER or a residue."""
    return rewritten(
        condition, lambda test: compared(test, _known(test.left, site), _known(test.right, site))
    )


def rewritten(condition: Condition, decide: Callable[[Compare], Condition]) -> Condition:
    """The condition, simplified, with what `decide` makes of each comparison."""
    match condition:
        case All(parts):
            return all_of(rewritten(part, decide) for part in parts)
        case AnyOf(parts):
            return any_of(rewritten(part, decide) for part in parts)
        case Not(part):
            return negated(rewritten(part, decide))
        case Compare():
            return decide(condition)
    return condition


def compared(test: Compare, left: Operand, right: Operand) -> Condition:
    """The test with these operands, decided if both are constants."""
    if any(isinstance(side, Attribute | ProbeValue) for side in (left, right)):
        return Compare(test.operator, left, right)
    if isinstance(left, str) != isinstance(right, str):
        return Later()
    return ALWAYS if _TESTS[test.operator](left, right) else NEVER


def attribute_names(condition: Condition) -> set[str]:
    sides = (side for test in comparisons(condition) for side in (test.left, test.right))
    return {side.name for side in sides if isinstance(side, Attribute)}


def may_match(condition: Condition, site: Site) -> bool:
    return at_site(condition, site) != NEVER


def all_of(parts: Iterable[Condition]) -> Condition:
    return _joined(All, parts, NEVER)


def any_of(parts: Iterable[Condition]) -> Condition:
    return _joined(AnyOf, parts, ALWAYS)


def negated(condition: Condition) -> Condition:
    if condition in (ALWAYS, NEVER):
        return NEVER if condition == ALWAYS else ALWAYS
    return Not(condition)


def comparisons(condition: Condition) -> Iterator[Compare]:
    match condition:
        case All(parts) | AnyOf(parts):
            for part in parts:
                yield from comparisons(part)
        case Not(part):
            yield from comparisons(part)
        case Compare():
            yield condition


def _joined(kind: type[All | AnyOf], parts: Iterable[Condition], decisive: Condition) -> Condition:
    kept: dict[Condition, None] = {}
    for part in parts:
        if part == decisive:
            return decisive
        kept.update(dict.fromkeys(part.parts if isinstance(part, kind) else [part]))
    return next(iter(kept)) if len(kept) == 1 else kind(tuple(kept))


def _known(operand: Operand, site: Site) -> Operand:
    if isinstance(operand, Attribute) and operand.name in STATIC_ATTRIBUTES:
        value: str | int | None = getattr(site, operand.name)
        return operand if value is None else value
    return operand
