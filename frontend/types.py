"""C types, as far as instrumenting needs them. Sizes and layout stay with the compiler."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from .preprocessing.tokens import readable


@dataclass(frozen=True, kw_only=True)
class CType:
    """`qualifiers` are of const, volatile, restrict and _Atomic; `alias` is the typedef used."""

    qualifiers: frozenset[str] = frozenset()
    alias: str | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Void(CType):
    pass


@dataclass(frozen=True)
class Integer(CType):
    """`name` is valid C, as `unsigned long` or `_Bool`. An enum is its underlying type."""

    name: str
    bits: int
    signed: bool
    enum: Members | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Floating(CType):
    """A real binary floating type; `name` is valid C."""

    name: str


@dataclass(frozen=True)
class Pointer(CType):
    target: CType


@dataclass(frozen=True)
class Array(CType):
    """`length` is None if not known here; `unsized` means that `sizeof` would be an error."""

    element: CType
    length: int | None = None
    variable: bool = False
    unsized: bool = False


@dataclass(frozen=True)
class Function(CType):
    """`parameters` are adjusted (arrays to pointers), or None without a prototype."""

    result: CType
    parameters: tuple[CType, ...] | None = None
    variadic: bool = False


@dataclass(frozen=True)
class Field:
    """`name` is None for an anonymous struct or union and for a padding bit-field."""

    name: str | None
    type: CType
    bit_field: bool = False
    width: int | None = None


@dataclass(eq=False)
class Members:
    """The identity of a struct, union or enum; `fields` is None until it is complete."""

    keyword: str
    tag: str | None
    fields: list[Field] | None = None
    variable: bool = False


@dataclass(frozen=True)
class Record(CType):
    members: Members


@dataclass(frozen=True)
class Exotic(CType):
    """A value that can be copied but not recorded: complex, vector, decimal floating."""

    name: str
    vector: bool = False
    element: CType | None = None


@dataclass(frozen=True)
class Unknown(CType):
    """The front end cannot tell; it may even be void."""


VOID = Void()
UNKNOWN = Unknown()
BOOL = Integer("_Bool", 8, False)
INT = Integer("int", 32, True)
UNSIGNED = Integer("unsigned int", 32, False)
FLOAT = Floating("float")
DOUBLE = Floating("double")
LONG_DOUBLE = Floating("long double")

_INTEGER_RANKS = {"int": 1, "long": 2, "long long": 3, "__int128": 4}
# By precision; among equals, gcc prefers `_FloatN`, then the standard type, then `_FloatNx`.
FLOATING_RANKS = (
    *("__bf16", "__fp16", "_Float16", "float", "_Float32", "_Float32x", "double", "_Float64"),
    *("_Float64x", "long double", "__float128", "_Float128"),
)


def qualified(ctype: CType, qualifiers: frozenset[str]) -> CType:
    """Add qualifiers; those of an array go to its elements."""
    if qualifiers <= ctype.qualifiers:
        return ctype
    if isinstance(ctype, Array):
        return replace(ctype, element=qualified(ctype.element, qualifiers), alias=None)
    return _with_qualifiers(ctype, ctype.qualifiers | qualifiers)


def unqualified(ctype: CType) -> CType:
    return _with_qualifiers(ctype, frozenset()) if ctype.qualifiers else ctype


def _with_qualifiers(ctype: CType, qualifiers: frozenset[str]) -> CType:
    """Several times quicker than `replace`, and most expressions come here."""
    copy = object.__new__(type(ctype))
    vars(copy).update(vars(ctype), qualifiers=qualifiers)
    return copy


def decayed(ctype: CType) -> CType:
    """The type of an expression's value: no qualifiers, and pointers for arrays and functions."""
    if isinstance(ctype, Array):
        return Pointer(ctype.element)
    if isinstance(ctype, Function):
        return Pointer(ctype)
    return unqualified(ctype)


def promoted(ctype: CType) -> CType:
    """The decayed type after the integer promotions."""
    if not isinstance(ctype, Integer):
        return decayed(ctype)
    if ctype.bits < INT.bits:
        return INT
    return Integer(ctype.name, ctype.bits, ctype.signed) if ctype.enum else unqualified(ctype)


def has_variable_size(ctype: CType) -> bool:
    """A variable-length array, or a struct that holds one, as gcc allows."""
    if isinstance(ctype, Record):
        return ctype.members.variable
    return isinstance(ctype, Array) and ctype.variable


def complex_of(element: CType) -> CType:
    if not isinstance(element, Integer | Floating):
        return UNKNOWN
    return Exotic(f"_Complex {element.name}", element=replace(unqualified(element), alias=None))


def usual_arithmetic(left: CType, right: CType) -> CType:
    """The common type of two arithmetic operands."""
    if isinstance(left, Exotic) or isinstance(right, Exotic):
        return _common_exotic(unqualified(left), unqualified(right))
    left, right = promoted(left), promoted(right)
    if isinstance(left, Integer) and isinstance(right, Integer):
        return _common_integer(left, right)
    if not isinstance(left, Integer | Floating) or not isinstance(right, Integer | Floating):
        return UNKNOWN
    floating = [each for each in (left, right) if isinstance(each, Floating)]
    common = max(floating, key=lambda each: FLOATING_RANKS.index(each.name))
    return FLOAT if common.name == "__fp16" else common


def _common_integer(left: Integer, right: Integer) -> Integer:
    if left is right or left == right:
        return left
    low, high = sorted(
        (left, right), key=lambda each: _INTEGER_RANKS[each.name.removeprefix("unsigned ")]
    )
    if high.signed and not low.signed and high.bits == low.bits:
        return Integer(f"unsigned {high.name}", high.bits, False)
    return high


def _common_exotic(left: CType, right: CType) -> CType:
    for each in (left, right):
        if isinstance(each, Exotic) and each.vector:
            return each
    if left == right:
        return left
    parts = [each.element if isinstance(each, Exotic) else each for each in (left, right)]
    if parts[0] is None or parts[1] is None:
        return UNKNOWN
    return complex_of(usual_arithmetic(parts[0], parts[1]))


def spell(ctype: CType) -> str:
    """The type as people write it, by its typedef name if it has one."""
    inner = ""
    while ctype.alias is None and isinstance(ctype, Pointer | Array | Function):
        if isinstance(ctype, Pointer):
            inner = "*" + " ".join([*_qualifier_words(ctype), inner]).strip()
            ctype = ctype.target
            continue
        if inner.startswith("*"):
            inner = f"({inner})"
        if isinstance(ctype, Array):
            inner += f"[{'*' if ctype.variable else '' if ctype.length is None else ctype.length}]"
            ctype = ctype.element
        else:
            inner += f"({_spell_parameters(ctype)})"
            ctype = ctype.result
    base = " ".join([*_qualifier_words(ctype), ctype.alias or _base_name(ctype)])
    return readable(base + inner if inner[:1] in ("", "[") else f"{base} {inner}")


def _qualifier_words(ctype: CType) -> list[str]:
    return sorted(ctype.qualifiers)


def _spell_parameters(function: Function) -> str:
    if function.parameters is None:
        return ""
    words = [spell(parameter) for parameter in function.parameters]
    return ", ".join([*words, "..."] if function.variadic else words) or "void"


def _base_name(ctype: CType) -> str:
    match ctype:
        case Record(members=members) | Integer(enum=Members() as members):
            return f"{members.keyword} {members.tag or '<anonymous>'}"
        case Integer(name=name) | Floating(name=name) | Exotic(name=name):
            return name
        case Void():
            return "void"
    return "<unknown>"
