"""A trace's relations as tab-separated files, with a Souffle program that declares them."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..api.facts import Recorded
from ..logic.syntax import Value
from ..model.relations import RELATIONS
from ..text.errors import printable

PROGRAM = "trace.dl"
HEADER = "// The facts of a run, written by forman-logic."

_TYPES = {"event": "number", "int": "number", "number": "number", "string": "symbol"}
_ESCAPES = str.maketrans({"\\": "\\\\", "\t": "\\t", "\n": "\\n"})
_INPUT = re.compile(r"^\.input (\w+)$", re.MULTILINE)

_ORDER = """
// These two have too many pairs to store, so Souffle puts their bodies in place of each use.
.decl inside(A: number, B: number) inline
inside(A, B) :- span(A, _, T, _, _), span(B, End, T, _, _), B < A, A < End.
inside(A, B) :- span(A, _, T, _, _), T != 0, span(B, _, _, _, _), B = 0.

.decl precedes(A: number, B: number) inline
precedes(A, B) :- span(A, End, T, _, SA), span(B, _, T, _, SB), End < B, End + SA < B + SB.
precedes(A, B) :- span(A, End, T, _, _), span(B, _, _, Segment, _), clock(Segment, T, Upto),
    End < Upto.
"""
_HELPERS = {
    "span": (("E", "End", "Thread", "Segment", "Shift"), "where E lies, for inside and precedes"),
    "clock": (("Segment", "Thread", "Upto"), "what ended in Thread before Upto precedes Segment"),
}


@dataclass(frozen=True)
class _Table:
    name: str
    columns: dict[str, str]
    meaning: str
    rows: list[tuple[Value, ...]]


def files(relations: Iterable[Recorded], warnings: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each file's name and text, the program last."""
    program = [HEADER, *(f"// Warning: {_comment(warning)}" for warning in warnings)]
    for relation in relations:
        if not relation.rows and not relation.whole:
            continue  # so that Souffle refuses a use of it, rather than finding nothing
        for table in _typed(relation):
            columns = ", ".join(f"{name}: {kind}" for name, kind in table.columns.items())
            part = "" if relation.whole else " (only where the rules needed it)"
            program += ["", f"// {table.meaning}{part}", f".decl {table.name}({columns})"]
            program.append(f".input {table.name}")
            yield f"{table.name}.facts", _text(table)
    yield PROGRAM, "\n".join(program) + "\n" + _ORDER


def files_of(program: str) -> list[str]:
    """The fact files that an earlier export's program reads."""
    return [f"{name}.facts" for name in _INPUT.findall(program)]


def may_write(file: str) -> bool:
    name = file.removesuffix(".facts").removesuffix("_float").removesuffix("_unsigned")
    return file == PROGRAM or name in RELATIONS or name in _HELPERS


def _typed(relation: Recorded) -> Iterator[_Table]:
    """A Souffle column has one type, so floats and integers above 63 bits go apart."""
    if relation.name in _HELPERS:
        names, meaning = _HELPERS[relation.name]
        yield _Table(relation.name, dict.fromkeys(names, "number"), meaning, relation.rows)
        return
    declared = RELATIONS[relation.name]
    columns = {name: _TYPES[kind] for name, kind in declared.columns.items()}
    last, kind = list(declared.columns.items())[-1]
    if kind in ("string", "event"):
        yield _Table(relation.name, columns, declared.meaning, relation.rows)
        return
    by_type: dict[str, list[tuple[Value, ...]]] = {"number": [], "float": [], "unsigned": []}
    for row in relation.rows:
        by_type[_type_of(row[-1])].append(row)
    yield _Table(relation.name, columns, declared.meaning, by_type["number"])
    for other, meaning in ("float", "floating-point values"), ("unsigned", "values from 2^63 on"):
        if kind == "number" or by_type[other]:
            name = f"{relation.name}_{other}"
            yield _Table(name, columns | {last: other}, f"the same, for {meaning}", by_type[other])


def _type_of(value: Value) -> str:
    if isinstance(value, int) and -(2**63) <= value < 2**64:
        return "number" if value < 2**63 else "unsigned"
    return "float"


def _text(table: _Table) -> str:
    if not {"symbol", "float"} & set(table.columns.values()):
        line = "\t".join(["%d"] * len(table.columns)) + "\n"
        return "".join(map(line.__mod__, table.rows))
    return "".join("\t".join(map(_cell, row)) + "\n" for row in table.rows)


def _cell(value: Value) -> str:
    if isinstance(value, str):
        plain = value.isprintable() and "\\" not in value
        return value if plain else printable(value.translate(_ESCAPES))
    # Souffle's reader takes a subnormal number for an error.
    return "0.0" if 0 < abs(value) < sys.float_info.min else str(value)


def _comment(text: str) -> str:
    """Souffle runs the C preprocessor, for which a last backslash would join two lines."""
    return printable(" ".join(text.split())).rstrip("\\")
