"""What is known of the metavariables around a formula, and so limits the rows computed for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from ...logic.syntax.tree import Atom, Term
from ..resolve import core
from .cases import ALWAYS, ANYTHING, MISSING, Case, Cases, Relation, both, given, possible
from .writer import Writer

#: A conjunction with more cases than this gets a relation of its own.
MAX_CASES = 24


@dataclass(frozen=True)
class Fact:
    variables: frozenset[core.Variable]
    cases: Cases


@dataclass(frozen=True)
class Outcomes:
    values: list[tuple[Case, Term]]
    absent: Cases = field(default_factory=list)
    unknown: Cases = field(default_factory=list)


@dataclass(frozen=True)
class Matches:
    """What a binder ranges over. All cases leave its free variables to the caller to bind.

    `position` orders the matches. Where `cut` holds, more may follow after the last one seen;
    where `hidden` holds, more may stand anywhere. If the position is not the matched event itself,
    `located` joins the two.
    """

    cases: Cases
    scope: Scope
    position: Term
    cut: Cases
    hidden: Cases
    located: Cases = field(default_factory=lambda: ALWAYS)

    @property
    def gaps(self) -> Cases:
        match self.cut:
            case [Case((Atom(relation, (selection, _)),))] if relation == MISSING:
                return given(MISSING, selection, ANYTHING)
        return self.cut + self.hidden


@dataclass(frozen=True)
class Emitter:
    """Formulas, values and lists hold each other. Through this, the inner ones reach the outer."""

    cases: Callable[[core.Formula, Scope], Cases]
    matches: Callable[[core.Binder, Scope], Matches]
    fold: Callable[[core.Fold, Scope], Outcomes]


@dataclass(frozen=True)
class Scope:
    """`domains` bind each metavariable; `facts` are the conditions passed on the way here."""

    writer: Writer
    emit: Emitter
    domains: Mapping[core.Variable, Cases] = field(default_factory=dict)
    facts: tuple[Fact, ...] = ()

    def binding(self, variable: core.Variable, domain: Cases) -> Scope:
        facts = tuple(fact for fact in self.facts if variable not in fact.variables)
        return Scope(self.writer, self.emit, {**self.domains, variable: domain}, facts)

    def knowing(self, variables: Iterable[core.Variable], cases: Cases) -> Scope:
        return replace(self, facts=(*self.facts, Fact(frozenset(variables), cases)))

    def context(self, variables: Iterable[core.Variable]) -> Cases:
        """At most one case, which binds the variables to all the values that can matter here."""
        variables = tuple(variables)
        links = self._links(frozenset(variables)) if len(variables) > 1 else []
        if not links:
            return both(ALWAYS, *(self.domains[variable] for variable in variables))
        joined = frozenset(variables).union(*(fact.variables for fact in links))
        cases = both(*(domain for variable, domain in self.domains.items() if variable in joined))
        for fact in links:
            if len(cases) * len(fact.cases) <= MAX_CASES:
                cases = both(cases, possible(fact.cases))
        columns = self.writer.variables(variables)
        return given(self.writer.table("together", columns, cases), *columns)

    def relation(self, stem: str, variables: tuple[core.Variable, ...], found: Cases) -> Relation:
        """Names the values of these variables for which one of the cases holds."""
        columns = self.writer.variables(variables)
        return self.writer.relation(stem, columns, both(self.context(variables), found))

    def _links(self, variables: frozenset[core.Variable]) -> list[Fact]:
        """The facts that keep several variables from being a cross product."""
        links = [fact for fact in self.facts if len(fact.variables) > 1]
        among = [fact for fact in links if fact.variables <= variables]
        if variables <= frozenset().union(*(fact.variables for fact in among)):
            return among
        return [fact for fact in links if fact.variables & variables]
