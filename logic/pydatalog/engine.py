"""Evaluation on pyDatalog, stratum by stratum: the second opinion, for small sets of facts.

It takes the clauses as written and shares no rewriting with the DuckDB engine.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from ...text.errors import FormanError
from ..analysis import termination
from ..analysis.binding import atoms_of
from ..analysis.strata import Strata, Stratum
from ..facts import ColumnType, Facts
from ..syntax.tree import Atom, Clause, Value
from ..syntax.values import Row, normal, row_key
from .clauses import Resolution
from .rows import Rows

_NEWEST = "?newest "


def load_into_pydatalog(relations: Mapping[str, Iterable[Sequence[Value]]]) -> None:
    """Assert the rows as facts in this thread's pyDatalog logic, next to what is there.

    pyDatalog rounds floats as its `Float_Precision` says. A dot in a name becomes `_`.
    """
    from pyDatalog import Logic, pyEngine

    Logic(True)
    for name, rows in relations.items():
        for row in rows:
            fact = pyEngine.Literal(name.replace(".", "_"), [*map(pyEngine.Term_of, row)])
            pyEngine.assert_(pyEngine.Clause(fact, []))


class PyDatalogEngine:
    def __init__(self, strata: Strata, views: Strata, facts: Facts) -> None:
        self._facts = facts
        self._strata = strata
        self._views = views
        self._stored: dict[str, Rows] = {}

    def provide(self, relation: str, columns: Sequence[Any], types: Sequence[ColumnType]) -> None:
        lists = [column.tolist() if hasattr(column, "tolist") else column for column in columns]
        self._stored[relation] = Rows(tuple(map(normal, row)) for row in zip(*lists, strict=True))

    def rows(self, relation: str, limit: int | None) -> list[Row]:
        self._compute([relation])
        if relation in self._views.of:
            with Resolution(self._table, self._views) as resolution:
                return _sorted(resolution.define(self._views.of[relation].clauses)(), limit)
        return _sorted(self._table(relation).all, limit)

    def integer_columns(self, relation: str) -> None:
        return None

    def tally(self, relation: str, column: int) -> None:
        return None

    def bit_sets(self, relation: str, lowest: int, bounds: Sequence[int]) -> None:
        return None

    def answers(
        self, clause: Clause, given: Mapping[str, Sequence[Row]], limit: int | None
    ) -> list[Row]:
        self._compute(atom.relation for atom, _ in atoms_of(clause))
        self._stored.update((name, Rows(rows)) for name, rows in given.items())
        with Resolution(self._table, self._views) as resolution:
            return _sorted(resolution.define([clause])(), limit)

    def close(self) -> None:
        self._stored.clear()

    def _compute(self, relations: Iterable[str]) -> None:
        for stratum in self._strata.below(relations, self._stored):
            try:
                self._stored.update(self._fixpoint(stratum))
            except FormanError as error:
                place = error.place or stratum.clauses[-1].head.place
                raise FormanError(error.message, place) from None

    def _fixpoint(self, stratum: Stratum) -> dict[str, Rows]:
        """Ask again, with one recursive atom on the newest rows, until nothing new comes.

        pyDatalog's own scheduler can spin for ever on goals that wait for each other in a ring.
        """
        names = stratum.relations
        tables = {prefix + name: Rows() for name in names for prefix in ("", _NEWEST)}
        guards = _growth_guards(stratum)
        own = {name: [c for c in stratum.clauses if c.head.relation == name] for name in names}
        with Resolution(lambda r: tables.get(r) or self._table(r), self._views) as resolution:
            found = {name: resolution.define(own[name])() for name in names}
            steps = {name: resolution.define([*_on_newest(own[name], names)]) for name in names}
            while any(found.values()):
                for name, rows in found.items():
                    tables[_NEWEST + name] = Rows([row for row in rows if tables[name].add(row)])
                    if name in guards:
                        for row in tables[_NEWEST + name].all:
                            guards[name](row)
                found = {name: ask() for name, ask in steps.items()}
        return {name: tables[name] for name in names}

    def _table(self, relation: str) -> Rows:
        if relation not in self._stored:
            table = self._facts.tables[relation]
            found = self._facts.connection.execute(table.select()).fetchall()
            self._stored[relation] = Rows(
                tuple(map(_value, row[: len(table.types)])) for row in found
            )
        return self._stored[relation]


def _on_newest(clauses: Sequence[Clause], recursive: Sequence[str]) -> Iterator[Clause]:
    for clause in clauses:
        for index, atom in enumerate(clause.body):
            if isinstance(atom, Atom) and atom.relation in recursive:
                newest = replace(atom, relation=_NEWEST + atom.relation)
                yield Clause(clause.head, (*clause.body[:index], newest, *clause.body[index + 1 :]))


def _value(stored: Any) -> Value:
    if isinstance(stored, dict):
        stored = stored["i"] if stored["f"] is None else stored["f"]
    return normal(stored)


def _sorted(rows: Iterable[Row], limit: int | None) -> list[Row]:
    return sorted(rows, key=row_key)[:limit]


def _growth_guards(stratum: Stratum) -> dict[str, Callable[[Row], None]]:
    def is_slow(clause: Clause) -> bool:
        own = sum(atom.relation in stratum.relations for atom, _ in atoms_of(clause))
        return own > 1 or (own == 1 and any(folded for _, folded in atoms_of(clause)))

    most = termination.SLOW_ROUNDS if any(map(is_slow, stratum.clauses)) else termination.USUAL
    most = most._replace(surplus=termination.PYDATALOG_SURPLUS)

    def guard(relation: str, computed: set[int]) -> Callable[[Row], None]:
        variants: Counter[object] = Counter()
        rows = count(1)

        def check(row: Row) -> None:
            rest = row_key(tuple(value for index, value in enumerate(row) if index not in computed))
            variants[rest] += 1
            length = max(len(str(row[index])) for index in computed)
            growth = termination.Growth(variants[rest], next(rows) - len(variants), length)
            termination.check_growth(stratum, relation, growth, most)

        return check

    return {name: guard(name, own) for name, own in termination.computed_columns(stratum).items()}
