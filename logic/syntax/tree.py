"""The tree of a Datalog program. Each node's comment shows its printed form."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...text.errors import Place

Value = int | float | str


@dataclass(frozen=True)
class Variable:
    """`X`; each `_` is a variable of its own."""

    name: str


@dataclass(frozen=True)
class Constant:
    """`3`, `2.5`, `"text"`"""

    value: Value


@dataclass(frozen=True)
class Operation:
    """`X + 1` with `+ - * / %`, `-X`, or a function such as `cat(X, "s")`"""

    operator: str
    operands: tuple[Term, ...]


Term = Variable | Constant | Operation


@dataclass(frozen=True)
class Atom:
    """`edge(X, Y)`, or `!edge(X, _)` if negated"""

    relation: str
    terms: tuple[Term, ...]
    negated: bool = False
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Comparison:
    """`X < Y` with `= != < <= > >=`; `=` also binds a variable that stands alone"""

    operator: str
    left: Term
    right: Term
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Aggregate:
    """`N = count : { edge(X, _) }`, `S = sum V : { cost(X, _, V) }`; also min, max and avg"""

    result: Variable
    function: str
    term: Term | None
    body: tuple[Atom | Comparison, ...]
    place: Place | None = field(default=None, compare=False)


Premise = Atom | Comparison | Aggregate


@dataclass(frozen=True)
class Clause:
    """`head(X) :- body(X).`, or a fact without a body. `comment` is printed above it."""

    head: Atom
    body: tuple[Premise, ...] = ()
    comment: str = field(default="", compare=False)


@dataclass(frozen=True)
class Directive:
    """`.import "std/memory"`: a line whose meaning is up to whoever loads the program."""

    name: str
    arguments: tuple[Value, ...]
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Program:
    clauses: tuple[Clause, ...] = ()
    directives: tuple[Directive, ...] = ()
