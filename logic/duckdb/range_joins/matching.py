"""Match the two stored sides of a cut, without trying every pair that has equal keys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import methodcaller
from typing import TYPE_CHECKING, Protocol

from ...analysis.types import Type
from ..plan import Expr, Rule, Scan, Step, Stored, Test, Var, free
from ..sql.select import column_list, select
from ..sql.terms import ascending, best_first, identical
from ..sql.workspace import Workspace
from .cuts import Cut, is_large

if TYPE_CHECKING:
    from .boxes import Boxes
    from .dominance import Array, Dominance

#: A hash join is better than a range join up to this many candidates for each row.
HASH_JOIN_CANDIDATES = 16
#: The outer rows that are searched for at once, unless the inner ones are more.
BATCH_ROWS = 1 << 20
#: A join is worth a warning if it goes through this many pairs, and this many for each row.
SLOW_PAIRS = 10_000_000
SLOW_PAIRS_PER_ROW = 200


class Projector(Protocol):
    workspace: Workspace
    #: Takes the number of pairs that a slow join will go through, the conditions that it tries on
    #: each, and those that select the pairs.
    on_slow_join: Callable[[int, Sequence[Step], Sequence[Step]], None] | None

    def store(self, rules: Sequence[Rule]) -> Stored: ...

    def project(self, head: Sequence[Expr], body: Sequence[Step]) -> Stored: ...

    def best(self, function: str, rule: Rule) -> Stored: ...

    def aggregate(self, function: str, keys: int, branches: list[Rule], kind: Type) -> Stored: ...


def stored_side(
    links: Sequence[Expr],
    kept: Sequence[Var],
    last: Sequence[Expr],
    body: Sequence[Step],
    solver: Projector,
) -> Scan:
    """Store one side of a cut. Only the `kept` variables keep their columns."""
    columns = (
        *(e if e in kept else Var(e.type) for e in links),
        *kept,
        *(Var(expr.type) for expr in last),
    )
    return Scan(solver.project([*links, *kept, *last], body), columns)


class Sides:
    """Each side's columns are its half of the keys, then of the bounds, then anything else.

    A variable that stands for a key or a bound is that side's own.
    """

    def __init__(self, solver: Projector, cut: Cut, inner: Scan, outer: Scan) -> None:
        self._solver = solver
        self._workspace = solver.workspace
        self._cut = cut
        self._keys = len(cut.keys)
        self.inner = inner
        self.outer = outer
        self.rows = inner.table.rows + outer.table.rows
        self._candidates: int | None = None

    def candidates(self) -> int:
        """The number of pairs with equal keys."""
        inner, outer = self.inner.table, self.outer.table
        if not (self._keys and inner.rows and outer.rows):
            return inner.rows * outer.rows
        if self._candidates is None:
            keys = ", ".join(f"c{index}" for index in range(self._keys))
            counts = [
                f"(SELECT {keys}, count(*) n FROM {t.sql} GROUP BY {keys})" for t in (inner, outer)
            ]
            [(self._candidates,)] = self._workspace.run(
                f"SELECT coalesce(sum(i.n * o.n), 0) FROM {counts[0]} i JOIN {counts[1]} o "
                f"ON {' AND '.join(self._equal_keys())}"
            )
        return self._candidates

    def count_above(self, least: int) -> int | None:
        """The number of pairs that pass the keys and the bounds, if it is above `least`."""
        import numpy

        count = self.candidates()
        if count > least and self._cut.bounds:
            inner, outer = self._numbered(self.inner), self._numbered(self.outer)
            ask = methodcaller("total", numpy.ones(inner.table.rows, numpy.int64))
            found = self._answers(inner.table, outer.table, ask)
            [(count,)] = self._workspace.run(f"SELECT coalesce(sum(c1), 0) FROM {found.sql}")
        return count if count > least else None

    def watch(self, later: Sequence[Step] = ()) -> None:
        """Announce a join of very many pairs. `later` are further conditions on them."""
        least = max(SLOW_PAIRS, SLOW_PAIRS_PER_ROW * self.rows)
        if self._solver.on_slow_join and (count := self.count_above(least)):
            self._solver.on_slow_join(count, [*later, *self._cut.residual], self._cut.links)

    def pairs(self, head: Sequence[Expr]) -> Rule:
        """All pairs that pass every test."""
        inner, outer = self.inner.table, self.outer.table
        bounds = [
            (f"c{index}", test.operator)
            for index, test in enumerate(self._cut.bounds, self._keys)
            if test.left.type == "int"
        ]
        is_common = self.candidates() > HASH_JOIN_CANDIDATES * self.rows
        if is_large(inner.rows, outer.rows):
            self.watch()
        # DuckDB's range join takes two bounds on integers, and tests the others on each pair.
        if is_common and len(self._cut.bounds) > len(bounds[:2]) and not self._has_too_many_pairs():
            return self._searched_pairs(head)
        if bounds and self._keys and is_common:
            on, tests = self._range_conditions(bounds[:2])
        else:
            on = self._equal_keys() + [f"i.{c} {operator} o.{c}" for c, operator in bounds]
            tests = []
        columns = [f"i.c{n}" for n in range(len(inner.types))]
        columns += [f"o.c{n}" for n in range(len(outer.types))]
        sql = (
            f"(SELECT {column_list(columns)} FROM {inner.sql} i JOIN {outer.sql} o "
            f"ON {' AND '.join(on) or 'true'} WHERE {' AND '.join(tests) or 'true'})"
        )
        joined = Stored(sql, inner.types + outer.types, len(columns), inner.rows + outer.rows)
        scan = Scan(joined, self.inner.terms + self.outer.terms)
        links = zip(self._cut.links, self.inner.terms, self.outer.terms, strict=False)
        exact = [Test(test.operator, left, right) for test, left, right in links][self._keys :]
        unchecked = [test for at, test in enumerate(exact) if test.left.type != "int" or at > 1]
        return Rule(tuple(head), (scan, *unchecked, *self._cut.residual))

    def best_pairs(self, head: Sequence[Expr], function: str) -> list[Rule]:
        """For each outer row a pair that passes every test, if there is one, and maybe more.

        With `min` or `max`, one of them has the best value in the inner side's last column.
        """
        last = f"t.c{len(self.inner.terms) - 1}"
        order = ""
        if function != "exists":
            keys = best_first(function, last, self.inner.terms[-1].type)
            order = "ORDER BY " + ", ".join(
                k + (" DESC" if function == "min" else "") for k in keys
            )
        inner, outer = self._numbered(self.inner, order), self._numbered(self.outer)
        ask = methodcaller("any_point" if function == "exists" else "last_point")
        found = Scan(self._answers(inner.table, outer.table, ask), (outer.terms[0], inner.terms[0]))
        columns = column_list(f"o.c{index + 1}" for index in range(len(self.outer.terms)))
        matched = f"SELECT {columns} FROM {outer.table.sql} o JOIN {found.table.sql} f USING (c0)"
        if function == "exists" and not self._cut.residual:
            table = replace(self.outer.table, sql=f"({matched})", rows=found.table.rows)
            return [Rule(tuple(head), (Scan(table, self.outer.terms),))]
        passing: tuple[Step, ...] = (outer, found, inner, *self._cut.residual)
        if not self._cut.residual:
            return [Rule(tuple(head), passing)]
        # A candidate was chosen by two bounds alone. Where it fails the rest, try all of them.
        failed = self._workspace.store(
            f"{matched} ANTI JOIN ({select(Rule(found.terms[:1], passing))}) p ON p.c0 = o.c0",
            self.outer.table.types,
        )
        rules = [Rule(tuple(head), passing)]
        if failed.rows:
            rest = Sides(self._solver, self._cut, self.inner, Scan(failed, self.outer.terms))
            rules.append(rest.pairs(head))
        return rules

    def totals(self, head: Sequence[Expr]) -> Rule | None:
        """Each outer row with the sum of its pairs' last inner column, unless it may overflow."""
        inner, outer = self._numbered(self.inner), self._numbered(self.outer)
        weights = self._column(inner.table, f"t.c{len(self.inner.terms)}")
        if weights is None or max(int(weights.max()), -int(weights.min())) * len(weights) >= 2**63:
            return None
        found = self._answers(inner.table, outer.table, methodcaller("total", weights))
        number, total = outer.terms[0], Var("int")
        return Rule((*head, number, total), (outer, Scan(found, (number, total))))

    def _equal_keys(self) -> list[str]:
        kinds = self.inner.table.types[: self._keys]
        return [identical(f"i.c{n}", f"o.c{n}", kind) for n, kind in enumerate(kinds)]

    def _has_too_many_pairs(self) -> bool:
        """To hold them in memory, as a search does."""
        return bool(self.count_above(max(SLOW_PAIRS, SLOW_PAIRS_PER_ROW * self.rows)))

    def _searched_pairs(self, head: Sequence[Expr]) -> Rule:
        inner, outer = self._numbered(self.inner), self._numbered(self.outer)
        found = self._answers(inner.table, outer.table, methodcaller("all_points"), lists=True)
        pairs = Scan(replace(found, key=2), (outer.terms[0], inner.terms[0]))
        return Rule(tuple(head), (outer, pairs, inner, *self._cut.residual))

    def _range_conditions(self, bounds: list[tuple[str, str]]) -> tuple[list[str], list[str]]:
        """Two inequalities that also imply equal keys, and the tests that make up for hashing.

        (hash, x) < (HASH, X) and (-hash, y) < (-HASH, Y) need hash = HASH. Given an equality,
        DuckDB would hash on it, so those are hidden from its planner.
        """

        def hashed(side: str) -> str:
            kinds = enumerate(self.inner.table.types[: self._keys])
            keys = (f"{side}.c{n}{'::HUGEINT' if kind == 'int' else ''}" for n, kind in kinds)
            return f"(hash({', '.join(keys)}) >> 32)::HUGEINT * {2**66}"

        on = []
        for (column, operator), rising in zip(bounds, (True, False), strict=False):
            sign = "+" if (operator[0] == "<") == rising else "-"
            on.append(f"i.{column} {sign} {hashed('i')} {operator} o.{column} {sign} {hashed('o')}")
        if len(on) == 1:
            on.append(f"{hashed('i')} >= {hashed('o')}")
        return on, [f"CASE WHEN {equal} THEN 1 ELSE 0 END > 0" for equal in self._equal_keys()]

    def _numbered(self, side: Scan, order: str = "") -> Scan:
        """With a key in front that counts the rows from 0."""
        columns = [f"t.c{index}" for index in range(len(side.terms))]
        numbered = column_list([f"row_number() OVER ({order}) - 1", *columns])
        query = f"SELECT {numbered} FROM {side.table.sql} t"
        table = self._workspace.store(query, ("int", *side.table.types), key=1)
        return Scan(table, (Var("int"), *side.terms))

    def _answers(
        self,
        inner: Stored,
        outer: Stored,
        ask: Callable[[Dominance | Boxes], tuple[Array, Array]],
        lists: bool = False,
    ) -> Stored:
        """The number of each outer row that has an answer, and that answer."""
        table = self._workspace.store("SELECT 0::BIGINT c0, 0::BIGINT c1 LIMIT 0", ("int",) * 2, 1)
        size = max(BATCH_ROWS, inner.rows)
        for low in range(0, outer.rows, size):
            rows = f"FROM {outer.sql} WHERE c0 >= {low} AND c0 < {low + size}"
            sql = f"(SELECT * REPLACE (c0 - {low} AS c0) {rows})"
            batch = replace(outer, sql=sql, rows=min(size, outer.rows - low))
            queries, values = ask(self._search(inner, batch, lists))
            if len(queries):
                with self._workspace.arrays({"c0": queries + low, "c1": values}) as source:
                    self._workspace.run(f"INSERT INTO {table.sql} FROM {source}")
                table = replace(table, rows=table.rows + len(queries))
        return table

    def _search(self, inner: Stored, outer: Stored, lists: bool) -> Dominance | Boxes:
        import numpy

        from .boxes import Boxes
        from .dominance import Dominance, small_codes

        key = numpy.zeros(inner.rows + outer.rows, dtype=numpy.int64)
        for index in range(self._keys):
            key = small_codes(key << 31 | small_codes(self._codes(inner, outer, index)))
        axes = []
        for index, test in enumerate(self._cut.bounds, self._keys):
            codes = self._codes(inner, outer, index)
            axes.append(small_codes(codes if test.operator[0] == "<" else ~codes))
            axes[-1][inner.rows :] += test.operator.endswith("=")
        if lists or len(axes) > 2:
            # Sorting by a value that several bounds test settles all of those.
            tested = [free([test.left]) for test in self._cut.bounds]
            axes.insert(0, axes.pop(tested.index(max(tested, key=tested.count))))
            return Boxes(inner.rows, key, *axes)
        while len(axes) < 2:
            axes.append(numpy.repeat([0, 1], [inner.rows, outer.rows]))
        return Dominance(inner.rows, key, *axes)

    def _codes(self, inner: Stored, outer: Stored, index: int) -> Array:
        """Integers that compare as this column of the inner rows, and then the outer, does."""
        import numpy

        column, kind = f"t.c{index + 1}", inner.types[index + 1]
        parts = [self._column(table, column) if kind == "int" else None for table in (inner, outer)]
        if parts[0] is None or parts[1] is None:
            both = " UNION ".join(f"SELECT {column} FROM {t.sql} t" for t in (inner, outer))
            rank = f"row_number() OVER (ORDER BY {ascending(column, kind)})"
            ranks = self._workspace.store(
                f"SELECT {column} AS c0, {rank} AS c1 FROM ({both}) t", ()
            )
            join = f" JOIN {ranks.sql} r ON {identical('r.c0', column, kind)}"
            parts = [self._column(table, "r.c1", join) for table in (inner, outer)]
        return numpy.concatenate([part for part in parts if part is not None])

    def _column(self, table: Stored, column: str, join: str = "") -> Array | None:
        """In the order of the row numbers."""
        found = self._workspace.integers(["t.c0", column], f"{table.sql} t{join}")
        if found is None:
            return None
        numbers, values = found
        ordered = values.copy()
        ordered[numbers] = values
        return ordered
