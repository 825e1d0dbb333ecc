"""The parser and the printer."""

import contextlib
import math

import pytest
from forman_logic.logic.analysis.checks import check_program
from forman_logic.logic.syntax.parser import parse_goal, parse_program
from forman_logic.logic.syntax.printer import format_program
from forman_logic.logic.syntax.tree import (
    Aggregate,
    Atom,
    Clause,
    Comparison,
    Constant,
    Directive,
    Operation,
    Program,
    Variable,
)
from forman_logic.text.errors import FormanError
from hypothesis import given, settings
from hypothesis import strategies as st
from support.datalog_programs import general_program

X, ANY = Variable("X"), Variable("_")
seeded = settings(derandomize=True, deadline=None, database=None)


def test_the_tree_of_each_form():
    text = """\ufeff.import "std/memory" // why
        % a comment, as in Prolog
        .finding memory.leak, 3 -2.5
        /* two
           lines */ start.\r
        memory.leak(X % 2) :- a(X, _), !start(), X == -0x10, X = max X : { count(X) }."""
    assert parse_program(text, "a.dl") == Program(
        (
            Clause(Atom("start", ())),
            Clause(
                Atom("memory.leak", (Operation("%", (X, Constant(2))),)),
                (
                    Atom("a", (X, ANY)),
                    Atom("start", (), negated=True),
                    Comparison("=", X, Constant(-16)),
                    Aggregate(X, "max", X, (Atom("count", (X,)),)),
                ),
            ),
        ),
        (Directive("import", ("std/memory",)), Directive("finding", ("memory.leak", 3, -2.5))),
    )


@pytest.mark.parametrize("text", ["a(X), !b", "a(X), !b().", "?- a(X),\n !b."])
def test_a_goal_may_have_a_prompt_and_a_full_stop(text):
    assert parse_goal(text, "goal") == (Atom("a", (X,)), Atom("b", (), negated=True))


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("a(X) :- b(X)", 1, 13, "unexpected end of text: expected ',' or '.'"),
        ("a(1).\nb(X) :- a(X) a(X).", 2, 14, "unexpected 'a'"),
        ("a(\u201cx\u201d).", 1, 3, "typographic quote"),
        ('a("x\u201d).', 1, 3, "no closing quote"),
        (".import \u201cx\u201d", 1, 9, "straight double quotes"),
        ("a(\u22121).", 1, 3, "typographic dash"),
        ("a('x').", 1, 3, "double quotes"),
        ("a(func_call).", 1, 3, 'as "func_call"'),
        ("a(X) :- b(X),\n  % why\n  c(X).", 2, 3, "a comment starts with //"),
        ("a(X) :- b(X)\n  % not c\n.", 2, 9, "% is the remainder"),
        ("a(X) :- b(X), not c(X).", 1, 19, "negation is written with !"),
        ("a(X) :- b(X); c(X).", 1, 13, "one clause for each case"),
        ("Edge(1).", 1, 1, "starts in lower case"),
        ("a(1). /* open", 1, 7, "never closed"),
        ('a("\\q").', 1, 3, "unknown escape"),
        ('a("\\ud800").', 1, 3, "not valid Unicode"),
        ("a(010).", 1, 3, "leading zero"),
        ("a(1e999).", 1, 3, "too large"),
        (f"a({2**127}).", 1, 3, "128 bits"),
        ("a(" + "9" * 9000 + ").", 1, 3, "128 bits"),
        ("a(" + "(" * 5000 + "1" + ")" * 5000 + ").", 1, 5003, "nest at most 64"),
        ("a(" + "1+" * 5000 + "1).", 1, 3, "nest at most 64"),
        ("a(N) :- N = count X : { b(X) }.", 1, 9, "N = count : { ... }"),
        ("a(1)\0.", 1, 5, "unexpected"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_syntax_error_names_its_place_and_cause(text, line, column, cause):
    with pytest.raises(FormanError) as caught:
        parse_program(text, "a.dl")
    assert cause in caught.value.message
    assert (caught.value.place.line, caught.value.place.column) == (line, column)
    assert str(caught.value).endswith("^")


constants = st.one_of(
    st.integers(-(2**127), 2**127 - 1),
    st.floats().map(lambda value: math.nan if math.isnan(value) else value + 0.0),
    st.text(),
).map(Constant)
terms = st.recursive(
    constants | st.just(X),
    lambda inner: st.one_of(
        st.builds(Operation, st.sampled_from([*"+-*/%", "cat"]), st.tuples(inner, inner)),
        st.builds(Operation, st.sampled_from(["-", "abs"]), st.tuples(inner)),
    ),
    max_leaves=8,
)


@settings(seeded, max_examples=60)
@given(terms, st.text())
def test_printed_terms_and_comments_parse_back(term, comment):
    body = (Comparison("<", term, term), Aggregate(X, "sum", term, (Atom("b", (X,)),)))
    program = Program((Clause(Atom("a", (term,)), body, comment),))
    parsed = parse_program(format_program(program), "a.dl")
    assert parsed == program
    assert repr(parsed.clauses[0].head.terms) == repr((term,))


PIECES = [*'().,:!=<-%"\\{}_X0\0\n\ud800', ":-", "/*", "count", "1e", "0x", "nan", "9" * 50, "\n.a"]
KNOWN = {"e": "ii", "k": "in", "v": "n", "w": "nn", "s": "is", "u": "in", "d": "i"}


@settings(seeded, max_examples=120)
@given(st.randoms(use_true_random=True))
def test_mutated_programs_give_only_clean_errors(random):
    names = {"i": "int", "n": "number", "s": "string"}
    known = {name: tuple(names[kind] for kind in kinds) for name, kinds in KNOWN.items()}
    text = general_program(random)[0]
    program = parse_program(text, "a.dl")
    assert parse_program(format_program(program), "a.dl") == program
    for _ in range(random.choice([1, 1, 3])):
        start, source = random.randrange(len(text)), random.randrange(len(text))
        new = random.choice([random.choice(PIECES), text[source : source + 3], ""])
        text = text[:start] + new + text[start + random.choice([0, 1, 2]) :]
    with contextlib.suppress(FormanError):
        check_program(parse_program(text, "a.dl"), known)
    with contextlib.suppress(FormanError):
        parse_goal(text.partition(":-")[2].partition("\n")[0], "goal")
