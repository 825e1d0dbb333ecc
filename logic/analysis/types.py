"""The type of each column and variable. A column that may hold a float is a `number`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from ...text.errors import FormanError, Place
from ..facts import ColumnType
from ..syntax.printer import format_term
from ..syntax.tree import (
    Aggregate,
    Atom,
    Clause,
    Comparison,
    Constant,
    Premise,
    Term,
    Value,
    Variable,
)
from .binding import WILDCARD, find_bindings
from .strata import Stratum

Type = Literal["int", "number", "string"]

#: A relation that is missing here can have no rows.
Signatures = dict[str, tuple[Type, ...]]

#: They drop the fraction of a float.
BIT_FUNCTIONS = ("bitand", "bitor", "bitxor", "shl", "shr")

#: For each function: the number of operands (None: any), and whether they are strings.
FUNCTIONS: dict[str, tuple[int | None, bool | None]] = {
    "abs": (1, False),
    **dict.fromkeys(BIT_FUNCTIONS, (2, False)),
    "least": (2, False),
    "greatest": (2, False),
    "cat": (None, None),
    "contains": (2, True),
    "hex": (1, False),
    "strlen": (1, True),
}


def signature(types: Iterable[ColumnType]) -> tuple[Type, ...]:
    return tuple("number" if kind == "float" else kind for kind in types)


def value_type(value: Value) -> Type:
    return "string" if isinstance(value, str) else "int" if isinstance(value, int) else "number"


def operation_type(operator: str, operands: Sequence[Type]) -> Type:
    if operator in ("cat", "hex"):
        return "string"
    return "number" if "number" in operands and operator not in BIT_FUNCTIONS else "int"


def aggregate_type(function: str, term: Type) -> Type:
    return "int" if function == "count" else "number" if function == "avg" else term


def infer_stratum(
    stratum: Stratum, signatures: Signatures, only: Sequence[Clause] | None = None
) -> None:
    """Add the stratum's relations to `signatures`, which has those below it."""
    changed = True
    while changed:
        changed = False
        for clause in stratum.clauses if only is None else only:
            if (found := head_types(clause, signatures)) is None:
                continue
            head = clause.head
            before = signatures.get(head.relation)
            for index, (old, new) in enumerate(zip(before or found, found, strict=True)):
                _check_argument(head, index, old, new)
            signatures[head.relation] = tuple(
                old if old == new else "number"
                for old, new in zip(before or found, found, strict=True)
            )
            changed |= stratum.recursive and signatures[head.relation] != before


def head_types(clause: Clause, signatures: Signatures) -> tuple[Type, ...] | None:
    """None if the body cannot hold, because it needs a relation that can have no rows."""
    scope = _body_types(clause.body, {}, signatures)
    if scope is None:
        return None
    return tuple(_term_type(term, scope, clause.head.place) for term in clause.head.terms)


def _body_types(
    body: Sequence[Premise], outer: Mapping[str, Type], signatures: Signatures
) -> dict[str, Type] | None:
    bindings = find_bindings(body, outer.keys())
    scope = dict(outer)
    for atom in bindings.atoms:
        if atom.relation not in signatures:
            return None
        for term, column in zip(atom.terms, signatures[atom.relation], strict=True):
            named = isinstance(term, Variable) and term != WILDCARD
            if named and isinstance(term, Variable) and term.name not in outer:
                known = scope.setdefault(term.name, column)
                scope[term.name] = "int" if (known, column) == ("number", "int") else known
    for definition in bindings.definitions:
        place = next((p.place for p in body if _is_source(p, definition.sources[0])), None)
        kinds = [_source_type(source, scope, signatures, place) for source in definition.sources]
        if kinds[0] is None or None in kinds:
            return None
        scope[definition.name] = "int" if "int" in kinds else kinds[0]
    return scope if all(_check_premise(premise, scope, signatures) for premise in body) else None


def _is_source(premise: Premise, source: Term | Aggregate) -> bool:
    return isinstance(premise, Comparison) and (premise.left is source or premise.right is source)


def _check_premise(premise: Premise, scope: Mapping[str, Type], signatures: Signatures) -> bool:
    if isinstance(premise, Atom):
        for index, column in enumerate(signatures.get(premise.relation, ())):
            if premise.terms[index] != WILDCARD:
                found = _term_type(premise.terms[index], scope, premise.place)
                _check_argument(premise, index, column, found)
        return True
    right: Type | None
    if isinstance(premise, Comparison):
        term, other = premise.left, format_term(premise.right)
        right = _term_type(premise.right, scope, premise.place)
    else:
        term, other = premise.result, f"this {premise.function}"
        right = _source_type(premise, scope, signatures, premise.place)
    left = _term_type(term, scope, premise.place)
    if right is not None and (left == "string") != (right == "string"):
        raise FormanError(
            f"type clash: {format_term(term)} is {_noun(left)}, but {other} is {_noun(right)}",
            premise.place,
        )
    return right is not None


def _source_type(
    source: Term | Aggregate, scope: Mapping[str, Type], signatures: Signatures, place: Place | None
) -> Type | None:
    if not isinstance(source, Aggregate):
        return _term_type(source, scope, place)
    inner = _body_types(source.body, scope, signatures)
    if inner is None or source.term is None:
        return "int" if source.function in ("count", "sum") else None
    kind = _term_type(source.term, inner, source.place)
    if kind == "string" and source.function in ("sum", "avg"):
        raise FormanError(
            f"type clash: {source.function} needs numbers, "
            f"but {format_term(source.term)} is a string",
            source.place,
        )
    return aggregate_type(source.function, kind)


def _term_type(term: Term, scope: Mapping[str, Type], place: Place | None) -> Type:
    if isinstance(term, Variable):
        return scope[term.name]
    if isinstance(term, Constant):
        return value_type(term.value)
    kinds = [_term_type(operand, scope, place) for operand in term.operands]
    strings = FUNCTIONS.get(term.operator, (None, False))[1]
    for operand, kind in zip(term.operands, kinds, strict=True):
        if strings is not None and strings != (kind == "string"):
            raise FormanError(
                f"type clash: '{term.operator}' needs {'a string' if strings else 'a number'}, "
                f"but {format_term(operand)} is {_noun(kind)}"
                + ("; cat(...) joins strings" if term.operator == "+" else ""),
                place,
            )
    return operation_type(term.operator, kinds)


def _check_argument(atom: Atom, index: int, column: Type, found: Type) -> None:
    if (column == "string") != (found == "string"):
        raise FormanError(
            f"type clash: argument {index + 1} of '{atom.relation}' is {_noun(column)}, "
            f"but {format_term(atom.terms[index])} is {_noun(found)}",
            atom.place,
        )


def _noun(kind: Type) -> str:
    return "a string" if kind == "string" else "a number"
