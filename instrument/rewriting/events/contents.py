"""Code that logs what no attribute holds: structs, the bytes of library calls, and whole objects.

A plan asks for all this with the attribute `CONTENTS`, and must then record every event. The
results are probe values, under the keys of model/contents.py.
"""

from __future__ import annotations

from collections.abc import Iterator

from ....frontend import tree
from ....frontend.preprocessing.tokens import readable
from ....frontend.types import Array, CType, Floating, Integer, Pointer, Record, Unknown
from ....model.contents import (
    BIT_FIELD,
    CONTENTS,
    LITERAL,
    OBJECT_KEYS,
    READ,
    WRITTEN,
    Kind,
    part_key,
)
from ....store.fields import Field
from ....store.journal import words
from .context import one_line
from .hook_sites import HookSite


def are_wanted(site: HookSite) -> bool:
    return site.wants_any((CONTENTS,))


def of_value(site: HookSite, lvalue: str, ctype: CType, is_bit_field: bool) -> str:
    """The members of a struct, or the mark of a bit-field. `lvalue` has no side effects."""
    if is_bit_field and are_wanted(site):
        field = site.context.field(Field("value", BIT_FIELD, "unsigned"))
        return f"__fl_log_pair({site.field_word(words.VALUE, field)}, 1);"
    if not (isinstance(ctype, Record) and are_wanted(site)):
        return ""
    return "".join(_parts(site, f"({lvalue})", f"({lvalue})", ctype, ""))


def of_object(site: HookSite, provenance: str | None) -> str:
    is_wanted = provenance and are_wanted(site)
    return f"__fl_log_object({_object_field(site)}, {provenance});" if is_wanted else ""


def of_literals(site: HookSite, node: tree.Node) -> str:
    """A string, or those in the braces of an initialiser, which have no events of their own."""
    if not are_wanted(site):
        return ""
    match node:
        case tree.String():
            field, text = _text_field(site, LITERAL), one_line(site.context.original(node))
            return f"__fl_log_range({field}, 0, (__fl_word)({text}), sizeof({text}));"
        case tree.Braces(items=items):
            return "".join(of_literals(site, item) for item in items)
        case (
            tree.CompoundLiteral(initializer=inner)
            | tree.Unary(operand=tree.CompoundLiteral(initializer=inner))
        ):
            return of_literals(site, inner)
    return ""


def of_block(site: HookSite, pointer: str, filled: str) -> str:
    fields = f"{_object_field(site)}, {_text_field(site, WRITTEN)}"
    return f"__fl_log_block({fields}, {pointer}, {filled});"


def of_reads(site: HookSite, rearranges: bool) -> str:
    return f"__fl_log_ranges_read({_text_field(site, READ)}, {int(rearranges)});"


def of_write(site: HookSite, argument: int, address: str, size: str) -> str:
    return f"__fl_log_range({_text_field(site, WRITTEN)}, {argument}, {address}, {size});"


def of_settled_writes(site: HookSite) -> str:
    return f"__fl_log_settled({_text_field(site, WRITTEN)});"


def _parts(site: HookSite, whole: str, lvalue: str, ctype: CType, path: str) -> Iterator[str]:
    """Member by member, which leaves out the padding. An array of numbers is one part."""
    element, first = ctype, lvalue
    while isinstance(element, Array):
        if element.unsized or element.length == 0:
            return
        element, first = element.element, f"{first}[0]"
    is_struct = isinstance(element, Record) and element.members.keyword == "struct"
    if isinstance(ctype, Array) and is_struct:
        at = site.context.fresh_name()
        bound = f"__fl_smaller(sizeof {lvalue}, __fl_most_bytes_logged)"
        yield f"for (__fl_word {at} = 0; {at} * sizeof {lvalue}[0] < {bound}; {at}++) {{"
        yield from _parts(site, whole, f"{lvalue}[{at}]", ctype.element, f"{path}[]")
        yield "}"
    elif isinstance(ctype, Record) and is_struct:
        yield from _members(site, whole, lvalue, ctype, path)
    elif not isinstance(element, Unknown):
        field = _text_field(site, part_key(_kind(element), path))
        address = f"(__fl_word)&{lvalue}"
        offset = f"{address} - (__fl_word)&{whole}"
        yield f"__fl_log_bytes({field}, {offset}, sizeof {first}, {address}, sizeof {lvalue});"


def _members(site: HookSite, whole: str, lvalue: str, ctype: Record, path: str) -> Iterator[str]:
    for member in ctype.members.fields or ():
        if not member.name:
            if isinstance(member.type, Record):
                yield from _members(site, whole, lvalue, member.type, path)
            continue
        inner, longer = f"{lvalue}.{member.name}", f"{path}.{readable(member.name)}"
        if member.bit_field:
            field = _text_field(site, part_key("bits", longer))
            logging = f"__fl_log_bytes({field}, 0, 8, (__fl_word)&__fl_bits, 8);"
            yield f"{{ long __fl_bits = {inner}; {logging} }}"
        else:
            yield from _parts(site, whole, inner, member.type, longer)


def _kind(ctype: CType) -> Kind:
    match ctype:
        case Integer(name="char"):
            return "char"
        case Integer(signed=signed):
            return "signed" if signed else "unsigned"
        case Floating():
            return "float"
        case Pointer():
            return "pointer"
    return "raw"


def _text_field(site: HookSite, key: str) -> str:
    return site.field_word(words.TEXT, site.context.field(Field("string_value", key, "text")))


def _object_field(site: HookSite) -> str:
    fields = [site.context.field(Field("value", key, "unsigned")) for key in OBJECT_KEYS]
    return site.field_word(words.VALUE, fields[0])
