"""A rule that is proposed, and how its parts are spelt in FORMAN."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from ...logic.engine import Model
from ...logic.facts import Facts
from ...store.tables import Tables
from ...translator.modules.finders import LIBRARY
from ...translator.resolve.attributes import attribute_names
from ..datalog_files import model_of, shipped

#: The kinds of rule, in the order in which they are written, with their headings.
KINDS = {
    "pair": "Pairs",
    "order": "Order of calls",
    "state": "States",
    "guard": "Locks",
    "non-null": "Non-null",
    "range": "Ranges",
    "relation": "Relations",
}


@dataclass(frozen=True)
class Proposal:
    """`pattern` of std/patterns is used with `arguments`, which may name the `definitions`.

    The rule was put to the test `support` times, in so many `runs`.
    """

    kind: str
    name: str
    meaning: str
    pattern: str
    arguments: tuple[str, ...]
    support: int
    runs: int
    definitions: Mapping[str, str] = field(default_factory=dict)


def mine(name: str, tables: Tables, inputs: Mapping[str, Sequence[Any]]) -> Model:
    """The model of datalog/infer/NAME.dl, on these columns of integers."""
    columns = {
        relation: [np.asarray(column, np.int64) for column in given]
        for relation, given in inputs.items()
    }
    schema: dict[str, Any] = {relation: ("int",) * len(each) for relation, each in columns.items()}
    return model_of(shipped("infer", name), Facts(tables.connection, {}), schema, columns)


def integer_rows(model: Model, relation: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, row)) for row in model.rows(relation)]


def columns_of(rows: Iterable[Sequence[int]], width: int) -> list[Any]:
    return list(np.array(sorted(set(map(tuple, rows))), np.int64).reshape(-1, width).T)


def calls_of(functions: Sequence[str]) -> str:
    """As an argument of a generic rule."""
    if _reserved().isdisjoint(name.lower() for name in functions):
        return " | ".join(functions)
    return f"func_call IS {names_after_is(functions)}"


def names_after_is(functions: Sequence[str]) -> str:
    return f"({' | '.join(functions)})" if functions[1:] else functions[0]


def constant(name: str) -> str:
    is_plain = re.fullmatch(r"[A-Z][A-Z0-9_]+", name) and name.lower() not in _reserved()
    return name if is_plain else f"CONSTANT({name})"


def quoted(*texts: str) -> str:
    return " | ".join("'" + text.replace("'", "''") + "'" for text in texts or [""])


def value_at(position: int, event: str = "_") -> str:
    if position == 0:
        return f"RESULT({event})"
    return f"{'ARG' if position > 0 else 'OUT_ARG'}({event}, {abs(position)})"


def listed(words: Sequence[str], joint: str = "or") -> str:
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if words[1:] else words[0]


@cache
def _reserved() -> frozenset[str]:
    """Words that mean something else where a function or a constant would stand."""
    grammar = (LIBRARY.parent / "translator/syntax/forman.lark").read_text(encoding="utf-8")
    library = "".join(path.read_text("utf-8") for path in (LIBRARY / "std/patterns").glob("*.*"))
    words = [*re.findall(r'"(\w+)"', grammar), *re.findall(r"(?:RULE|PATTERN) (\w+)", library)]
    words += ["abs", "min", "max", "hex", "seen", "runs", "constant", "destination"]
    return frozenset(word.lower() for word in (*words, *attribute_names()))
