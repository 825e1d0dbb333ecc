"""Who says whether a call was right: a reference program, or postconditions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache

from ...checker.check import open_model
from ...logic.syntax.tree import Aggregate, Atom, Constant
from ...model.conditions import may_match
from ...model.sites import Site
from ...store.trace import Trace
from ...text.errors import FormanError
from ...translator.emit.ruleset import RuleSet, Section
from ...translator.emit.steps import PerSiteStep
from ..subject import Subject
from .behaviour import Behaviour
from .call_tree import CallTree
from .drivers import agrees

#: Judges a call, given by its number and behaviour. None is "don't know".
Oracle = Callable[[int, Behaviour], bool | None]

_SAMPLES = 20
_BEHAVIOURS_KEPT = 4096


class Reference:
    """Looks for the same call in the reference's run, or else makes it if it is plain."""

    def __init__(self, tree: CallTree, reference: CallTree, program: Subject) -> None:
        self._reference, self._program = reference, program
        self._behaviour = lru_cache(_BEHAVIOURS_KEPT)(reference.behaviour)
        self._calls: dict[object, list[int]] = defaultdict(list)
        for number, name in enumerate(reference.functions):
            self._calls[name, reference.arguments(number)].append(number)
        counts: Counter[object] = Counter()
        self._ordinals = []
        for number, name in enumerate(tree.functions):
            self._ordinals.append(counts[name, tree.arguments(number)])
            counts[name, tree.arguments(number)] += 1

    def __call__(self, number: int, ours: Behaviour) -> bool | None:
        numbers = self._calls.get((ours.function, ours.arguments), [])
        ordinal = self._ordinals[number]
        for twin in map(self._behaviour, numbers[ordinal : ordinal + 1]):
            if not ours.contradicts(twin):
                return ours.has_effect_of(twin)
        for theirs in map(self._behaviour, numbers):
            if theirs.inputs.keys() <= ours.inputs.keys() and not ours.contradicts(theirs):
                return ours.has_effect_of(theirs)
        return self._by_calling(ours) if ours.is_plain else None

    def _by_calling(self, ours: Behaviour) -> bool | None:
        """The reference's own first calls show whether it needs more than we could give it."""
        numbers = [at for at, name in enumerate(self._reference.functions) if name == ours.function]
        known = {fact.key for fact in ours.given}
        watched = {str(fact.key[0]) for fact in (*ours.given, *ours.changed)}
        for theirs in map(self._behaviour, numbers[:_SAMPLES]):
            if not theirs.is_plain or any(fact.key not in known for fact in theirs.given):
                return None
            watched.update(str(fact.key[0]) for fact in theirs.changed)
        return agrees(self._program, ours, sorted(watched))


class Postconditions:
    """A call is wrong if a rule fails at it, or at an event of its own body.

    It is right if the rules speak of its function, and none fails within it.
    """

    def __init__(self, tree: CallTree, rules: RuleSet, trace: Trace) -> None:
        self._tree = tree
        with open_model(rules, trace) as model:
            relations = [name for section in rules.sections for name in _violations(section)]
            events = {int(row[0]) for name in relations for row in model.rows(name)}
            for section in (each for each in rules.sections if not any(_violations(each))):
                fails = section.outputs and section.outputs.fails
                if section.rule and fails and model.rows(fails):
                    raise FormanError(
                        f"the rule {section.rule.id} fails, but at no call; "
                        "write a postcondition with FOREACH or REPORT"
                    )
        self.wrong = {tree.numbers.get(event) or tree.around(event) for event in events}
        self._spoken_of = {
            name
            for name in set(tree.functions)
            for selection in rules.plan.selections
            if may_match(selection.where, Site("func_call", name, None, None, None))
        }

    def can_judge(self, number: int) -> bool:
        return number in self.wrong or self._tree.functions[number] in self._spoken_of

    def __call__(self, number: int, behaviour: Behaviour) -> bool | None:
        if number in self.wrong:
            return False
        within = range(number, self._tree.last[number] + 1)
        return True if self.wrong.isdisjoint(within) else None


def _violations(section: Section) -> Iterator[str]:
    """The relations of all events at which a rule fails; its findings show only the first."""
    yield from (step.source for step in section.steps if isinstance(step, PerSiteStep))
    blame = section.outputs.blame if section.outputs else None
    firsts = {
        atom.relation
        for clause in section.clauses
        if clause.head.relation == blame and Constant("event") in clause.head.terms
        for atom in clause.body
        if isinstance(atom, Atom)
    }
    for clause in section.clauses:
        match clause.body:
            case (Aggregate(_, "min", term, (Atom(name, (event,)),)),) if event == term:
                yield from [name] * (clause.head.relation in firsts)
