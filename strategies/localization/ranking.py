"""Strategies that score lines: the shipped ones, a .dl file, or a Python function."""

from __future__ import annotations

import math
import runpy
from bisect import bisect_right
from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import numpy as np

from ...logic.analysis.checks import check_program
from ...logic.facts import Facts
from ...logic.syntax.tree import Program
from ...store.tables import Tables
from ...text.errors import FormanError, Place
from ..datalog_files import Schema, load, model_of, relations_behind, shipped
from ..results import RankedLine
from .evidence import OF_RERUNS, OF_RUNS, SCHEMA, Evidence

SHIPPED = (
    *("fusion", "mutation", "switching"),
    *("combined", "predicates", "ochiai", "tarantula", "dstar", "op2"),
)
DEFAULT = "fusion"
ENTRY_POINTS = "forman_logic.strategies"


@dataclass(frozen=True)
class Strategy:
    """`function`, if there is one, is `module:name` or `file.py:name`, and gives the scores."""

    name: str
    program: Program
    function: str | None = None

    @property
    def wanted(self) -> set[str]:
        """A function gets the facts of reruns only when it asks for one."""
        if self.function:
            return set(OF_RUNS)
        return relations_behind(self.program, "score") | relations_behind(self.program, "note")


def load_strategy(name: str, folder: Path = Path()) -> Strategy:
    counts = shipped("localize", "counts")
    if name in SHIPPED or name.lower().endswith(".dl"):
        own = shipped("localize", name) if name in SHIPPED else load(folder / name, "localize")
        program = Program(tuple(dict.fromkeys((*counts.clauses, *own.clauses))))
        types = check_program(program, _inputs(program)).get("score", ())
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


def rank(
    strategy: Strategy,
    evidence: Evidence,
    rerun: Callable[[Collection[str]], object] = lambda _: None,
) -> tuple[RankedLine, ...]:
    """Every line that ran, and the definitions that get a score. A line with none comes last.

    `rerun` adds the named relations to the evidence.
    """
    if not evidence.failures:
        return ()
    if names := strategy.wanted & _inputs(strategy.program).keys() & OF_RERUNS.keys():
        rerun(names)
    scores, notes = _scores(strategy, evidence, rerun)
    lowest = min(scores.values(), default=0.0)
    default = 0.0 if lowest >= 0 else lowest - 1
    scores = dict.fromkeys(range(len(evidence.lines)), default) | dict(sorted(scores.items()))
    ascending = sorted(-score for score in scores.values())
    locations, (failed, passed) = [*evidence.lines, *evidence.definitions], evidence.spectra()
    ranked = (
        RankedLine(
            locations[at],
            score,
            bisect_right(ascending, -score),
            int(failed[at]),
            int(passed[at]),
            notes.get(at),
        )
        for at, score in scores.items()
    )
    return tuple(sorted(ranked, key=lambda line: line.rank))


def _inputs(program: Program) -> Schema:
    """A strategy may be older than the relations of reruns, and use their names for its own."""
    own = {clause.head.relation for clause in program.clauses} & OF_RERUNS.keys()
    return {name: types for name, types in SCHEMA.items() if name not in own}


def _scores(
    strategy: Strategy, evidence: Evidence, rerun: Callable[[Collection[str]], object]
) -> tuple[dict[int, float], dict[int, str]]:
    """And the notes."""
    wanted, inputs = strategy.wanted, _inputs(strategy.program)
    columns = {name: each for name, each in evidence.columns.items() if name in wanted}
    rerun_once = cache(lambda: rerun(OF_RERUNS))
    notes: dict[int, str] = {}

    def facts(name: str) -> object:
        if name not in OF_RERUNS:
            return model.rows(name)
        rerun_once()
        return list(zip(*evidence.columns.get(name, ()), strict=True))

    with (
        closing(Tables()) as tables,
        model_of(strategy.program, Facts(tables.connection, {}), inputs, columns) as model,
    ):
        if strategy.function:
            rows = [(line, score) for line, score in _called(strategy.function, facts).items()]
        else:
            rows = [(line, score) for line, score in model.rows("score")]
            if check_program(strategy.program, inputs).get("note", ())[1:] == ("string",):
                found = sorted(model.rows("note"), reverse=True)
                notes = {int(line): str(text) for line, text in found}
    scores: dict[int, float] = {}
    for line, score in rows:
        if line not in range(len(evidence.lines) + len(evidence.definitions)):
            raise FormanError(f"{strategy.name} scores {line!r}, which is no line's number")
        if not isinstance(score, int | float | np.number) or not math.isfinite(score):
            raise FormanError(f"{strategy.name} gives the score {score!r}, not a finite number")
        # Rounding keeps equal scores tied, in whatever order their floats were computed.
        scores[int(line)] = max(float(f"{score:.12g}"), scores.get(line, -math.inf))
    return scores, notes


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
