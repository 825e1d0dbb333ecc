"""Descriptions of what library functions do to memory and descriptors, one line each:

memcpy(to, from, n): copies(to, from, n), apart(to), returns(to)
stat | lstat(:string, :out)
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from ..text.errors import FormanError, Place

#: Each effect's arguments: `p` is a parameter's name, `a` an address and `n` a size; capitals may
#: be left out.
EFFECTS = {
    "reads": "an",
    "outputs": "an",
    "inspects": "an",
    "writes": "anN",
    "keeps": "an",
    "appends": "pn",
    "appends_wide": "pn",
    "copies": "ppn",
    "compares": "ppn",
    "gathers": "an",
    "scatters": "ann",
    "reads_strings": "p",
    "takes": "p",
    "needs": "p",
    "ignores": "p",
    "apart": "p",
    "returns": "p",
    "frees": "p",
    "allocates": "",
    "allocates_unwritten": "",
    "allocates_at": "aN",
    "allocates_unwritten_at": "a",
    "allocates_each": "pn",
    "allocates_on_stack": "n",
    "prints": "pP",
    "scans": "pP",
    "prints_wide": "pP",
    "scans_wide": "pP",
    "writes_text": "pN",
    "writes_wide_text": "pn",
    "sorts": "pnnpP",
    "classifies": "p",
    "uses": "p",
    "opens_at": "aA",
    "replaces": "p",
    "maps": "pnnn",
    "unmaps": "PN",
    "exits": "",
}

#: The functions that a size may use, with their arguments likewise.
MEASURES = {
    "length": "aN",
    "wide_length": "aN",
    "compared": "ppN",
    "compared_caseless": "ppN",
    "wide_compared": "ppN",
    "wide_compared_caseless": "ppN",
    "searched": "pnN",
    "wide_searched": "pnN",
    "printed": "pP",
    "size": "p",
    "int_at": "a",
    "long_at": "a",
    "min": "nn",
}

#: What `name:kind` among the parameters is short for.
KINDS = {
    "string": "reads(@, length(@) + 1)",
    "wide": "reads(@, 4 * wide_length(@) + 4)",
    "value": "reads(@, size(@))",
    "in": "inspects(@, size(@))",
    "out": "writes(@, size(@))",
    "inout": "reads(@, size(@)), writes(@, size(@))",
    "object": "keeps(@, size(@))",
    "any": "ignores(@)",
    "fd": "uses(@)",
}

#: Which argument of an effect is worked out after the call, and so may use `result`.
_AFTERWARDS = {"writes": 2, "scatters": 2, "allocates_at": 1, "allocates_each": 1}

_LINE = re.compile(
    r"\s*([A-Za-z_]\w*)(?:\s*\|\s*\w+)*\s*\(([\w\s,:?]*)\)\s*(?::(.*))?", re.ASCII | re.DOTALL
)
_NAME = re.compile(r"\b[A-Za-z_]\w*\b(?!\s*\()", re.ASCII)


@dataclass(frozen=True)
class Effect:
    """In `arguments`, the name `_3` stands for the third parameter and `_0` for the result."""

    name: str
    arguments: tuple[ast.expr, ...]


@dataclass(frozen=True)
class Description:
    """`optional` has the numbers of the parameters that may be null. It `is_derived` if it
    has only what a declaration says."""

    name: str
    arity: int
    effects: tuple[Effect, ...]
    optional: frozenset[int] = frozenset()
    is_derived: bool = False

    def has(self, *effects: str) -> bool:
        return any(effect.name in effects for effect in self.effects)

    @cached_property
    def names(self) -> frozenset[str]:
        """Those of its measures, and of the parameters that it uses."""
        arguments = (each for effect in self.effects for each in effect.arguments)
        parts = (part for each in arguments for part in ast.walk(each))
        return frozenset(part.id for part in parts if isinstance(part, ast.Name))


def parameter_number(node: ast.expr) -> int:
    """For an address, that of the parameter that leads to it."""
    match node:
        case ast.BinOp(left=inner) | ast.Call(args=[inner]):
            return parameter_number(inner)
    return int(node.id[1:]) if isinstance(node, ast.Name) else 0


def by_function(lines: Iterable[str]) -> dict[str, str]:
    """Parses nothing, so that a long table costs little."""
    described = (line for line in lines if line and line[0] != "#")
    return {name.strip(): line for line in described for name in line.partition("(")[0].split("|")}


def parse_description(line: str, place: Place | None = None) -> Description:
    found = _LINE.fullmatch(line)
    if not found:
        raise FormanError("describe a function as `name(a, b): effect(a, b), ...`", place)
    parameters = found[2].replace(",", " ").split()
    names, texts = ["result"], []
    for number, parameter in enumerate(parameters, 1):
        name, colon, kind = parameter.rstrip("?").partition(":")
        names.append(name)
        if colon and kind not in KINDS:
            raise FormanError(f"expected a kind of parameter: one of {', '.join(KINDS)}", place)
        texts += [KINDS[kind].replace("@", f"_{number}")] if colon else []

    def numbered(name: re.Match[str]) -> str:
        if name[0] not in names:
            raise FormanError(f"`{name[0]}` is not a parameter of {found[1]}", place)
        return f"_{names.index(name[0])}"

    texts.append(_NAME.sub(numbered, found[3] or ""))
    try:
        listed = ast.parse(f"[{', '.join(texts)}]", mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        listed = None
    if not isinstance(listed, ast.List):
        raise FormanError(f"cannot read the effects of {found[1]}", place)
    effects = []
    for node in listed.elts:
        name, arguments = _checked_call(node, EFFECTS, "an effect", place)
        early = arguments[: _AFTERWARDS.get(name)]
        if any(getattr(part, "id", "") == "_0" for each in early for part in ast.walk(each)):
            raise FormanError(f"`result` is not known yet where {name} needs it", place)
        effects.append(Effect(name, tuple(arguments)))
    optional = (number for number, each in enumerate(parameters, 1) if each.endswith("?"))
    return Description(found[1], len(parameters), tuple(effects), frozenset(optional))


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
            continue
        argument = _start_of(argument, place) if kind == "a" else argument
        if not (isinstance(argument, ast.Name) and parameter_number(argument)):
            raise FormanError(f"{name} needs the name of a parameter", place)
    return name, arguments


def _start_of(address: ast.expr, place: Place | None) -> ast.expr:
    match address:
        case ast.BinOp(left, ast.Add(), right):
            _check_size(right, place)
            return _start_of(left, place)
        case ast.Call(ast.Name("at"), [inner], []):
            return _start_of(inner, place)
    return address


def _check_size(node: ast.expr, place: Place | None) -> None:
    match node:
        case ast.BinOp(left, ast.Div(), ast.Constant(int(value))) if 0 < value < 1 << 63:
            _check_size(left, place)
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult(), right):
            _check_size(left, place)
            _check_size(right, place)
        case ast.Name():
            pass
        case ast.Constant(int(value)) if value < 1 << 63:
            pass
        case _:
            _checked_call(node, MEASURES, "a size, with + - * and", place)
