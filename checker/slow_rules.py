"""The warning for a rule that is about to try very many pairs of events."""

from __future__ import annotations

import re
import sys

from ..logic.slow_joins import SlowJoin
from ..logic.syntax.printer import format_premise, format_term
from ..logic.syntax.tree import Aggregate, Atom, Comparison, Premise, Variable
from ..model.relations import RELATIONS
from ..text.errors import Place, diagnostic
from ..translator.emit.clauses import atoms_of
from ..translator.emit.ruleset import RuleSet, Section

_SIDES = (
    "It takes near-linear time if each side of the comparison has the values of one event only, "
    "as in X > Y - 100"
)
_LAST = (
    "It takes near-linear time if you first pick one partner with {}, "
    "and test the condition on that one"
)
_FEWER = "Compare a further value for equality, or ask only for the number, the first or the last"


class SlowRules:
    """Warns once for each rule. It cannot wait for the report, which may never come."""

    def __init__(self, rules: RuleSet, warned: set[str] | None = None) -> None:
        self._rules = rules
        self.warned = set() if warned is None else warned

    def __call__(self, join: SlowJoin) -> None:
        sections = self._rules.sections
        owners = (s for s in sections for c in s.clauses if c.head.relation == join.head.relation)
        section = next(owners, None)
        title = section.title if section else ""
        if title not in self.warned and sys.stderr:
            self.warned.add(title)
            start = "\r\x1b[K" if sys.stderr.isatty() else ""
            print(start + _warning(join, section), file=sys.stderr, flush=True)


def _warning(join: SlowJoin, section: Section | None) -> str:
    rule = section and section.rule
    translated = section if rule and not join.head.place else None
    blamed = join.tried or join.links
    places = [each.place for each in (*blamed, join.head) if each.place]
    place = Place(rule.file, rule.line) if rule and translated else next(iter(places), None)
    subject = f"rule '{rule.id}'" if rule else f"'{join.head.relation}'" if section else "the goal"
    conditions = " and ".join(dict.fromkeys(_worded(each, translated) for each in blamed[:3]))
    pairs = f"{join.pairs:,} pairs of events"
    if not join.tried:
        cause, advice = f"it lists {pairs}" + f", linked by {conditions}" * bool(blamed), _FEWER
    else:
        cause = f"it tries {conditions} on each of {pairs}"
        last = _LAST.format("LAST or FIRST" if translated else "max or min")
        advice = _SIDES if isinstance(blamed[0], Comparison) else last
    return diagnostic("warning", f"{subject} takes quadratic time: {cause}. {advice}.", place)


def _worded(premise: Premise, translated: Section | None) -> str:
    """A condition that the translation wrote is put back into the words of FORMAN."""
    if not translated:
        return f"`{format_premise(premise)}`"
    if isinstance(premise, Aggregate):
        function = "CARD" if premise.function == "count" else premise.function.upper()
        return f"a {function} that depends on two outer events"
    if isinstance(premise, Atom):
        terms = [format_term(term) for term in premise.terms]
        if word := {"precedes": "PRECEDES", "inside": "IN"}.get(premise.relation):
            return f"`{'NOT ' * premise.negated}{terms[0]} {word} {terms[1]}`"
        inner = re.search(r"\.some_([a-z0-9]+)", premise.relation)
        what = f"the quantifier over {inner[1].upper()}" if inner else "a condition"
        return f"{what}, which depends on {' and '.join(terms)},"
    attributes = {
        value.name: f"{atom.relation.upper()}({', '.join(map(format_term, atom.terms[:-1]))})"
        for clause in translated.clauses
        for atom in atoms_of(clause.body)
        if atom.relation in RELATIONS
        and atom.terms
        and isinstance(value := atom.terms[-1], Variable)
        if atom.relation not in ("precedes", "inside") and len(atom.terms) > 1
    }
    text = re.sub(r"\w+", lambda word: attributes.get(word[0], word[0]), format_premise(premise))
    return f"`{text.replace(' = ', ' == ')}`"
