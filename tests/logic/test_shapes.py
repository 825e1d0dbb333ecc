"""Questions of order on so many events that trying all pairs could not finish."""

import numpy
import pytest
from forman_logic.logic.duckdb.range_joins.dominance import Dominance
from forman_logic.logic.syntax.parser import parse_goal
from hypothesis import given, settings
from hypothesis import strategies as st
from support.datalog import INTERVAL_VIEWS, Table, model, table

BLOCKS = 50_000
#: Block n is a call at 6n that holds an open at 6n + 1 and a close at 6n + 3, all of one handle.
EVENTS = f"""SELECT 6 * n + begins c0, 6 * n + ends c1, site c2, 0 c3, 0 c4
    FROM range({BLOCKS}) t(n), (VALUES (0, 5, 0), (1, 2, 1), (3, 4, 2)) v(begins, ends, site)"""
TABLES = {
    "_event": Table(("int",) * 5, lambda: EVENTS, 1),
    "_site": table(["int", "string"], [(0, "call"), (1, "open"), (2, "close")], 1),
    "handle": Table(("int", "int"), lambda: f"SELECT c0, 3 c1 FROM ({EVENTS})", 1),
}
SELECTIONS = """
call(E) :- type(E, "call").
open(E, H) :- type(E, "open"), handle(E, H).
close(E, H) :- type(E, "close"), handle(E, H).
"""
N = numpy.arange(BLOCKS)
CALLS, OPENS, CLOSES = 6 * N, 6 * N + 1, 6 * N + 3
SHAPES = {
    "q(B) :- open(B, H), close(A, H), precedes(A, B).": [OPENS[1:]],
    "q(B) :- close(B, H), open(A, G), G = H.": [CLOSES],
    "q(B) :- close(B, H), open(A, G), precedes(A, B), G != H.": [CLOSES[:0]],
    "p(B) :- close(B, H), open(A, H), precedes(B, A). q(B) :- close(B, _), !p(B).": [CLOSES[-1:]],
    "q(B, L) :- close(B, H), L = max A : { open(A, H), precedes(A, B) }.": [CLOSES, OPENS],
    "q(B, N) :- close(B, H), N = count : { open(A, H), precedes(A, B) }.": [CLOSES, N + 1],
    "q(B, N) :- close(B, H), N = avg A : { open(A, H), precedes(A, B) }.": [CLOSES, 3 * N + 1],
    "q(A) :- call(A), call(B), inside(A, B).": [CALLS[:0]],
    "q(A, M) :- close(A, _), M = min B : { call(B), inside(A, B) }.": [CLOSES, CALLS],
    "q(B, N) :- call(B), N = count : { event(A), inside(A, B) }.": [CALLS, N * 0 + 2],
    "q(B, A) :- call(B), close(A, _), inside(A, B).": [CALLS, CLOSES],
    "few(0). few(6). q(A) :- few(A), few(B), handle(A, H), handle(B, G), -H = -G.": [CALLS[:2]],
    "q(1). q(B) :- q(A), open(B, _), precedes(A, B).": [OPENS],
}


@pytest.mark.parametrize("text", SHAPES)
def test_no_join_lists_all_pairs(text):
    with model(SELECTIONS + text, "duckdb", TABLES, INTERVAL_VIEWS) as answers:
        for found, expected in zip(answers.columns("q"), SHAPES[text], strict=True):
            assert numpy.array_equal(found, expected)


def test_a_proof_picks_one_of_many_witnesses():
    text = SELECTIONS + "q(B) :- close(B, H), open(A, H), precedes(A, B)."
    with model(text, "duckdb", TABLES, INTERVAL_VIEWS) as answers:
        [proof] = answers.explain(parse_goal("q(B)", "goal"), (int(CLOSES[-1]),))
    assert proof.children[2].values == (1, CLOSES[-1])


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 4), st.integers(2, 40))
def test_dominance_agrees_with_trying_every_pair(seed, points, keys, span):
    random = numpy.random.default_rng(seed)
    key, x, y = (random.integers(0, high, points + 40) for high in (keys, span, span))
    weights = random.integers(-9, 9, points)
    below = {
        query - points: [
            p for p in range(points) if key[p] == key[query] and x[p] < x[query] and y[p] < y[query]
        ]
        for query in range(points, len(key))
    }
    below = {query: found for query, found in below.items() if found}
    search = Dominance(points, key, x, y)

    def by_query(result):
        return dict(zip(*(column.tolist() for column in result), strict=True))

    assert by_query(search.last_point()) == {q: max(found) for q, found in below.items()}
    assert by_query(search.total(weights)) == {q: weights[f].sum() for q, f in below.items()}
    witnesses = by_query(search.any_point())
    assert witnesses.keys() == below.keys()
    assert all(point in below[query] for query, point in witnesses.items())
