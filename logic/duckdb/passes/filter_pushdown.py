"""Store the few rows of a large table that pass a rule's tests, so that the join starts there.

p(E) :- size(E, N), N < 0, kind(E, K).      few(E, N) :- size(E, N), N < 0.
                                            p(E) :- few(E, N), N < 0, kind(E, K).

DuckDB cannot guess that they are few, and may first join all rows of the other tables.
"""

from __future__ import annotations

from ..plan import Rule, Scan, Stored, Test, Var, free, inputs, scans, size
from ..sql.select import select, select_distinct
from ..sql.workspace import Workspace

FEW = 20_000


class Filters:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._passing: dict[str, Stored | None] = {}

    def narrowed(self, rule: Rule) -> Rule | None:
        large = [scan for scan in scans(rule.body) if scan.table in self._workspace.large_facts]
        for scan in large if len(large) > 1 else ():
            if few := self._few(scan, rule) or self._looked_up(scan, large, rule):
                body = (Scan(few, scan.terms) if step is scan else step for step in rule.body)
                return Rule(rule.head, tuple(body))
        return None

    def _looked_up(self, scan: Scan, large: list[Scan], rule: Rule) -> Stored | None:
        """The rows that a small table names, if they are to be paired with another large one's."""
        key, rest = scan.terms[: scan.table.key], set(free(scan.terms[scan.table.key :]))
        tested = (set(free(inputs(step))) for step in rule.body if isinstance(step, Test))
        rest = rest.union(*[each for each in tested if each & rest])
        others = (other for other in large if other.terms[: other.table.key] != key)
        if all(rest.isdisjoint(other.terms[other.table.key :]) for other in others):
            return None
        for small in scans(rule.body):
            if small not in large and small.table.rows < FEW and set(free(key)) <= set(small.terms):
                query = select_distinct([Rule(scan.terms, (small, scan))])
                return self._workspace.shared(query, scan.table.types, scan.table.key)
        return None

    def _few(self, scan: Scan, rule: Rule) -> Stored | None:
        own = set(free(scan.terms))
        # A computed term might overflow in a row that the join would never reach.
        tests = [
            step
            for step in rule.body
            if isinstance(step, Test)
            and own.issuperset(free(inputs(step)))
            and sum(map(size, inputs(step))) == 2
        ]
        if not tests and all(isinstance(term, Var) for term in scan.terms):
            return None
        query = select(Rule(scan.terms, (scan, *tests)))
        if query not in self._passing:
            found = self._workspace.store(f"{query} LIMIT {FEW}", scan.table.types, scan.table.key)
            self._passing[query] = self._workspace.keep(found) if found.rows < FEW else None
        return self._passing[query]
