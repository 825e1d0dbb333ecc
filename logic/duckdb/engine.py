"""Evaluation on DuckDB: a relation is stored when first needed, or inlined where it is used."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ...text.errors import FormanError
from ..analysis.binding import atoms_of
from ..analysis.strata import Strata, Stratum
from ..analysis.types import Signatures, head_types, infer_stratum, value_type
from ..facts import ColumnType, Facts
from ..slow_joins import OnSlowJoin, SlowJoin
from ..syntax.tree import Atom, Clause, Premise
from ..syntax.values import Row
from . import compact_results
from .lowering import lower
from .passes.empty_relations import EmptyRelations
from .passes.inlining import Resolver, TooManyCases, inline
from .plan import Nested, Rule, Step, Stored, Test, is_distinct, scans
from .range_joins.cuts import is_large
from .range_joins.pair_counts import is_quadratic
from .recursion import Recursion
from .selections import Selection, selection
from .solver import Solver
from .sql import workspace
from .sql.select import select_distinct
from .sql.workspace import Workspace

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from .compact_results import BitSets

_MOST_INLINED_SCANS = 8
_MOST_INLINED_CASES = 32
_NOTHING = Stored("", (), 0, 0)

Result = TypeVar("Result")


class _Needed(Exception):
    """The work in hand must be started again after this `task`."""

    def __init__(self, task: Callable[[], object]) -> None:
        self.task = task


class DuckDBEngine:
    """The first column of the `parted` relations tells the parts of a batch apart."""

    def __init__(
        self,
        strata: Strata,
        views: Strata,
        facts: Facts,
        on_slow_join: OnSlowJoin | None = None,
        parted: Container[str] = (),
    ) -> None:
        self._on_slow_join = on_slow_join
        self._parted = parted
        self._facts = facts
        self._workspace = Workspace(facts.connection)
        self._solver = Solver(self._workspace)
        self._strata = {**views.of, **strata.of}
        self._views = views.of
        self._mentions = strata.mentions
        # An empty relation gets no signature, and so neither does any that needs a row of it.
        self._signatures: Signatures = {}
        #: For each typed relation, those of its clauses that may give rows.
        self._clauses: dict[str, list[Clause]] = {}
        self._stored: dict[str, Stored] = {}
        self._rules: dict[str, list[Rule]] = {}
        self._selections: dict[str, Selection] = {}
        self._is_quadratic: dict[str, bool] = {}
        self._empty_relations = EmptyRelations(strata, facts, self._stored)

    def provide(self, relation: str, columns: Sequence[Any], types: Sequence[ColumnType]) -> None:
        self._add(relation, self._workspace.upload(columns, types))

    def rows(self, relation: str, limit: int | None) -> list[Row]:
        table = self._table(relation)
        if not (table.rows and table.types):
            return [()] if table.rows and limit != 0 else []
        return self._workspace.rows(table.sql, table.types, limit)

    def integer_columns(self, relation: str) -> list[NDArray[Any]] | None:
        table = self._table(relation)
        return self._workspace.sorted_integers(table) if table.rows else None

    def tally(self, relation: str, column: int) -> list[Row]:
        if self._unstored_rules(relation):
            found = self._selections.get(relation)
            if found and found.position == column:
                return compact_results.tally_of_selection(found, self._workspace)
        return compact_results.tally_of_table(self._table(relation), column, self._workspace)

    def bit_sets(self, relation: str, lowest: int, bounds: Sequence[int]) -> BitSets | None:
        rules = self._unstored_rules(relation)
        if not rules or self._signatures[relation] != ("int", "int"):
            return None
        with self._working_on(relation):
            queries = compact_results.bit_queries(rules, lowest, self._solver)
        return compact_results.read_bit_sets(queries, bounds, self._workspace)

    def answers(
        self, clause: Clause, given: Mapping[str, Sequence[Row]], limit: int | None
    ) -> list[Row]:
        for name, rows in given.items():
            self.provide(name, list(zip(*rows, strict=True)), [*map(value_type, rows[0])])
        for atom, _ in atoms_of(clause):
            _complete(partial(self._type, atom.relation))
        types = head_types(clause, self._signatures) or ()
        rules = _complete(
            lambda: self._inlined(lower(clause, self._signatures, types), self._resolve)
        )

        def solve() -> list[Row]:
            if not (prepared := self._solver.prepare(rules)):
                return []
            return self._workspace.rows(f"({select_distinct(prepared)})", types, limit)

        with self._workspace.scratch(), self._watching(clause.head):
            found = self._solver.exactly(solve)
        for name in given:
            self._workspace.drop(self._stored.pop(name))
        return found

    def close(self) -> None:
        self._workspace.close()

    def _add(self, relation: str, table: Stored) -> None:
        if relation in self._parted and not table.part:
            table = replace(table, part=True)
        if (
            relation in self._strata
            and self._mentions[relation]
            and is_large(table.rows, table.rows)
        ):
            table = self._workspace.with_shortest_key(table)
        self._stored[relation] = table
        if table.rows:
            self._signatures[relation] = table.types
        else:
            self._signatures.pop(relation, None)

    def _table(self, relation: str) -> Stored:
        _complete(partial(self._type, relation))
        if relation in self._signatures and relation not in self._stored:
            _complete(partial(self._store, relation))
        return self._stored.get(relation, _NOTHING)

    def _unstored_rules(self, relation: str) -> list[Rule]:
        """There are none for a relation that is stored, or can only be."""
        _complete(partial(self._type, relation))
        if relation in self._stored or self._strata[relation].recursive:
            return []
        return _complete(partial(self._expand, relation))

    def _type(self, name: str) -> None:
        """Only what live clauses use is opened or computed, up to their first empty atom."""
        if name in self._stored or name in self._clauses:
            return
        if name not in self._strata:
            table, has_rows = self._facts.tables[name], self._facts.may_have(name, None)
            is_parted = name in self._parted
            self._add(name, self._workspace.open(table, is_parted) if has_rows else _NOTHING)
            return
        stratum = self._strata[name]
        is_view = name in self._views
        live = range(len(stratum.needs)) if is_view else self._empty_relations.live_clauses(stratum)
        clauses = [
            stratum.clauses[at]
            for at in live
            if all(self._has_rows(n) for n, _ in stratum.needs[at] if n not in stratum.relations)
        ]
        for atom, _ in (each for clause in clauses for each in atoms_of(clause)):
            if atom.relation not in stratum.relations:
                self._require_typed(atom.relation)
        infer_stratum(stratum, self._signatures, clauses)
        for relation in stratum.relations:
            self._clauses[relation] = [c for c in clauses if c.head.relation == relation]

    def _require_typed(self, name: str) -> None:
        if name not in self._stored and name not in self._clauses:
            raise _Needed(partial(self._type, name))

    def _has_rows(self, name: str) -> bool:
        """True also for a relation that is inlined, and so not known."""
        self._require_typed(name)
        if name not in self._signatures:
            return False
        source = self._resolve(name)
        return bool(source.rows if isinstance(source, Stored) else source)

    def _resolve(self, name: str) -> Stored | list[Rule]:
        if name in self._views or not (name in self._stored or self._strata[name].recursive):
            if name not in self._rules:
                raise _Needed(partial(self._expand, name))
            if self._is_inlined(name):
                return self._rules[name]
        return self._stored_table(name)

    def _is_inlined(self, name: str) -> bool:
        if name in self._selections:
            return self._selections[name].rows >= workspace.COPIED_ROWS
        rules, is_shared = self._rules[name], self._mentions[name] > 1
        if name in self._views or (
            not is_shared and len(rules) == 1 and _is_worth_inlining(rules[0])
        ):
            return True
        if name not in self._is_quadratic:
            # Whoever uses the pairs may need only a few of them, or just their number.
            with self._working_on(name):
                self._is_quadratic[name] = len(rules) <= _MOST_INLINED_CASES and any(
                    len(rule.head) > 1 and is_quadratic(rule, self._solver) for rule in rules
                )
        return self._is_quadratic[name]

    def _stored_table(self, name: str) -> Stored:
        if name not in self._stored:
            raise _Needed(partial(self._store, name))
        return self._stored[name]

    def _expand(self, name: str) -> list[Rule]:
        if name not in self._rules:
            with self._working_on(name):
                rules = self._inline(name, self._resolve)
                if name not in self._views and (found := selection(rules, self._solver)):
                    self._selections[name], rules = found, found.rules
            self._rules[name] = rules
        return self._rules[name]

    def _inline(self, name: str, resolve: Resolver) -> list[Rule]:
        types = self._signatures.get(name, ())
        own = self._clauses[name]
        rules = [rule for c in own for rule in lower(c, self._signatures, types)]
        if name in self._views:
            rules = [Rule(rule.head, tuple(map(_without_origin, rule.body))) for rule in rules]
        return self._inlined(rules, resolve)

    def _inlined(self, rules: list[Rule], resolve: Resolver) -> list[Rule]:
        """Relations of pairs are stored after all if their cases multiply beyond the limit."""
        try:
            return inline(rules, resolve)
        except TooManyCases:
            stored = self._is_quadratic.get
            return inline(rules, lambda n: self._stored_table(n) if stored(n) else resolve(n))

    @contextmanager
    def _watching(self, head: Atom) -> Iterator[None]:
        """Report the first slow join meanwhile."""
        solver, report = self._solver, self._on_slow_join

        def announce(pairs: int, tried: Sequence[Step], links: Sequence[Step]) -> None:
            solver.on_slow_join = None
            if report:
                report(SlowJoin(head, pairs, _origins(tried), _origins(links)))

        before, solver.on_slow_join = solver.on_slow_join, announce if report else None
        try:
            yield
        finally:
            solver.on_slow_join = before

    @contextmanager
    def _working_on(self, name: str) -> Iterator[list[Stored]]:
        """A scratch, whose errors point at the relation."""
        head = self._strata[name].clauses[-1].head
        try:
            with self._workspace.scratch() as kept, self._watching(head):
                yield kept
        except FormanError as error:
            raise FormanError(error.message, error.place or head.place) from None

    def _store(self, name: str) -> None:
        stratum = self._strata[name]
        with self._working_on(name) as kept:
            if stratum.recursive:
                found = self._solver.exactly(partial(self._recurse, stratum))
            elif rules := self._expand(name):
                found = {name: self._solver.exactly(partial(self._solver.store, rules))}
            else:
                found = {}
            kept += found.values()
        for relation in stratum.relations:
            self._add(relation, found.get(relation, _NOTHING))

    def _recurse(self, stratum: Stratum) -> dict[str, Stored]:
        placeholders = {
            name: Stored(name, types, len(types), 1)
            for name in stratum.relations
            if (types := self._signatures.get(name)) is not None
        }

        def resolve(name: str) -> Stored | list[Rule]:
            # What is inlined here is computed again in each round.
            if name in self._views:
                return self._resolve(name)
            return placeholders.get(name) or self._stored_table(name)

        rules = {name: self._inline(name, resolve) for name in placeholders}
        return Recursion(self._solver, stratum, placeholders, rules).solve()


def _complete(work: Callable[[], Result]) -> Result:
    """Do the tasks that `work` needs, and theirs, on a stack that no program is too deep for."""
    tasks: list[Callable[[], object]] = []
    while True:
        try:
            if not tasks:
                return work()
            tasks[-1]()
            tasks.pop()
        except _Needed as needed:
            tasks.append(needed.task)


def _origins(steps: Sequence[Step]) -> tuple[Premise, ...]:
    found = (step.origin for step in steps if isinstance(step, Test | Nested))
    return tuple(dict.fromkeys(filter(None, found)))


def _without_origin(step: Step) -> Step:
    return replace(step, origin=None) if isinstance(step, Test) else step


def _is_worth_inlining(rule: Rule) -> bool:
    """Yes if that adds no duplicates to the join, or may spare storing the pairs of an order."""
    if len(scans(rule.body)) > _MOST_INLINED_SCANS or len(rule.body) > 4 * _MOST_INLINED_SCANS:
        return False
    if any(isinstance(step, Nested) and step.result for step in rule.body):
        return False
    orders = any(isinstance(step, Test) and step.operator[0] in "<>" for step in rule.body)
    return is_distinct(rule) or (orders and len(rule.head) > 1)
