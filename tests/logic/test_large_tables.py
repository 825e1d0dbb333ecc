"""Summaries, selections and filters of large tables give what pyDatalog finds row by row."""

from random import Random

import pytest
from forman_logic.logic.duckdb.passes import filter_pushdown, pre_aggregation
from forman_logic.logic.duckdb.range_joins import cuts, matching
from forman_logic.logic.duckdb.sql import workspace
from forman_logic.logic.engine import evaluate
from forman_logic.logic.facts import Facts, Table
from forman_logic.logic.syntax.parser import parse_program
from support.datalog import ENGINES, INTERVAL_VIEWS, exact, facts, model, table

random = Random(5)
EVENTS = [(2 * n, 2 * n + 1, random.randrange(5), n % 2, 0) for n in range(40)]
TABLES = {
    "_event": table(["int"] * 5, EVENTS, 1),
    "_site": table(["int", "string"], [(0, "a"), (1, "b"), (2, "a"), (3, "c"), (9, "d")], 1),
    "size": table(["int", "int"], [(2 * n, n % 3) for n in range(30)] + [(70, -1)], 1),
    "tag": table(["string", "number"], [("a", 1), ("a", 1.0), ("a", 2), ("b", 2)]),
}
PROGRAMS = [
    "q(T) :- type(_, T).",
    'q(N) :- N = count : { type(E, "a") }.',
    'q(N) :- N = count : { type(E, "d") }.',
    "q(N) :- N = count : { event(E) }.",
    "q(T, N) :- type(_, T), N = count : { type(E, T) }.",
    "q(N) :- N = count : { type(E, T), tag(T, V) }.",
    "q(V, N) :- tag(_, V), N = count : { type(E, T), tag(T, V) }.",
    'q(N) :- N = count : { type(E, "a"), type(F, "b") }.',
    'q(N) :- N = count : { type(E, "a"), E > 30 }.',
    'q(N) :- N = sum E : { type(E, "a") }.',
    'q(N) :- N = avg S : { size(E, S), type(E, "a") }.',
    "q(S, N) :- size(_, S), N = count : { size(E, R), R <= S }.",
    "q(T, A, B) :- tag(T, _), A = min E : { type(E, T) }, B = max E : { type(E, T) }.",
    'q(T) :- tag(T, _), !type(_, T). q("none") :- !type(_, "d").',
    'p(E) :- type(E, "a"). p(E) :- type(E, "c"). q(N) :- N = count : { p(E) }.',
    'p(E) :- type(E, "a"). p(E) :- type(E, T), T != "b". q(E, S) :- p(E), size(E, S).',
    "p(V, E) :- type(E, T), tag(T, V). q(V, N) :- p(V, _), N = count : { p(V, E) }.",
    'p(E) :- type(E, T), !tag(T, _). q(E) :- event(E), !p(E), !type(E, "b").',
    'p(E) :- type(E, "d"). q(E) :- p(E). q(1) :- !p(_).',
    "p(E) :- event(E). q(E, T) :- p(E), p(E), type(E, T).",
    "q(E, T) :- size(E, S), S < 0, type(E, T). q(E, T) :- size(E, 7), type(E, T).",
    'q(A) :- type(A, "a"), type(B, "b"), precedes(A, B).',
    "q(A) :- type(A, T), type(B, T), precedes(B, A).",
    'q(A) :- size(A, S), type(B, "c"), size(B, R), B < A, R < S.',
    'few(4). few(11). few(60). q(A) :- few(A), type(B, "b"), precedes(A, B).',
    "few(3). q(A, B) :- few(A), precedes(B, A).",
    "few(4). few(6). q(A) :- few(A), few(B), A != B, size(A, S), size(B, R), 0 - S <= 0 - R.",
    "q(E, E) :- size(E, E), event(E).",
]


@pytest.fixture
def all_large(monkeypatch):
    monkeypatch.setattr(workspace, "COPIED_ROWS", 12)
    monkeypatch.setattr(pre_aggregation, "ROWS_PER_KIND", 2)
    monkeypatch.setattr(filter_pushdown, "FEW", 5)
    monkeypatch.setattr(cuts, "FEW_PAIRS", 0)
    monkeypatch.setattr(cuts, "FEW_ROWS", 0)
    monkeypatch.setattr(matching, "BATCH_ROWS", 1)


def on_both_engines(text, ask):
    for engine in ENGINES:
        with model(text, engine, TABLES, INTERVAL_VIEWS) as answers:
            yield ask(answers)


@pytest.mark.parametrize("text", PROGRAMS)
def test_rows(all_large, text):
    found, expected = on_both_engines(text, lambda answers: exact(answers.rows("q")))
    assert found == expected


@pytest.mark.parametrize(
    "text", ["q(E, V) :- type(E, T), tag(T, V).", "q(E, S) :- size(E, S), type(E, _)."]
)
def test_tallies(all_large, text):
    found, expected = on_both_engines(text, lambda answers: sorted(exact(answers.tally("q", 0))))
    assert found == expected != []


@pytest.mark.parametrize("more", ["", "q(-1, 0).", "q(E, S) :- size(E, S), event(E), !tag(_, S)."])
def test_bit_sets(all_large, more):
    text = 'q(E, -1) :- type(E, _). q(E, 0) :- type(E, "a"). q(E, 60) :- type(E, "a"). ' + more
    expected = {}
    with model(text, "pydatalog", TABLES, INTERVAL_VIEWS) as answers:
        for key, member in answers.rows("q"):
            expected[key] = expected.get(key, 0) | 1 << member + 1

    def pairs(answers):
        slices = answers.bit_sets("q", -1, [-1, 0, 1, 1, 33, 99])
        return [pair for keys, bits in slices for pair in zip(keys, bits, strict=True)]

    assert list(on_both_engines(text, pairs)) == [sorted(expected.items())] * 2


def test_a_clause_that_the_facts_rule_out_opens_no_table():
    def never():
        pytest.fail("a table was opened")

    tables = {"state": Table(("int", "string"), never), "size": Table(("int", "int"), never)}
    lacking = {("state", ("=", "freed")), ("size", (">", 0))}
    text = """
        p(E) :- size(E, _), state(E, S), S = "freed".
        p(E) :- state(E, _), size(E, N), 0 < N.
        p(E) :- p(F), size(F, E).
        q() :- !p(_)."""
    given = Facts(facts().connection, tables, (), lambda *need: need not in lacking)
    with evaluate(parse_program(text, "test.dl"), given) as answers:
        assert answers.rows("q") == [()]
