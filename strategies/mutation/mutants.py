"""The places at which a program can be changed, and the changes that are made there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

#: A file and a line's number.
Line = tuple[str, int]


class Action(IntEnum):
    """As in runtime/runtime.h. `SCALE` takes a percentage."""

    ADD, SET, SCALE, OPERATOR, OUTCOMES, NEGATE = range(6)


#: In the order of runtime/runtime.h. The last two give one operand and drop the other.
OPERATORS = ("+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>", "left", "right")
_OTHER_OPERATORS = {
    "+": "- * left right",
    "-": "+ * left right",
    "*": "+ - / left right",
    "/": "* % - left",
    "%": "/ * - left",
    "&": "| ^ left right",
    "|": "& ^ left right",
    "^": "& | left right",
    "<<": ">> left",
    ">>": "<< left",
    "right": "+ -",
}

#: A bit for each case in which a test holds: less, equal, greater and unordered.
COMPARISONS = {"<": 1, "==": 2, "<=": 3, ">": 4, ">=": 6, "!=": 13}
#: The same for a test whose cases are zero and not zero.
TRUTH = 2
NEVER, ALWAYS = 0, 15

_ANY_VALUE, _NOT_ZERO, _NOT_ONE = 1, 2, 4


class Change(NamedTuple):
    """It can make a difference only in a run that has one of the bits `needs` at its point.

    `choice` picks one of the alternatives that the schema has there.
    """

    kind: str
    text: str
    action: Action = Action.ADD
    operand: int = 0
    needs: int = _ANY_VALUE
    choice: int = 0


@dataclass
class Point:
    """`users` are the lines whose execution brings `line` into play, if it is a definition.

    A point that `decides` is a condition, or whether a statement is executed.
    """

    line: Line
    function: str
    changes: list[Change]
    decides: bool = False
    users: set[Line] = field(default_factory=set)


def added(kind: str, text: str, amount: int) -> Change:
    return Change(
        kind, f"`{text}` {'plus' if amount > 0 else 'minus'} {abs(amount)}", operand=amount
    )


def set_to(kind: str, text: str, value: int) -> Change:
    needs = {0: _NOT_ZERO, 1: _NOT_ONE}.get(value, _ANY_VALUE)
    return Change(kind, f"{value} for `{text}`", Action.SET, (value + 2**63) % 2**64 - 2**63, needs)


def scaled(kind: str, text: str, percent: int) -> Change:
    return Change(kind, f"`{text}` times {percent / 100:g}", Action.SCALE, percent, _NOT_ZERO)


def of_value(text: str, is_whole: bool) -> list[Change]:
    """`is_whole` says that the value is no operand of a larger one."""
    changes = [added("value", text, 1), added("value", text, -1)]
    if is_whole:
        changes += [set_to("value", text, 0), set_to("value", text, 1), scaled("value", text, -100)]
    return changes


def of_constant(text: str, value: int | None, others: Iterable[int] = ()) -> list[Change]:
    """`value` is None if it is not known. `others` are the constants nearby."""
    if value is None:
        steps = [added("constant", text, amount) for amount in (1, -1)]
        factors = (0, -100, 10, 50, 90, 110, 200, 1000)
        return steps + [scaled("constant", text, percent) for percent in factors]
    values = [value + 1, value - 1, 0, *others]
    if abs(value) > 2:
        values += [value + 2, value - 2, value * 2, value // 2]
    if abs(value) >= 20:
        unit = 10 ** (len(str(abs(value))) - 2)
        values += [value + sign * step * unit for step in (1, 5, 10) for sign in (1, -1)]
    return [set_to("constant", text, new) for new in dict.fromkeys(values) if new != value]


def of_operator(text: str, operator: str, is_floating: bool) -> Iterator[Change]:
    for other in _OTHER_OPERATORS[operator].split():
        if not (is_floating and other == "%"):
            number = OPERATORS.index(other)
            if operator == "right":
                what = f"`{other}=` for `=` in"
            else:
                what = (
                    f"only the {other} side of"
                    if other.isalpha()
                    else f"`{other}` for `{operator}` in"
                )
            yield Change("operator", f"{what} `{text}`", Action.OPERATOR, number, 1 << number)


def of_test(text: str, operator: str | None) -> Iterator[Change]:
    """`operator` is that of a comparison of numbers."""
    own = COMPARISONS[operator] if operator else TRUTH
    for word, outcomes in ("false", NEVER), ("true", ALWAYS):
        yield Change("condition", f"{word} for `{text}`", Action.OUTCOMES, outcomes, own ^ outcomes)
    if not operator:
        yield Change("condition", f"`{text}` negated", Action.NEGATE, needs=ALWAYS)
    for other, outcomes in COMPARISONS.items() if operator else ():
        if other != operator:
            what = f"`{other}` for `{operator}` in `{text}`"
            yield Change("comparison", what, Action.OUTCOMES, outcomes, own ^ outcomes)
