"""Asking Datalog goals of one trace, under rules that may grow between questions."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager

from ..checker.check import open_model
from ..logic.engine import Model
from ..logic.syntax.parser import parse_goal, parse_program
from ..logic.syntax.tree import Variable
from ..model.relations import REDEFINABLE, RELATIONS
from ..store.archive import open_trace
from ..store.trace import Trace as StoredTrace
from ..text.errors import FormanError
from ..translator.emit.clauses import renamed
from ..translator.loading import load_bundle, load_rules, with_clauses
from ..translator.modules.datalog_files import with_normal_keys
from ..translator.query_plan import plan_for_goal
from .answers import Answer
from .explaining import explained
from .interrupts import interruptible


class Questioner:
    def __init__(self, trace: StoredTrace, rules: list[str], engine: str) -> None:
        self.trace = trace
        self._rules = load_rules(rules) if rules else load_bundle(trace.rules)
        self._engine = engine
        self._model: Model | None = None

    def close(self) -> None:
        """Forget what was computed; the next question starts afresh."""
        if self._model is not None:
            self._model.close()
            self._model = None

    def add_clauses(self, text: str, file: str) -> None:
        self._rules = with_clauses(self._rules, text, file)
        self.close()

    def ask(self, text: str, file: str, why: bool = False, limit: int | None = None) -> Answer:
        if limit is not None and limit < 1:
            raise FormanError(f"the limit must be at least 1, not {limit}")
        goal = renamed(with_normal_keys(parse_goal(text, file)), self._rules.renamed)
        plan = plan_for_goal(goal, self._rules)
        self.trace.require(plan)
        with interruptible(self.trace):
            model = self._model = self._model or open_model(self._rules, self.trace, self._engine)
            found = model.query(goal, None if limit is None else limit + 1)
            rows = tuple(found.rows[:limit])
            proofs = tuple(explained(model.explain(goal, row), self.trace) for row in rows if why)
        gaps = dict.fromkeys(filter(None, map(self.trace.unseen, plan.selections)))
        complete = self.trace.complete and not gaps
        more = len(found.rows) > len(rows)
        return Answer(found.columns, rows, more, proofs, complete, (*self.trace.warnings, *gaps))

    def relations(self) -> dict[str, tuple[str, str]]:
        """For each relation's name, how an atom of it looks and what it means."""
        listed = {
            name: (f"{name}({', '.join(relation.columns)})", relation.meaning)
            for name, relation in RELATIONS.items()
        }
        for clause in self._rules.program.clauses:
            head = clause.head
            names = ", ".join(getattr(term, "name", "_") for term in head.terms)
            meaning = clause.comment.partition("\n")[0]
            listed.setdefault(head.relation, (f"{head.relation}({names})", meaning))
        return listed


@contextmanager
def questioning(path: str, rules: list[str], engine: str) -> Iterator[Questioner]:
    with open_trace(path) as trace, closing(Questioner(trace, rules, engine)) as questioner:
        yield questioner


def is_clauses(text: str) -> bool:
    """`a(X) :- b(X).` and `edge(1, 2).` are clauses; `edge(1, X).` and `event(0).` are goals."""
    try:
        clauses = parse_program(text, "").clauses
    except FormanError:
        return ":-" in re.sub(r'"(?:\\.|[^"\\])*"', "", text)
    return not any(
        not clause.body
        and (
            clause.head.relation in RELATIONS.keys() - REDEFINABLE
            or any(isinstance(term, Variable) for term in clause.head.terms)
        )
        for clause in clauses
    )
