"""What programs mean, on each engine. The expected rows are worked out from the manual and C."""

from math import inf, nan

import numpy
import pytest
from forman_logic.logic.analysis import termination
from forman_logic.logic.syntax.parser import parse_goal
from forman_logic.text.errors import FormanError
from support.datalog import ENGINES, Table, exact, facts, model, table

pytestmark = pytest.mark.parametrize("engine", ENGINES)

EDGES = "e(1, 2). e(1, 3). e(2, 3). e(3, 4). node(X) :- e(X, _). node(X) :- e(_, X). "
U64, I64 = 2**64 - 1, -(2**63)
CASES = {
    "negation with a wildcard": (EDGES + "q(X) :- node(X), !e(X, _).", [(4,)]),
    "no columns": (EDGES + "a :- e(4, _). q :- !a, e(_, _).", [()]),
    "term in an atom": (EDGES + "q(X) :- e(X + 1, X + 2), node(X).", [(1,), (2,)]),
    "definitions in any order": ("q(Z) :- Z = Y * 2, X + 1 = Y, X == 3.", [(8,)]),
    "nonlinear recursion": (
        EDGES + "p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), p(Y, Z). q(X) :- p(X, 4).",
        [(1,), (2,), (3,)],
    ),
    "mutual recursion": ("q(0). o(X + 1) :- q(X), X < 4. q(X + 1) :- o(X).", [(0,), (2,), (4,)]),
    "goals that wait in a ring": (
        "q(1, 2, 3). q(X, X, Y) :- q(X, Y, X). q(Y, Z, X) :- q(X, Y, Z), q(Y, _, _). q(2, 2, 2)."
        "q(Z, X, Y) :- q(X, Y, Z), q(Y, Z, X).",
        [(1, 2, 3), (2, 2, 2), (2, 3, 1), (3, 1, 2)],
    ),
    "recursion without a start": ("q(X) :- q(X).", []),
    "aggregate in a recursion": (
        EDGES + "q(1). q(M) :- q(X), M = min Y : { node(Y), Y > X + 1 }.",
        [(1,), (3,)],
    ),
    "count groups": (
        EDGES + "q(X, N) :- node(X), N = count : { e(X, _) }.",
        [(1, 2), (2, 1), (3, 1), (4, 0)],
    ),
    "a wildcard is counted": (EDGES + "q(S) :- S = sum X : { e(X, _) }.", [(7,)]),
    "sum of nothing": (EDGES + "q(S) :- S = sum X : { e(X, X) }.", [(0,)]),
    "max of nothing": (EDGES + "q(M) :- M = max X : { e(X, X) }.", []),
    "avg": (EDGES + "q(A) :- A = avg X : { node(X) }.", [(2.5,)]),
    "locals are apart": (
        EDGES + "q(A, B) :- A = min X : { e(X, _) }, B = max X : { e(_, X) }.",
        [(1, 4)],
    ),
    "division truncates": ("q(-7 / 2, -7 % 2, 7 / -2, 7 % -2).", [(-3, -1, -3, 1)]),
    "float division": ("q(7 / 2.0, -7.5 % 2, inf % 2).", [(3.5, -1.5, nan)]),
    "zero divisor": ("q(1 / 0). q(1 % 0). q(1.5 / 0). q(1 / 0.0). q(1.5 % 0). q(2).", [(2,)]),
    "64 bits": (
        f"v({U64}). v({U64 - 1}). v({I64}). "
        f"q(S, {U64} + {U64}, -({I64})) :- S = sum X : {{ v(X) }}.",
        [(2 * U64 - 1 + I64, 2 * U64, -I64)],
    ),
    "no rounding": ("q(0.1 + 0.2, 1.0000000001).", [(0.30000000000000004, 1.0000000001)]),
    "exact comparison": (
        f"v({2**53}). v({2**53 + 1}). v(0.5). q(X) :- v(X), X > {2**53}.0.",
        [(2**53 + 1,)],
    ),
    "rounded once": (
        f"q({2**64 + 2**63 + 2**11 + 1} + 0.0).",
        [(float(2**64 + 2**63 + 2**11 + 1),)],
    ),
    "the integer wins": ("a(1). a(2.0). b(1.0). b(2.0). q(X / 4) :- b(X), a(X).", [(0,), (0.5,)]),
    "1 and 1.0 are two rows": ("q(1.0). q(1). q(nan). q(-inf).", [(-inf,), (1,), (1.0,), (nan,)]),
    "NaN is unordered": ("v(nan). v(1). q(X) :- v(X), X > 0. q(X) :- v(X), X <= X.", [(1,)]),
    "NaN equals itself": ("v(inf - inf). v(1). q(X) :- v(X), X = nan.", [(nan,)]),
    "NaN spreads": (
        "v(nan). v(1). q(A, B) :- A = min X : {v(X)}, B = max X : {v(X)}.",
        [(nan, nan)],
    ),
    "one zero": ("q(-0.0). q(0.0 * -1). q(-(0.0)).", [(0.0,)]),
    "text": (
        'q(cat(1, " ", 2.0, " ", 1e22, " ", 1e-7, " ", -inf, " ", inf - inf), '
        'hex(-255), strlen("é")).',
        [("1 2.0 1e+22 1e-07 -inf nan", "-0xff", 1)],
    ),
    "contains": (
        's("abc"). s("x"). q(S) :- s(S), contains(S, "b"), !contains(S, "z").',
        [("abc",)],
    ),
    "strings stay text": (
        r"""q("'); DROP TABLE x; --\x00$1?").""",
        [("'); DROP TABLE x; --\0$1?",)],
    ),
    "a long chain of terms": (
        "v(1). q(X60) :- v(X0), " + ", ".join(f"X{n + 1} = X{n} + X{n}" for n in range(60)) + ".",
        [(2**60,)],
    ),
    "deep float terms": ("v(0.5). q(" + "(1 + " * 25 + "X" + ")" * 25 + ") :- v(X).", [(25.5,)]),
    "many strata": (
        "r0(1). "
        + " ".join(f"r{n + 1}(X) :- r{n}(X)." for n in range(1100))
        + " q(X) :- r1100(X).",
        [(1,)],
    ),
    "many facts": (
        " ".join(f"v({n})." for n in range(2000)) + " q(N) :- N = count : { v(_) }.",
        [(2000,)],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_rows(engine, case):
    text, expected = CASES[case]
    with model(text, engine) as answers:
        assert exact(answers.rows("q")) == exact(expected)


@pytest.mark.parametrize(
    "text",
    [f"q({U64} * {U64}).", f"v({2**126}). v({2**126 + 1}). q(S) :- S = sum X : {{ v(X) }}."],
)
def test_overflow_is_an_error(engine, text):
    with model(text, engine) as answers, pytest.raises(FormanError, match=r"test.dl:1.*128 bits"):
        answers.rows("q")


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(termination, "USUAL", termination.Growth(50, 400, 1000))
    monkeypatch.setattr(termination, "SLOW_ROUNDS", termination.Growth(10, 400, 1000))
    monkeypatch.setattr(termination, "PYDATALOG_SURPLUS", 400)


CHAIN = {"parent": Table(("int", "int"), lambda: "SELECT i + 1 c0, i c1 FROM range(200) t(i)", 1)}


@pytest.mark.parametrize(
    "text",
    [
        "q(0). q(X + 1) :- q(X).",
        "q(0). q(Y) :- r(Y). r(Y) :- q(X), Y = X + 1.",
        'q("a"). q(cat(S, S)) :- q(S).',
        "q(1). q(X + Y) :- q(X), q(Y).",
        "q(E, 0) :- parent(E, _). q(E, N + 1) :- q(E, N).",
        "q(0). q(S) :- q(X), S = sum X + E : { parent(E, _), E < 2, E > -X }. q(1).",
    ],
)
def test_a_recursion_that_invents_values_is_stopped(engine, text, low_limits):
    with model(text, engine, CHAIN) as answers, pytest.raises(FormanError, match="keeps inventing"):
        answers.rows("q")


@pytest.mark.parametrize(
    "text",
    [
        "q(0, 0). q(E, N + 1) :- parent(E, P), q(P, N).",
        "q(0, 0). q(P + 1, P + 1) :- q(P, _), parent(_, P).",
        "q(0, 0). q(E, E) :- q(P, _), E = P + 1, parent(E, _).",
    ],
)
def test_a_recursion_that_the_facts_bound_is_not_cut(engine, text, low_limits):
    with model(text, engine, CHAIN) as answers:
        assert answers.rows("q") == [(n, n) for n in range(201)]


def test_only_what_is_asked_for_is_read(engine):
    tables = {"unread": Table(("int",), lambda: pytest.fail("this table is not needed"))}
    with model("a(2). a(1). b(X) :- unread(X).", engine, tables) as answers:
        assert answers.rows("a", limit=1) == [(1,)]


def test_columns(engine):
    with model(
        f'q(2, {U64}, "b"). q(1, 0, "a"). r(X) :- q(X, _, _). none(X) :- r(X), X > 5.', engine
    ) as answers:
        columns = answers.columns("q") + answers.columns("r") + answers.columns("none")
    assert [c.tolist() for c in columns] == [[1, 2], [0, U64], ["a", "b"], [1, 2], []]
    assert [c.dtype.kind for c in columns] == ["i", "O", "O", "i", "i"]


def test_inputs(engine):
    inputs = {"given": ("int", "number", "string"), "nothing": ("int",)}
    with model("q(A, B, C) :- given(A, B, C), !nothing(A).", engine, inputs=inputs) as answers:
        with pytest.raises(FormanError, match="'given' is needed before"):
            answers.rows("q")
        answers.provide("given", [numpy.array([2, 1, 1]), [U64, 0.1, 0.1], ["it's", "", ""]])
        answers.provide("nothing", [[]])
        assert exact(answers.rows("q")) == exact([(1, 0.1, ""), (2, U64, "it's")])


def test_a_goal_names_its_columns_in_order(engine):
    with model(EDGES, engine) as answers:
        answer = answers.query(parse_goal("e(B, A), N = count : { e(A, Z) }, N > 0", "goal"))
        assert answer.columns == ("B", "A", "N")
        assert answer.rows == [(1, 2, 1), (1, 3, 1), (2, 3, 1)]
        assert answers.query(parse_goal("e(1, _)", "goal")).rows == [()]
        assert answers.query(parse_goal("e(4, _)", "goal")).rows == []


def test_closing_leaves_no_table(engine):
    def tables():
        return facts().connection.execute("SELECT count(*) FROM duckdb_tables()").fetchall()

    before = tables()
    with model("q(X) :- t(X).", engine, {"t": table(["int"], [(1,)])}) as answers:
        assert answers.rows("q") == [(1,)]
    assert tables() == before
