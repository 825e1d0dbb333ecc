"""The public relations that are tests on the event table, never stored."""

from collections.abc import Sequence

from ...logic.facts import ColumnType
from ...logic.syntax.tree import (
    Atom,
    Clause,
    Comparison,
    Constant,
    Operation,
    Premise,
    Term,
    Variable,
)
from .runs import SITE_BITS

SITE_COLUMNS: dict[str, ColumnType] = {
    "type": "string",
    "source_text": "string",
    "file": "string",
    "line": "int",
    "function": "string",
    "operator": "string",
    "c_type": "string",
    "usage": "string",
    "position": "int",
    "member": "string",
    "macro": "string",
}

_ZERO = Constant(0)
E, A, B, S, T, V = map(Variable, "EABSTV")
END, SHIFT_A, SHIFT_B, SEGMENT, UPTO = map(Variable, ("End", "SA", "SB", "Segment", "Upto"))


def views(columns: Sequence[str], merged: bool) -> tuple[Clause, ...]:
    """`columns` are those of `_event`; a trace without threads or shifts gets simpler tests."""

    def event(identity: Term, **terms: Term) -> Atom:
        named = {"id": identity, **terms}
        return Atom("_event", tuple(named.get(name, Variable("_")) for name in columns))

    def site(column: str) -> Atom:
        return Atom(
            "_site", (S, *(V if name == column else Variable("_") for name in SITE_COLUMNS))
        )

    own_site = Operation("%", (S, Constant(1 << SITE_BITS))) if merged else S
    mirrored = Comparison("<", Operation("+", (END, SHIFT_A)), Operation("+", (B, SHIFT_B)))
    in_turn = Atom("effect_time", (A, T)), Atom("effect_time", (B, V)), Comparison("<", T, V)
    clauses = [
        _view("event", [E], event(E)),
        _view("begin_time", [E, E], event(E)),
        _view("end_time", [E, V], event(E, end=V)),
        _view("parent", [E, V], event(E, parent=V), Comparison(">=", V, _ZERO)),
        _view("thread", [E, T if "thread" in columns else _ZERO], event(E, thread=T)),
        _view(
            "site_of",
            [E, V],
            event(E, site=S),
            Comparison("=", V, Operation("-", (_ZERO, own_site))),
        ),
        _view("constant", [S, V], Atom("_constant", (Variable("_"), S, V))),
        _view("earlier", [A, B], *in_turn),
        _view("later", [B, A], *in_turn),
        _view("tokens", [E, V], event(E, site=S), Atom("_tokens", (S, V))),
        *(_view(column, [E, V], event(E, site=S), site(column)) for column in SITE_COLUMNS),
        _view(
            "inside",
            [A, B],
            event(A, thread=T),
            event(B, end=END, thread=T),
            Comparison("<", B, A),
            Comparison("<", A, END),
        ),
        _view(
            "precedes",
            [A, B],
            event(A, end=END, thread=T, shift=SHIFT_A),
            event(B, thread=T, shift=SHIFT_B),
            Comparison("<", END, B),
            *([mirrored] if "shift" in columns else []),
        ),
    ]
    if "thread" in columns:
        clauses += [
            _view("inside", [A, _ZERO], event(A, thread=T), Comparison("!=", T, _ZERO)),
            _view(
                "precedes",
                [A, B],
                event(A, end=END, thread=T),
                event(B, segment=SEGMENT),
                Atom("_clock", (SEGMENT, T, UPTO)),
                Comparison("<", END, UPTO),
            ),
        ]
    return tuple(clauses)


def _view(name: str, terms: list[Term], *body: Premise) -> Clause:
    return Clause(Atom(name, tuple(terms)), body)
