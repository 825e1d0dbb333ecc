"""Split a body into the rows about one variable and the rest, and see what links the two.

close(B, H), open(A, H), event(A, End), End < B, A != B + 1         cut at A
inner: open(A, H), event(A, End)    outer: close(B, H)
key: H = H    bound: End < B    residual: A != B + 1
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from ...analysis.prerequisites import MIRRORED
from ..plan import (
    Expr,
    Op,
    Scan,
    Step,
    Test,
    Var,
    determined,
    free,
    has_one_root,
    mentioned,
    roots,
    runnable,
    scans,
    size,
    widened,
)

#: A plain join is left alone if it can have no more pairs than this, or one side as few rows.
FEW_PAIRS = 4_000_000
FEW_ROWS = 8

_MIRRORED = {**MIRRORED, "is": "is"}


@dataclass(frozen=True)
class Cut:
    """In `keys` and `bounds` the left side is inner and the right outer, and both have one type.

    Keys are tests for identity. The simplest bounds come first.
    """

    inner: tuple[Step, ...]
    outer: tuple[Step, ...]
    keys: tuple[Test, ...]
    bounds: tuple[Test, ...]
    residual: tuple[Step, ...]

    @cached_property
    def inner_variables(self) -> Set[Var]:
        return dict.fromkeys(mentioned(self.inner)).keys()

    @cached_property
    def outer_variables(self) -> Set[Var]:
        return dict.fromkeys(mentioned(self.outer)).keys()

    @property
    def links(self) -> tuple[Test, ...]:
        return self.keys + self.bounds

    @property
    def inner_is_unique(self) -> bool:
        """Whether the keys alone pick at most one inner row."""
        return _picks_one((key.left for key in self.keys), self.inner)

    @property
    def outer_is_unique(self) -> bool:
        return _picks_one((key.right for key in self.keys), self.outer)

    @property
    def is_look_up(self) -> bool:
        return self.inner_is_unique or self.outer_is_unique


def is_large(left: int, right: int) -> bool:
    return min(left, right) > FEW_ROWS and left * right > FEW_PAIRS


def may_be_large(body: Sequence[Step]) -> bool:
    """Whether two of its tables could give so many pairs that it matters how they are joined."""
    sizes = [scan.table.rows for scan in scans(body)]
    return len(sizes) > 1 and is_large(max(sizes), max(sizes))


def most_rows(body: Sequence[Step]) -> int:
    """A guess at the number of solutions, which is a bound if the body has a root."""
    if determined((), body).issuperset(mentioned(body)):
        return 1
    largest = max((scan.table.rows for scan in scans(body)), default=1)
    return min((scan.table.rows for scan in roots(body)), default=largest)


def find_cuts(body: Sequence[Step], anchors: Sequence[Var]) -> list[Cut]:
    """The cuts worth making, best first, at variables that the `anchors` leave open."""
    if not may_be_large(body):
        return []
    return list(_cuts(tuple(body), tuple(anchors)))


@lru_cache(maxsize=32)
def _cuts(body: tuple[Step, ...], anchors: tuple[Var, ...]) -> list[Cut]:
    """Each rewriting asks anew."""
    fixed = determined(anchors, body)
    seeds = free(term for scan in scans(body) for term in scan.terms[: scan.table.key])
    cuts = [_cut_at(seed, body, anchors) for seed in seeds if seed not in fixed]
    large = (cut for cut in cuts if cut and is_large(most_rows(cut.inner), most_rows(cut.outer)))
    # A side that is stored alone lacks the other's links, and must not outgrow the whole.
    wide = may_multiply(body)
    return sorted((cut for cut in large if wide or not may_multiply(cut.inner)), key=_cost)


def is_connected(body: Sequence[Step]) -> bool:
    """Whether the body is no cross product, apart from scans of one row by a constant key."""
    single = determined((), body)
    groups = connected_groups(body)
    return sum(not single.issuperset(mentioned(group)) for group in groups) <= 1


def bare(key: Expr) -> Expr:
    """One side of a key as the rule has it."""
    return key.operands[0] if isinstance(key, Op) and key.operator in ("key", "widen") else key


def _picks_one(keys: Iterable[Expr], side: Sequence[Step]) -> bool:
    known = (key for key in map(bare, keys) if isinstance(key, Var))
    return determined(known, side).issuperset(mentioned(side))


def _cost(cut: Cut) -> tuple[int, ...]:
    wide = (may_multiply(cut.inner), may_multiply(cut.outer), not has_one_root(cut.inner))
    return (*wide, len(cut.residual), len(cut.bounds))


def may_multiply(side: Sequence[Step]) -> bool:
    """Guessing that a look-up by the first column of a key finds few rows."""
    parts = part_variables(side)

    def loosened(scan: Scan) -> Scan:
        own = (at for at, term in enumerate(scan.terms, 1) if term not in parts)
        return Scan(replace(scan.table, key=min(scan.table.key, next(own, 1))), scan.terms)

    return not has_one_root([loosened(step) if isinstance(step, Scan) else step for step in side])


def _cut_at(seed: Var, body: Sequence[Step], anchors: Sequence[Var]) -> Cut | None:
    inner = [scan for scan in scans(body) if seed in scan.terms]
    inner += _looked_up_only_by(inner, body)
    inner += _listed_only_for(inner, body)
    cut = _split(inner, body)
    if cut is None:
        return None
    # What hangs on the inner side alone belongs to it, and would be a cross product outside.
    held = {*anchors, *free(test.right for test in cut.bounds), *mentioned(cut.residual)}
    groups = connected_groups(cut.outer)
    loose = [group for group in groups if held.isdisjoint(mentioned(group))]
    linked = {*cut.inner_variables, *free(test.right for test in cut.keys)}
    moved = [scan for g in loose if not linked.isdisjoint(mentioned(g)) for scan in scans(g)]
    if moved and len(loose) < len(groups):
        cut = _split(inner + moved, body)
    if cut is None or seed in determined(cut.outer_variables, body):
        return None
    return cut


def _looked_up_only_by(inner: list[Scan], body: Sequence[Step]) -> list[Scan]:
    def looked_up(by: list[Scan], among: list[Scan]) -> list[Scan]:
        known = determined(mentioned(by), body)
        return [scan for scan in among if known.issuperset(free(scan.terms[: scan.table.key]))]

    others = [scan for scan in scans(body) if scan not in inner]
    reached = looked_up(inner, others)
    also_outside = looked_up([scan for scan in others if scan not in reached], reached)
    return [scan for scan in reached if scan not in also_outside]


def _listed_only_for(inner: list[Scan], body: Sequence[Step]) -> list[Scan]:
    """Scans with a few rows for each inner one, as a clock has for an event: one for each thread.

    On the outer side, which knows only the last column of their key, they would multiply.
    """
    others, inside = [scan for scan in scans(body) if scan not in inner], set(mentioned(inner))
    parts = part_variables(body)
    keys = (set(free(scan.terms[: scan.table.key])) - parts for scan in others)
    identities = {variable for key in keys if len(key) == 1 for variable in key}
    found = []
    for scan in others:
        outside = set(mentioned(other for other in others if other is not scan))
        key = scan.terms[: scan.table.key]
        start = set(free(key[:-1]))
        is_own = len(key) < len(scan.terms) and start <= inside and start - outside - parts
        if is_own and key[-1] in outside - identities:
            found.append(scan)
    return found


def part_variables(body: Sequence[Step]) -> set[Var]:
    return set(free(scan.terms[0] for scan in scans(body) if scan.table.part))


def _split(inner_scans: list[Scan], body: Sequence[Step]) -> Cut | None:
    outer, rest = runnable([step for step in body if step not in inner_scans])
    inner, crossing = runnable([*inner_scans, *rest])
    if not scans(outer):
        return None
    inside, outside = set(mentioned(inner)), set(mentioned(outer))
    inner += [s for s in outer if isinstance(s, Test) and inside.issuperset(mentioned([s]))]
    keys = [Test("is", shared, shared) for shared in mentioned(inner) if shared in outside]
    bounds, residual = [], []
    for step in crossing:
        if not isinstance(step, Test):
            return None
        test = oriented(step, inside, outside)
        if test and test.operator == "is" and test.left.type == test.right.type:
            keys.append(test)
        elif test is None or test.operator in ("!=", "is"):
            residual.append(test or step)
        elif test.operator == "=":
            keys.append(_by_value(test, "is"))
        else:
            bounds.append(test)
    bounds = sorted(dict.fromkeys(bounds), key=lambda test: size(test.left) + size(test.right))
    # A NaN passes no bound, and must not take part in the order.
    inner += [Test(">=", test.left, test.left) for test in bounds if test.left.type == "number"]
    outer += [Test(">=", test.right, test.right) for test in bounds if test.right.type == "number"]
    by_value = tuple(_by_value(test, test.operator) for test in bounds)
    return Cut(tuple(inner), tuple(outer), tuple(keys), by_value, tuple(residual))


def oriented(test: Test, inside: Set[Var], outside: Set[Var]) -> Test | None:
    for each in test, Test(_MIRRORED[test.operator], test.right, test.left, test.origin):
        if inside >= set(free([each.left])) and outside >= set(free([each.right])):
            return each
    return None


def _by_value(test: Test, operator: str) -> Test:
    """With numbers in a form in which equal ones are identical."""

    def canonical(expr: Expr) -> Expr:
        return Op("key", (expr,), "number") if expr.type == "number" else widened(expr, "number")

    if "number" in (test.left.type, test.right.type):
        return Test(operator, canonical(test.left), canonical(test.right), test.origin)
    return replace(test, operator=operator)


def connected_groups(body: Sequence[Step], ignored: Set[Var] = frozenset()) -> list[list[Step]]:
    groups: list[list[Step]] = []
    for step in body:
        own = set(mentioned([step])) - ignored
        touching = [group for group in groups if not own.isdisjoint(mentioned(group))]
        groups = [group for group in groups if group not in touching]
        groups.append([*(member for group in touching for member in group), step])
    return groups
