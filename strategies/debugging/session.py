"""Algorithmic debugging: narrowing a wrong run down to one call, by questions."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...logic.analysis.checks import check_program
from ...logic.facts import Facts
from ...logic.syntax.tree import Program
from ...model.plan import Plan
from ...store.tables import Tables
from ...store.trace import Trace
from ...text.errors import FormanError, Place
from ..datalog_files import Schema, load, model_of, shipped
from ..recording import comparable_plan
from ..results import Diagnosis, Question
from ..subject import Subject
from ..suite import Test
from .behaviour import Behaviour
from .call_tree import CallTree
from .oracles import Oracle

SHIPPED = ("divide-and-query", "top-down")

_SCHEMA: Schema = {
    "call": ("int", "int", "string"),
    "wrong": ("int",),
    "right": ("int",),
    "unknown": ("int",),
}


def load_search(name: str, folder: Path = Path()) -> Program:
    if name in SHIPPED:
        return shipped("debug", name)
    if not name.lower().endswith(".dl"):
        raise FormanError(f"unknown strategy `{name}`: give {', '.join(SHIPPED)} or FILE.dl")
    program = load(folder / name, "debug")
    if len(check_program(program, _SCHEMA).get("ask", ())) != 2:
        raise FormanError("a strategy must define ask(Call, Priority)", Place(str(folder / name)))
    return program


@contextmanager
def observed(
    subject: Subject, test: Test, more: Plan | None = None
) -> Iterator[tuple[Trace, bytes]]:
    """A detailed trace, and what the program printed."""
    plan = comparable_plan(more)
    with tempfile.TemporaryFile() as stdout, subject.traced(test, plan, stdout.fileno()) as trace:
        stdout.seek(0)
        yield trace, stdout.read()


class Search:
    """Starts from the run as a whole being wrong. `unanswerable` calls are never asked about."""

    def __init__(
        self, tree: CallTree, oracle: Oracle, order: Program, unanswerable: Iterable[int] = ()
    ) -> None:
        self._tree, self._oracle, self._order = tree, oracle, order
        self._wrong = 0
        self._right: set[int] = set()
        self._unknown = set(unanswerable)
        self._answers: dict[Behaviour, bool | None] = {}
        self._questions: list[Question] = []

    def diagnosis(self) -> Diagnosis:
        with closing(Tables()) as tables:
            while self._round(Facts(tables.connection, {})):
                pass
        tree, wrong = self._tree, self._wrong
        return Diagnosis(
            tree.functions[wrong],
            str(tree.behaviour(wrong)),
            tree.definition(wrong),
            tree.called_at(wrong),
            tuple(self._questions),
            tuple(dict.fromkeys(tree.functions[number] for number in self._not_cleared())),
        )

    def _not_cleared(self) -> Iterator[int]:
        number = self._wrong + 1
        while number <= self._tree.last[self._wrong]:
            if number in self._right:
                number = self._tree.last[number]
            else:
                yield number
            number += 1

    def _round(self, facts: Facts) -> bool:
        """Asks in the strategy's order until that is out of date. False if nothing is left."""
        open_calls = set(self._not_cleared()) - self._unknown
        if not open_calls:
            return False
        order, is_steady = self._asking_order(facts)
        before = len(open_calls)
        for number in order:
            if number not in open_calls:
                continue
            asked = len(self._questions)
            answer = self._answer(number)
            if answer is False:
                self._wrong = number
                return True
            settled = range(number, self._tree.last[number] + 1) if answer else [number]
            (self._right if answer else self._unknown).add(number)
            open_calls.difference_update(settled)
            if not is_steady and len(self._questions) > asked and self._tree.last[number] > number:
                return True
        return len(open_calls) < before

    def _asking_order(self, facts: Facts) -> tuple[list[int], bool]:
        first, end = self._wrong, self._tree.last[self._wrong] + 1
        columns = {
            "call": [
                [*range(first, end)],
                self._tree.last[first:end],
                self._tree.functions[first:end],
            ],
            "wrong": [[first]],
            "right": [sorted(self._right)],
            "unknown": [sorted(self._unknown)],
        }
        with model_of(self._order, facts, _SCHEMA, columns) as model:
            has_hint = any(clause.head.relation == "steady" for clause in self._order.clauses)
            rows = sorted(model.rows("ask"), key=lambda row: row[1])
            return [int(row[0]) for row in rows], has_hint and bool(model.rows("steady"))

    def _answer(self, number: int) -> bool | None:
        behaviour = self._tree.behaviour(number)
        if behaviour not in self._answers:
            answer = self._answers[behaviour] = self._oracle(number, behaviour)
            self._questions.append(Question(str(behaviour), self._tree.called_at(number), answer))
        return self._answers[behaviour]
