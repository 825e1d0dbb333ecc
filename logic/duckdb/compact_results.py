"""Large relations in the short forms of `Model.tally` and `Model.bit_sets`, on DuckDB."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ..syntax.values import Row
from .plan import Nested, Rule, Scan, Stored, Var, roots, scans
from .selections import Selection, selection
from .solver import Solver
from .sql import workspace
from .sql.select import column_list, select, union_all
from .sql.workspace import Workspace

if TYPE_CHECKING:
    from numpy.typing import NDArray

    BitSets = Iterator[tuple[NDArray[Any], NDArray[Any]]]


def tally_of_table(table: Stored, column: int, tables: Workspace) -> list[Row]:
    others = [at for at in range(len(table.types)) if at != column]
    return _grouped(table, others, [f"min(t.c{column})", "count(*)"], tables)


def tally_of_selection(found: Selection, tables: Workspace) -> list[Row]:
    end = len(found.chosen.types) - 2
    totals = [f"min(t.c{end + 1})", f"sum(t.c{end})"]
    return _grouped(found.chosen, range(found.width, end), totals, tables)


def _grouped(
    table: Stored, columns: Sequence[int], totals: list[str], tables: Workspace
) -> list[Row]:
    if not table.rows:
        return []
    names = [f"t.c{at}" for at in columns]
    groups = ", ".join(names) or "()"
    query = f"(SELECT {column_list([*names, *totals])} FROM {table.sql} t GROUP BY {groups})"
    return tables.rows(query, [*(table.types[at] for at in columns), "int", "int"])


def bit_queries(rules: Sequence[Rule], lowest: int, solver: Solver) -> list[str]:
    """Queries for keys and bits. Each is run for every slice, so is only a pass over one table."""

    def bit(column: str) -> str:
        return f"1::BIGINT << ({column} - ({lowest}))::BIGINT"

    simple = [rule for rule in rules if _is_one_pass(rule)]
    sources = []
    if hard := [rule for rule in rules if rule not in simple]:
        table = solver.workspace.keep(solver.store(hard))
        sources += [table.sql] if table.rows else []
    found, queries = selection(simple, solver), []
    if not found or found.position or (found.rules and len(found.rules[0].body) != 2):
        sources += [f"({select(rule)})" for rule in simple]
    elif found.rules:
        large, small = scans(found.rules[0].body)
        names = [f"t.c{at}" for at in range(found.width)]
        listed = column_list([*names, f"bit_or({bit(f't.c{found.width}')})"])
        sql = f"(SELECT {listed} FROM {found.chosen.sql} t GROUP BY {', '.join(names) or '()'})"
        masks, mask = Stored(sql, (), found.width, found.chosen.rows), Var("int")
        body = (large, Scan(masks, (*small.terms[: found.width], mask)))
        queries.append(select(Rule((large.terms[0], mask), body)))
    return queries + [f"SELECT t.c0, {bit('t.c1')} AS c1 FROM {each} t" for each in sources]


def read_bit_sets(
    queries: Sequence[str], bounds: Sequence[int], tables: Workspace
) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    source = union_all([*queries, "SELECT 0 AS c0, 0 AS c1 WHERE false"])
    for low, high in pairwise(bounds):
        part = f"({source}) t WHERE t.c0 >= {low} AND t.c0 < {high}"
        columns = tables.integers(["t.c0", "t.c1"], part)
        assert columns, "the bounds keep the keys within 64 bits"
        yield merged(*columns)


def merged(keys: NDArray[Any], bits: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each key once, ascending, with all its bits."""
    import numpy

    if (keys[:-1] < keys[1:]).all():
        return keys, bits
    order = keys.argsort(kind="stable")
    keys, bits = keys.take(order), bits.take(order)
    if (is_new := keys[1:] != keys[:-1]).all():
        return keys, bits
    firsts = numpy.flatnonzero(numpy.append(True, is_new))
    return keys[firsts], numpy.bitwise_or.reduceat(bits, firsts)


def _is_one_pass(rule: Rule) -> bool:
    large = [scan for scan in scans(rule.body) if scan.table.rows >= workspace.COPIED_ROWS]
    is_flat = not any(isinstance(step, Nested) for step in rule.body)
    return is_flat and len(large) == 1 and large[0] in roots(rule.body)
