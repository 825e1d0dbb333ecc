"""The names by which rules know a site apart from its text: its member and its macro."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....frontend import tree
from ....frontend.preprocessing.tokens import readable
from ....frontend.types import Array, CType, Pointer, Record, decayed
from ..events.context import RewriteContext
from .survey import walk

_CALLED = re.compile(r"([^\W\d]\w*)\s*\(")
_MOST_ELEMENTS = 16


def member_of(node: tree.Node) -> str:
    """`conn.state` for `c->state`, `conn.items` for `c->items[i]`, and `&conn.state` for its
    address."""
    match node:
        case tree.Member(base=base, name=name, arrow=arrow):
            pointer = decayed(base.type)
            owner = pointer.target if arrow and isinstance(pointer, Pointer) else base.type
            prefix = _record_name(owner) or member_of(base) or base.type.alias or ""
            return f"{prefix}.{readable(name)}"
        case tree.Index(left=array) if isinstance(array.type, Array):
            return member_of(array)
        case tree.Unary(operator="&", operand=operand) if inner := member_of(operand):
            return f"&{inner}"
    return ""


def members_within(ctype: CType, owner: str = "") -> Iterator[tuple[str, str, CType, bool]]:
    """For each scalar in a struct: the path to it, its name, its type, and whether it is a
    bit-field."""
    if not isinstance(ctype, Record) or ctype.members.keyword != "struct":
        return
    owner = _record_name(ctype) or owner
    for field in ctype.members.fields or ():
        step, name = (f".{field.name}", f"{owner}.{field.name}") if field.name else ("", owner)
        for index, element in _elements(field.type, _MOST_ELEMENTS):
            if isinstance(element, Record):
                for path, member, inner, is_bit_field in members_within(element, name):
                    yield step + index + path, member, inner, is_bit_field
            elif field.name:
                yield step + index, readable(name), element, field.bit_field


def _elements(ctype: CType, most: int) -> Iterator[tuple[str, CType]]:
    """The subscripts of an array that is short enough. What is no array has only itself."""
    if not isinstance(ctype, Array):
        yield "", ctype
    elif isinstance(ctype.length, int) and 0 < ctype.length <= most:
        for index in range(ctype.length):
            for rest, element in _elements(ctype.element, most // ctype.length):
                yield f"[{index}]{rest}", element


def _record_name(ctype: CType) -> str:
    return readable(ctype.members.tag or ctype.alias or "") if isinstance(ctype, Record) else ""


def macro_of(context: RewriteContext, function: tree.Node, node: tree.Call, callee: str) -> str:
    """The macro that stands for this call, or whose body has no other call beside it."""
    origin = context.unit.origin(node.start, node.end)
    lines = context.unit.source_lines(origin.file)
    line = lines[origin.line - 1] if 0 < origin.line <= len(lines) else ""
    written = _CALLED.match(line, origin.column - 1)
    if not written or written[1] == callee or callee.startswith(written[0]):
        return ""
    if origin.text.startswith(written[0]):
        return written[1]
    if written[1] not in context.demands.constants_of("macro"):
        return ""
    calls = (each for each in walk(function) if isinstance(each, tree.Call))
    others = (
        each
        for each in calls
        if not (node.start <= each.start and each.end <= node.end)
        and context.unit.origin(each.start, each.end)[:3] == origin[:3]
        and not _is_a_hint(each)
    )
    return "" if any(others) else written[1]


def _is_a_hint(node: tree.Call) -> bool:
    return isinstance(node.callee, tree.Name) and node.callee.symbol.name == "__builtin_expect"
