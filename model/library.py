"""Descriptions of what library functions do to memory, one line each:

memcpy(to, from, n): copies(to, from, n), apart(to), returns(to)
"""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass

from ..text.errors import FormanError, Place

#: Each effect's arguments: `p` is a parameter's name and `n` a size; capitals may be left out.
EFFECTS = {
    "reads": "pn",
    "outputs": "pn",
    "writes": "pnN",
    "appends": "pn",
    "copies": "ppn",
    "apart": "p",
    "returns": "p",
    "frees": "p",
    "allocates": "",
    "allocates_unwritten": "",
    "allocates_at": "pN",
    "allocates_on_stack": "n",
    "prints": "p",
    "scans": "p",
    "writes_text": "p",
    "maps": "pnnn",
    "unmaps": "PN",
    "exits": "",
}

#: The functions that a size may use, with their arguments likewise.
MEASURES = {"length": "pN", "wide_length": "pN", "compared": "ppN", "printed": "pP", "min": "nn"}

_LINE = re.compile(r"\s*([A-Za-z_]\w*)\s*\(([\w\s,]*)\)\s*:(.*)", re.ASCII | re.DOTALL)
_NAME = re.compile(r"\b[A-Za-z_]\w*\b(?!\s*\()", re.ASCII)


@dataclass(frozen=True)
class Effect:
    """In `arguments`, the name `_3` stands for the third parameter and `_0` for the result."""

    name: str
    arguments: tuple[ast.expr, ...]


@dataclass(frozen=True)
class Description:
    name: str
    arity: int
    effects: tuple[Effect, ...]

    def has(self, *effects: str) -> bool:
        return any(effect.name in effects for effect in self.effects)


def parameter_number(node: ast.expr) -> int:
    return int(node.id[1:]) if isinstance(node, ast.Name) else 0


def parse_description(line: str, place: Place | None = None) -> Description:
    found = _LINE.fullmatch(line)
    if not found:
        raise FormanError("describe a function as `name(a, b): effect(a, b), ...`", place)
    names = ["result", *found[2].replace(",", " ").split()]

    def numbered(name: re.Match[str]) -> str:
        if name[0] not in names:
            raise FormanError(f"`{name[0]}` is not a parameter of {found[1]}", place)
        return f"_{names.index(name[0])}"

    try:
        listed = ast.parse(f"[{_NAME.sub(numbered, found[3])}]", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        listed = None
    if not isinstance(listed, ast.List):
        raise FormanError(f"cannot read the effects of {found[1]}", place)
    effects = []
    for node in listed.elts:
        name, arguments = _checked_call(node, EFFECTS, "an effect", place)
        waits = name == "allocates_at" or (name == "writes" and len(arguments) == 3)
        early = arguments[:-1] if waits else arguments
        if any(getattr(part, "id", "") == "_0" for each in early for part in ast.walk(each)):
            raise FormanError(f"`result` is not known yet where {name} needs it", place)
        effects.append(Effect(name, tuple(arguments)))
    return Description(found[1], len(names) - 1, tuple(effects))


def _checked_call(
    node: ast.expr, known: dict[str, str], what: str, place: Place | None
) -> tuple[str, list[ast.expr]]:
    match node:
        case ast.Call(ast.Name(name), arguments, []) if name in known:
            shape = known[name]
        case _:
            raise FormanError(f"expected {what}: one of {', '.join(known)}", place)
    if not sum(map(str.islower, shape)) <= len(arguments) <= len(shape):
        raise FormanError(f"{name} has the wrong number of arguments", place)
    for argument, kind in zip(arguments, shape.lower(), strict=False):
        if kind == "n":
            _check_size(argument, place)
        elif not parameter_number(argument):
            raise FormanError(f"{name} needs the name of a parameter", place)
    return name, arguments


def _check_size(node: ast.expr, place: Place | None) -> None:
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
            _check_size(left, place)
            _check_size(right, place)
        case ast.Name():
            pass
        case ast.Constant(int(value)) if value < 1 << 63:
            pass
        case _:
            _checked_call(node, MEASURES, "a size, with + - * and", place)
