"""Model.explain on each engine."""

import pytest
from forman_logic.logic.syntax.parser import parse_goal
from forman_logic.text.errors import FormanError
from support.datalog import ENGINES, Table, model, table

pytestmark = pytest.mark.parametrize("engine", ENGINES)

CYCLE = [(1, 2), (2, 1), (2, 3), (3, 1), (3, 4)]
TABLES = {"e": table(["int", "int"], CYCLE), "v": table(["float"], [(4.0,)])}


def explain(text, engine, goal, row, tables=TABLES):
    with model(text, engine, tables, "up(X, Y) :- e(X, Y), X < Y.") as answers:
        return answers.explain(parse_goal(goal, "goal"), row)


def leaves(proof):
    pending, found = [proof], []
    while pending:
        proof = pending.pop()
        pending += reversed(proof.children)
        if proof.clause is None:
            found.append(proof.values)
    return found


def test_a_proof_ends_in_facts_views_and_negations(engine):
    text = "q(Y, N) :- up(X, Y), !e(Y, _), v(Y), N = count : { e(X, _) }."
    [proof] = explain(text, engine, "q(A, B), B > 1", (4, 2))
    assert (proof.relation, proof.values, proof.clause.head.place.line) == ("q", (4, 2), 1)
    assert dict(proof.bindings) == {"X": 3, "Y": 4, "N": 2}
    assert [(c.relation, repr(c.values), c.negated, c.clause) for c in proof.children] == [
        ("up", "(3, 4)", False, None),
        ("e", "(4, None)", True, None),
        ("v", "(4.0,)", False, None),
    ]


@pytest.mark.parametrize(
    "recursion",
    [
        "p(X, Z) :- p(X, Y), e(Y, Z).",
        "p(X, Z) :- p(X, Y), p(Y, Z).",
        "p(X, Y) :- p(X, Y). p(X, Z) :- e(X, Y), r(Y, Z). r(X, Y) :- p(X, Y).",
    ],
)
def test_a_proof_on_a_cycle_is_a_real_path(engine, recursion):
    [proof] = explain(recursion + " p(X, Y) :- e(X, Y).", engine, "p(1, Z)", (4,))
    path = leaves(proof)
    assert set(path) <= set(CYCLE)
    assert [1, *(to for _, to in path)] == [*(start for start, _ in path), 4]


def test_a_proof_may_be_deeper_than_the_stack(engine):
    chain = {"e": Table(("int", "int"), lambda: "SELECT i c0, i + 1 c1 FROM range(1200) t(i)")}
    [proof] = explain("q(0). q(Y) :- q(X), e(X, Y).", engine, "q(X)", (1200,), chain)
    assert leaves(proof) == [(n, n + 1) for n in range(1200)]


def test_a_row_that_is_no_answer_has_no_proof(engine):
    with pytest.raises(FormanError, match="not an answer"):
        explain("", engine, "e(1, X)", (3,))
