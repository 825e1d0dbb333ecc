"""A trace's relations as tab-separated files, with a Souffle program that declares them."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...api.facts import NOT_BY_DEFAULT, is_whole
from ...model.relations import RELATIONS, Relation
from ...store.extracts.tab_files import escaped, relation_query, write_rows
from ...store.trace import Trace
from ...text.errors import printable

PROGRAM = "trace.dl"
HEADER = "// The facts of a run, written by forman-logic."

_TYPES = {"event": "number", "int": "number", "number": "number", "string": "symbol"}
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
    "span": Relation(
        dict.fromkeys(("E", "End", "Thread", "Segment", "Shift"), "event"),
        "where E lies, for inside and precedes",
    ),
    "clock": Relation(
        dict.fromkeys(("Segment", "Thread", "Upto"), "event"),
        "what ended in Thread before Upto precedes Segment",
    ),
}


@dataclass(frozen=True)
class _Part:
    """The rows of a relation that pass `test`, with `last` for their last cell; both are SQL."""

    suffix: str
    type: str
    meaning: str
    last: str
    test: str = "true"


def write(trace: Trace, folder: Path) -> None:
    program = [HEADER, *(f"// Warning: {_comment(warning)}" for warning in trace.warnings)]
    for name, relation in {**RELATIONS, **_HELPERS}.items():
        if name not in NOT_BY_DEFAULT:
            program += _declared(trace, name, relation, folder)
    (folder / PROGRAM).write_text("\n".join(program) + "\n" + _ORDER, encoding="utf-8")


def files_of(program: str) -> list[str]:
    """The fact files that an earlier export's program reads."""
    return [f"{name}.facts" for name in _INPUT.findall(program)]


def may_write(file: str) -> bool:
    name = file.removesuffix(".facts").removesuffix("_float").removesuffix("_unsigned")
    return file == PROGRAM or name in RELATIONS or name in _HELPERS


def _declared(trace: Trace, name: str, relation: Relation, folder: Path) -> Iterator[str]:
    """Writes a relation's files, and gives their declarations."""
    query, is_mixed = relation_query(trace, name)
    *leading, (last, kind) = relation.columns.items()
    cells = [escaped(f"c{n}") if k == "string" else f"c{n}" for n, (_, k) in enumerate(leading)]
    counts = {
        part: write_rows(
            trace,
            [*cells, part.last],
            f"({query}) WHERE {part.test}",
            folder / f"{name}{part.suffix}.facts",
        )
        for part in _parts(relation, is_mixed)
    }
    whole = name in _HELPERS or is_whole(trace, name)
    # Souffle should refuse a relation that was not recorded, rather than find nothing in it.
    recorded = whole or any(counts.values())
    for part, count in counts.items():
        if not count and (not recorded or (part.suffix and kind != "number")):
            (folder / f"{name}{part.suffix}.facts").unlink()
            continue
        columns = [*(f"{column}: {_TYPES[k]}" for column, k in leading), f"{last}: {part.type}"]
        yield f"\n// {part.meaning}" + ("" if whole else " (only where the rules needed it)")
        yield f".decl {name}{part.suffix}({', '.join(columns)})"
        yield f".input {name}{part.suffix}"


def _parts(relation: Relation, is_mixed: bool) -> Iterator[_Part]:
    """A Souffle column has one type, so floats and integers above 63 bits go apart."""
    last, kind = f"c{len(relation.columns) - 1}", list(relation.columns.values())[-1]
    if kind in ("string", "event"):
        yield _Part("", _TYPES[kind], relation.meaning, escaped(last) if kind == "string" else last)
        return
    integer, real = (f"{last}.i", f"{last}.f") if is_mixed else (last, "NULL::DOUBLE")
    yield _Part("", "number", relation.meaning, integer, f"{integer}::HUGEINT < {2**63}")
    large = f"{integer}::HUGEINT >= {2**63}"
    yield _Part("_unsigned", "unsigned", "the same, for values from 2^63 on", integer, large)
    if kind == "number":
        # Souffle's reader takes a subnormal number for an error.
        normal = f"CASE WHEN abs({real}) < {sys.float_info.min} THEN 0 ELSE {real} END"
        yield _Part("_float", "float", "the same, for floats", normal, f"{real} IS NOT NULL")


def _comment(text: str) -> str:
    """Souffle runs the C preprocessor, for which a last backslash would join two lines."""
    return printable(" ".join(text.split())).rstrip("\\")
