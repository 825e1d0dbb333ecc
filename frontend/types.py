"""C types, as far as instrumenting needs them. Sizes and layout stay with the compiler."""

from __future__ import annotations

from dataclasses import dataclass, field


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


@dataclass(eq=False)
class Members:
    """The identity of a struct or union; `fields` is None until it is complete."""

    keyword: str
    tag: str | None
    fields: list[Field] | None = None


@dataclass(frozen=True)
class Record(CType):
    members: Members


@dataclass(frozen=True)
class Exotic(CType):
    """A value that can be copied but not recorded: complex, vector, decimal floating."""

    name: str
    vector: bool = False


@dataclass(frozen=True)
class Unknown(CType):
    """The front end cannot tell; it may even be void."""
