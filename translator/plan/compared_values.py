"""The results and arguments that a rule compares, for a warning where no site can have them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...model.conditions import all_of
from ...model.plan import Attribute, Condition
from ..resolve import core
from .forman_needs import condition_on


@dataclass(frozen=True)
class ComparedValue:
    """`where` is what is known of the event. `as_signed` says that it is tested for a negative.

    If it is `of_each`, every function that `where` names is meant to have the value.
    """

    where: Condition
    attribute: Attribute
    as_signed: bool
    of_each: bool


def compared_values(body: core.Body, of_each: bool) -> list[ComparedValue]:
    binders = (node for node in core.descendants(body) if isinstance(node, core.Binder))
    patterns = {binder.variable: binder.condition for binder in binders if not binder.source}
    found = []
    for test, beside in _comparisons(body, ()):
        for side, other in (test.left, test.right), (test.right, test.left):
            for value in _values_in(side):
                if isinstance(event := value.event, core.Variable) and event in patterns:
                    known = (condition_on(event, each) for each in (patterns[event], *beside))
                    is_less = test.operator == ("<" if side is test.left else ">")
                    as_signed = value is side and _looks_for_negative(is_less, other)
                    attribute = Attribute(value.name, value.index)
                    found.append(ComparedValue(all_of(known), attribute, as_signed, of_each))
    return list(dict.fromkeys(found))


def _comparisons(
    node: object, beside: tuple[core.Formula, ...]
) -> Iterator[tuple[core.Compare, tuple[core.Formula, ...]]]:
    """Each with the conditions that must hold beside it."""
    if isinstance(node, core.Compare):
        yield node, beside
    for child in core.children(node.parts if isinstance(node, core.And) else node):
        others = (each for each in getattr(node, "parts", ()) if each is not child)
        yield from _comparisons(child, (*beside, *others) if isinstance(node, core.And) else beside)


def _values_in(term: core.Term) -> Iterator[core.AttributeOf]:
    match term:
        case core.AttributeOf("result" | "arg"):
            yield term
        case core.Arithmetic(_, operands):
            for operand in operands:
                yield from _values_in(operand)


def _looks_for_negative(is_less: bool, other: core.Term) -> bool:
    if not isinstance(other, core.Constant) or isinstance(other.value, str):
        return False
    return other.value < 0 or (other.value == 0 and is_less)
