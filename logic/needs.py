"""What must have rows for a clause to give any.

p(E) :- state(E, S), S = "freed", size(E, _), !q(E).      needs state(..., "freed") and size(...)
"""

from __future__ import annotations

from .syntax import Atom, Clause, Comparison, Constant, Term

#: A relation, and the string that its last column must hold, if the clause names one.
Need = tuple[str, str | None]


def needs_of(clause: Clause) -> tuple[Need, ...]:
    equal: dict[Term, Term] = {}
    for premise in clause.body:
        if isinstance(premise, Comparison) and premise.operator == "=":
            for one, other in (premise.left, premise.right), (premise.right, premise.left):
                if isinstance(other, Constant):
                    equal[one] = other

    def label(atom: Atom) -> str | None:
        last = equal.get(atom.terms[-1], atom.terms[-1]) if atom.terms else None
        return last.value if isinstance(last, Constant) and isinstance(last.value, str) else None

    atoms = (p for p in clause.body if isinstance(p, Atom) and not p.negated)
    return tuple(dict.fromkeys((atom.relation, label(atom)) for atom in atoms))
