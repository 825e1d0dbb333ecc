"""Choosing a derivation for each fact, from the goal down through the strata."""

from __future__ import annotations

from collections import defaultdict
from itertools import count

from ...text.errors import FormanError
from ..analysis.binding import atoms_of
from ..analysis.strata import Strata, Stratum
from ..syntax.tree import Atom, Clause
from ..syntax.values import Row, normal
from .aggregates import Aggregates
from .derivations import Answers, Derivation, Fact, derivations, fact_of, proofs_under
from .steps import Aggregation, Proof

# Up to this many facts get a query each, which can stop at the first derivation.
_FEW_FACTS = 16
# After this many steps back, one query for all of a recursion's derivations is cheaper.
_FEW_STEPS = 32


def prove(
    goal: Clause, row: Row, strata: Strata, answers: Answers
) -> tuple[Proof | Aggregation, ...]:
    """The proofs of the atoms and then the aggregates of `goal`, whose head is `row`."""
    root = fact_of(goal.head.relation, tuple(map(normal, row)))
    found = dict(derivations(goal, [root], answers, 1))
    if root not in found:
        raise FormanError("this row is not an answer to the goal")
    chosen, aggregates = [found], Aggregates(answers)
    wanted = dict.fromkeys(aggregates.facts_under([found[root]]))
    for stratum in reversed(strata.below(atom.relation for atom, _ in atoms_of(goal))):
        if own := [fact for fact in wanted if fact.relation in stratum.relations]:
            chosen.append((_well_founded if stratum.recursive else _first)(stratum, own, answers))
            top_down = list(chosen[-1].values())[:: -1 if stratum.recursive else 1]
            wanted.update(dict.fromkeys(aggregates.facts_under(top_down)))
    proofs: dict[Fact, Proof] = {}
    for fact, derivation in (item for part in reversed(chosen) for item in part.items()):
        children: tuple[Proof | Aggregation, ...] = proofs_under(derivation, proofs)
        children += tuple(aggregates.proofs_of(derivation, proofs))
        proofs[fact] = Proof(
            fact.relation, fact.values, derivation.clause, children, False, derivation.bindings
        )
    return proofs[root].children


def _first(stratum: Stratum, facts: list[Fact], answers: Answers) -> dict[Fact, Derivation]:
    found: dict[Fact, Derivation] = {}
    for clause in stratum.clauses:
        if any(isinstance(p, Atom) and p.relation in stratum.relations for p in clause.body):
            continue
        missing = [f for f in facts if f not in found and f.relation == clause.head.relation]
        few = len(missing) <= _FEW_FACTS
        for batch in [[fact] for fact in missing] if few else [missing]:
            for fact, derivation in derivations(clause, batch, answers, 1 if few else None):
                found.setdefault(fact, derivation)
    return found


def _well_founded(stratum: Stratum, facts: list[Fact], answers: Answers) -> dict[Fact, Derivation]:
    """Gather derivations backwards, and accept one only once its premises are proved.

    The result lists a fact after those of the stratum that it rests on.
    """
    proved: dict[Fact, Derivation] = {}
    waiting: dict[Fact, list[tuple[Fact, Derivation]]] = defaultdict(list)

    def offer(pending: list[tuple[Fact, Derivation]]) -> None:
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
        found: list[tuple[Fact, Derivation]] = []
        for clause in stratum.clauses:
            own = [f for f in frontier if f not in proved and f.relation == clause.head.relation]
            if step == _FEW_STEPS or own:
                found += derivations(clause, None if step == _FEW_STEPS else own, answers, None)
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
