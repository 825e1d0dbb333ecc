"""Three-valued truth in Datalog.

A formula becomes a list of cases, each the body of a clause. It is true where a sure case holds,
undecided where only a doubtful case does, and false elsewhere. Every doubtful case rests on a
missing event or an unavailable value, so in an ordinary run the `_maybe` relations are empty.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from ...logic.syntax.tree import Atom, Comparison, Constant, Premise, Term, Variable

#: `trace.missing(Selection, Why)`: events of that selection may be missing, "cut" or "unseen".
MISSING = "trace.missing"
#: `trace.runs(Rule)`: that rule is being checked too.
RUNS = "trace.runs"
#: `trace.suppressed(Event)`: a suppression or the baseline hides a finding at that event.
SUPPRESSED = "trace.suppressed"
ANYTHING = Variable("_")


@dataclass(frozen=True)
class Case:
    premises: tuple[Premise, ...] = ()
    doubtful: bool = False

    @cached_property
    def unordered(self) -> frozenset[Premise]:
        return frozenset(self.premises)

    def __hash__(self) -> int:
        """A frozenset remembers its hash, which is slow to compute for premises."""
        return hash(self.unordered)


Cases = list[Case]
ALWAYS: Cases = [Case()]


@dataclass(frozen=True)
class Relation:
    """The two relations that hold some cases; "" for one that would have no clause."""

    sure: str
    maybe: str
    columns: tuple[Term, ...]

    def at(self, *terms: Term) -> Relation:
        return replace(self, columns=terms)

    def holds(self) -> Cases:
        named = [(self.sure, False), (self.maybe, True)]
        return [Case((Atom(name, self.columns),), doubtful) for name, doubtful in named if name]

    def exactly(self) -> Cases:
        """As `holds`, with no row both sure and doubtful."""
        return sure(self.holds()) + doubts(self.fails())

    def fails(self) -> Cases:
        not_sure = unless(self.sure, *self.columns)
        return both(not_sure, unless(self.maybe, *self.columns) + doubts(self.holds()))


def when(*premises: Premise) -> Cases:
    return [Case(premises)]


def atom(relation: str, *terms: Term | int | str, negated: bool = False) -> Atom:
    wrapped = (Constant(term) if isinstance(term, int | str) else term for term in terms)
    return Atom(relation, tuple(wrapped), negated)


def given(relation: str, *terms: Term | int | str) -> Cases:
    return when(atom(relation, *terms)) if relation else []


def unless(relation: str, *terms: Term | int | str) -> Cases:
    return when(atom(relation, *terms, negated=True)) if relation else ALWAYS


def comparing(left: Term, operator: str, right: Term) -> Cases:
    return when(Comparison(operator, left, right))


def both(*factors: Cases) -> Cases:
    combined = []
    for choice in product(*factors):
        premises = dict.fromkeys(premise for case in choice for premise in case.premises)
        denied = (replace(p, negated=False) for p in premises if isinstance(p, Atom) and p.negated)
        if not any(premise in premises for premise in denied):
            combined.append(Case(tuple(premises), any(case.doubtful for case in choice)))
    return without_repeats(combined)


def without_repeats(cases: Iterable[Case]) -> Cases:
    """Drop each case that only adds premises, or doubt, to another."""
    cases = list(cases)
    if len(cases) < 2:
        return cases
    kept = {case: case.unordered for case in cases}
    return [
        case
        for case, premises in kept.items()
        if not any(
            other.doubtful <= case.doubtful
            and (fewer < premises or (fewer == premises and other.doubtful < case.doubtful))
            for other, fewer in kept.items()
        )
    ]


def sure(cases: Cases) -> Cases:
    return [case for case in cases if not case.doubtful]


def doubts(cases: Cases) -> Cases:
    return [case for case in cases if case.doubtful]


def doubting(cases: Cases) -> Cases:
    return [Case(case.premises, doubtful=True) for case in cases]


def possible(cases: Cases) -> Cases:
    return [Case(case.premises) for case in cases]
