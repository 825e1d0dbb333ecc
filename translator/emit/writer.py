"""Collects the clauses of one rule, and names their relations and variables."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence

from ...logic.syntax.tree import Aggregate, Atom, Clause, Comparison, Constant, Term, Variable
from ...model.plan import Selection
from ..resolve import core
from .cases import (
    Case,
    Cases,
    Relation,
    both,
    comparing,
    doubts,
    given,
    possible,
    sure,
    without_repeats,
)
from .clauses import atoms_of, tidied
from .outputs import Outputs
from .ruleset import Rule, Section
from .steps import Step


class NamePool:
    """Hands out `stem`, then `stem_2`, and so on."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)

    def take(self, stem: str) -> str:
        name, count = stem, 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name

    def claim(self, names: set[str]) -> bool:
        """Take all of these as they are, or none."""
        is_free = self._taken.isdisjoint(names)
        self._taken |= names if is_free else set()
        return is_free


def identifier(text: str, fallback: str) -> str:
    """As much of a user's name as Datalog can spell."""
    return re.sub(r"^[^A-Za-z]+|_+$", "", re.sub(r"[^A-Za-z0-9]+", "_", text)) or fallback


class Writer:
    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.steps: list[Step] = []
        #: For each pattern, the name under which `trace.missing` knows its events.
        self.selection_names: dict[core.Variable, str] = {}
        #: Bodies that say which value was unavailable, and at which event.
        self.lacks: dict[tuple[str, Term], Cases] = {}
        #: For each call of a Datalog relation, where what is missing may shrink or grow it.
        self.doubts_of: dict[core.Call, tuple[str, str]] = {}
        self._clauses: dict[str, list[Clause]] = {}
        self._relation_names = NamePool()
        self._variable_names = NamePool()
        self._selection_names = NamePool()
        self._variables: dict[Hashable, Variable] = {}
        self._defined: dict[Hashable, str] = {}

    def name(self, stem: str) -> str:
        return self._relation_names.take(f"{self.prefix}.{identifier(stem, 'e').lower()}")

    def selection(self, variable: core.Variable | None) -> str:
        stem = identifier(variable.name if variable else "events", "e").lower()
        name = self._selection_names.take(f"{self.prefix}.{stem}")
        if variable:
            self.selection_names[variable] = name
        return name

    def variable(self, key: Hashable, stem: str = "") -> Variable:
        """The one Datalog variable for a metavariable, or for any value that `key` stands for."""
        if key not in self._variables:
            stem = identifier(key.name if isinstance(key, core.Variable) else stem, "V")
            self._variables[key] = Variable(self._variable_names.take(stem[0].upper() + stem[1:]))
        return self._variables[key]

    def variables(self, variables: Iterable[core.Variable]) -> tuple[Term, ...]:
        return tuple(map(self.variable, variables))

    def relation(self, stem: str, columns: Sequence[Term], cases: Cases) -> Relation:
        """Name some cases, the sure ones and the doubtful ones apart."""
        cases = without_repeats(cases)
        maybe = self.table(f"{stem}_maybe", columns, doubts(cases))
        return Relation(self.table(stem, columns, sure(cases)), maybe, tuple(columns))

    def table(self, stem: str, columns: Sequence[Term], cases: Cases) -> str:
        """The name of a relation that holds where any of the cases does; "" if there are none."""
        return self.union(
            stem, [(tuple(columns), case) for case in without_repeats(possible(cases))]
        )

    def union(self, stem: str, rows: Sequence[tuple[tuple[Term, ...], Case]]) -> str:
        """As `table`, where each case has columns of its own."""
        match rows:
            case []:
                return ""
            case [(columns, Case((Atom(name, terms, False),)))] if name in self._clauses:
                plain = all(isinstance(term, Variable) for term in terms)
                if terms == columns and plain and len(set(terms)) == len(terms):
                    return name
        key = tuple(rows)
        if key not in self._defined:
            self._defined[key] = self.name(stem)
            self.write(self._defined[key], rows)
        return self._defined[key]

    def write(self, name: str, rows: Iterable[tuple[tuple[Term, ...], Case]]) -> None:
        clauses = (tidied(Clause(Atom(name, columns), case.premises)) for columns, case in rows)
        self._clauses[name] = list(dict.fromkeys(clauses))

    def output(self, stem: str, cases: Cases) -> str:
        """A relation without columns that always exists, under its own name."""
        name = self.name(stem)
        never = comparing(Constant(0), "=", Constant(1))
        self.write(name, [((), case) for case in without_repeats(cases) or never])
        return name

    def aggregate(
        self,
        stem: str,
        keys: Sequence[Term],
        context: Cases,
        function: str,
        term: Term,
        cases: Cases,
    ) -> Relation:
        """`stem(keys, N) :- context, N = function term : { case }`

        Several cases are allowed for min and max: each has its own, and the best is taken.
        """
        result = self.variable((function, term), function)
        columns = (*keys, result)

        def over(case: Case) -> Cases:
            body = tuple(p for p in case.premises if isinstance(p, Atom | Comparison))
            counted = None if function == "count" else term
            return both(context, [Case((Aggregate(result, function, counted, body),))])

        each = [whole for case in without_repeats(possible(cases)) for whole in over(case)]
        if len(each) > 1:
            term = self.variable("candidate", "Candidate")
            parts = given(self.table(f"{stem}_each", columns, each), *keys, term)
            each = [whole for case in parts for whole in over(case)]
        return Relation(self.table(stem, columns, each), "", columns)

    def step(self, stem: str, key: Hashable) -> tuple[str, bool]:
        """The name for a relation that Python computes from `key`, and whether it is new."""
        is_new = key not in self._defined
        if is_new:
            self._defined[key] = self.name(stem)
        return self._defined[key], is_new

    def section(self, rule: Rule, outputs: Outputs, selections: dict[str, Selection]) -> Section:
        """The clauses and steps that the outputs rest on, in the order of writing."""
        inputs: Mapping[str, Step] = {step.relation: step for step in self.steps}
        used: set[str] = set()
        waiting = list(outputs.relations())
        while waiting:
            name = waiting.pop()
            if name not in used:
                used.add(name)
                waiting += [inputs[name].source] if name in inputs else []
                for clause in self._clauses.get(name, ()):
                    waiting += [atom.relation for atom in atoms_of(clause.body)]
        clauses = [
            clause for name, group in self._clauses.items() if name in used for clause in group
        ]
        steps = tuple(step for step in self.steps if step.relation in used)
        own = frozenset(used & {*self._clauses, *inputs})
        return Section(f"Rule {rule.id}", tuple(clauses), selections, own, steps, rule, outputs)
