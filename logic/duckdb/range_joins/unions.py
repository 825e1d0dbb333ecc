"""A count or a sum over cases that may overlap, as one over each case and each overlap.

An order has two cases where there are threads: within one, and by the clocks. Adding both and
taking away what they share spares listing the pairs just to drop the repeated ones.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..passes.simplify import simplify
from ..plan import Rule, Stored, Test, renamed
from .matching import Projector

_MOST_OVERLAPS = 64


def signed_parts(
    cases: Sequence[Rule], total: Callable[[Rule], list[Stored]], solver: Projector
) -> list[tuple[int, Stored]] | None:
    """Tables of subtotals, each to be added or taken away. None if there would be too many."""
    terms: list[tuple[int, Rule]] = []
    for case in cases:
        overlaps = [(-sign, _both(earlier, case)) for sign, earlier in terms]
        terms += [(1, case), *(o for o in overlaps if solver.project((), o[1].body).rows)]
        if len(terms) > len(cases) + _MOST_OVERLAPS:
            return None
    return [(sign, table) for sign, rule in terms for table in total(rule)]


def _both(first: Rule, second: Rule) -> Rule:
    """The last column follows from the others, so it need not be compared."""
    second = renamed(second)
    same = (Test("is", a, b) for a, b in zip(first.head[:-1], second.head[:-1], strict=True))
    rule = simplify(Rule(first.head, (*first.body, *second.body, *same)))
    steps = (
        step
        for step in rule.body
        if not (isinstance(step, Test) and step.operator == "is" and step.left == step.right)
    )
    return Rule(rule.head, tuple(dict.fromkeys(steps)))
