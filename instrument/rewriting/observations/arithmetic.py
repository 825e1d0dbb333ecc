"""The facts of arithmetic and of conversions."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ....frontend import tree
from ....frontend.types import (
    CType,
    Floating,
    Integer,
    promoted,
    spell,
    unqualified,
    usual_arithmetic,
)
from ....model.observations import OF_ARITHMETIC, OF_CONVERSIONS
from ....model.plan import Attribute
from ..events.available import NOTHING, Available, available
from ..events.values import Usual, Value, flag, present, value_of
from ..frame.bit_fields import is_narrowed, stored_type
from .intervals import exact_range, holds, range_of, type_range

_CHECKED_BY_BUILTIN = {"+": "add", "-": "sub", "*": "mul"}
_OPERATORS = (*_CHECKED_BY_BUILTIN, "/", "%", "<<", ">>")
_FLOATING_BITS = {"float": 32, "double": 64, "long double": 80}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=", "&", "|", "^")
RESULT_CLASS, OPERAND_CLASS = Attribute("result_class"), Attribute("operand_class")
_ONE = tree.Atom(0, 0, type=Integer("int", 32, True), constant=True, folded=1)
#: The attributes that an `Arithmetic` can give.
COMPUTED = (*OF_ARITHMETIC, *OF_CONVERSIONS)


@dataclass(frozen=True)
class Arithmetic:
    """A negation is `0 - x` with one operand, as is `abs`; `x++` is `x + 1`.

    `storing` is the conversion of a floating result to an integer, as in `n *= 0.5`, or of an
    integer result to a bit-field.
    """

    operator: str
    type: Integer | Floating
    operand_types: tuple[CType, ...]
    constants: tuple[int | None, ...]
    storing: Conversion | None = None
    surely_fits: bool = False
    wraps: bool = False

    def available(self) -> Available:
        names = ("operand", "exact", "fits")
        if isinstance(self.type, Floating):
            names = ("operand", "result_class", "operand_class")
        width = getattr(self.type, "bits", None) or _FLOATING_BITS.get(self.type.name, 0)
        limits = {
            Attribute("operand", index): constant
            for index, constant in enumerate(self.constants, 1)
            if constant is not None and constant >= 0
        }
        kind = "wrapping" if self.wraps else _kind(self.type)
        facts = available(names, limits, arithmetic=kind, width=width)
        divisor = self.constants[-1]
        safe_divisor = self.operator in "/%" and (
            divisor not in (None, -1) or not _is_signed(self.type)
        )
        if isinstance(self.type, Integer) and (
            self.operator == ">>" or safe_divisor or self.surely_fits
        ):
            facts |= available((), fits=1)
        return facts | available_at(self.storing)

    def ready(self, operands: list[str], is_clang: bool) -> dict[Attribute, Value]:
        """`operands` have no side effects."""
        types = list(zip(operands, self.operand_types, strict=True))
        texts = [f"(({getattr(ctype, 'name', '')})({text}))" for text, ctype in types]
        values = present(
            {
                Attribute("operand", index): value_of(text, ctype)
                for index, (text, ctype) in enumerate(
                    zip(texts, self.operand_types, strict=True), 1
                )
            }
        )
        if isinstance(self.type, Floating):
            return values | {OPERAND_CLASS: worst_class(texts)}
        left, right = texts if len(texts) == 2 else (f"(({self.type.name})0)", texts[0])
        exact, fits = _exact(self.operator.replace("abs", "-"), self.type, left, right, is_clang)
        exact = f"__builtin_fabsl({exact})" if self.operator == "abs" else exact
        if self.storing:
            wrapped = f"({self.type.name})((__fl_word){left} {self.operator} {right})"
            values |= self.storing.values(wrapped)
        return values | {
            Attribute("exact"): Value(exact, exact=True),
            Attribute("fits"): flag(fits),
        }

    def done(self, result: str) -> dict[Attribute, Value]:
        if not isinstance(self.type, Floating):
            return {}
        stored = self.storing.values(result) if self.storing else {}
        return {RESULT_CLASS: worst_class([result]), **stored}


def arithmetic_of(node: tree.Expression, signed_wraps: bool) -> Arithmetic | None:
    """Even under `-fwrapv`, a division that overflows is undefined."""
    found = _arithmetic_of(node)
    if signed_wraps and found and _is_signed(found.type) and found.operator not in "/%":
        return replace(found, wraps=True)
    return found


def _arithmetic_of(node: tree.Expression) -> Arithmetic | None:
    match node:
        case tree.Binary(operator=operator, left=left, right=right):
            return _with_ranges(_binary(operator, _own_type(left), left.folded, right), left, right)
        case tree.Assign(operator=operator, target=left, value=right):
            found = _binary(operator[:-1], _own_type(left), None, right)
            if found and isinstance(found.type, Floating):
                storing = _conversion(found.type, None, stored_type(left), "implicit")
                return replace(found, storing=storing)
            return _into(left, _with_ranges(found, left, right))
        case tree.Step(operator=operator, target=left):
            found = _binary(operator[0], _own_type(left), None, _ONE)
            return _into(left, _with_ranges(found, left, _ONE))
        case tree.Unary(operator="-", type=Integer(bits=32 | 64) as ctype):
            return Arithmetic("-", ctype, (ctype,), (None,))
    return None


def _into(target: tree.Expression, found: Arithmetic | None) -> Arithmetic | None:
    """Only these operators can make a number that is too wide for the bit-field it came from."""
    if not (found and found.operator in ("+", "-", "*", "<<") and is_narrowed(stored_type(target))):
        return found
    return replace(found, storing=_conversion(found.type, None, stored_type(target), "implicit"))


def _with_ranges(
    found: Arithmetic | None, left: tree.Expression, right: tree.Expression
) -> Arithmetic | None:
    if found and isinstance(found.type, Integer) and found.type.signed:
        exact = exact_range(found.operator, range_of(left), range_of(right))
        if exact and holds(found.type, exact):
            return replace(found, surely_fits=True)
    return found


def absolute_value(function: str | None, node: tree.Call) -> Arithmetic | None:
    """`abs` and its like overflow as negation does."""
    is_one = function in ("abs", "labs", "llabs", "imaxabs") and len(node.arguments) == 1
    if not (is_one and isinstance(node.type, Integer)):
        return None
    return Arithmetic("abs", node.type, (node.type,), (None,))


def _own_type(node: tree.Expression) -> CType:
    """A narrow bit-field is an int, whatever it was declared as."""
    if isinstance(node, tree.Member) and node.bit_field and (node.width or 0) < 32:
        return Integer("int", 32, True)
    return node.type


def _binary(
    operator: str, left: CType, constant: int | None, right: tree.Expression
) -> Arithmetic | None:
    sides = (left, _own_type(right))
    if operator not in _OPERATORS or "_Atomic" in left.qualifiers:
        return None
    if not all(isinstance(each, Floating) or 0 < getattr(each, "bits", 0) <= 64 for each in sides):
        return None
    is_shift = operator in ("<<", ">>")
    ctype = promoted(left) if is_shift else usual_arithmetic(*sides)
    if not isinstance(ctype, Integer | Floating):
        return None
    types = (ctype, promoted(sides[1]) if is_shift else ctype)
    return Arithmetic(operator, ctype, types, (constant, right.folded))


def _exact(operator: str, ctype: Integer, left: str, right: str, is_clang: bool) -> tuple[str, str]:
    """Code for the mathematical result, and for whether the type holds it."""
    if operator in _CHECKED_BY_BUILTIN:
        builtin = f"__builtin_{_CHECKED_BY_BUILTIN[operator]}_overflow"
        fits = f"!{builtin}_p({left},{right},({ctype.name})0)"
        if is_clang:
            member = "u" * (not ctype.signed) + ("i" if ctype.bits == 32 else "l")
            fits = f"!{builtin}({left},{right},&__fl_sums.{member})"
        return f"((long double){left} {operator} {right})", fits
    if operator in "/%":
        smallest = f"(({ctype.name})(1ul << {ctype.bits - 1}))"
        fits = f"!({left} == {smallest} && {right} == -1)" if ctype.signed else "1"
        return f"(long double)({right} ? (__int128){left} {operator} {right} : 0)", fits
    valid = f"(__fl_word){right} < {ctype.bits}"
    wide = f"((__int128){left} >> {right})"
    if operator == "<<":
        wide = f"((__int128){left} * ((__int128)1 << {right}))"
    exact = f"({valid} ? {wide} : 0)"
    shifted = f"({ctype.name})((__fl_word){left} << {right})"
    fits = f"(!({valid}) || {shifted} >> {right} == {left})" if operator == "<<" else "1"
    return f"(long double){exact}", fits


def worst_class(numbers: list[str]) -> Value:
    finite = "&&".join(f"__builtin_isfinite({number})" for number in numbers)
    worst = f"__fl_worst_class({numbers[0]},{numbers[1] if numbers[1:] else 0})"
    for number in numbers[2:]:
        worst = f"({worst} == 2 || __builtin_isnan({number}) ? 2 : !({finite}))"
    return Value(worst, usual=Usual("finite", f"!({finite})"))


def operand_target(node: tree.Expression) -> CType | None:
    """The type to which an operator converts its operands."""
    if not isinstance(node, tree.Binary) or node.operator not in (
        "+",
        "-",
        "*",
        "/",
        "%",
        *_COMPARISONS,
    ):
        return None
    return usual_arithmetic(_own_type(node.left), _own_type(node.right))


@dataclass(frozen=True)
class Conversion:
    source: Integer | Floating
    target: Integer
    how: str

    def available(self) -> Available:
        return available(
            OF_CONVERSIONS,
            conversion=self.how,
            source_kind=_kind(self.source),
            target_type=spell(unqualified(self.target)),
        )

    def values(self, value: str) -> dict[Attribute, Value]:
        low, high = type_range(self.target)
        after = f"({self.target.name})({value})"
        if is_narrowed(self.target):
            spare, word = 64 - self.target.bits, "long" if self.target.signed else "__fl_word"
            after = f"(({word})((__fl_word){after} << {spare}) >> {spare})"
        fits = f"((__int128)({value}) == (__int128){after})"
        if isinstance(self.source, Floating):
            # A double holds the bounds of the narrower types exactly, and is quicker.
            suffix = "L" if self.target.bits > 32 else ""
            fits = f"(({value}) > {low - 1}.0{suffix} && ({value}) < {high + 1}.0{suffix})"
            after = f"({fits} ? {after} : 0)"
        return present(
            {
                Attribute("unconverted"): value_of(value, self.source),
                Attribute("converted"): value_of(after, self.target),
                Attribute("in_range"): flag(fits),
            }
        )


def conversion_of(node: tree.Expression, target: CType | None, is_cast: bool) -> Conversion | None:
    """None unless the target is an integer type that might not hold the value."""
    return _conversion(_own_type(node), node.folded, target, "cast" if is_cast else "implicit")


def _conversion(
    source: CType, constant: int | None, target: CType | None, how: str
) -> Conversion | None:
    if not isinstance(target, Integer) or target.bits > 64 or target.name == "_Bool":
        return None
    if isinstance(source, Integer):
        low, high = type_range(source) if constant is None else (constant, constant)
        if source.bits > 64 or type_range(target)[0] <= low <= high <= type_range(target)[1]:
            return None
    if not isinstance(source, Integer | Floating):
        return None
    return Conversion(source, target, how)


def available_at(*facts: Arithmetic | Conversion | None) -> Available:
    made = NOTHING
    for each in facts:
        made |= each.available() if each else NOTHING
    return made


def _is_signed(ctype: CType) -> bool:
    return isinstance(ctype, Integer) and ctype.signed


def _kind(ctype: CType) -> str:
    return (
        "floating" if isinstance(ctype, Floating) else "signed" if _is_signed(ctype) else "unsigned"
    )
