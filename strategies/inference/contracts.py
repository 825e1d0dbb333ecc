"""Rules on values: what is never null, what has limits, and what is related to what."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...store.tables import Tables
from .code import is_null, words_of
from .evidence import Column, Evidence, groups_of
from .ports import Series
from .proposals import (
    Proposal,
    calls_of,
    columns_of,
    constant,
    integer_rows,
    listed,
    mine,
    quoted,
    value_at,
)

_SUPPORT = 5
#: Values that come near zero and never pass it say something only if there are this many.
_MANY_VALUES = 20
_NAMES_IN_A_RULE = 10
#: Among more pointer arguments than this, some are never null by chance, and few are of interest.
_FEW_ARGUMENTS = 15
_NO_QUANTITY = re.compile(r"flag|mask|style|type|kind|mode|enum ", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Subject:
    """A function's argument or result, or without a `position` a member."""

    name: str
    position: int | None
    events: Column
    values: Column
    runs: Column
    is_pointer: bool
    is_unsigned: bool


class _Extent(NamedTuple):
    low: int
    high: int
    distinct: int
    samples: int
    runs: int


class Contracts:
    """`spoken_for` are the values that other rules cover: handles, and members that are states."""

    def __init__(
        self,
        evidence: Evidence,
        series: Sequence[Series],
        spoken_for: set[tuple[str, int | None]],
        tables: Tables,
    ) -> None:
        self._evidence, self._code, self._spoken_for = evidence, evidence.code, spoken_for
        subjects = [*self._of_calls(series), *self._of_members()]
        self._subjects = subjects = [
            each
            for each in subjects
            if len(each.values) >= _SUPPORT and not (each.is_unsigned and each.values.min() < 0)
        ]
        self._extents: dict[_Subject, _Extent] = {}
        self._reached: dict[tuple[_Subject, int], tuple[int, int]] = {}
        self._ordered: dict[tuple[_Subject, _Subject], tuple[int, ...]] = {}
        if subjects:
            self._mine(tables)

    def proposals(self) -> Iterator[Proposal]:
        relations = self._relations()
        yield from self._non_null()
        for subject in self._subjects:
            if not subject.is_pointer and (subject.name, subject.position) not in self._spoken_for:
                yield from self._range(subject, relations)
        for (small, large), operator in relations.items():
            yield self._relation(small, large, operator)

    def _of_calls(self, series: Sequence[Series]) -> Iterator[_Subject]:
        calls = self._evidence.tables["calls"]
        for each in series:
            if each.function in self._code.functions and each.position >= 0:
                own = calls["is_own"][each.calls] > 0
                events = each.calls[own]
                columns = events, each.values[own], calls["run"][events]
                yield _Subject(
                    each.function, each.position, *columns, each.is_pointer, each.is_unsigned
                )

    def _of_members(self) -> Iterator[_Subject]:
        writes = self._evidence.tables["writes"]
        for member, rows in groups_of(writes["member"]) if self._evidence.has("writes") else ():
            columns = writes["time"][rows], writes["new"][rows], writes["run"][rows]
            unsigned = bool(writes["is_unsigned"][rows].all())
            if not self._code.overwriting(name := self._evidence.names[member]):
                yield _Subject(name, None, *columns, False, unsigned)

    def _mine(self, tables: Tables) -> None:
        subjects, by_function = self._subjects, defaultdict(list)
        for at, each in enumerate(subjects):
            if each.position is not None and each.values.min() < each.values.max():
                by_function[each.name, each.is_pointer].append(at)
            elif each.position and not each.is_pointer:
                by_function[each.name, False].append(at)
        comparable = (
            (one, other)
            for (_, are_pointers), numbers in by_function.items()
            for one, other in permutations(numbers, 2)
            if not are_pointers or subjects[other].position == 0
        )
        inputs = {
            "sample": [
                np.concatenate([each.events for each in subjects]),
                np.repeat(range(len(subjects)), [len(each.events) for each in subjects]),
                np.concatenate([each.values for each in subjects]),
                np.concatenate([each.runs for each in subjects]),
            ],
            "comparable": columns_of(comparable, 2),
        }
        with mine("values", tables, inputs) as model:
            for at, *extent in integer_rows(model, "extent"):
                self._extents[subjects[at]] = _Extent(*extent)
            for at, value, times, runs in integer_rows(model, "reached"):
                self._reached[subjects[at], value] = times, runs
            for one, other, *figures in integer_rows(model, "ordered"):
                self._ordered[subjects[one], subjects[other]] = tuple(figures)

    def _word(self, subject: _Subject) -> str:
        if not subject.position:
            return "result" if subject.position == 0 else subject.name
        return (
            self._code.parameter(subject.name, subject.position) or f"argument {subject.position}"
        )

    def _sources(self, subject: _Subject) -> list[tuple[str, str, bool]]:
        """Each text that can give it a value: in which function, and whether that place ran."""
        code, name = self._code, subject.name
        if subject.position is None:
            places = code.assignments[name].items()
            return [(each.function, each.source, key in code.ran) for key, each in places]
        if subject.position == 0:
            return [(name, text, True) for text in code.functions[name].returns]
        written = code.arguments(name, subject.position)
        return [(call.caller, each.text, ran) for call, each, ran in written]

    def _is_up_to_others(self, subject: _Subject) -> bool:
        """Whether the function copes with any value, or gets only what its callers were given."""
        code, name, position = self._code, subject.name, subject.position or 0
        return position > 0 and (
            code.tests_parameter(name, position) or code.is_only_passed_on(name, position)
        )

    def _is_never_null(self, subject: _Subject) -> bool:
        code, name, extent = self._code, subject.name, self._extents[subject]
        if not subject.is_pointer or extent.low == 0 or self._is_up_to_others(subject):
            return False
        sources = self._sources(subject)
        if subject.position:
            is_refuted = any(is_null(text) for _, text, _ in sources) or not code.parameter(
                name, subject.position
            )
            return (
                bool(sources)
                and not is_refuted
                and (name, subject.position) not in self._spoken_for
            )
        tested = code.functions[name].tested
        may_fail = any(is_null(text) or text in tested or "(" in text for _, text, _ in sources)
        return not (may_fail and code.is_result_tested(name))

    def _is_telling(self, subject: _Subject) -> bool:
        """For an argument, whether it is computed somewhere and all calls ran. For a result,
        whether the function has no visible way to fail."""
        code = self._code
        if not subject.position:
            return not any(is_null(text) or "(" in text for _, text, _ in self._sources(subject))
        return code.has_run_everywhere(subject.name) and any(
            not (each.text[:1] in '&"' or "[" in each.c_type)
            and each.text not in code.functions[call.caller].parameters
            for call, each, _ in code.arguments(subject.name, subject.position or 0)
        )

    def _non_null(self) -> Iterator[Proposal]:
        found = sorted(filter(self._is_never_null, self._subjects), key=lambda each: each.name)
        if sum(bool(each.position) for each in found) > _FEW_ARGUMENTS:
            found = [each for each in found if self._is_telling(each)]
        alike: dict[int, list[_Subject]] = defaultdict(list)
        for each in found:
            alike[each.position or 0].append(each)
        for position, subjects in alike.items():
            for start in range(0, len(subjects), _NAMES_IN_A_RULE):
                some = subjects[start : start + _NAMES_IN_A_RULE]
                names, word = [each.name for each in some], self._word(some[0])
                if names[1:]:
                    word = f"argument {position}" if position else "result"
                meaning = f"In {listed(names, 'and')}, {word} is never null"
                name = f"{names[0]}{'-etc' * bool(names[1:])}-{word}-not-null"
                yield self._contract("non-null", name, meaning, some, f"{value_at(position)} != 0")

    def _is_a_limit(self, subject: _Subject, value: int) -> bool:
        """Whether it is reached so regularly that the inputs cannot be the reason."""
        extent, (times, runs) = self._extents[subject], self._reached[subject, value]
        return 4 * runs >= 3 * extent.runs and times >= (3 if runs > 1 else _SUPPORT)

    def _constants(self, subject: _Subject) -> dict[int, str]:
        """Those that stand on a line with it, or with what it is computed from."""
        code, sources = self._code, self._sources(subject)
        words = {self._word(subject).rpartition(".")[2], "return" * (subject.position == 0)}
        texts = [text for _, text, _ in sources]
        words |= {text.rpartition(">")[2].rpartition(".")[2] for text in texts}
        functions = {subject.name, *(function for function, _, _ in sources)}
        # A value that a function computes for it has that function's limits.
        makers = {word for text in texts for word in words_of(text)} & code.functions.keys()
        near = {
            text
            for name in (functions | makers) & code.functions.keys()
            for text, beside in code.functions[name].constants.items()
            if name in makers or not words.isdisjoint(beside)
        }
        values = ((code.value_of(text), text) for text in sorted(near))
        return {value: text for value, text in values if value is not None}

    def _lower_limit(
        self, subject: _Subject, literals: set[int], constants: dict[int, str]
    ) -> tuple[str, str] | None:
        low, high, distinct, *_ = self._extents[subject]
        is_reached = self._is_a_limit(subject, low)
        if subject.position is None:
            places = self._code.assignments[subject.name].values()
            if low > 0 or not any("-" in (p.operator + p.source).replace("->", "") for p in places):
                return None
        if low == 1 and is_reached and min(literals, default=1) >= 1:
            return _against(">", 0, "")
        if subject.is_unsigned or min(literals, default=0) < min(low, 0):
            return None
        if low < 0:
            return _against(">=", low, constants[low]) if is_reached and low in constants else None
        is_near_zero = distinct >= _MANY_VALUES and low <= (high - low) // 10
        return _against(">=", 0, "") if is_near_zero or (low == 0 and is_reached) else None

    def _upper_limit(
        self, subject: _Subject, literals: set[int], constants: dict[int, str]
    ) -> tuple[str, str] | None:
        high = self._extents[subject].high
        if not self._is_a_limit(subject, high) or max(literals, default=high) > high:
            return None
        choices = [("<", high + 1), ("<=", high)]
        found = [(sign, limit, constants[limit]) for sign, limit in choices if limit in constants]
        return _against(*min(found, key=_is_a_literal)) if found else None

    def _range(
        self, subject: _Subject, relations: dict[tuple[_Subject, _Subject], str]
    ) -> Iterator[Proposal]:
        values = [self._code.value_of(text) for _, text, _ in self._sources(subject)]
        value, word = value_at(subject.position or 0), self._word(subject)
        if self._extents[subject].distinct < 4 or (values and None not in values):
            return
        if self._is_up_to_others(subject) or _NO_QUANTITY.search(word.rpartition(".")[2]):
            return
        literals, constants = {v for v in values if v is not None}, self._constants(subject)
        # What is above another value has that one's lower limit.
        is_above = any(large is subject for _, large in relations)
        limits = (
            None if is_above else self._lower_limit(subject, literals, constants),
            self._upper_limit(subject, literals, constants),
        )
        if tests := [each for each in limits if each]:
            condition = " AND ".join(f"{value} {test}" for test, _ in tests)
            said = " and ".join(f"{word} {text}" for _, text in tests)
            if subject.position is None:
                name, meaning = f"{subject.name}-range", f"Always {said}"
            else:
                name, meaning = f"{subject.name}-{word}-range", f"In {subject.name}, {said}"
            yield self._contract("range", name, meaning, [subject], condition)

    def _relations(self) -> dict[tuple[_Subject, _Subject], str]:
        found = {}
        for (small, large), (least, most, cases, tight, crossing) in self._ordered.items():
            if {(each.name, each.position) for each in (small, large)} & self._spoken_for:
                continue
            if all(map(self._is_only_passed_on, (small, large))):
                continue
            if self._extents[small].distinct < 4 or cases < _SUPPORT:
                continue
            if least == most:
                if least == 0 and (
                    large.position == 0 or 0 < (small.position or 0) < (large.position or 0)
                ):
                    found[small, large] = "=="
            elif least >= 0 and not small.is_pointer:
                is_fixed = self._extents[large].distinct == 1
                is_limit = is_fixed and self._is_a_limit(small, self._extents[small].high)
                if is_limit or (crossing >= 3 and (tight >= 2 or cases >= 2 * _SUPPORT)):
                    found[small, large] = "<" if least else "<="
        return {
            (small, large): operator
            for (small, large), operator in found.items()
            if not any(
                one is small and (middle, large) in found and middle is not large
                for one, middle in found
            )
        }

    def _is_only_passed_on(self, subject: _Subject) -> bool:
        position = subject.position or 0
        return position > 0 and self._code.is_only_passed_on(subject.name, position)

    def _relation(self, small: _Subject, large: _Subject, operator: str) -> Proposal:
        if large.position == 0:
            small, large, operator = large, small, operator.replace("<", ">")
        left, right = self._word(small), self._word(large)
        words = {"<": "below", "<=": "at-most", "==": "is", ">": "above", ">=": "at-least"}
        return self._contract(
            "relation",
            f"{small.name}-{left}-{words[operator]}-{right}",
            f"In {small.name}, {left} {operator} {right}",
            [small],
            f"{value_at(small.position or 0)} {operator} {value_at(large.position or 0)}",
        )

    def _contract(
        self, kind: str, name: str, meaning: str, subjects: Sequence[_Subject], condition: str
    ) -> Proposal:
        first = subjects[0]
        if first.position is None:
            pattern, events = "invariant", quoted(first.name)
        else:
            pattern = "precondition" if first.position else "postcondition"
            events = calls_of([each.name for each in subjects])
        runs = np.concatenate([each.runs for each in subjects])
        return Proposal(
            kind, name, meaning, pattern, (events, condition), len(runs), len(np.unique(runs))
        )


def _is_a_literal(limit: tuple[str, int, str]) -> bool:
    return not limit[2].isidentifier()


def _against(operator: str, value: int, text: str) -> tuple[str, str]:
    """The test in FORMAN, and for people."""
    if text.isidentifier():
        return f"{operator} {constant(text)}", f"{operator} {text}"
    return f"{operator} {value}", f"{operator} {value}"
