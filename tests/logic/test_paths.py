"""Path expressions, against Python's regular expressions."""

import re

import numpy
import pytest
from forman_logic.logic.paths import automaton
from forman_logic.logic.paths.automaton import (
    Alternatives,
    AnySymbol,
    Expected,
    Repeat,
    Sequence,
    Symbol,
    match_paths,
)
from forman_logic.text.errors import FormanError
from hypothesis import given, settings
from hypothesis import strategies as st

A, B, C = map(Symbol, range(3))


def repeat(part, low, more):
    return Repeat(part, low, None if more is None else low + more)


expressions = st.recursive(
    st.sampled_from([A, B, C, AnySymbol(), Sequence(())]),
    lambda inner: st.one_of(
        st.lists(inner, min_size=2, max_size=3).map(tuple).map(Sequence),
        st.lists(inner, min_size=2, max_size=3).map(tuple).map(Alternatives),
        st.builds(repeat, inner, st.integers(0, 2), st.sampled_from([None, None, 0, 1, 2])),
    ),
    max_leaves=6,
)


def regex(path, past_end=""):
    """An event is a digit with a bit for each symbol. `past_end` makes it match prefixes too."""
    if isinstance(path, Repeat):
        high = "" if path.high is None else path.high
        return f"(?:{regex(path.part, past_end)}){{{path.low},{high}}}"
    if isinstance(path, Sequence | Alternatives):
        parts = [f"(?:{regex(part, past_end)})" for part in path.parts]
        return ("|" if isinstance(path, Alternatives) else "").join(parts)
    digits = [str(d) for d in range(8) if path == AnySymbol() or d >> path.index & 1]
    return f"[{''.join(digits)}]{past_end}"


def match(expression, lists, symbols=3):
    events = numpy.array([event for each in lists for event in each], dtype=int)
    starts = numpy.cumsum([0, *map(len, lists)])
    return match_paths(expression, events[:, None] >> numpy.arange(symbols) & 1 > 0, starts), starts


@settings(derandomize=True, deadline=None, database=None, max_examples=250)
@given(expressions, st.lists(st.lists(st.integers(0, 7), max_size=5), max_size=6))
def test_agrees_with_re(expression, lists):
    found, starts = match(expression, lists)
    for index, events in enumerate(lists):
        text = "".join(map(str, events))
        viable = max(
            n for n in range(len(text) + 1) if re.fullmatch(regex(expression, "|$"), text[:n])
        )
        assert found.accepted[index] == bool(re.fullmatch(regex(expression), text))
        assert found.offending[index] == (starts[index] + viable if viable < len(text) else -1)
        assert found.expected(index).end == bool(re.fullmatch(regex(expression), text[:viable]))


def test_a_mismatch_says_what_was_expected():
    found, _ = match(Sequence((A, Repeat(B, 0, None), C)), [[1, 2, 1, 4], [1], [], [1, 4, 4]])
    assert found.offending.tolist() == [2, -1, -1, 7]
    assert [found.expected(index) for index in range(4)] == [
        Expected((B, C), end=False),
        Expected((B, C), end=False),
        Expected((A,), end=False),
        Expected((), end=True),
    ]


def test_an_automaton_with_2_to_the_40_states(monkeypatch):
    monkeypatch.setattr(automaton, "_MOST_STATES", 100)
    monkeypatch.setattr(automaton, "_CHUNK", 77)
    lists = numpy.random.default_rng(1).integers(0, 2, (20, 200))
    late = Sequence((Repeat(AnySymbol(), 0, None), A, Repeat(AnySymbol(), 39, 39)))
    assert match(late, lists)[0].accepted.tolist() == (lists[:, -40] == 1).tolist()


def test_many_symbols():
    each_in_turn = Sequence(tuple(map(Symbol, range(40))))
    events = [1 << n | 1 << n * 7 % 40 for n in range(40)]
    assert match(each_in_turn, [events, events[::-1]], 40)[0].accepted.tolist() == [True, False]


@pytest.mark.parametrize(
    ("expression", "cause"),
    [(Repeat(Repeat(A, 0, 100), 10**9, None), "at most 2,000"), (Repeat(A, 3, 2), "larger number")],
)
def test_a_bad_repetition_is_refused(expression, cause):
    with pytest.raises(FormanError, match=cause):
        match(expression, [])


@pytest.mark.parametrize("seed", range(20))
def test_a_list_in_parts_is_matched_as_a_whole(seed, monkeypatch):
    monkeypatch.setattr(automaton, "_CHUNK", 9)
    random = numpy.random.default_rng(seed)
    expression = Sequence((Repeat(Sequence((A, Repeat(B, 0, 3))), 0, None), B))
    matches = random.random((random.integers(60), 3)) < [0.9, 0.7, 0.3]
    matches = matches[:, : 2 + seed % 2]
    whole = automaton.match_paths(expression, matches, numpy.array([0, len(matches)]))
    follower, offending = automaton.PathFollower(expression), -1
    for start in range(0, len(matches), 23):
        if (row := follower.follow(matches[start : start + 23])) is not None:
            offending = start + row
            break
    assert (offending, follower.expected) == (whole.offending[0], whole.expected(0))
