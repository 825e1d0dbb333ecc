"""Model.explain on each engine."""

import math

import pytest
from forman_logic.logic.proofs import aggregates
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
    *atoms, counted = proof.children
    assert facts_of(counted) == [((3, 1),), ((3, 4),)]
    assert [(c.relation, repr(c.values), c.negated, c.clause) for c in atoms] == [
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


MANY = [(n % 3, n * 7 % 25) for n in range(25)]


def facts_of(aggregation):
    return [tuple(fact.values for fact in row.children) for row in aggregation.children]


@pytest.mark.parametrize(
    ("aggregate", "reduce"),
    [
        ("count", len),
        ("sum V", sum),
        ("min V", min),
        ("max V", max),
        ("avg V", lambda values: sum(values) / len(values)),
    ],
)
def test_an_aggregate_in_a_rule_shows_the_rows_of_its_group(engine, aggregate, reduce):
    text = f"d(K, V) :- e(K, V). q(K, N) :- e(K, _), N = {aggregate} : {{ d(K, V) }}."
    group = [row for row in MANY if row[0] == 1]
    value = reduce([v for _, v in group])
    [proof] = explain(text, engine, "q(1, N)", (value,), {"e": table(["int", "int"], MANY)})
    _, aggregation = proof.children
    assert (aggregation.value, aggregation.rows) == (value, len(group))
    assert sorted(leaves(row.children[0])[0] for row in aggregation.children) == sorted(group)


@pytest.mark.parametrize("sortable", [1, 1000])
def test_a_large_aggregate_shows_ten_rows_and_the_greatest_first(engine, sortable, monkeypatch):
    monkeypatch.setattr(aggregates, "_TOO_MANY_TO_SORT", sortable)
    tables = {"e": table(["int", "int"], MANY)}
    [aggregation] = explain("", engine, "M = max V + K : { e(K, V) }", (25,), tables)
    shown = [row for (row,) in facts_of(aggregation)]
    assert (aggregation.rows, len(set(shown)), sum(shown[0])) == (25, 10, 25)
    assert set(shown) <= set(MANY)


def test_rows_that_an_aggregate_skips_are_not_shown(engine):
    goal = "S = sum 6 / (Y - 1) : { e(X, Y), !v(Y) }, N = count : { e(9, _) }"
    total, none = explain("", engine, goal, (9, 0))
    assert (total.rows, facts_of(total)) == (2, [((1, 2), (2,)), ((2, 3), (3,))])
    assert (none.rows, none.children) == (0, ())


def test_groups_of_awkward_numbers(engine):
    rows = [(math.nan, 1.0), (math.nan, math.nan), (math.inf, 2.0)]
    tables = {"e": table(["int", "int"], CYCLE), "f": table(["float", "float"], rows)}
    goal = "f(K, 1), M = min V : { f(K, V) }"
    _, least = explain("", engine, goal, (math.nan, math.nan), tables)
    assert repr(facts_of(least)) == "[((nan, nan),), ((nan, 1.0),)]"


def test_aggregates_of_aggregates_stay_bounded(engine):
    text = """
        a(K, N) :- e(K, _), N = sum J : { e(J, _), J <= K }.
        b(K, N) :- e(K, _), N = count : { a(J, _), J / 10 = K }.
    """
    tables = {"e": table(["int", "int"], [(n, 0) for n in range(100)])}
    [top] = explain(text, engine, "N = count : { b(_, _) }", (100,), tables)
    middle = [row.children[0].children[1] for row in top.children]
    low = [row.children[0].children[1] for each in middle for row in each.children]
    assert [each.rows for each in low] == list(range(1, 101))
    assert sum(bool(each.children) for each in [top, *middle, *low]) == 50
