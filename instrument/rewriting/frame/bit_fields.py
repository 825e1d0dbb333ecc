"""The types that bit-fields are to the values stored in them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from ....frontend import tree
from ....frontend.types import Array, CType, Field, Integer, Record, spell, unqualified
from .body import Body

_DESIGNATOR = re.compile(r"[\s{,()]*\.\s*(\w+)\s*=[\s(]*")
_LINE_MARKER = re.compile(r"^#.*$", re.MULTILINE)


def stored_type(target: tree.Expression) -> CType:
    return _narrowed(target.type, target.width if isinstance(target, tree.Member) else None)


def is_narrowed(ctype: CType | None) -> bool:
    return isinstance(ctype, Integer) and ":" in (ctype.alias or "")


def is_cut(constant: tree.Expression, target: CType | None) -> bool:
    if constant.folded is None or not (isinstance(target, Integer) and is_narrowed(target)):
        return False
    return constant.folded >> target.bits - target.signed not in (0, -target.signed)


def targets_of(body: Body, braces: tree.Braces, ctype: CType | None) -> Iterator[CType | None]:
    """The type that each item initialises; None where left-out braces or designators hide it."""
    if "in_range" not in body.context.demands.names or not isinstance(ctype, Record | Array):
        yield from (None for _ in braces.items)
        return
    fields = (ctype.members.fields or []) if isinstance(ctype, Record) else []
    fields = [each for each in fields if each.name or not each.bit_field]
    ahead: list[Field] = fields
    position, is_lost = braces.start, False
    for item in braces.items:
        gap = _LINE_MARKER.sub("", body.context.unit.text[position : item.start])
        position = item.end
        if isinstance(ctype, Array):
            is_lost |= not isinstance(item, tree.Braces) or "." in gap or gap.count("[") > 1
            yield None if is_lost else ctype.element
            continue
        if "=" in gap or ":" in gap:
            named, names = _DESIGNATOR.fullmatch(gap), [each.name for each in fields]
            ahead = fields[names.index(named[1]) :] if named and named[1] in names else []
        field, ahead = ahead[0] if ahead else None, ahead[1:]
        if field and isinstance(field.type, Record | Array) and not isinstance(item, tree.Braces):
            ahead = []
        yield _narrowed(field.type, field.width) if field else None


def _narrowed(ctype: CType, width: int | None) -> CType:
    if not (isinstance(ctype, Integer) and width and width < ctype.bits):
        return ctype
    return replace(ctype, bits=width, alias=f"{spell(unqualified(ctype))}:{width}")
