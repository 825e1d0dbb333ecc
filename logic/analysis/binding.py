"""Which premise gives each variable its value. The order of the premises plays no part."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from ..syntax.tree import Aggregate, Atom, Clause, Comparison, Operation, Premise, Term, Variable

WILDCARD = Variable("_")


@dataclass(frozen=True)
class Definition:
    """`X = source` for each source. They must be equal, and X is an integer if one of them is."""

    name: str
    sources: tuple[Term | Aggregate, ...]


@dataclass(frozen=True)
class Bindings:
    """Positive `atoms` bind first, then `definitions` in turn; all other premises are `tests`."""

    atoms: tuple[Atom, ...]
    definitions: tuple[Definition, ...]
    tests: tuple[Premise, ...]
    bound: frozenset[str]


def find_bindings(body: Sequence[Premise], given: Set[str] = frozenset()) -> Bindings:
    atoms = [premise for premise in body if isinstance(premise, Atom) and not premise.negated]
    rest = [premise for premise in body if not isinstance(premise, Atom) or premise.negated]
    bound = set(given).union(*(plain_variables(atom) for atom in atoms))
    visible = visible_variables(body)
    definitions: list[Definition] = []
    while True:
        found: dict[str, list[Term | Aggregate]] = {}
        tests = []
        for premise in rest:
            if defined := _defines(premise, bound, visible):
                found.setdefault(defined[0], []).append(defined[1])
            else:
                tests.append(premise)
        if not found:
            return Bindings(tuple(atoms), tuple(definitions), tuple(tests), frozenset(bound))
        definitions += [Definition(name, tuple(sources)) for name, sources in found.items()]
        bound.update(found)
        rest = tests


def _defines(
    premise: Premise, bound: Set[str], visible: Set[str]
) -> tuple[str, Term | Aggregate] | None:
    if isinstance(premise, Aggregate):
        ready = all(name in bound for name in inner_variables(premise) if name in visible)
        if ready and premise.result.name not in bound and premise.result != WILDCARD:
            return premise.result.name, premise
    elif isinstance(premise, Comparison) and premise.operator == "=":
        for target, source in (premise.left, premise.right), (premise.right, premise.left):
            free = isinstance(target, Variable) and target != WILDCARD and target.name not in bound
            if free and all(name in bound for name in variables([source])):
                return next(variables([target])), source
    return None


def variables(terms: Iterable[Term]) -> Iterator[str]:
    """Each occurrence, `_` included."""
    for term in terms:
        if isinstance(term, Variable):
            yield term.name
        elif isinstance(term, Operation):
            yield from variables(term.operands)


def plain_variables(atom: Atom) -> list[str]:
    """The named variables that stand alone as arguments."""
    return [term.name for term in atom.terms if isinstance(term, Variable) and term != WILDCARD]


def terms_of(premise: Premise) -> tuple[Term, ...]:
    """The terms outside an aggregate's braces."""
    if isinstance(premise, Atom):
        return premise.terms
    return (premise.left, premise.right) if isinstance(premise, Comparison) else (premise.result,)


def visible_variables(body: Iterable[Premise]) -> Set[str]:
    """The named variables that are not local to an aggregate, in order of appearance."""
    names = variables(term for premise in body for term in terms_of(premise))
    return dict.fromkeys(name for name in names if name != "_").keys()


def inner_variables(aggregate: Aggregate) -> list[str]:
    own = () if aggregate.term is None else variables([aggregate.term])
    return list(dict.fromkeys([*visible_variables(aggregate.body), *own]))


def atoms_of(clause: Clause) -> Iterator[tuple[Atom, Aggregate | None]]:
    """Each atom of the body, with the aggregate that holds it."""
    for premise in clause.body:
        if isinstance(premise, Atom):
            yield premise, None
        elif isinstance(premise, Aggregate):
            yield from ((inner, premise) for inner in premise.body if isinstance(inner, Atom))
