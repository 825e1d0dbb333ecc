"""A rule as one SELECT. Its negations and aggregates must be joins on their parameters."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...analysis.types import Type
from ..plan import (
    Expr,
    Let,
    Nested,
    Rule,
    Scan,
    Step,
    Test,
    Var,
    follow_from_one_row,
    free,
    inputs,
    is_distinct,
    runnable,
    scans,
)
from .terms import aggregation, condition, expression, identical, number

_LONGEST_COPIED_SQL = 2_000


def column_list(columns: Iterable[str]) -> str:
    """SQL has no table without columns, so a relation without any gets a constant one."""
    return ", ".join(f"{sql} AS c{index}" for index, sql in enumerate(columns)) or "0 AS c0"


def select_distinct(rules: Sequence[Rule]) -> str:
    if len(rules) == 1 and is_distinct(rules[0]):
        return select(rules[0])
    return f"SELECT DISTINCT * FROM ({select_all(rules)})"


def select_all(rules: Sequence[Rule]) -> str:
    queries = [select(rule) for rule in rules if rule.body or not rule.head]
    if facts := [rule.head for rule in rules if rule.head and not rule.body]:
        rows = ", ".join(f"({', '.join(expression(e, {}) for e in head)})" for head in facts)
        names = ", ".join(f"c{index}" for index in range(len(facts[0])))
        queries.append(f"SELECT * FROM (VALUES {rows}) facts({names})")
    return union_all(queries)


def union_all(queries: Sequence[str]) -> str:
    """Balanced, since SQL limits the depth of a query."""
    if len(queries) == 1:
        return queries[0]
    half = len(queries) // 2
    return f"({union_all(queries[:half])}) UNION ALL ({union_all(queries[half:])})"


def select_groups(function: str, keys: int, kind: Type, rows: str, width: int) -> str:
    """The aggregate of the last of `width` columns, for each value of the first `keys`."""
    groups = [f"g.c{index}" for index in range(keys)]
    columns = column_list([*groups, aggregation(function, f"g.c{width - 1}", kind)])
    ending = f"GROUP BY {', '.join(groups)}" if keys else "HAVING count(*) > 0"
    return f"SELECT {columns} FROM ({rows}) g {ending}"


def select_aggregate(function: str, keys: int, branches: Sequence[Rule]) -> str:
    rows = select_all(branches) if function in ("min", "max") else select_distinct(branches)
    head = branches[0].head
    return select_groups(function, keys, head[-1].type, rows, len(head))


def select(rule: Rule) -> str:
    """May give a row more than once."""
    ready, waiting = runnable(rule.body)
    query = _Query(ready)
    assert not waiting, "the checks let an unsafe rule pass"
    for scan in scans(ready):
        query.scan(scan)
    for step in ready:
        query.add(step)
    head = column_list(expression(expr, query.columns) for expr in rule.head)
    tables = " CROSS JOIN ".join(query.tables) or "(SELECT 0)"
    where = " AND ".join(query.conditions) or "true"
    return f"SELECT {head} FROM {' '.join([tables, *query.joins])} WHERE {where}"


def _never_a_join(sql: str) -> str:
    """DuckDB does not know our keys, and may join on a value that most rows share."""
    return f"coalesce({sql}, false)"


class _Query:
    def __init__(self, body: Sequence[Step]) -> None:
        self.body = body
        self.columns: dict[Var, str] = {}
        self.tables: list[str] = []
        self.joins: list[str] = []
        self.conditions: list[str] = []

    def scan(self, scan: Scan) -> None:
        alias = f"t{len(self.tables)}"
        self.tables.append(f"{scan.table.sql} {alias}")
        key = scan.terms[: scan.table.key]
        for index, term in enumerate(scan.terms):
            if index < len(key):
                self._bind(term, f"{alias}.c{index}")
            else:
                self._look_up(scan, key, term, f"{alias}.c{index}")

    def add(self, step: Step) -> None:
        if isinstance(step, Test):
            sql = condition(step, self.columns)
            is_filter = step.operator in ("=", "is") and free([step.left]) and free([step.right])
            if is_filter and follow_from_one_row(inputs(step), self.body):
                sql = _never_a_join(sql)
            self.conditions.append(sql)
        elif isinstance(step, Let):
            value = self._named(expression(step.value, self.columns))
            self._look_up(step, [step.value], step.target, value)
        elif isinstance(step, Nested):
            self._join(step)

    def _named(self, sql: str) -> str:
        """Name a long term, or a chain of terms that each use the last twice would explode."""
        if len(sql) <= _LONGEST_COPIED_SQL:
            return sql
        alias = f"n{len(self.joins)}"
        self.joins.append(f"CROSS JOIN LATERAL (SELECT {sql} AS c0) {alias}")
        return f"{alias}.c0"

    def _join(self, nested: Nested) -> None:
        alias, keys = f"n{len(self.joins)}", len(nested.arguments)
        matches = [
            identical(expression(argument, self.columns), f"{alias}.c{index}", argument.type)
            for index, argument in enumerate(nested.arguments)
        ]
        on = " AND ".join(matches) or f"{alias}.c0 IS NOT NULL"
        if nested.result is None:
            self.joins.append(f"ANTI JOIN ({select_all(nested.branches)}) {alias} ON {on}")
            return
        groups = select_aggregate(nested.function, keys, nested.branches)
        value = f"{alias}.c{keys}"
        if nested.function in ("count", "sum"):
            self.joins.append(f"LEFT JOIN ({groups}) {alias} ON {on}")
            zero = "0" if nested.result.type == "int" else number("0", "NULL")
            value = f"coalesce({value}, {zero})"
        else:
            self.joins.append(f"JOIN ({groups}) {alias} ON {on}")
        self._bind(nested.result, value)

    def _look_up(self, step: Step, key: Sequence[Expr], target: Expr, sql: str) -> None:
        """As `_bind`, for a value that the step gives for `key`."""
        if isinstance(target, Var) and target in self.columns and free(key):
            others = [each for each in self.body if each is not step]
            if follow_from_one_row([*key, target], others):
                same = identical(sql, self.columns[target], target.type)
                self.conditions.append(_never_a_join(same))
                return
        self._bind(target, sql)

    def _bind(self, target: Expr, sql: str) -> None:
        if isinstance(target, Var) and target not in self.columns:
            self.columns[target] = sql
        else:
            self.conditions.append(identical(sql, expression(target, self.columns), target.type))
