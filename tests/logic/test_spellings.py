"""Equal conditions in other spellings: the same answers, no pairs listed, and else a warning."""

import math
import operator
from contextlib import closing

import numpy
import pytest
from forman_logic.logic.analysis.checks import Schema
from forman_logic.logic.batch import Batch
from forman_logic.logic.duckdb.range_joins import boxes, cuts, matching
from forman_logic.logic.engine import evaluate
from forman_logic.logic.facts import PartitionedFacts, Table
from forman_logic.logic.syntax.parser import parse_program
from forman_logic.logic.syntax.printer import format_premise
from support.checking import analysed, rules_from
from support.datalog import facts, model, table

ROUNDS = 8_000
#: Round n takes lock n % 2 at event 3n, uses it and gives it back. Event E has the time 10 E.
EVENTS = f"n c0, n % 3 c1, n // 3 % 2 c2, 10 * n c3 FROM range({3 * ROUNDS}) t(n)"
KINDS = """
take(E, L, T) :- step(E, 0, L, T). use(E, L, T) :- step(E, 1, L, T).
give(E, L, T) :- step(E, 2, L, T).
"""
N = numpy.arange(ROUNDS)
TAKES, USES, GIVES = 3 * N, 3 * N + 1, 3 * N + 2
PAIR = "pair(A, U) :- take(A, L, _), use(U, L, _), A < U. "
BETWEEN = PAIR + "b(A, U) :- pair(A, U), use(U, L, _), give(X, L, _), A < X, X < U. "
LINEAR = {
    "q(G, N) :- give(G, L, T), N = count : { take(A, L, S), A < G, 2 * (T - S) < 300 }.": [
        GIVES,
        numpy.minimum(N // 2 + 1, 3),
    ],
    "q(G, A) :- give(G, _, T), take(A, _, S), abs(S - T) / 5 < 3, A != G.": [GIVES[:-1], TAKES[1:]],
    "q(G, M) :- give(G, _, T), M = min abs(T - S) : { use(_, _, S) }.": [GIVES, N * 0 + 10],
    "q(G) :- give(G, L, T), take(A, L, S), A < G, T / 8.0 - S / 8.0 <= 2.5.": [GIVES],
    BETWEEN + "q(U, A) :- pair(A, U), !b(A, U).": [USES, TAKES],
    BETWEEN + "q(U, N) :- use(U, _, _), N = count : { pair(A, U), b(A, U) }.": [USES, N // 2],
    PAIR + "q(U) :- pair(A, U), N = count : { give(X, _, _), A < X, X < U }, N = 0.": [USES],
    PAIR + "pair(A, U) :- take(A, _, _), use(U, _, _), A < U - 9. "
    "q(U, N) :- use(U, _, _), N = count : { pair(A, U) }.": [USES, N + 1 - (N > 0)],
}


@pytest.mark.parametrize("text", LINEAR)
def test_no_join_is_slow(text):
    given = facts({"step": Table(("int",) * 4, lambda: f"SELECT {EVENTS}", 1)})
    program = parse_program(KINDS + text, "test.dl")
    with evaluate(program, given, on_slow_join=lambda join: pytest.fail(str(join))) as answers:
        for found, expected in zip(answers.columns("q"), LINEAR[text], strict=True):
            assert numpy.array_equal(found, expected)


def test_no_join_is_slow_in_a_batch():
    rows = f"SELECT p c0, c0 c1, c1 c2, c2 c3, c3 c4 FROM (SELECT {EVENTS}), range(2) u(p)"
    given = facts({"step": Table(("int",) * 5, lambda: rows, 2)})
    program = parse_program(KINDS + BETWEEN + "q(U, A) :- pair(A, U), !b(A, U).", "test.dl")
    parts = PartitionedFacts(given, [0, 0], frozenset(), frozenset())
    schema = Schema(program, {"step": ("int",) * 4})
    with closing(Batch(schema, parts, {}, lambda join: pytest.fail(str(join)))) as batch:
        for each in batch.models:
            assert each.rows("q") == list(zip(USES, TAKES, strict=True))


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(cuts, "FEW_PAIRS", 0)
    monkeypatch.setattr(cuts, "FEW_ROWS", 0)


@pytest.mark.parametrize("order", ["<", "<=", ">", ">="])
def test_a_difference_of_floats_rounds_as_it_is_written(all_large, order):
    values = [n / 10 for n in range(-3, 14)] + [1, 1e300, math.nan]
    holds = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}[order]
    tables = {"v": table(["int", "number"], list(enumerate(values)), 1)}
    text = f"q(B, N) :- v(B, Y), N = count : {{ v(A, X), Y - X {order} 0.3 }}."
    with model(text, tables=tables) as answers:
        found = [count for _, count in answers.rows("q")]
    assert found == [sum(holds(y - x, 0.3) for x in values) for y in values]


def test_rearranging_adds_no_overflow(all_large):
    tables = {"v": table(["int", "int"], [(n, 2**127 - 1 - n) for n in range(3)], 1)}
    text = "q(B, N) :- v(B, Y), N = count : { v(A, X), X - Y < 2, Y - X < 2 }."
    with model(text, tables=tables) as answers:
        assert answers.rows("q") == [(0, 2), (1, 3), (2, 2)]


@pytest.mark.parametrize("seed", range(12))
def test_boxes_agree_with_trying_every_pair(monkeypatch, seed):
    monkeypatch.setattr(boxes, "SHORT_RANGE", seed % 2)
    random, points = numpy.random.default_rng(seed), 70
    key, x = random.integers(0, 2, 120), random.integers(0, 30, 120)
    kinds = [
        x // 2 + 3,
        40 - x + 9 * (numpy.arange(120) >= points),
        *random.integers(0, 9, (3, 120)),
    ]
    axes = [x, *(kinds[at] for at in random.permutation(5)[: seed % 4])]
    weights = random.integers(-9, 9, points)
    below = {
        query - points: found
        for query in range(points, len(key))
        if (
            found := [
                p
                for p in range(points)
                if key[p] == key[query] and all(a[p] < a[query] for a in axes)
            ]
        )
    }
    search = boxes.Boxes(points, key, *axes)

    def pairs(result):
        return sorted(zip(*(column.tolist() for column in result), strict=True))

    everything = [(query, point) for query, found in below.items() for point in found]
    assert pairs(search.all_points()) == everything
    assert pairs(search.last_point()) == [(q, max(found)) for q, found in below.items()]
    assert pairs(search.total(weights)) == [(q, weights[f].sum()) for q, f in below.items()]
    assert [q for q, point in pairs(search.any_point()) if point in below[q]] == list(below)


@pytest.fixture
def soon_slow(all_large, monkeypatch):
    monkeypatch.setattr(matching, "SLOW_PAIRS", 1000)
    monkeypatch.setattr(matching, "SLOW_PAIRS_PER_ROW", 10)


def test_a_slow_join_names_its_condition_and_counts_its_pairs(soon_slow):
    given, told = facts({"v": table(["int"] * 2, [(n, n) for n in range(60)], 1)}), []
    text = "q(B, N) :- v(B, Y), N = count : { v(A, X), A < B, X * Y > 99 }."
    with evaluate(parse_program(text, "test.dl"), given, on_slow_join=told.append) as answers:
        answers.rows("q")
    [join] = told
    assert (join.pairs, [*map(format_premise, join.tried)]) == (60 * 59 // 2, ["X * Y > 99"])


def test_only_a_quadratic_rule_gets_a_warning(soon_slow, tmp_path, capsys):
    source = "void f(int n) {} int main(void) { for (int n = 0; n < 90; n++) f(n); }"
    text = """RULE window: FOREACH B: func_call IS f
        CARD [ALL A: func_call IS f & ARG(B, 1) - ARG(A, 1) < 9 FROM prev_path(B)] < 9;
    RULE product: FOREACH B: func_call IS f
        CARD [ALL A: func_call IS f & ARG(B, 1) * ARG(A, 1) > 99 FROM prev_path(B)] < 90;
    RULE pairs: FOREACH B: func_call IS f FOREACH A: func_call IS f FROM prev_path(B)
        CARD [ALL X: func_call IS f & X PRECEDES B FROM following_path(A)] < 89;"""
    assert analysed(tmp_path, source, rules_from(tmp_path, text)).exit_status == 0
    product, pairs = capsys.readouterr().err.splitlines()
    assert "rules.forman:3: warning: rule 'product' takes quadratic time" in product
    assert "`ARG(B, 1) * ARG(A, 1) > 99` on each of 4,005 pairs" in product
    assert "rules.forman:5: warning: rule 'pairs'" in pairs and "LAST" in pairs
