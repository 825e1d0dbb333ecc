"""Rules after their names are resolved and their types checked.

Few forms remain. FOREACH is `NOT EXISTS ... NOT`, a range is one more condition, named patterns
and parameters are written out, and NOT stands only before forms that have no parts to negate.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache, cached_property
from typing import Literal

from ...text.errors import Place

#: `hex` and `truth` are numbers and `c_string` is a string; they only print differently.
Kind = Literal["event", "number", "hex", "truth", "string", "c_string"]


@dataclass(frozen=True, eq=False)
class Variable:
    """`E`. One that ranges over a set has the set's `element`; a hidden one is not for SAY."""

    name: str
    kind: Kind
    place: Place
    element: Term | None = None
    hidden: bool = False


@dataclass(frozen=True)
class Constant:
    """`3`, `'text'`"""

    value: int | float | str
    kind: Kind


@dataclass(frozen=True)
class EveryObject(Constant):
    """The `0` that is given for a parameter `p`, as the value of `p(E)`"""

    place: Place = field(compare=False)


@dataclass(frozen=True)
class ProgramConstant:
    """`O_CREAT`, `CONSTANT(closed)`"""

    name: str
    place: Place = field(compare=False)
    kind: Kind = "number"


@dataclass(frozen=True)
class AttributeOf:
    """`LINE(E)`, `ARG(E, 2)`"""

    name: str
    event: Term
    kind: Kind
    index: int = 0


@dataclass(frozen=True)
class ValueOf:
    """`VALUE(int)(AT E x + 1)`"""

    key: str
    event: Term
    kind: Kind
    expression: str
    place: Place


@dataclass(frozen=True)
class Arithmetic:
    """`A + B`, `-A`, `ABS(A)` by its name in Datalog; `HEX(A)` has no operator"""

    operator: str
    operands: tuple[Term, ...]
    kind: Kind = "number"


@dataclass(frozen=True)
class Fold:
    """`CARD [...]`, `LAST [...]`"""

    function: str
    collection: Collection
    kind: Kind


@dataclass(frozen=True)
class TruthOf:
    """A formula that stands where a value does: 1 or 0"""

    formula: Formula
    kind: Kind = "truth"


@dataclass(frozen=True)
class Otherwise:
    """`preferred` if it has a value, else `fallback`"""

    preferred: Term
    fallback: Term
    kind: Kind = "event"


Term = (
    Variable
    | Constant
    | ProgramConstant
    | AttributeOf
    | ValueOf
    | Arithmetic
    | Fold
    | TruthOf
    | Otherwise
)

PROGRAM = Constant(0, "event")


@dataclass(frozen=True, eq=False)
class Binder:
    """`E: pattern & condition FROM range`, or `H IN source & condition`"""

    variable: Variable
    condition: Formula
    source: Collection | None = None

    @cached_property
    def free(self) -> tuple[Variable, ...]:
        inner = free_variables(self.source, self.condition)
        return tuple(variable for variable in inner if variable is not self.variable)


@dataclass(frozen=True)
class Collection:
    """`[ALL binder APPLY element]`, `{...}`, `BAG[...]`; `[EACH ...]` is ordered `by_effect`"""

    shape: Literal["list", "set", "bag"]
    binder: Binder
    element: Term
    outermost: bool
    by_effect: bool = False


@dataclass(frozen=True)
class Compare:
    """`A < B`, `A IS 'text'`, `A CONTAINS 'text'`; between events `inside` and `precedes`.

    `SEEN(E)`, `SUPPRESSED(E)` and `RUNS(id)` have their argument on both sides.
    """

    operator: str
    left: Term
    right: Term


@dataclass(frozen=True)
class Call:
    """`calls(A, _)`, a relation of a Datalog file"""

    relation: str
    arguments: tuple[Term | None, ...]
    place: Place


@dataclass(frozen=True)
class Exists:
    """`EXISTS binder body`, with the body added to the binder's condition"""

    binder: Binder


@dataclass(frozen=True)
class Satisfies:
    """`[...] SATISFIES (p0 p1)+`; the symbols are conditions on the list's variable"""

    collection: Collection
    path: str
    symbols: tuple[Formula, ...]
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Sorted:
    """`ASCENDING [...]`: each element stands in the relation `operator` to the next"""

    collection: Collection
    operator: str


Atomic = Compare | Call | Exists | Satisfies | Sorted


@dataclass(frozen=True)
class Not:
    part: Atomic


@dataclass(frozen=True)
class And:
    parts: tuple[Formula, ...]


@dataclass(frozen=True)
class Or:
    parts: tuple[Formula, ...]


Formula = Atomic | Not | And | Or
TRUE = And(())
FALSE = Or(())

Say = tuple[Term | Collection, ...]


@dataclass(frozen=True)
class Assertion:
    """`formula SAY(...) ONFAIL SAY(...)`"""

    formula: Formula
    says: tuple[Say, ...]
    onfail: tuple[Say, ...]


@dataclass(frozen=True)
class Report:
    """`REPORT binders AT event SAY(...) RELATED event SAY(...)`"""

    binders: tuple[Binder, ...]
    at: Term
    say: Say
    related: tuple[tuple[Term, Say], ...]


@dataclass(frozen=True)
class Reports:
    parts: tuple[Report, ...]


@dataclass(frozen=True)
class Show:
    """`SHOW binders SAY(...)`"""

    binders: tuple[Binder, ...]
    says: tuple[Say, ...]


Body = Assertion | Reports | Show


def conjunction(*parts: Formula) -> Formula:
    flat = tuple(conjunct for part in parts for conjunct in conjuncts(part))
    return flat[0] if len(flat) == 1 else And(flat)


def disjunction(*parts: Formula) -> Formula:
    flat = tuple(
        each for part in parts for each in (part.parts if isinstance(part, Or) else [part])
    )
    return flat[0] if len(flat) == 1 else Or(flat)


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def negation(formula: Formula) -> Formula:
    match formula:
        case And(parts):
            return disjunction(*map(negation, parts))
        case Or(parts):
            return conjunction(*map(negation, parts))
        case Not(part):
            return part
    return Not(formula)


def earlier(first: Term, second: Term) -> Compare:
    times = (AttributeOf("effect_time", event, "number") for event in (first, second))
    return Compare("<", *times)


def narrowed(binder: Binder, condition: Formula) -> Binder:
    return Binder(binder.variable, conjunction(binder.condition, condition), binder.source)


def nested(binders: Iterable[Binder], body: Formula = TRUE) -> Formula:
    """`EXISTS first EXISTS second ... body`"""
    for binder in reversed(list(binders)):
        body = Exists(narrowed(binder, body))
    return body


def quantifiers(formula: Formula) -> Iterator[Binder]:
    """The quantifiers of a formula that stand in no other."""
    match formula:
        case And(parts) | Or(parts):
            for part in parts:
                yield from quantifiers(part)
        case Not(Exists(binder)) | Exists(binder):
            yield binder


def children(node: object) -> tuple[object, ...]:
    if isinstance(node, tuple):
        return node
    kind: type = type(node)
    return tuple([getattr(node, name) for name in _parts(kind)])


@cache
def _parts(kind: type) -> tuple[str, ...]:
    is_leaf = not is_dataclass(kind) or issubclass(kind, Variable | Place)
    return () if is_leaf else tuple(each.name for each in fields(kind))


def descendants(node: object) -> Iterator[object]:
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        waiting += reversed(children(node))


def free_variables(*nodes: object) -> tuple[Variable, ...]:
    found: dict[Variable, None] = {}
    for node in nodes:
        match node:
            case Variable():
                found[node] = None
            case Binder():
                found.update(dict.fromkeys(node.free))
            case Collection(binder=binder) | Satisfies(collection=Collection(binder=binder)):
                inner = free_variables(*children(node))
                found.update(dict.fromkeys(v for v in inner if v is not binder.variable))
            case _:
                found.update(dict.fromkeys(free_variables(*children(node))))
    return tuple(found)
