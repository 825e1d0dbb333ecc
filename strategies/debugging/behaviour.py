"""What one call was given and what it did, in terms that hold from one run to another."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...logic.syntax.tree import Value

#: The name of an object, an argument or a library's answer, and an offset in it
Key = tuple[str, int]

#: Stand for the value of a fact that is no number.
POINTER, STRUCT = "<pointer>", "{...}"

#: Begins each name that says how the call reached an object.
REACHED = "@"

_MOST_SHOWN = 12
_LONGEST_OUTPUT = 200


class Pointer(NamedTuple):
    """Addresses differ between runs. A static object has its own name. Any other is named after
    the first pointer that led the call to it, and its offsets count from there."""

    object: str
    offset: int


#: The byte or pointer at each place
Memory = Mapping[Key, int | Pointer]


def reached_from(key: Key) -> str:
    """A digest, so that names do not grow along a linked list."""
    return REACHED + hashlib.blake2b(repr(key).encode(), digest_size=8).hexdigest()


@dataclass(frozen=True)
class Fact:
    """An argument, a result or an access, as a person is shown it."""

    key: Key
    value: Value
    text: str = field(compare=False)


@dataclass(frozen=True)
class Behaviour:
    """`given` is what it read before writing it, and `changed` what it left behind.

    `inputs` and `outputs` hold the same byte by byte, with pointer arguments and the result.
    """

    function: str
    arguments: tuple[Fact, ...]
    given: tuple[Fact, ...]
    result: Fact | None
    changed: tuple[Fact, ...]
    printed: bytes
    returned: bool
    inputs: Memory = field(hash=False)
    outputs: Memory = field(hash=False)

    def contradicts(self, other: Behaviour) -> bool:
        """Whether an input that both read differs."""
        return any(
            self._rules_out(key, theirs) and other._rules_out(key, self.inputs[key])
            for key, theirs in other.inputs.items()
            if self.inputs.get(key, theirs) != theirs
        )

    def has_effect_of(self, other: Behaviour) -> bool:
        """Writing what was there already is the same as leaving it alone."""
        before = {**other.inputs, **self.inputs}
        return (self.printed, self.returned) == (other.printed, other.returned) and all(
            self.outputs.get(key, before.get(key)) == other.outputs.get(key, before.get(key))
            for key in self.outputs.keys() | other.outputs.keys()
        )

    @property
    def is_plain(self) -> bool:
        """Whether it deals only in numbers: its arguments, its result and whole globals."""
        memory = (*self.given, *self.changed)
        facts = (*self.arguments, *memory, *filter(None, [self.result]))
        numeric = all(not isinstance(f.value, str) and math.isfinite(f.value) for f in facts)
        named = all(fact.text.startswith(f"{fact.key[0]} = ") for fact in memory)
        return numeric and named and self.returned and not self.printed

    def __str__(self) -> str:
        text = f"{self.function}({', '.join(fact.text for fact in self.arguments)})"
        parts = [f"{text} = {self.result.text}" if self.result else text]
        for verb, facts in ("given", self.given), ("sets", self.changed):
            listed = [fact.text for fact in facts[:_MOST_SHOWN]]
            listed += [f"{len(facts) - _MOST_SHOWN} more"] * (len(facts) > _MOST_SHOWN)
            parts += [f"{verb} {', '.join(listed)}"] * bool(listed)
        if self.printed:
            start = self.printed[:_LONGEST_OUTPUT].decode(errors="backslashreplace")
            parts.append(f"prints {start!r}" + "..." * (len(self.printed) > _LONGEST_OUTPUT))
        return "; ".join(parts + ["never returns"] * (not self.returned))

    def _rules_out(self, key: Key, theirs: int | Pointer) -> bool:
        """The other call may know an object by a path that this one never took."""
        if not (isinstance(theirs, Pointer) and isinstance(self.inputs[key], Pointer)):
            return True
        is_shared = not theirs.object.startswith(REACHED) or theirs.object == reached_from(key)
        return is_shared or Pointer(theirs.object, 0) in self.inputs.values()
