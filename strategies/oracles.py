"""Who says whether a call was right: a reference program, or postconditions."""

from __future__ import annotations

import math
import os
import shlex
import subprocess
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction

from ..checker.check import open_model
from ..logic.syntax import Aggregate, Atom, Constant
from ..model.conditions import may_match
from ..model.sites import Site
from ..store.native import host_compiler
from ..store.trace import Trace
from ..text.errors import FormanError
from ..translator.ruleset import RuleSet, Section
from ..translator.steps import PerSiteStep
from .behaviour import Behaviour
from .call_tree import CallTree
from .subject import Subject

#: Judges a call, given by its number and behaviour. None is "don't know".
Oracle = Callable[[int, Behaviour], bool | None]

_DRIVER = """
#undef main
int printf(const char *, ...);
int main(void) { printf("\\n%%.25Lg", (long double)%s(%s)); return 0; }
"""


class Reference:
    """Looks for the same call in the reference's run, or else makes it if it is pure."""

    def __init__(self, tree: CallTree, reference: CallTree, program: Subject) -> None:
        self._reference, self._program = reference, program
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
        for twin in map(self._reference.behaviour, numbers[ordinal : ordinal + 1]):
            if _agreement(ours, twin) is not None:
                return twin.effect == ours.effect
        for theirs in map(self._reference.behaviour, numbers):
            if theirs.given == ours.given or _agreement(ours, theirs) == len(theirs.given) > 0:
                return theirs.effect == ours.effect
        return self._by_calling(ours) if ours.is_pure else None

    def _by_calling(self, ours: Behaviour) -> bool | None:
        names = self._reference.functions
        if (
            ours.function in names
            and not self._reference.behaviour(names.index(ours.function)).is_pure
        ):
            return None
        values = [fact.value for fact in ours.arguments]
        if not ours.result or not all(math.isfinite(float(value)) for value in values):
            return None
        listed = ", ".join(
            f"{v}ull" if isinstance(v, int) and v >> 63 > 0 else str(v) for v in values
        )
        for home in self._program.sources:
            if (answer := self._driven(home, _DRIVER % (ours.function, listed))) is not None:
                value = ours.result.value
                return value == (answer if isinstance(value, int) else float(answer))
        return None

    def _driven(self, home: str, driver: str) -> Fraction | None:
        """The driver follows the text of `home`, so that it can call static functions."""
        program = self._program
        others = [os.path.abspath(source) for source in program.sources if source != home]
        with tempfile.TemporaryDirectory(prefix="forman-logic-") as folder:
            text, executable = os.path.join(folder, "driver.c"), os.path.join(folder, "driver")
            with open(home, "rb") as source, open(text, "wb") as file:
                file.write(source.read() + driver.encode())
            command = shlex.split(program.options.compiler or shlex.quote(host_compiler()))
            command += ["-Dmain=__reference_main", "-iquote", os.path.dirname(home) or ".", text]
            command += [*others, *program.options.flags, "-lm", "-o", executable]
            try:
                for words, timeout in (command, None), ([executable], program.limits.timeout):
                    done = subprocess.run(
                        words, input=b"", capture_output=True, check=True, timeout=timeout
                    )
                return Fraction(done.stdout.rpartition(b"\n")[2].decode())
            except (subprocess.SubprocessError, OSError, ValueError):
                return None


def _agreement(ours: Behaviour, theirs: Behaviour) -> int | None:
    """How many inputs both read, or None if one of those differs."""
    values = {fact.key: fact for fact in ours.given}
    same = [values[fact.key] == fact for fact in theirs.given if fact.key in values]
    return len(same) if all(same) else None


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
