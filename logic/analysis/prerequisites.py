"""What must have rows for a clause to give any.

p(E) :- state(E, "freed"), size(E, N), N > 0, !q(E).      needs state(_, = "freed") and size(_, > 0)
"""

from __future__ import annotations

from ..facts import ColumnTest
from ..syntax.tree import Atom, Clause, Comparison, Constant, Term

#: A relation, and what the last column of one of its rows must be like.
Need = tuple[str, ColumnTest | None]

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "=": "=", "!=": "!="}


def needs_of(clause: Clause) -> tuple[Need, ...]:
    tests: dict[Term, list[ColumnTest | None]] = {}
    for each in clause.body:
        if isinstance(each, Comparison) and isinstance(each.right, Constant):
            tests.setdefault(each.left, []).append((each.operator, each.right.value))
        elif isinstance(each, Comparison) and isinstance(each.left, Constant):
            tests.setdefault(each.right, []).append((MIRRORED[each.operator], each.left.value))

    def tests_of(atom: Atom) -> list[ColumnTest | None]:
        if not atom.terms:
            return [None]
        last = atom.terms[-1]
        return [("=", last.value)] if isinstance(last, Constant) else tests.get(last, [None])

    atoms = (p for p in clause.body if isinstance(p, Atom) and not p.negated)
    return tuple(dict.fromkeys((atom.relation, each) for atom in atoms for each in tests_of(atom)))
