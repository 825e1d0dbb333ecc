"""How many elements an initialiser gives an array that was declared without a length."""

import re

from ..tree import Braces, Expression, String
from ..types import Array, CType, Exotic, Integer, Record, Unknown

# An item, with the index that designates it: None without one, and -1 if that is not known or
# the designator goes deeper.
Item = tuple[int | None, Expression | Braces]


def length_from_items(element: CType, items: list[Item]) -> int | None:
    if len(items) == 1 and isinstance(element, Integer):
        only = items[0][1]
        if isinstance(only, String) and isinstance(only.type, Array):
            return only.type.length
    length = index = filled = 0
    for designated, item in items:
        if designated is not None:
            if designated < 0:
                return None
            index, filled = designated, 0
        length = max(length, index + 1)
        if filled == 0 and _initializes_whole(item, element):
            index += 1
            continue
        # The element's braces are left out: only plain scalars are counted through it.
        size = _scalars_in(element)
        if not size or isinstance(item, Braces) or isinstance(item.type, Record | Unknown):
            return None
        if isinstance(item, String) and _holds_characters(element):
            return None
        filled = (filled + 1) % size
        index += filled == 0
    return length


def length_from_table(element: CType, table: str) -> int | None:
    """`table` is the text of a list of numbers, or of rows of numbers."""
    inside = re.sub(r"#.*", "", table)[1:-1].rstrip().removesuffix(",")
    if "{" in inside:
        return inside.count("{")
    size = _scalars_in(element)
    return -(-(inside.count(",") + 1) // size) if size else None


def _initializes_whole(item: Expression | Braces, element: CType) -> bool:
    if isinstance(item, Braces):
        return True
    if isinstance(element, Array):
        return isinstance(item, String) and isinstance(element.element, Integer)
    if isinstance(element, Record):
        return isinstance(item.type, Record) and item.type.members is element.members
    if isinstance(element, Exotic) and element.vector:
        return isinstance(item.type, Exotic)
    return not isinstance(element, Unknown)


def _holds_characters(ctype: CType) -> bool:
    if isinstance(ctype, Array):
        return isinstance(ctype.element, Integer) or _holds_characters(ctype.element)
    fields = ctype.members.fields if isinstance(ctype, Record) else None
    return any(_holds_characters(member.type) for member in fields or ())


def _scalars_in(ctype: CType) -> int | None:
    if isinstance(ctype, Array):
        each = _scalars_in(ctype.element)
        return each * ctype.length if each and ctype.length else None
    if isinstance(ctype, Record):
        named = [it for it in ctype.members.fields or () if it.name or not it.bit_field]
        members = named[:1] if ctype.members.keyword == "union" else named
        counts = [_scalars_in(member.type) for member in members]
        return sum(count or 0 for count in counts) if all(counts) else None
    unknown = isinstance(ctype, Unknown) or (isinstance(ctype, Exotic) and ctype.vector)
    return None if unknown else 1
