"""Mistakes that are found without any facts."""

import subprocess
import sys

import pytest
from forman_logic.logic.analysis.checks import check_goal, check_program
from forman_logic.logic.syntax.parser import parse_goal, parse_program
from forman_logic.text.errors import FormanError

KNOWN = {"edge": ("int", "int"), "name": ("int", "string"), "_hidden": ("int",)}


@pytest.mark.parametrize(
    ("text", "at", "cause"),
    [
        ("p(Node) :- edge(Nod, _).", "p(", "unsafe variable Node"),
        ("p(Node) :- edge(Nod, _).", "p(", "did you mean 'Nod'?"),
        ("p(X) :- edge(X, _), !edge(X, Y).", "edge(X, Y", "write _ for any value"),
        ("p(X) :- edge(X, _), X < Y.", "X <", "unsafe variable Y"),
        ("p(X) :- edge(X + 1, _).", "edge", "unsafe variable X"),
        ("p(X) :- X = Y + 1.", "X =", "unsafe variable Y"),
        ("p(X) :- X = Y.", "X =", "unsafe variable"),
        ("p(_) :- edge(_, _).", "p(", "_ can stand only"),
        ("p(X, N) :- N = count : { edge(X, _) }.", "p(", "bind it outside the aggregate"),
        ("p(N) :- N = count : { edge(N, _) }.", "N =", "unsafe variable N"),
        ("p(N) :- N = sum Z : { edge(_, _) }.", "N =", "unsafe variable Z"),
        ("p(X) :- edge(X).", "edge", "'edge' takes 2 arguments, not 1"),
        ("p(1). p(1, 2).", "p(1, 2", "'p' takes 1 argument, not 2"),
        ("p(X) :- egde(X, _).", "egde", "did you mean 'edge'?"),
        ("memory.leak(1). p(X) :- leak(X).", "leak(X", "did you mean 'memory.leak'?"),
        ('p(strlne("a")).', "p(", "did you mean 'strlen'?"),
        ("p(abs(1, 2)).", "p(", "'abs' takes 1 argument, not 2"),
        ("p(X) :- _hidden(X).", "_hidden", "reserved"),
        ("_mine(1).", "_mine", "reserved"),
        ("edge(1, 2).", "edge", "given by the facts"),
        ("p(X) :- edge(X, _), name(_, X).", "name", "argument 2 of 'name' is a string, but X is"),
        ('p(1). p("a").', 'p("', "argument 1 of 'p' is a number"),
        ("p(S) :- name(_, S), S > 3.", "S >", "S is a string, but 3 is a number"),
        ("p(T) :- name(_, S), T = S + 1.", "T =", "cat(...) joins strings"),
        ("p(N) :- N = sum S : { name(_, S) }.", "N =", "sum needs numbers"),
        ("p(X) :- edge(X, _), !name(X, 1), X = 1.", "name", "argument 2 of 'name'"),
        ("a(X) :- edge(X, _), !b(X). b(X) :- c(X). c(X) :- a(X).", "b(X).", "a -> b -> c -> a"),
        ("a(N) :- N = count : { a(_) }.", "a(_", "aggregation through recursion"),
        ("p :- " + ", ".join(["edge(1, 1)"] * 201) + ".", "p", "at most 200 premises"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_named_where_it_stands(text, at, cause):
    with pytest.raises(FormanError) as caught:
        check_program(parse_program(text, "a.dl"), KNOWN)
    assert cause in caught.value.message
    assert caught.value.place.column == text.index(at) + 1


def test_column_types_are_inferred_through_recursion():
    text = (
        "p(X, S) :- name(X, S). p(X + 0.5, S) :- q(X, S). q(X, S) :- p(X, S). never(X) :- never(X)."
    )
    types = check_program(parse_program(text, "a.dl"), KNOWN)
    assert types["q"] == ("number", "string")
    assert "never" not in types


def test_a_goal_is_checked_against_the_program():
    program = parse_program("p(1).", "a.dl")
    with pytest.raises(FormanError, match="type clash"):
        check_goal(parse_goal("p(X), name(_, X)", "goal"), program, KNOWN)


def test_checking_a_program_without_cycles_loads_no_large_library():
    script = """if True:
        import sys
        from forman_logic.logic import engine
        from forman_logic.logic.analysis import checks
        from forman_logic.logic.paths import automaton, order
        from forman_logic.logic.syntax import parser
        checks.check_program(parser.parse_program("a(1). b(X) :- a(X).", "a.dl"), {})
        print(sorted({"duckdb", "networkx", "numpy", "pyDatalog"} & set(sys.modules)))"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
