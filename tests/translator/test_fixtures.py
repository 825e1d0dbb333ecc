"""Titled cases in fixtures/: a rule, and its plan, its Datalog or its error."""

from pathlib import Path

import pytest
from forman_logic.logic.syntax.printer import format_clause
from forman_logic.text.errors import FormanError
from forman_logic.translator.emit.directives import of_selection
from support.checking import rules_from


def cases(name):
    blocks = (Path(__file__).parent / "fixtures" / name).read_text().strip().split("\n\n")
    titled = [block[2:].split("\n", 1) for block in blocks]
    return [
        pytest.param(text, "rules.dl" if title.startswith("Datalog") else "rules.forman", id=title)
        for title, text in titled
    ]


@pytest.mark.parametrize(("case", "file"), cases("plans.txt"))
def test_plan(tmp_path, case, file):
    text, expected = case.split("\n---\n")
    lines = [
        "    " * (directive.name == "probe") + " | ".join(directive.arguments[1:])
        for selection in rules_from(tmp_path, text, file).plan.selections
        for directive in of_selection("", selection)
    ]
    assert lines == expected.split("\n")


@pytest.mark.parametrize(("case", "file"), cases("datalog.txt"))
def test_clauses_up_to_the_verdict(tmp_path, case, file):
    text, expected = case.split("\n---\n")
    clauses = rules_from(tmp_path, text, file).program.clauses
    last = max(index for index, clause in enumerate(clauses) if clause.head.relation == "r.fails")
    assert [format_clause(clause) for clause in clauses[: last + 1]] == expected.split("\n")


@pytest.mark.parametrize(("case", "file"), cases("errors.txt"))
def test_error(tmp_path, case, file):
    text, pointer = case.split("\n")
    indent, words = pointer.split("^ ")
    with pytest.raises(FormanError) as caught:
        rules_from(tmp_path, "\n" + text, file)
    assert words in caught.value.message
    place = caught.value.place
    assert (place.line, place.column, place.source_line) == (2, len(indent) + 1, text)
