"""Read a large table's few kinds of rows, where a rule does not ask which row it was.

n(T, N) :- name(T), N = count : { event(E, S), site(S, T) }.
n(T, N) :- name(T), N = sum Rows : { summary(S, Rows, _, _), site(S, T) }.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..plan import Expr, Nested, Rule, Scan, Step, Stored, Var, free, inputs, outputs, scans
from ..sql.select import column_list
from ..sql.workspace import Workspace

#: A summary must be this many times shorter than its table.
ROWS_PER_KIND = 8
_SAMPLED_ROWS = 20_000


@dataclass(frozen=True)
class PreAggregated:
    """A body with a summary in place of one scan: the rows with equal `kinds` are one."""

    body: tuple[Step, ...]
    kinds: tuple[Expr, ...]
    rows: Var
    first: Var
    last: Var


class PreAggregation:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._made: dict[tuple[Stored, tuple[int, ...]], Stored | None] = {}

    def shortened(self, rule: Rule) -> Rule | None:
        """The rule with one more summary in it, if there is a place for one."""
        for scan in self.anonymous_scans(rule.body, rule.head):
            if found := self.summarised(rule.body, scan, read_columns(rule, scan)):
                return Rule(rule.head, found.body)
        for step in rule.body:
            if isinstance(step, Nested) and (nested := self._nested(step)):
                return Rule(rule.head, tuple(nested if s is step else s for s in rule.body))
        return None

    def anonymous_scans(self, body: Sequence[Step], shown: Sequence[Expr]) -> Iterator[Scan]:
        """The scans of large facts whose key is neither shown nor used by another step."""
        for scan in scans(body):
            if scan.table.key == 1 and scan.table in self._workspace.large_facts:
                key = scan.terms[0]
                is_plain = isinstance(key, Var) and key.type == "int"
                if is_plain and _occurrences(body, shown)[key] == 1:
                    yield scan

    def summarised(
        self, body: Sequence[Step], scan: Scan, columns: tuple[int, ...]
    ) -> PreAggregated | None:
        if (scan.table, columns) not in self._made:
            self._made[scan.table, columns] = self._summary(scan.table, columns)
        if (summary := self._made[scan.table, columns]) is None:
            return None
        kinds = tuple(scan.terms[at] for at in columns)
        totals = Var("int"), Var("int"), Var("int")
        short = Scan(summary, (*kinds, *totals))
        return PreAggregated(
            tuple(short if step is scan else step for step in body), kinds, *totals
        )

    def _nested(self, nested: Nested) -> Nested | None:
        for branch in nested.branches:
            is_counted = nested.function == "count" and len(nested.branches) == 1
            if is_counted and (subtotals := self._counted(branch, len(nested.arguments))):
                return replace(nested, function="sum", branches=(subtotals,))
            if short := self.extreme(branch, nested.function) or self.shortened(branch):
                branches = tuple(short if each is branch else each for each in nested.branches)
                return replace(nested, branches=branches)
        return None

    def _counted(self, branch: Rule, keys: int) -> Rule | None:
        for scan in self.anonymous_scans(branch.body, branch.head[:keys]):
            others = [expr for expr in branch.head[:-1] if expr != scan.terms[0]]
            if scan.terms[0] not in branch.head or scan.terms[0] in free(others):
                continue
            if found := self.summarised(branch.body, scan, read_columns(branch, scan)):
                return Rule((*others, *found.kinds, found.rows), found.body)
        return None

    def extreme(self, branch: Rule, function: str) -> Rule | None:
        """The min or max of a key needs only the first or last row of each kind."""
        if function not in ("min", "max"):
            return None
        for scan in self.anonymous_scans(branch.body, branch.head[:-1]):
            if scan.terms[0] != branch.head[-1]:
                continue
            if found := self.summarised(branch.body, scan, read_columns(branch, scan)):
                best = found.first if function == "min" else found.last
                return Rule((*branch.head[:-1], best), found.body)
        return None

    def _summary(self, table: Stored, columns: tuple[int, ...]) -> Stored | None:
        types = [table.types[at] for at in columns]
        if "number" in types:
            return None
        names = [f"t.c{at}" for at in columns]
        listed = column_list([*names, "count(*)", "min(t.c0)", "max(t.c0)"])

        def grouped(source: str) -> str:
            groups = ", ".join(names) or "()"
            return f"SELECT {listed} FROM {source} t GROUP BY {groups} HAVING count(*) > 0"

        at_hand = self._workspace.large_facts[table].summaries
        if len(columns) == 1 and columns[0] in at_hand:
            query = at_hand[columns[0]]()
        else:
            sample = grouped(f"(FROM {table.sql} LIMIT {_SAMPLED_ROWS})")
            [(kinds,)] = self._workspace.run(f"SELECT count(*) FROM ({sample})")
            if kinds * ROWS_PER_KIND > min(table.rows, _SAMPLED_ROWS):
                return None
            query = grouped(table.sql)
        summary = self._workspace.store(query, (*types, "int", "int", "int"), len(columns))
        return self._workspace.keep(summary)


def read_columns(rule: Rule, scan: Scan) -> tuple[int, ...]:
    """The columns after the key that matter to the rule."""
    counts = _occurrences(rule.body, rule.head)
    return tuple(
        at
        for at, term in enumerate(scan.terms)
        if at and (not isinstance(term, Var) or counts[term] > 1)
    )


def _occurrences(body: Sequence[Step], head: Sequence[Expr]) -> Counter[Expr]:
    exprs = [*head, *(expr for step in body for expr in (*outputs(step), *inputs(step)))]
    return Counter(variable for expr in exprs for variable in free([expr]))
