"""Loading a strategy's Datalog, and evaluating it on facts that Python provides."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ..logic.engine import Model, evaluate
from ..logic.facts import ColumnType, Facts
from ..logic.syntax.parser import parse_program
from ..logic.syntax.tree import Clause, Directive, Program
from ..text.decoding import read_typed_file
from ..text.errors import FormanError
from ..translator.emit.clauses import atoms_of, redefined, with_names

SHIPPED = Path(__file__).parent / "datalog"

#: The column types of each relation that Python provides.
Schema = Mapping[str, tuple[ColumnType, ...]]


@cache
def shipped(family: str, name: str) -> Program:
    return load(SHIPPED / family / f"{name}.dl", family)


def load(path: Path, family: str) -> Program:
    """`.include "NAME"` adds the clauses of NAME.dl, from beside the file or the shipped family."""
    clauses: list[Clause] = []
    seen: set[Path] = set()

    def add(file: Path) -> None:
        if file.resolve() not in seen:
            seen.add(file.resolve())
            program = parse_program(read_typed_file(file), str(file))
            for directive in program.directives:
                add(_included(directive, file, family))
            clauses.extend(program.clauses)

    add(path)
    names = redefined(clauses)
    return replace(Program(), clauses=tuple(with_names(clause, names) for clause in clauses))


def relations_behind(program: Program, relation: str) -> set[str]:
    """All that the relation rests on."""
    uses: dict[str, set[str]] = {}
    for clause in program.clauses:
        uses.setdefault(clause.head.relation, set()).update(
            atom.relation for atom in atoms_of(clause.body)
        )
    found, waiting = set(), {relation}
    while waiting:
        found |= waiting
        waiting = {used for name in waiting for used in uses.get(name, ())} - found
    return found


def model_of(
    program: Program, facts: Facts, schema: Schema, columns: Mapping[str, Sequence[Any]]
) -> Model:
    """A relation of `schema` that has no columns given is empty."""
    model = evaluate(program, facts, inputs=schema)
    for name, types in schema.items():
        model.provide(name, columns.get(name) or [[] for _ in types])
    return model


def by_column(rows: Mapping[str, Sequence[Sequence[Any]]]) -> dict[str, list[list[Any]]]:
    return {name: [*map(list, zip(*listed, strict=True))] for name, listed in rows.items()}


def _included(directive: Directive, file: Path, family: str) -> Path:
    match directive:
        case Directive("include", (str(name),)):
            for folder in (file.parent, SHIPPED / family):
                path = folder / f"{name.removesuffix('.dl')}.dl"
                if path.is_file() and path.resolve() != file.resolve():
                    return path
            raise FormanError(f"there is no `{name}` to include", directive.place)
    raise FormanError('a strategy has one directive: .include "NAME"', directive.place)
