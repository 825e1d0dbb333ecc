"""Finding what is known of a callee: its line in a table, and what its declaration says."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

from ....frontend import tree
from ....frontend.types import Array, CType, Function, Integer, Pointer, Record, Void, decayed
from ....model.library import (
    EFFECTS,
    Description,
    Effect,
    by_function,
    parameter_number,
    parse_description,
)
from ..events.context import RewriteContext
from ..frame.variables import is_data_pointer

_RESERVED_NAMES = ("mem", "str", "malloc", "calloc", "realloc", "free", "printf", "sprintf")
_STREAMS = ("_IO_FILE", "__dirstream")

#: Each is taken from a name in turn, until what is left is in the table.
_VARIATIONS = (
    (r"^__isoc\d\d_", ""),
    (r"_unlocked", ""),
    (r"64v2$", "2"),
    (r"64(?=$|_r$|_2$|_chk$)", ""),
    (r"^__(\w+)_chk$", r"\1"),
    (r"_l$", ""),
)

parsed = cache(parse_description)
_of_the_rules = cache(by_function)


@cache
def _shipped() -> dict[str, str]:
    files = sorted((Path(__file__).parents[2] / "library").glob("*.txt"))
    return by_function(line for file in files for line in file.read_text().splitlines())


@cache
def shipped_line(name: str) -> str | None:
    for pattern, rest in _VARIATIONS:
        if name in _shipped():
            break
        name = re.sub(pattern, rest, name)
    return _shipped().get(name)


def description_of(
    context: RewriteContext, symbol: tree.Symbol, name: str, node: tree.Call
) -> Description | None:
    """None if nothing is known that fits these arguments."""
    if not context.follows_memory:
        return None
    line = _of_the_rules(context.demands.plan.functions).get(name)
    is_library = (
        symbol.system or symbol.implicit or symbol.name != name or name.startswith(_RESERVED_NAMES)
    )
    if line is None and is_library:
        line = shipped_line(name)
    listed = parsed(line) if line and symbol not in context.definitions else None
    if listed and not _fits(listed, node):
        listed = None
    known = listed or Description(name, 0, (), is_derived=True)
    effects = tuple(_declared(symbol, node, known))
    return replace(known, effects=known.effects + effects) if effects else listed


def parameter_type(node: tree.Call, number: int) -> CType:
    """That of the argument, where the prototype has no pointer for it."""
    signature = getattr(decayed(node.callee.type), "target", None)
    parameters = (signature.parameters if isinstance(signature, Function) else None) or ()
    declared = parameters[number - 1] if number <= len(parameters) else None
    return declared if isinstance(declared, Pointer) else decayed(node.arguments[number - 1].type)


def stream_argument(node: tree.Call, description: Description) -> int:
    """The number of the first that is a FILE or a DIR, or 0. What `%p` prints is not used."""
    signature = getattr(decayed(node.callee.type), "target", None)
    declared = len(getattr(signature, "parameters", None) or ()) or description.arity
    numbers = range(1, min(declared, len(node.arguments)) + 1)
    return next((n for n in numbers if _tag(parameter_type(node, n)) in _STREAMS), 0)


def _tag(pointer: CType) -> str | None:
    target = getattr(pointer, "target", None)
    return target.members.tag if isinstance(target, Record) else None


def _fits(description: Description, node: tree.Call) -> bool:
    """A program may have a function of its own under the same name."""
    types = [decayed(each.type) for each in (node, *node.arguments)]
    if description.arity >= len(types):
        return False
    for effect in description.effects:
        first = parameter_number(effect.arguments[0]) if effect.arguments else 0
        is_followed = EFFECTS[effect.name][:1] == "a" or effect.name.startswith(("prints", "scans"))
        is_narrow = getattr(types[first], "bits", 64) < 64
        if is_followed and is_narrow and not node.arguments[first - 1].constant:
            return False
    numbers = (int(name[1:]) for name in description.names if name[0] == "_")
    return all(isinstance(types[number], Integer | Pointer) for number in numbers)


def _declared(symbol: tree.Symbol, node: tree.Call, known: Description) -> Iterator[Effect]:
    """What the prototype and its attributes add. Of the program's own functions we see the rest."""
    if not (symbol.system or "nonnull" in symbol.attributes):
        return
    effects = list(_promised(symbol, node)) if known.is_derived and symbol.system else []
    yield from effects
    mentioned = {parameter_number(a) for each in (*known.effects, *effects) for a in each.arguments}
    has_format = any(e.name.startswith(("prints", "scans")) for e in (*known.effects, *effects))
    fixed = len(getattr(symbol.type, "parameters", None) or ())
    lists = list(_attributes(symbol, "nonnull"))
    is_blanket = "nonnull" in symbol.attributes and (not lists or [""] in lists)
    needed = {word for each in lists for word in each}
    for number, argument in enumerate(node.arguments, 1):
        pointer = parameter_type(node, number)
        if not is_data_pointer(decayed(argument.type)) or _is_plainly_alive(argument):
            continue
        # The rules for streams speak of those.
        if _tag(pointer) == "__va_list_tag" or (_tag(pointer) in _STREAMS and not known.is_derived):
            continue
        target = getattr(pointer, "target", None)
        is_needed = str(number) in needed or (is_blanket and number <= fixed)
        if number <= fixed:
            is_followed = is_needed or not isinstance(target, Void)
        else:
            is_followed = not has_format and getattr(target, "name", "") == "char"
        if symbol.system and is_followed and number not in mentioned and not argument.constant:
            yield _effect("takes", number)
        if is_needed and number not in known.optional:
            yield _effect("needs", number)


def _promised(symbol: tree.Symbol, node: tree.Call) -> Iterator[Effect]:
    """The attributes `access`, `format` and `malloc`."""
    types = {str(at): decayed(each.type) for at, each in enumerate(node.arguments, 1)}
    for how, *places in _attributes(symbol, "access"):
        kinds = [type(types.get(each)) for each in places]
        if how != "none" and kinds == [Pointer, Integer]:
            name = "inspects" if how == "read_only" else "keeps"
            size = ast.parse(f"min(_{places[0]}, 1) * _{places[1]} * size(_{places[0]})").body[0]
            assert isinstance(size, ast.Expr)
            yield Effect(name, (ast.Name(f"_{places[0]}"), size.value))
    for style, place, first, *_ in ([*each, "", ""] for each in _attributes(symbol, "format")):
        follows = isinstance(types.get(place), Pointer) and first == str(int(place) + 1)
        if follows and style in ("printf", "gnu_printf"):
            yield _effect("prints", int(place))
    if "malloc" in symbol.attributes and isinstance(node.type, Pointer):
        yield from [Effect("allocates", ())] * (_tag(node.type) not in _STREAMS)


def _attributes(symbol: tree.Symbol, name: str) -> Iterator[list[str]]:
    for attribute in sorted(symbol.attributes):
        if attribute.startswith(f"{name}("):
            yield [word.strip("() _") for word in attribute[len(name) :].split(",")]


def _is_plainly_alive(argument: tree.Expression) -> bool:
    match argument:
        case (
            tree.String() | tree.Name(type=Array()) | tree.Unary(operator="&", operand=tree.Name())
        ):
            return True
    return False


def _effect(name: str, number: int) -> Effect:
    return Effect(name, (ast.Name(f"_{number}"),))
