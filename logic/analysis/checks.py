"""Everything that can be wrong with a program that parses, found without looking at a fact."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set
from difflib import get_close_matches

from ...text.errors import FormanError, Place
from ..facts import ColumnType
from ..syntax.tree import Aggregate, Atom, Clause, Operation, Premise, Program, Term, Variable
from .binding import (
    WILDCARD,
    atoms_of,
    find_bindings,
    inner_variables,
    plain_variables,
    terms_of,
    variables,
    visible_variables,
)
from .strata import Strata
from .types import FUNCTIONS, Signatures, head_types, infer_stratum, signature

MAX_PREMISES = 200


def check_program(
    program: Program, known: Mapping[str, tuple[ColumnType, ...]]
) -> Mapping[str, tuple[ColumnType, ...]]:
    """`known` has the relations that the facts will bring.

    Gives the column types of all relations, except those that can have no rows.
    """
    return Schema(program, known).signatures


def check_goal(
    goal: Sequence[Premise], program: Program, known: Mapping[str, tuple[ColumnType, ...]]
) -> None:
    Schema(program, known).goal_clause(goal)


class Schema:
    """The relations of a program that has passed the checks."""

    def __init__(self, program: Program, known: Mapping[str, tuple[ColumnType, ...]]) -> None:
        self.arities = {name: len(types) for name, types in known.items()}
        for clause in program.clauses:
            _check_definable(clause.head, known)
            self.arities.setdefault(clause.head.relation, len(clause.head.terms))
        for clause in program.clauses:
            self._check_atom(clause.head)
            self._check_clause(clause)
        self.strata = Strata(program.clauses)
        self.signatures: Signatures = {name: signature(types) for name, types in known.items()}
        for stratum in self.strata.below(self.strata.of):
            infer_stratum(stratum, self.signatures)

    def goal_clause(self, goal: Sequence[Premise]) -> Clause:
        """Check a goal, and give it a head of its named variables."""
        clause = Clause(Atom("?", tuple(map(Variable, visible_variables(goal)))), tuple(goal))
        self._check_clause(clause)
        head_types(clause, self.signatures)
        return clause

    def arity(self, relation: str, place: Place | None = None) -> int:
        if relation.startswith("_"):
            raise FormanError(f"'{relation}': names that start with _ are reserved", place)
        if relation not in self.arities:
            public = [name for name in self.arities if not name.startswith("_")]
            raise FormanError(f"unknown relation '{relation}'{_nearest(relation, public)}", place)
        return self.arities[relation]

    def _check_clause(self, clause: Clause) -> None:
        inner = sum(len(premise.body) for premise in clause.body if isinstance(premise, Aggregate))
        if len(clause.body) + inner > MAX_PREMISES:
            message = f"a clause may have at most {MAX_PREMISES} premises"
            raise FormanError(message, clause.head.place or clause.body[0].place)
        for atom, _ in atoms_of(clause):
            self._check_atom(atom)
        bound = _check_body(clause.body, frozenset())
        _check_terms(clause.head.terms, bound, clause.body, clause.head.place)

    def _check_atom(self, atom: Atom) -> None:
        arity = self.arity(atom.relation, atom.place)
        if len(atom.terms) != arity:
            raise FormanError(_wrong_arity(atom.relation, arity, len(atom.terms)), atom.place)


def _check_definable(head: Atom, known: Mapping[str, object]) -> None:
    if head.relation == "contains":
        raise FormanError("'contains' is built in: choose another name", head.place)
    if head.relation in known and not head.relation.startswith("_"):
        raise FormanError(
            f"'{head.relation}' is given by the facts and cannot be defined: choose another name",
            head.place,
        )


def _check_body(body: Sequence[Premise], given: Set[str]) -> Set[str]:
    bound = find_bindings(body, given).bound
    # A variable that only waits for another is not the cause, so those others are blamed first.
    for premise in body:
        if isinstance(premise, Aggregate):
            shared = set(inner_variables(premise)) & set(visible_variables(body))
            _check_bound(sorted(shared), bound, body, premise.place)
            inner = _check_body(premise.body, bound)
            if premise.term is not None:
                _check_terms([premise.term], inner, premise.body, premise.place)
    for premise in body:
        terms = terms_of(premise)
        if isinstance(premise, Atom):
            terms = tuple(term for term in terms if term != WILDCARD)
        _check_terms(
            sorted(terms, key=lambda t: not isinstance(t, Operation)), bound, body, premise.place
        )
    return bound


def _check_terms(
    terms: Sequence[Term], bound: Set[str], body: Sequence[Premise], place: Place | None
) -> None:
    for term in terms:
        _check_functions(term, place)
    _check_bound(variables(terms), bound, body, place)


def _check_bound(
    names: Iterable[str], bound: Set[str], body: Sequence[Premise], place: Place | None
) -> None:
    for name in names:
        if name == "_":
            raise FormanError("_ can stand only as a whole argument of an atom in a body", place)
        if name in bound:
            continue
        if any(isinstance(p, Aggregate) and name in inner_variables(p) for p in body):
            hint = "; to group by it, bind it outside the aggregate too"
        elif any(isinstance(p, Atom) and name in plain_variables(p) for p in body):
            hint = "; in a negation, write _ for any value"
        else:
            hint = _nearest(name, bound)
        raise FormanError(
            f"unsafe variable {name}: no positive atom or '=' gives it a value{hint}", place
        )


def _check_functions(term: Term, place: Place | None) -> None:
    if not isinstance(term, Operation):
        return
    name = term.operator
    if name not in ("+", "-", "*", "/", "%"):
        if name not in FUNCTIONS:
            hint = _nearest(name, FUNCTIONS) or f"; there are {', '.join(FUNCTIONS)}"
            raise FormanError(f"unknown function '{name}'{hint}", place)
        if (arity := FUNCTIONS[name][0]) not in (None, len(term.operands)):
            raise FormanError(_wrong_arity(name, arity, len(term.operands)), place)
    for operand in term.operands:
        _check_functions(operand, place)


def _wrong_arity(name: str, arity: int | None, found: int) -> str:
    return f"'{name}' takes {arity} argument{'' if arity == 1 else 's'}, not {found}"


def _nearest(name: str, names: Iterable[str]) -> str:
    names = sorted(names)
    close = [other for other in names if other.endswith("." + name)]
    close = close or get_close_matches(name[:100], names, 1)
    return f"; did you mean '{close[0]}'?" if close else ""
