"""The types and values of numbers, characters and strings."""

import re

from ..preprocessing.tokens import readable
from ..types import INT, UNKNOWN, Array, CType, Integer, complex_of
from .target import Target

_INTEGER = re.compile(r"(0x[0-9a-f]+|0b[01]+|0[0-7]*|[1-9][0-9]{0,60})([ulij]*)")
_FLOATING = re.compile(r"(?:0x[0-9a-f.]+p[-+]?[0-9]+|[0-9.]+(?:e[-+]?[0-9]+)?)(.*)")
_FLOATING_SUFFIXES = {
    "": "double",
    "d": "double",
    "f": "float",
    "l": "long double",
    "w": "long double",
    **{f"f{size}": f"_Float{size}" for size in ("16", "32", "64", "128", "32x", "64x")},
    "df": "_Decimal32",
    "dd": "_Decimal64",
    "dl": "_Decimal128",
}
_CHARACTER = re.compile(r"\\([0-7]{1,3}|x[0-9a-fA-F]+|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|.)|(.)", re.S)
_ESCAPES = {"a": 7, "b": 8, "t": 9, "n": 10, "v": 11, "f": 12, "r": 13, "e": 27, "E": 27}


def wrapped(value: int, ctype: Integer) -> int:
    """`value` converted to `ctype`."""
    if ctype.name == "_Bool":
        return int(value != 0)
    value &= (1 << ctype.bits) - 1
    return value - (1 << ctype.bits) if ctype.signed and value >> (ctype.bits - 1) else value


def number(text: str, target: Target) -> tuple[CType, int | None]:
    if text not in target.numbers:
        target.numbers[text] = _number(text, target)
    return target.numbers[text]


def _number(text: str, target: Target) -> tuple[CType, int | None]:
    text = text.replace("'", "").lower()
    ctype: CType = UNKNOWN
    value = None
    suffix = ""
    if found := _INTEGER.fullmatch(text):
        digits, suffix = found.groups()
        value = int(digits, 8 if digits[0] == "0" and digits.isdigit() else 0)
        ctype = _integer_type(value, digits[0] != "0", suffix, target)
    elif found := _FLOATING.fullmatch(text):
        suffix = found[1]
        quad = "__float128" if target.clang else "_Float128"
        name = (_FLOATING_SUFFIXES | {"q": quad}).get(suffix.strip("ij"))
        ctype = target.named(name.split()) if name else UNKNOWN
    if "i" in suffix or "j" in suffix:
        return complex_of(ctype), None
    return ctype, value if isinstance(ctype, Integer) else None


def _integer_type(value: int, decimal: bool, suffix: str, target: Target) -> CType:
    for name in ("int", "long", "long long")[suffix.count("l") :]:
        signed, unsigned = target.integers[name], target.integers[f"unsigned {name}"]
        if "u" not in suffix and value.bit_length() < signed.bits:
            return signed
        old_rule = target.standard < 199901 and name != "int"
        if ("u" in suffix or not decimal or old_rule) and value.bit_length() <= unsigned.bits:
            return unsigned
    return UNKNOWN


def character(text: str, target: Target) -> tuple[CType, int | None]:
    prefix, body = text[:-1].split("'", 1)
    element = target.integers["unsigned char"] if prefix == "u8" else target.char
    ctype = target.characters.get(prefix, element)
    units = _code_units(body, ctype)
    value = wrapped(units[0], ctype) if len(units) == 1 and isinstance(ctype, Integer) else None
    return (ctype if prefix else INT), value


def string(pieces: list[str], target: Target) -> Array:
    parts = [piece[:-1].split('"', 1) for piece in pieces]
    prefix = max(prefix.removesuffix("R") for prefix, _ in parts)
    element = target.characters.get(prefix, target.char)
    if prefix == "u8" and target.c23:
        element = target.integers["unsigned char"]
    length = 1
    for own_prefix, body in parts:
        if own_prefix.endswith("R"):
            body = body[body.index("(") + 1 : body.rindex(")")].replace("\\", "\\\\")
        plain = element is target.char and "\\" not in body
        length += len(body) if plain else len(_code_units(body, element))
    return Array(element, length)


def _code_units(body: str, element: CType) -> list[int]:
    bits = element.bits if isinstance(element, Integer) else 32
    units = []
    for escape, plain in _CHARACTER.findall(body if bits == 8 else readable(body)):
        if plain and bits == 8:
            units.append(ord(plain))
        elif plain or (escape[0] in "uU" and escape[1:]):
            point = ord(plain) if plain else min(int(escape[1:], 16), 0x10FFFF)
            if bits == 8:
                units += chr(point).encode("utf-8", "surrogatepass")
            else:
                units += [point] * (2 if bits == 16 and point > 0xFFFF else 1)
        elif escape[0] in "01234567":
            units.append(int(escape, 8))
        elif escape[0] == "x" and escape[1:]:
            units.append(int(escape[1:], 16))
        else:
            units.append(_ESCAPES.get(escape, ord(escape)))
    return units
