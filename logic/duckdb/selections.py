"""Relations that pick rows of one large table by their kind. Only the kinds are stored.

call(E, T) :- event(E, S), site(S, T), T = "f".     call(E, T) :- event(E, S), site(S, T), T = "g".
call(E, T) :- event(E, S), chosen(S, T, _, _).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .passes.pre_aggregation import read_columns
from .plan import Expr, Rule, Scan, Stored, Var, roots
from .solver import Solver


@dataclass(frozen=True)
class Selection:
    """The head has the large table's key at `position`. `rows` is exact.

    `chosen` has the `width` columns of a kind, the rest of the head, the kind's number of rows,
    and its first key.
    """

    rules: list[Rule]
    rows: int
    position: int
    chosen: Stored
    width: int


def selection(rules: Sequence[Rule], solver: Solver) -> Selection | None:
    for position in range(len(rules[0].head) if rules else 0):
        found = [scan for rule in rules if (scan := _source(rule, position, solver))]
        if len(found) == len(rules) and len({scan.table for scan in found}) == 1:
            return _selected(list(zip(rules, found, strict=True)), position, solver)
    return None


def _source(rule: Rule, position: int, solver: Solver) -> Scan | None:
    for scan in solver.summaries.anonymous_scans(rule.body, _without(rule.head, position)):
        if scan.terms[0] == rule.head[position] and scan in roots(rule.body):
            return scan
    return None


def _selected(parts: list[tuple[Rule, Scan]], position: int, solver: Solver) -> Selection | None:
    columns = tuple(sorted({at for rule, scan in parts for at in read_columns(rule, scan)}))
    kinds = []
    for rule, scan in parts:
        if not (short := solver.summaries.summarised(rule.body, scan, columns)):
            return None
        head = (*short.kinds, *_without(rule.head, position), short.rows, short.first)
        kinds.append(Rule(head, short.body))
    chosen, width, table = solver.store(kinds), len(columns), parts[0][1].table
    if not chosen.rows:
        return Selection([], 0, position, chosen, width)
    solver.workspace.keep(chosen)
    [(rows, distinct)] = solver.workspace.run(
        f"SELECT sum(c{len(chosen.types) - 2}), count(DISTINCT c{len(chosen.types) - 1}) "
        f"FROM {chosen.sql}"
    )
    chosen = replace(chosen, key=width if distinct == chosen.rows else len(chosen.types) - 2)
    large = Scan(table, tuple(map(Var, table.types)))
    rest = [Var(kind) for kind in chosen.types[width:-2]]
    small = Scan(chosen, (*(large.terms[at] for at in columns), *rest, Var("int"), Var("int")))
    head = (*rest[:position], large.terms[0], *rest[position:])
    body = (large,) if rows == table.rows and not rest else (large, small)
    return Selection([Rule(head, body)], rows, position, chosen, width)


def _without(head: Sequence[Expr], position: int) -> tuple[Expr, ...]:
    return (*head[:position], *head[position + 1 :])
