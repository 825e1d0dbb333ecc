"""How many pairs of rows a body joins, counted without listing them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..plan import Expr, Nested, Rule, Scan, Step, follow_from_one_row, free, runnable, scans
from . import matching
from .cuts import Cut, find_cuts, is_connected, may_multiply
from .matching import Projector, Sides, stored_side


def without_pair_conditions(body: Sequence[Step]) -> tuple[list[Step], list[Step]]:
    """The body without the negations and aggregates on several rows; and what that leaves out."""
    crossing: list[Step] = [
        step
        for step in body
        if isinstance(step, Nested)
        and len(free(step.arguments)) > 1
        and not follow_from_one_row(step.arguments, body)
    ]
    if not crossing:
        return list(body), []
    ready, waiting = runnable([step for step in body if step not in crossing])
    return ready, crossing + waiting


def pair_cuts(body: Sequence[Step]) -> Iterator[Cut]:
    """The cuts between two sets of rows, of which each row may have many partners."""
    for cut in find_cuts(body, ()):
        is_plain = not (may_multiply(cut.inner) or may_multiply(cut.outer))
        if is_plain and is_connected(cut.outer) and not cut.is_look_up:
            yield cut


def sides_of(cut: Cut, solver: Projector) -> Sides:
    def side(links: Sequence[Expr], body: Sequence[Step]) -> Scan:
        rows = free(term for scan in scans(body) for term in scan.terms[: scan.table.key])
        return stored_side(links, (), rows, body, solver)

    inner = side([test.left for test in cut.links], cut.inner)
    return Sides(solver, cut, inner, side([test.right for test in cut.links], cut.outer))


def has_many_pairs(cut: Cut, solver: Projector) -> bool:
    sides = sides_of(cut, solver)
    return sides.count_above(matching.HASH_JOIN_CANDIDATES * sides.rows) is not None


def is_quadratic(rule: Rule, solver: Projector) -> bool:
    """Whether the head may show far more pairs than their two sides have rows."""
    body, shown = without_pair_conditions(rule.body)[0], free(rule.head)
    while hidden := [c for c in find_cuts(body, shown) if c.outer_variables >= set(shown)]:
        if not hidden[0].bounds:
            return False
        body = list(hidden[0].outer)
    if follow_from_one_row(rule.head, body):
        return False
    cut = next(pair_cuts(body), None)
    return cut is not None and has_many_pairs(cut, solver)


def watch(body: Sequence[Step], solver: Projector) -> None:
    """Tell the solver if this body, joined as it stands, goes through very many pairs."""
    plain, later = without_pair_conditions(body)
    if cut := next(pair_cuts(plain), None):
        sides_of(cut, solver).watch(later)
        return
    # Of three sets of rows, two are joined first. Only an order keeps the third from helping.
    for cut in find_cuts(plain, ()):
        if not cut.is_look_up and (cut.bounds or cut.residual) and is_connected(cut.outer):
            watch([*cut.outer], solver)
            return
