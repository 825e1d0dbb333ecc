"""Mutants of the numbers with which static variables start."""

from __future__ import annotations

from collections.abc import Iterator

from ...frontend import tree
from ...frontend.types import Array, CType, Integer, Record
from . import mutants
from .schema import Writer
from .scope import is_number

_MOST_NUMBERS = 128
#: A longer table gets only the first few changes of each number.
_SHORT_TABLE, _FEW_CHANGES = 16, 3


def initial_values(writer: Writer, symbol: tree.Symbol, initializer: tree.Node | None) -> str:
    """Statements that change a number in the variable, if its point is the chosen one."""
    numbers = list(_numbers(writer, symbol.name, symbol.type, initializer))
    if len(numbers) > _MOST_NUMBERS or symbol.storage == "thread":
        return ""
    calls = []
    for path, ctype, node in numbers:
        is_integer = isinstance(ctype, Integer)
        changes = mutants.of_constant(path, node.folded if is_integer else None)
        most = _FEW_CHANGES if len(numbers) > _SHORT_TABLE else None
        point = writer.point(writer.line(node.start), changes[:most])
        writer.schema.points[point].users = writer.schema.mentions.setdefault(symbol.name, set())
        hook = "integer" if is_integer else "real"
        calls.append(f" __fm_initial_{hook}({point}, &{path}, sizeof {path});")
    return "".join(calls)


def _numbers(
    writer: Writer, path: str, ctype: CType, node: tree.Node | None
) -> Iterator[tuple[str, CType, tree.Expression]]:
    """Each number's lvalue, type and text, up to a designator or a brace that is left out."""
    if isinstance(node, tree.Expression) and is_number(ctype):
        yield path, ctype, node
    if not isinstance(node, tree.Braces):
        return
    fields = (ctype.members.fields if isinstance(ctype, Record) else None) or []
    end = node.start
    for at, item in enumerate(node.items):
        if {"=", "["} & set(writer.unit.text[end : item.start]):
            return
        end = item.end
        if isinstance(ctype, Array):
            inner, part = f"{path}[{at}]", ctype.element
        elif at < len(fields) and fields[at].name and not fields[at].bit_field:
            inner, part = f"{path}.{fields[at].name}", fields[at].type
        else:
            return
        if isinstance(part, Array | Record) and not isinstance(item, tree.Braces | tree.String):
            return
        yield from _numbers(writer, inner, part, item)
