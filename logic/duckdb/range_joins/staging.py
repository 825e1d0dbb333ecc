"""Join a table of pairs to the facts of one event, store that, and only then go on to the other.

p(A) :- pair(A, B), at(A, X), at(B, Y), X < Y.      first(A, B, X) :- pair(A, B), at(A, X).
                                                    p(A) :- first(A, B, X), at(B, Y), X < Y.

DuckDB does not know our keys, and may start by joining the two events on what else links them.
"""

from __future__ import annotations

from collections.abc import Sequence

from ..plan import Rule, Scan, Step, Test, Var, determined, free, mentioned, roots, scans
from .cuts import is_large, may_be_large, part_variables
from .matching import Projector

#: Three tables leave no choice that matters.
_FEWEST_SCANS = 4
#: Picking rows out first pays if it leaves one in so many, or fewer.
_FEW = 4


def staged(rule: Rule, solver: Projector) -> list[Rule] | None:
    if len(scans(rule.body)) < _FEWEST_SCANS or not may_be_large(rule.body):
        return None
    for root in roots(scans(rule.body)):
        size = root.table.rows
        if root.table in solver.workspace.large_facts or not is_large(size, size):
            continue
        groups = _look_ups(root, rule.body)
        if len(groups) > 1 and _are_linked(groups, root, rule.body):
            rest = [step for step in rule.body if step != root]
            for group in groups:
                rest = [step for step in rest if step not in group]
                needed = {*free(rule.head), *mentioned(rest)}
                kept = tuple(each for each in mentioned([root, *group]) if each in needed)
                root = Scan(solver.project(kept, [root, *group]), kept)
            return [Rule(rule.head, (root, *rest))]
    return None


def restricted(rule: Rule, solver: Projector) -> list[Rule] | None:
    """`p(A) :- open(A), close(B), arg(A, 1, H), arg(B, 1, H).` reads only the arguments of the few
    A and B, and stores them. Otherwise all calls with one H may be paired before those are picked.
    """
    large = [scan for scan in scans(rule.body) if scan.table in solver.workspace.large_facts]
    equal = [s for s in rule.body if isinstance(s, Test) and s.operator in ("=", "is")]
    for scan in large:
        values = set(free(scan.terms[scan.table.key :]))
        linked = values.union(*(mentioned([t]) for t in equal if values & {*mentioned([t])}))
        others = (other for other in large if other is not scan)
        if all(linked.isdisjoint(free(other.terms[other.table.key :])) for other in others):
            continue
        key = set(free(scan.terms[: scan.table.key]))
        for few in scans(rule.body):
            is_few = few not in large and _FEW * few.table.rows < scan.table.rows
            if key and is_few and key.issubset(free(few.terms)):
                kept = tuple(free(scan.terms))
                stored = Scan(solver.project(kept, [few, scan]), kept)
                return [Rule(rule.head, tuple(stored if s is scan else s for s in rule.body))]
    return None


def _look_ups(root: Scan, body: Sequence[Step]) -> list[list[Scan]]:
    """For each variable of the root, the scans that follow from it, if one of them is large."""
    others, groups = [scan for scan in scans(body) if scan != root], []
    parts = part_variables(body)
    for variable in free(root.terms):
        known = determined([*parts, variable], others)
        group = [scan for scan in others if known.issuperset(free(scan.terms[: scan.table.key]))]
        if variable not in parts and any(is_large(s.table.rows, s.table.rows) for s in group):
            groups.append(group)
            others = [scan for scan in others if scan not in group]
    return groups


def _are_linked(groups: Sequence[Sequence[Scan]], root: Scan, body: Sequence[Step]) -> bool:
    """By a shared variable or by another step."""
    parts = part_variables(body)
    sides: list[set[Var]] = [set(mentioned(group)) - parts for group in groups]
    return any(
        sum(not side.isdisjoint(mentioned([step])) for side in sides) > 1
        for step in body
        if step != root
    )
