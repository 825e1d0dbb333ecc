"""Join a table of pairs to the facts of one event, store that, and only then go on to the other.

p(A) :- pair(A, B), at(A, X), at(B, Y), X < Y.      first(A, B, X) :- pair(A, B), at(A, X).
                                                    p(A) :- first(A, B, X), at(B, Y), X < Y.

DuckDB does not know our keys, and may start by joining the two events on what else links them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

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
    if not any(_may_be_paired(*two, rule.body) for two in combinations(large, 2)):
        return None
    body = list(rule.body)
    for scan in large:
        key, kept = set(free(scan.terms[: scan.table.key])), tuple(free(scan.terms))
        smaller = (
            few
            for few in scans(rule.body)
            if few not in large and _FEW * few.table.rows < scan.table.rows
            if key and key.issubset(free(few.terms))
        )
        if few := min(smaller, key=lambda each: each.table.rows, default=None):
            stored = solver.project(kept, [few, scan])
            if not stored.rows:
                return []
            body[body.index(scan)] = Scan(
                replace(stored, part=scan.table.part and kept[0] is scan.terms[0]), kept
            )
    return None if tuple(body) == rule.body else [Rule(rule.head, tuple(body))]


def _may_be_paired(one: Scan, other: Scan, body: Sequence[Step]) -> bool:
    """Whether they are of two events, and something other than a key links them."""
    keys = [set(free(each.terms[: each.table.key])) for each in (one, other)]
    values = [set(free(each.terms[each.table.key :])) for each in (one, other)]
    tests = (set(mentioned([step])) for step in body if isinstance(step, Test))
    is_linked = values[0] & values[1] or any(t & values[0] and t & values[1] for t in tests)
    return keys[0] != keys[1] and bool(is_linked)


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
