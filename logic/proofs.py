"""Why an answer holds, found backwards from it with queries that any engine can answer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from ..text.errors import FormanError
from .analysis.binding import WILDCARD, visible_variables
from .analysis.strata import Strata, Stratum
from .syntax.tree import Atom, Clause, Comparison, Premise, Value, Variable
from .syntax.values import Row, normal, row_key

Answers = Callable[[Clause, Mapping[str, Sequence[Row]], int | None], list[Row]]

# Up to this many facts get a query each, which can stop at the first derivation.
_FEW_FACTS = 16
# After this many steps back, one query for all of a recursion's derivations is cheaper.
_FEW_STEPS = 32


@dataclass(frozen=True, eq=False)
class Proof:
    """`relation(values)` follows by `clause` from `children`, one for each of its atoms.

    Without a clause it is a fact or a view, or if `negated` has no such row (None stands for `_`).
    `bindings` has the clause's variables, the results of aggregates among them.
    Proofs share children and can be as deep as the recursion was.
    """

    relation: str
    values: tuple[Value | None, ...]
    clause: Clause | None = None
    children: tuple[Proof, ...] = field(default=(), repr=False)
    negated: bool = False
    bindings: tuple[tuple[str, Value], ...] = ()


@dataclass(frozen=True)
class _Fact:
    relation: str
    values: Row = field(compare=False)
    identity: object


@dataclass(frozen=True)
class _Derivation:
    clause: Clause
    premises: tuple[_Fact | Proof, ...]
    bindings: tuple[tuple[str, Value], ...]

    def facts(self) -> list[_Fact]:
        return [premise for premise in self.premises if isinstance(premise, _Fact)]


def prove(goal: Clause, row: Row, strata: Strata, answers: Answers) -> tuple[Proof, ...]:
    """The proofs of the atoms of `goal`, whose head is `row`."""
    root = _fact(goal.head.relation, tuple(map(normal, row)))
    found = dict(_derivations(goal, [root], answers, 1))
    if root not in found:
        raise FormanError("this row is not an answer to the goal")
    chosen = [found]
    wanted = dict.fromkeys(found[root].facts())
    for stratum in reversed(strata.below(fact.relation for fact in wanted)):
        own = [fact for fact in wanted if fact.relation in stratum.relations]
        chosen.append((_well_founded if stratum.recursive else _first)(stratum, own, answers))
        wanted.update((fact, None) for each in chosen[-1].values() for fact in each.facts())
    proofs: dict[_Fact, Proof] = {}
    for fact, derivation in (item for part in reversed(chosen) for item in part.items()):
        children = tuple(
            (proofs.get(each) or Proof(each.relation, each.values))
            if isinstance(each, _Fact)
            else each
            for each in derivation.premises
        )
        proofs[fact] = Proof(
            fact.relation, fact.values, derivation.clause, children, False, derivation.bindings
        )
    return proofs[root].children


def _fact(relation: str, values: Row) -> _Fact:
    return _Fact(relation, values, row_key(values))


def _first(stratum: Stratum, facts: list[_Fact], answers: Answers) -> dict[_Fact, _Derivation]:
    found: dict[_Fact, _Derivation] = {}
    for clause in stratum.clauses:
        if any(isinstance(p, Atom) and p.relation in stratum.relations for p in clause.body):
            continue
        missing = [f for f in facts if f not in found and f.relation == clause.head.relation]
        few = len(missing) <= _FEW_FACTS
        for batch in [[fact] for fact in missing] if few else [missing]:
            for fact, derivation in _derivations(clause, batch, answers, 1 if few else None):
                found.setdefault(fact, derivation)
    return found


def _well_founded(
    stratum: Stratum, facts: list[_Fact], answers: Answers
) -> dict[_Fact, _Derivation]:
    """Gather derivations backwards, and accept one only once its premises are proved.

    The result lists a fact after those of the stratum that it rests on.
    """
    proved: dict[_Fact, _Derivation] = {}
    waiting: dict[_Fact, list[tuple[_Fact, _Derivation]]] = defaultdict(list)

    def offer(pending: list[tuple[_Fact, _Derivation]]) -> None:
        for fact, derivation in pending:
            if fact not in proved:
                own = (each for each in derivation.facts() if each.relation in stratum.relations)
                if lacking := next((each for each in own if each not in proved), None):
                    waiting[lacking].append((fact, derivation))
                else:
                    proved[fact] = derivation
                    pending += waiting.pop(fact, ())

    seen, frontier = set(facts), facts
    for step in count():
        offer(list(_first(stratum, frontier, answers).items()))
        if all(fact in proved for fact in facts):
            break
        found: list[tuple[_Fact, _Derivation]] = []
        for clause in stratum.clauses:
            own = [f for f in frontier if f not in proved and f.relation == clause.head.relation]
            if step == _FEW_STEPS or own:
                found += _derivations(clause, None if step == _FEW_STEPS else own, answers, None)
        used = dict.fromkeys(each for _, derivation in found for each in derivation.facts())
        offer(found)
        if all(fact in proved for fact in facts):
            break
        frontier = [f for f in used if f not in seen and f.relation in stratum.relations]
        assert frontier, "an answer has no derivation"
        seen.update(frontier)
    needed = set(facts)
    for fact in reversed(proved):
        if fact in needed:
            needed.update(proved[fact].facts())
    return {fact: derivation for fact, derivation in proved.items() if fact in needed}


def _derivations(
    clause: Clause, facts: list[_Fact] | None, answers: Answers, limit: int | None
) -> Iterator[tuple[_Fact, _Derivation]]:
    """The instances of the clause whose head is among `facts` (None: all of them)."""
    names = list(visible_variables(clause.body))
    body, shown = _with_witnesses(clause.body)
    given = {}
    if facts and clause.head.terms:
        given["?wanted"] = [fact.values for fact in facts]
        wanted = tuple(Variable(f"?wanted{index}") for index in range(len(clause.head.terms)))
        tests = (Comparison("is", a, b) for a, b in zip(clause.head.terms, wanted, strict=True))
        body = [Atom("?wanted", wanted), *body, *tests]
    terms = [term for atom in shown for term in atom.terms if term != WILDCARD]
    head = Atom("?", (*clause.head.terms, *map(Variable, names), *terms))
    for row in answers(Clause(head, tuple(body)), given, limit):
        values = iter(row)
        fact = _fact(clause.head.relation, tuple(next(values) for _ in clause.head.terms))
        bindings = tuple((name, next(values)) for name in names)
        premises = tuple(_premise(atom, values) for atom in shown)
        yield fact, _Derivation(clause, premises, bindings)


def _premise(atom: Atom, values: Iterator[Value]) -> _Fact | Proof:
    if not atom.negated:
        return _fact(atom.relation, tuple(next(values) for _ in atom.terms))
    absent = tuple(None if term == WILDCARD else next(values) for term in atom.terms)
    return Proof(atom.relation, absent, negated=True)


def _with_witnesses(body: Sequence[Premise]) -> tuple[list[Premise], list[Atom]]:
    """A body with the same answers, and atoms of it whose terms give the rows that were used.

    X in `a(X), b(X)` may be 1 where b has 1.0, so each atom gets a twin with variables of its own.
    """
    serial = count()
    extended = list(body)
    shown = []
    for premise in body:
        if isinstance(premise, Atom) and not premise.negated:
            twin = tuple(Variable(f"?{next(serial)}") for _ in premise.terms)
            shown.append(Atom(premise.relation, twin))
            extended.append(shown[-1])
            pairs = zip(twin, premise.terms, strict=True)
            extended += [Comparison("=", own, term) for own, term in pairs if term != WILDCARD]
        elif isinstance(premise, Atom):
            shown.append(premise)
    return extended, shown
