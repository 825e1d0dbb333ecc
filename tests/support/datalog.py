"""Facts and models for tests of the Datalog engines."""

import duckdb
from forman_logic.logic.engine import evaluate
from forman_logic.logic.facts import Facts, Table
from forman_logic.logic.syntax.parser import parse_program

ENGINES = ("duckdb", "pydatalog")
SQL_TYPES = {"int": "HUGEINT", "float": "DOUBLE", "string": "VARCHAR"}

#: Events as intervals of steps, in the form in which a trace has them.
INTERVAL_VIEWS = """
event(E) :- _event(E, _, _, _, _).
type(E, T) :- _event(E, _, S, _, _), _site(S, T).
inside(A, B) :- _event(A, _, _, T, _), _event(B, End, _, T, _), B < A, A < End.
precedes(A, B) :- _event(A, End, _, T, SA), _event(B, _, _, T, SB), End < B, End + SA < B + SB.
"""
ACROSS_THREADS = """
precedes(A, B) :- _event(A, End, _, TA, _), _event(B, _, _, TB, _), _clock(TB, TA, Upto),
    End < Upto.
"""

_connection = duckdb.connect(config={"threads": 1})


def table(types, rows, key=0):
    """A table of facts whose query holds its rows."""

    def cell(value, kind):
        if kind == "number":
            whole, fraction = (value, None) if isinstance(value, int) else (None, value)
            return f"{{'i': {cell(whole, 'int')}, 'f': {cell(fraction, 'float')}}}"
        text = "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"
        return f"{text}::{SQL_TYPES[kind]}"

    values = [f"({', '.join(map(cell, row, types))})" for row in rows or [[None] * len(types)]]
    names = ", ".join(f"c{index}" for index in range(len(types)))
    query = f"SELECT DISTINCT * FROM (VALUES {', '.join(values)}) t({names}) WHERE {bool(rows)}"
    return Table(tuple(types), lambda: query, key)


def facts(tables=None, views=""):
    return Facts(_connection, tables or {}, parse_program(views, "views.dl").clauses)


def model(text, engine="duckdb", tables=None, views="", inputs=None):
    return evaluate(parse_program(text, "test.dl"), facts(tables, views), engine, inputs)


def exact(rows):
    """Rows in a form that tells 1 from 1.0, and in which NaN equals itself."""
    return [repr(row) for row in rows]
