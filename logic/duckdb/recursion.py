"""The fixpoint of a recursive stratum, semi-naive: each round joins only the newest rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..analysis import termination
from ..analysis.strata import Stratum
from .plan import Nested, Rule, Scan, Step, Stored, scans
from .range_joins.cuts import find_cuts, most_rows
from .solver import Solver, is_join
from .sql.select import column_list, select, select_all, union_all
from .sql.terms import SQL_TYPES


class Recursion:
    """In `rules`, the stratum's relations appear as scans of their `placeholders`."""

    def __init__(
        self,
        solver: Solver,
        stratum: Stratum,
        placeholders: Mapping[str, Stored],
        rules: Mapping[str, Sequence[Rule]],
    ) -> None:
        self._solver = solver
        self._workspace = solver.workspace
        self._stratum = stratum
        self._placeholders = placeholders
        self._names = {table: name for name, table in placeholders.items()}
        self._computed = termination.computed_columns(stratum)
        self._bases = {n: [r for r in own if not self._own(r)] for n, own in rules.items()}
        self._steps = {n: [r for r in own if self._own(r)] for n, own in rules.items()}

    def solve(self) -> dict[str, Stored]:
        start = {
            name: self._solver.store(rules) if rules else replace(self._placeholders[name], rows=0)
            for name, rules in self._bases.items()
        }
        steps = [rule for rules in self._steps.values() for rule in rules]
        if not steps or not any(table.rows for table in start.values()):
            return start
        in_rounds = any(map(self._needs_rewriting, steps))
        return self._in_rounds(start) if in_rounds else self._in_sql(start)

    def _own(self, rule: Rule) -> list[Scan]:
        return [scan for scan in scans(rule.body) if scan.table in self._names]

    def _needs_rewriting(self, rule: Rule) -> bool:
        """Whether the solver must see each round, which a single query does not allow."""
        if not all(is_join(step) for step in rule.body if isinstance(step, Nested)):
            return True
        rows = most_rows(rule.body)
        grown = {name: replace(table, rows=rows) for name, table in self._placeholders.items()}
        cuts = find_cuts(self._variants(rule, grown, grown)[0].body, ())
        return any(c.bounds and not (c.inner_is_unique or c.outer_is_unique) for c in cuts)

    def _in_sql(self, start: Mapping[str, Stored]) -> dict[str, Stored]:
        """One recursive query, whose rounds cost far less than statements do.

        Its rows hold a relation's number and a slot for each column of each relation.
        """
        names = list(self._placeholders)
        slots = [(n, i, kind) for n in names for i, kind in enumerate(self._placeholders[n].types)]

        def tagged(name: str, source: str) -> str:
            own = (f"{f'c{i}' if n == name else 'NULL'}::{SQL_TYPES[t]}" for n, i, t in slots)
            return f"SELECT {column_list([str(names.index(name)), *own])} FROM {source}"

        def untagged(name: str, source: str) -> Stored:
            own = (f"r.c{slot}" for slot, (n, _, _) in enumerate(slots, 1) if n == name)
            sql = f"(SELECT {column_list(own)} FROM {source} r WHERE r.c0 = {names.index(name)})"
            return replace(self._placeholders[name], sql=sql)

        newest = {name: untagged(name, "fixpoint") for name in names}
        total = {name: untagged(name, "recurring.fixpoint") for name in names}
        first = union_all([tagged(name, table.sql) for name, table in start.items() if table.rows])
        following = union_all(
            [
                tagged(name, f"({self._guarded(name, select(variant))})")
                for name, rules in self._steps.items()
                for rule in rules
                for variant in self._variants(rule, newest, total)
            ]
        )
        query = f"WITH RECURSIVE fixpoint AS (({first}) UNION ({following})) SELECT * FROM fixpoint"
        # A recursion that may not end is run up to a number of rows, which rises if all is well.
        most = sum(table.rows for table in start.values()) + termination.USUAL.variants + 1
        while True:
            found = self._workspace.store(query + (f" LIMIT {most}" if self._computed else ""), ())
            tables = {name: replace(untagged(name, found.sql), rows=found.rows) for name in names}
            self._check_growth(tables, termination.USUAL)
            if not self._computed or found.rows < most:
                return {
                    name: self._workspace.store(f"SELECT * FROM {table.sql}", table.types)
                    for name, table in tables.items()
                }
            self._workspace.drop(found)
            most *= 4

    def _in_rounds(self, start: Mapping[str, Stored]) -> dict[str, Stored]:
        workspace = self._workspace
        total = {name: self._growable(table) for name, table in start.items()}
        newest = {name: self._growable(table) for name, table in start.items()}
        rounds = 0
        while any(table.rows for table in newest.values()):
            rounds += 1
            with workspace.scratch() as kept:
                fresh = {name: self._round(name, newest, total) for name in total}
                kept += fresh.values()
            for name, table in fresh.items():
                if newest[name].sql:
                    workspace.drop(newest[name])
                if table.rows:
                    workspace.run(f"INSERT INTO {total[name].sql} SELECT * FROM {table.sql}")
                    total[name] = replace(total[name], rows=total[name].rows + table.rows)
            newest = fresh
            slow = rounds > termination.SLOW_ROUNDS.variants
            self._check_growth(total, termination.SLOW_ROUNDS if slow else termination.USUAL)
        return total

    def _round(
        self, name: str, newest: Mapping[str, Stored], total: Mapping[str, Stored]
    ) -> Stored:
        variants = [v for rule in self._steps[name] for v in self._variants(rule, newest, total)]
        if not (prepared := self._solver.prepare(variants)):
            return replace(total[name], sql="", rows=0)
        query = f"SELECT * FROM ({select_all(prepared)}) EXCEPT SELECT * FROM {total[name].sql}"
        return self._workspace.store(query, total[name].types)

    def _variants(
        self, rule: Rule, newest: Mapping[str, Stored], total: Mapping[str, Stored]
    ) -> list[Rule]:
        """For each recursive scan, the rule with that on the newest rows and the others on all."""

        def reading(step: Step, chosen: Scan) -> Step:
            if not isinstance(step, Scan) or step.table not in self._names:
                return step
            return Scan((newest if step is chosen else total)[self._names[step.table]], step.terms)

        return [
            Rule(rule.head, tuple(reading(step, chosen) for step in rule.body))
            for chosen in self._own(rule)
        ]

    def _growable(self, table: Stored) -> Stored:
        """A copy whose columns can take any value of their type."""
        columns = (
            f"{f'c{index}' if table.rows else 'NULL'}::{SQL_TYPES[kind]}"
            for index, kind in enumerate(table.types)
        )
        source = f"FROM {table.sql}" if table.rows else "WHERE false"
        return self._workspace.store(f"SELECT {column_list(columns)} {source}", table.types)

    def _strings(self, name: str) -> list[str]:
        types = self._placeholders[name].types
        return [f"c{index}" for index in self._computed.get(name, ()) if types[index] == "string"]

    def _guarded(self, name: str, query: str) -> str:
        """Cut a string just past the limit, so that doubling it cannot fill the memory."""
        cuts = [f"left({c}, {termination.USUAL.length + 1}) AS {c}" for c in self._strings(name)]
        return f"SELECT * REPLACE ({', '.join(cuts)}) FROM ({query})" if cuts else query

    def _check_growth(self, tables: Mapping[str, Stored], most: termination.Growth) -> None:
        for name, table in tables.items():
            computed = self._computed.get(name)
            if not computed or not (self._strings(name) or table.rows > most.variants):
                continue
            others = [f"c{index}" for index in range(len(table.types)) if index not in computed]
            lengths = ", ".join(["0", *(f"length({column})" for column in self._strings(name))])
            [(variants, surplus, length)] = self._workspace.run(
                f"SELECT max(n), sum(n - 1), max(longest) FROM (SELECT count(*) AS n, "
                f"max(greatest({lengths})) AS longest FROM {table.sql} "
                f"GROUP BY {', '.join(others) or '()'})"
            )
            growth = termination.Growth(variants or 0, surplus or 0, length or 0)
            termination.check_growth(self._stratum, name, growth, most)
