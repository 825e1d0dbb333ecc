"""Strategies that score lines: the shipped ones, a .dl file, or a Python function."""

from __future__ import annotations

import math
import runpy
from bisect import bisect_right
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

from ...logic.analysis.checks import check_program
from ...logic.facts import Facts
from ...logic.syntax.tree import Program
from ...store.tables import Tables
from ...text.errors import FormanError, Place
from ..datalog_files import load, model_of, relations_behind, shipped
from ..results import RankedLine
from .evidence import SCHEMA, Evidence

SHIPPED = ("combined", "predicates", "ochiai", "tarantula", "dstar", "op2")
DEFAULT = "combined"
ENTRY_POINTS = "forman_logic.strategies"


@dataclass(frozen=True)
class Strategy:
    """`function`, if there is one, is `module:name` or `file.py:name`, and gives the scores."""

    name: str
    program: Program
    function: str | None = None

    @property
    def wanted(self) -> set[str]:
        return set(SCHEMA) if self.function else relations_behind(self.program, "score")


def load_strategy(name: str, folder: Path = Path()) -> Strategy:
    counts = shipped("localize", "counts")
    if name in SHIPPED or name.lower().endswith(".dl"):
        own = shipped("localize", name) if name in SHIPPED else load(folder / name, "localize")
        program = Program(tuple(dict.fromkeys((*counts.clauses, *own.clauses))))
        types = check_program(program, SCHEMA).get("score", ())
        if len(types) != 2 or "string" in types:
            message = "a strategy must define score(Line, Number)"
            raise FormanError(message, Place(str(folder / name)))
        return Strategy(name, program)
    installed = {point.name: point.value for point in metadata.entry_points(group=ENTRY_POINTS)}
    function = installed.get(name, name)
    if ":" not in function:
        known = ", ".join([*SHIPPED, *installed])
        raise FormanError(f"unknown strategy `{name}`: give {known}, FILE.dl or MODULE:FUNCTION")
    if function.rpartition(":")[0].endswith(".py"):
        function = str(folder / function)
    python_function(function)
    return Strategy(name, counts, function)


def python_function(name: str) -> Callable[..., Any]:
    """`name` is `module:function` or `file.py:function`."""
    where, _, attribute = name.rpartition(":")
    try:
        names = runpy.run_path(where) if where.endswith(".py") else vars(import_module(where))
    except Exception as error:
        raise FormanError(f"cannot load `{name}`: {type(error).__name__}: {error}") from error
    if not callable(found := names.get(attribute)):
        raise FormanError(f"{where} has no function `{attribute}`")
    function: Callable[..., Any] = found
    return function


def rank(strategy: Strategy, evidence: Evidence) -> tuple[RankedLine, ...]:
    """Every line that ran. One that gets no score comes last."""
    if not evidence.failures:
        return ()
    scores = _scores(strategy, evidence)
    lowest = min(scores.values(), default=0.0)
    default = 0.0 if lowest >= 0 else lowest - 1
    listed = [scores.get(number, default) for number in range(len(evidence.lines))]
    ascending = sorted(-score for score in listed)
    tests, lines = evidence.columns["covers"]
    has_failed = np.isin(tests, list(evidence.failures))
    failed, passed = (
        np.bincount(lines[which], minlength=len(listed)).tolist()
        for which in (has_failed, ~has_failed)
    )
    ranked = (
        RankedLine(location, score, bisect_right(ascending, -score), failed[at], passed[at])
        for at, (location, score) in enumerate(zip(evidence.lines, listed, strict=True))
    )
    return tuple(sorted(ranked, key=lambda line: line.rank))


def _scores(strategy: Strategy, evidence: Evidence) -> dict[Any, float]:
    wanted = strategy.wanted
    columns = {name: each for name, each in evidence.columns.items() if name in wanted}
    tables = Tables()
    try:
        with model_of(strategy.program, Facts(tables.connection, {}), SCHEMA, columns) as model:
            if strategy.function:
                given = _called(strategy.function, model.rows).items()
                rows = [(line, score) for line, score in given]
            else:
                rows = [(line, score) for line, score in model.rows("score")]
    finally:
        tables.close()
    scores: dict[Any, float] = {}
    for line, score in rows:
        if line not in range(len(evidence.lines)):
            raise FormanError(f"{strategy.name} scores {line!r}, which is no line's number")
        if not isinstance(score, int | float | np.number) or not math.isfinite(score):
            raise FormanError(f"{strategy.name} gives the score {score!r}, not a finite number")
        # Rounding keeps equal scores tied, in whatever order their floats were computed.
        scores[line] = max(float(f"{score:.12g}"), scores.get(line, -math.inf))
    return scores


def _called(name: str, rows: Callable[[str], object]) -> Mapping[Any, Any]:
    function = python_function(name)
    try:
        scores = function(rows)
    except FormanError:
        raise
    except Exception as error:
        raise FormanError(f"`{name}` raised {type(error).__name__}: {error}") from error
    if not isinstance(scores, Mapping):
        raise FormanError(f"`{name}` must return a dict from lines' numbers to scores")
    return scores
