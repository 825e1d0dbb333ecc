"""Clauses in pyDatalog's own terms, resolved in a logic that no one else sees.

pyDatalog does the joins, views and negation. Stored relations, arithmetic and the folding
of an aggregate's answers are primitive predicates. Each column is a `Pair`: see `pydatalog_rows`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import Any, NamedTuple

from pyDatalog import Logic, pyEngine

from ..analysis.binding import (
    WILDCARD,
    Definition,
    find_bindings,
    inner_variables,
    plain_variables,
    terms_of,
    variables,
    visible_variables,
)
from ..analysis.strata import Strata
from ..syntax.tree import (
    Aggregate,
    Atom,
    Clause,
    Comparison,
    Constant,
    Premise,
    Term,
    Value,
    Variable,
)
from ..syntax.values import COMPARISONS, Row, aggregate, apply, equal, normal
from .rows import Rows, pairs, unwrap


class Pair(NamedTuple):
    key: Any
    value: Any


def _literal(name: str, terms: Iterable[Any]) -> Any:
    """The first argument is always 0: a question that leaves it open gets a list for an answer."""
    return pyEngine.Literal(name, [pyEngine.Const(0), *terms])


def _flat(columns: Iterable[Pair]) -> list[Any]:
    return [term for column in columns for term in column]


def _ask(name: str, given: Sequence[Value], unknown: int) -> list[Row]:
    """The values of a predicate's last `unknown` columns."""
    zero, *free = [pyEngine.Fresh_var() for _ in range(1 + 2 * unknown)]
    goal = pyEngine.Literal(name, [zero, *map(pyEngine.Const, pairs(given)), *free])
    return [tuple(map(unwrap, row[2 + 2 * len(given) :: 2])) for row in goal.ask()]


class Resolution:
    """A context in which this thread's pyDatalog logic is a new one."""

    def __init__(self, table: Callable[[str], Rows], views: Strata) -> None:
        self._table = table
        self._views = views
        self._serial = count()
        self._view_names: dict[object, str] = {}

    def __enter__(self) -> Resolution:
        # Logic() would also clear the state of pyDatalog's parser.
        self._saved = vars(Logic.tl).copy(), vars(pyEngine.Fresh_var.tl).copy()
        Logic.tl.logic = object.__new__(Logic)
        pyEngine.clear()
        return self

    def __exit__(self, *exception: object) -> None:
        for state, saved in zip((Logic.tl, pyEngine.Fresh_var.tl), self._saved, strict=True):
            vars(state).clear()
            vars(state).update(saved)

    def define(self, clauses: Sequence[Clause]) -> Callable[[], list[Row]]:
        """A function that asks for the heads of these clauses, on the tables as they are then."""
        name = self.name()
        for clause in clauses:
            body = _Body(self, clause.body)
            body.define(name, _flat([body.pair(term) for term in clause.head.terms]))
        return lambda: _ask(name, [], len(clauses[0].head.terms)) if clauses else []

    def name(self) -> str:
        return f"p{next(self._serial)}"

    def pair(self) -> Pair:
        return Pair(pyEngine.Var(self.name()), pyEngine.Var(self.name()))

    def primitive(
        self, terms: list[Any], solve: Callable[[dict[int, Any]], Iterable[Sequence[object]]]
    ) -> Any:
        """A literal for which `solve` gives all arguments, from those that are known."""

        def search(goal: Any, subgoal: Any) -> None:
            known = {i: term.id for i, term in enumerate(goal.terms[1:]) if term.is_const()}
            for solution in solve(known):
                fact = pyEngine.Literal(goal.pred, [*map(pyEngine.Const, (0, *solution))])
                if goal.unify(fact) is not None:
                    subgoal.fact(fact)

        literal = _literal(self.name(), terms)
        pyEngine.insert(literal.pred).prim = search
        return literal

    def cost(self, relation: str, known: Sequence[bool]) -> tuple[int, int]:
        """The order in which to call atoms: our own `?` rows, tests, look-ups, whole tables."""
        if relation.startswith("?"):
            return -1, 0
        if relation in self._views.of:
            return (0 if all(known) else 3 if any(known) else 5), 0
        rows = len(self._table(relation).all)
        return (0 if all(known) else 1 if known[0] else 2 if any(known) else 4), rows

    def atom(self, relation: str, columns: Sequence[Pair], known: Sequence[bool]) -> Any:
        """`known` tells which columns have their key by the time that the atom is called."""
        if relation not in self._views.of:
            return self.primitive(_flat(columns), lambda keys: self._table(relation).matching(keys))
        if (relation, *known) not in self._view_names:
            self._view_names[relation, *known] = name = self.name()
            for clause in self._views.of[relation].clauses:
                keyed = (term for term, has in zip(clause.head.terms, known, strict=True) if has)
                body = _Body(self, clause.body, keyed=variables(keyed))
                body.define(name, _flat(map(body.pair, clause.head.terms)))
        return _literal(self._view_names[relation, *known], _flat(columns))


class _Body:
    """Premises in an order that pyDatalog, which goes from left to right, can follow."""

    def __init__(
        self,
        resolution: Resolution,
        body: Sequence[Premise],
        given: Sequence[str] = (),
        keyed: Iterable[str] = (),
    ) -> None:
        self._resolution = resolution
        self._visible = {*given, *visible_variables(body)}
        self._literals: list[Any] = []
        self.names = {name: resolution.pair() for name in given}
        self.wildcards: list[Pair] = []
        bindings = find_bindings(body, set(given))
        self._atoms = list(bindings.atoms)
        self._pending: list[Definition | Premise] = [*bindings.definitions, *bindings.tests]
        self._sources: dict[str, list[Pair]] = {}
        self._keys = {name: resolution.pair().key for name in keyed}
        self._keys.update((name, pair.key) for name, pair in self.names.items())
        self._settle()
        while self._atoms:
            atom = min(self._atoms, key=lambda a: resolution.cost(a.relation, self._known(a)))
            self._atoms.remove(atom)
            self._join(atom)
            self._settle()

    def define(self, name: str, head: list[Any]) -> None:
        pyEngine.assert_(pyEngine.Clause(_literal(name, head), self._literals))

    def pair(self, term: Term) -> Pair:
        if isinstance(term, Variable):
            return self.names[term.name]
        if isinstance(term, Constant):
            return Pair(*map(pyEngine.Const, pairs([normal(term.value)])))
        return self.call(lambda row: apply(term.operator, row), [*map(self.pair, term.operands)])

    def call(self, function: Callable[[Row], Value | None], arguments: Sequence[Pair]) -> Pair:
        """The function's result; the body fails where it gives None."""

        def solve(known: dict[int, Any]) -> list[tuple[object, ...]]:
            wrapped = [known[index] for index in range(len(arguments))]
            value = function(tuple(map(unwrap, wrapped)))
            return [] if value is None else [(*wrapped, *pairs([value]))]

        result = self._resolution.pair()
        terms = [*(argument.value for argument in arguments), *result]
        self._literals.append(self._resolution.primitive(terms, solve))
        return result

    def _known(self, atom: Atom) -> list[bool]:
        return [self._equal_term(term) is not None for term in atom.terms]

    def _equal_term(self, term: Term) -> Term | None:
        """A term whose key can be had now: this one, or one that a later test equates with it."""
        equals = [term]
        for test in self._pending:
            if isinstance(test, Comparison) and test.operator in ("=", "is"):
                equals += {test.left: [test.right], test.right: [test.left]}.get(term, [])
        for each in equals:
            ready = self._keys if isinstance(each, Variable) else self.names
            if all(name in ready for name in variables([each])):
                return each
        return None

    def _lookup(self, term: Term) -> Any:
        found = self._equal_term(term)
        if isinstance(found, Variable):
            return self._keys[found.name]
        return None if found is None else self.pair(found).key

    def _join(self, atom: Atom) -> None:
        known, columns = self._known(atom), []
        for term in atom.terms:
            fresh, found = self._resolution.pair(), self._lookup(term)
            columns.append(column := Pair(fresh.key if found is None else found, fresh.value))
            if term == WILDCARD:
                self.wildcards.append(column)
            elif isinstance(term, Variable):
                self._keys[term.name] = column.key
                self._sources.setdefault(term.name, []).append(column)
            elif not isinstance(term, Constant):
                stand_in = Variable("?" + self._resolution.name())
                self._sources[stand_in.name] = [column]
                self._pending.append(Comparison("=", stand_in, term))
        self._literals.append(self._resolution.atom(atom.relation, columns, known))

    def _settle(self) -> None:
        """Give values to the variables whose atoms have all been called, and run what then can."""
        later = {name for atom in self._atoms for name in plain_variables(atom)}
        for name, sources in self._sources.items():
            if name not in later and name not in self.names:
                self.names[name] = self._common(sources)
        for step in list(self._pending):
            if all(name in self.names for name in self._needs(step)):
                self._pending = [other for other in self._pending if other is not step]
                self._run(step)

    def _needs(self, step: Definition | Premise) -> list[str]:
        if isinstance(step, Definition):
            return [name for source in step.sources for name in self._reads(source)]
        inner = self._reads(step) if isinstance(step, Aggregate) else []
        return [name for name in (*variables(terms_of(step)), *inner) if name != "_"]

    def _reads(self, source: Term | Aggregate) -> list[str]:
        if isinstance(source, Aggregate):
            return [name for name in inner_variables(source) if name in self._visible]
        return list(variables([source]))

    def _run(self, step: Definition | Premise) -> None:
        if isinstance(step, Definition):
            self.names[step.name] = self._common(
                [self._fold(s) if isinstance(s, Aggregate) else self.pair(s) for s in step.sources]
            )
            self._keys[step.name] = self.names[step.name].key
        elif isinstance(step, Aggregate):
            self._common([self.pair(step.result), self._fold(step)])
        elif isinstance(step, Comparison):
            holds = COMPARISONS[step.operator]
            self.call(lambda row: 0 if holds(*row) else None, [*map(self.pair, terms_of(step))])
        else:
            self._negate(step)

    def _common(self, sources: list[Pair]) -> Pair:
        if len(sources) == 1:
            return sources[0]
        return Pair(sources[0].key, self.call(_common_value, sources).value)

    def _negate(self, atom: Atom) -> None:
        columns = [self._resolution.pair() for _ in atom.terms]
        known = [term != WILDCARD for term in atom.terms]
        name = self._resolution.name()
        head = _literal(name, (c.key for c, has in zip(columns, known, strict=True) if has))
        body = self._resolution.atom(atom.relation, columns, known)
        pyEngine.assert_(pyEngine.Clause(head, [body]))
        keys = [self.pair(term).key for term in atom.terms if term != WILDCARD]
        self._literals.append(_literal("~" + name, keys))

    def _fold(self, folded: Aggregate) -> Pair:
        shared = self._reads(folded)
        inner = _Body(self._resolution, folded.body, shared)
        own = [pair for name, pair in inner.names.items() if name not in shared and name[0] != "?"]
        columns = [*own, *inner.wildcards, inner.pair(folded.term or Constant(0))]
        name = self._resolution.name()
        inner.define(name, _flat([*(inner.names[each] for each in shared), *columns]))

        def fold(row: Row) -> Value | None:
            return aggregate(folded.function, [each[-1] for each in _ask(name, row, len(columns))])

        return self.call(fold, [self.names[each] for each in shared])


def _common_value(row: Row) -> Value | None:
    """The value that all are equal to: an integer if one of them is."""
    if not all(equal(row[0], other) for other in row):
        return None
    return min(row, key=lambda value: isinstance(value, float))
