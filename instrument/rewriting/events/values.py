"""C expressions that give an event's attributes, and tests on them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ....frontend.types import CType, Exotic, Floating, Integer, Pointer, Unknown, decayed
from ....model.conditions import all_of, any_of, compared
from ....model.observations import OBSERVATIONS
from ....model.plan import (
    ALWAYS,
    All,
    AnyOf,
    Attribute,
    Compare,
    Condition,
    Not,
    Operand,
    ProbeValue,
)
from ....model.sites import token_key
from ....store.fields import Encoding

_WORD = (1 << 64) - 1


class Usual(NamedTuple):
    """An attribute's usual value, a quick C test that it is another, and that other if known."""

    value: int | str
    is_not: str
    otherwise: int | None = None


class Value(NamedTuple):
    """`code` has no side effects. It is None where there is a value that cannot be recorded.

    An `exact` value is a long double that holds an integer, perhaps of more than 64 bits. A
    `constant` one is a number, or the text that a name stands for. A `formula` is the code as a
    template, followed by the words that only the site has.
    """

    code: str | None
    encoding: Encoding = "signed"
    exact: bool = False
    constant: int | str | None = None
    usual: Usual | None = None
    formula: tuple[str, ...] | None = None

    @property
    def bits(self) -> str:
        if self.encoding == "float":
            return f"__fl_bits_of({self.code})"
        return f"(__fl_word){self.code}"


def worked_out(template: str, *operands: str, encoding: Encoding = "signed") -> Value:
    return Value(template.format(*operands), encoding, formula=(template, *operands))


def flag(test: str) -> Value:
    """For an attribute that is 1 unless something is amiss."""
    return Value(test, usual=Usual(1, f"!{test}", 0))


Values = Mapping[Attribute, Value]


def value_of(code: str | None, ctype: CType) -> Value | None:
    """None for what is not a number or pointer."""
    match decayed(ctype):
        case Integer(bits=bits, signed=signed) if bits <= 64:
            if signed:
                return Value(code and f"(long)({code})")
            return Value(code and f"(__fl_word)({code})", "unsigned")
        case Pointer():
            return Value(code and f"(__fl_word)(void *)({code})", "unsigned")
        case Floating():
            return Value(code and f"(double)({code})", "float")
        case Integer() | Exotic() | Unknown():
            return Value(None)
    return None


def kind_letter(ctype: CType) -> str:
    """As a site's `kinds` has it."""
    value = value_of("0", ctype)
    return "-" if value is None else value.encoding[0] if value.code else "?"


def converted(code: str, source: CType, target: CType) -> Value | None:
    """The value after the conversion that passing or returning it makes."""
    if isinstance(target, Integer | Floating) and isinstance(decayed(source), Integer | Floating):
        return value_of(f"({target.name})({code})", target)
    if isinstance(target, Integer) and isinstance(decayed(source), Pointer):
        return value_of(f"({target.name})({code})", target)
    return value_of(code, source)


def present(values: Mapping[Attribute, Value | None]) -> dict[Attribute, Value]:
    return {attribute: value for attribute, value in values.items() if value}


@lru_cache(maxsize=4096)
def name_hash(name: str) -> str:
    """FNV-1a, as a C constant that is never an address."""
    return f"{_fnv(name.encode(errors='replace')) | 1 << 63:#x}ul"


def short_hash(text: str) -> int:
    """32 bits, never 0."""
    return _fnv(text.encode(errors="replace")) >> 32 | 1


def _fnv(data: bytes) -> int:
    digest = 0xCBF29CE484222325
    for byte in data:
        digest = (digest ^ byte) * 0x100000001B3 & _WORD
    return digest


def without_negation(condition: Condition, negate: bool = False) -> Condition:
    """The same condition with NOT only directly above comparisons."""
    match condition:
        case Not(part):
            return without_negation(part, not negate)
        case All(parts) | AnyOf(parts):
            join = all_of if isinstance(condition, All) != negate else any_of
            return join([without_negation(part, negate) for part in parts])
        case Compare() if negate:
            return Not(condition)
    return condition


@dataclass(frozen=True)
class Known:
    """What the running program knows at one point of one event.

    `absent` says whether the event is sure never to have an attribute that is not in `values`.
    `probes` names the variable of each probe so far and says whether it is a string. `callee` is
    the hash of the name that a call through a pointer reaches, with the text that stands for an
    unnamed function.
    """

    values: Values
    absent: Callable[[Attribute], bool]
    probes: Mapping[str, tuple[str, bool]]
    callee: tuple[str, str] | None = None

    def may_hold(self, condition: Condition) -> str:
        """A C test that is false only if the condition is certainly false."""
        return self._test(without_negation(condition))

    def any_may_hold(self, conditions: Iterable[Condition]) -> str:
        """The same for alternatives that are `without_negation` already."""
        return either(map(self._test, conditions))

    def _test(self, condition: Condition) -> str:
        match condition:
            case All(parts):
                return _joined("&&", [self._test(part) for part in parts], "0", "1")
            case AnyOf(parts):
                return _joined("||", [self._test(part) for part in parts], "1", "0")
            case Compare():
                return self._comparison(condition, "")
            case Not(Compare() as test):
                return self._comparison(test, "!")
        return "1"

    def _comparison(self, test: Compare, negation: str) -> str:
        sides = (test.left, test.right)
        if any(isinstance(s, Attribute) and s not in self.values and self.absent(s) for s in sides):
            return "1" if negation else "0"
        if any(isinstance(side, str) for side in sides):
            return self._text_comparison(test, negation)
        left, right = self._number(test.left), self._number(test.right)
        if not (left and right) or test.operator == "is":
            return "1"
        if (decided := self._between_constants(test)) is not None:
            return str(int(decided != bool(negation)))
        kind = self._common_type(test) if left[1] and right[1] else "long double"
        exact = f"{negation}(({kind}){left[0]} {test.operator} ({kind}){right[0]})"
        return _joined("||", [*left[2], *right[2], exact], "1", "0")

    def _between_constants(self, test: Compare) -> bool | None:
        sides = [
            value.constant if (value := self._value_of(side)) else side
            for side in (test.left, test.right)
        ]
        left, right = sides
        if not (isinstance(left, int) and isinstance(right, int)):
            return None
        return compared(test, left, right) == ALWAYS

    def _value_of(self, operand: Operand) -> Value | None:
        return self.values.get(operand) if isinstance(operand, Attribute) else None

    def _common_type(self, test: Compare) -> str:
        """The narrowest that holds both integers."""
        signed = unsigned = True
        for side in test.left, test.right:
            value = self._value_of(side)
            number = value.constant if value else side
            if isinstance(number, int):
                signed, unsigned = signed and number < 1 << 63, unsigned and number >= 0
            elif value:
                signed &= value.encoding == "signed"
                unsigned &= value.encoding != "signed"
        return "long" if signed else "__fl_word" if unsigned else "__int128"

    def _number(self, operand: Operand) -> tuple[str, bool, list[str]] | None:
        """Its code, whether it is an integer, and the cases that the analysis must decide."""
        match operand:
            case int() if -(1 << 63) <= operand <= _WORD:
                return (f"{operand}ul" if operand >= 0 else f"(-{-operand - 1}l - 1)", True, [])
            case float() if math.isfinite(operand):
                return f"({operand.hex()})", False, []
            case ProbeValue(key) if key in self.probes and not self.probes[key][1]:
                name = self.probes[key][0]
                doubts = [f"!{name}.available", f"__builtin_isnan({name}.number)"]
                return f"{name}.number", False, doubts
            case Attribute() if (value := self.values.get(operand)) and value.code:
                if value.exact:
                    return value.code, False, []
                if value.encoding == "float":
                    return value.code, False, [f"__builtin_isnan({value.code})"]
                return value.code, True, []
        return None

    def _text_comparison(self, test: Compare, negation: str) -> str:
        subject, text = test.left, test.right
        if isinstance(subject, str):
            subject, text = text, subject
        if test.operator not in ("==", "!=", "is") or not isinstance(text, str):
            return "1"
        sense = "!" if (test.operator == "!=") != bool(negation) else ""
        if subject == Attribute("source_text") and self.callee:
            reached, unnamed = self.callee
            if token_key(text) != token_key(unnamed):
                name = token_key(text) if test.operator == "is" else text
                return f"{sense}({reached} == {name_hash(name)})"
        if isinstance(subject, Attribute) and (value := self.values.get(subject)):
            labels = OBSERVATIONS[subject.name].labels if subject.name in OBSERVATIONS else ()
            if labels:
                return f"{sense}({value.code} == {labels.index(text) if text in labels else -1})"
        if isinstance(subject, ProbeValue) and test.operator != "is" and text.isascii():
            name, is_text = self.probes.get(subject.key, ("", False))
            if is_text:
                return f"(!{name}.available || {sense}({name}.number == {_fnv(text.encode())}ul))"
        return "1"


def either(tests: Iterable[str]) -> str:
    return _joined("||", list(tests), "1", "0")


def _joined(operator: str, tests: list[str], decisive: str, neutral: str) -> str:
    if decisive in tests:
        return decisive
    kept = [test for test in dict.fromkeys(tests) if test != neutral]
    return f"({f' {operator} '.join(kept)})" if kept else neutral
