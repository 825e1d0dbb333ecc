"""The names and labels that a user's Datalog spells out, so that a misspelt one is noticed."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from ...logic.syntax.printer import format_value
from ...logic.syntax.tree import Aggregate, Atom, Clause, Comparison, Constant, Premise, Term
from ...model.conditions import all_of
from ...model.plan import Attribute, Compare
from ...model.relations import RELATIONS
from ...text.errors import Place
from ..emit.ruleset import Expectation
from ..resolve import attributes
from ..resolve.names import unknown

_NAMING = ("source_text", "tokens", "function", "file", "member", "macro")


def expectations_of(clauses: Iterable[Clause], own: Collection[str]) -> list[Expectation]:
    """Raises an error for a label that the attribute does not have."""
    found = []
    for clause in clauses:
        texts = [(atom, text) for atom, text in _texts(clause.body) if atom.relation not in own]
        for atom, text in texts:
            labels, place = attributes.labels_of(atom.relation), atom.place or Place("")
            if labels and text not in labels:
                advice = f"there are {', '.join(labels)}"
                raise unknown(atom.relation.replace("_", " "), text, labels, place, advice)
            if atom.relation in _NAMING:
                types = [
                    Compare("==", Attribute("type"), kind)
                    for each, kind in texts
                    if each.relation == "type" and each.terms[0] == atom.terms[0]
                    if not (each.negated or atom.negated)
                ]
                where = all_of([*types[:1], _test(atom.relation, text)])
                found.append(Expectation(where, f"{atom.relation}(_, {format_value(text)})", place))
    return found


def _test(relation: str, text: str) -> Compare:
    if relation == "tokens":
        return Compare("is", Attribute("source_text"), text)
    return Compare("==", Attribute(relation), text)


def _texts(body: Iterable[Premise]) -> Iterator[tuple[Atom, str]]:
    """The facts whose last column must be a given string."""
    premises = list(body)
    equal: dict[Term, Term] = {}
    for each in premises:
        if isinstance(each, Comparison) and each.operator == "=":
            equal |= {each.left: each.right, each.right: each.left}
    for each in premises:
        if isinstance(each, Aggregate):
            yield from _texts(each.body)
        elif isinstance(each, Atom) and each.relation in RELATIONS:
            last = each.terms[-1]
            value = last if isinstance(last, Constant) else equal.get(last)
            if isinstance(value, Constant) and isinstance(value.value, str):
                yield each, value.value
