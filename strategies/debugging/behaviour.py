"""What one call was given and what it did, in terms that hold from one run to another."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ...logic.syntax.tree import Value

#: A place in memory or a library's answer, without any address
Key = tuple[str | int, ...]

#: Addresses differ between runs, and structs have no recorded value.
POINTER, STRUCT = "<pointer>", "{...}"

_MOST_SHOWN = 12
_LONGEST_OUTPUT = 200


@dataclass(frozen=True)
class Fact:
    key: Key
    value: Value
    text: str = field(compare=False)


@dataclass(frozen=True)
class Behaviour:
    """`given` is what it read before writing it, and `changed` what it left behind."""

    function: str
    arguments: tuple[Fact, ...]
    given: tuple[Fact, ...]
    result: Fact | None
    changed: frozenset[Fact]
    printed: bytes
    returned: bool

    @property
    def effect(self) -> tuple[object, ...]:
        return self.result, self.changed, self.printed, self.returned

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
        changed = sorted(self.changed, key=lambda fact: (str(fact.key[0]), fact.key[1:]))
        for verb, facts in ("given", self.given), ("sets", changed):
            listed = [fact.text for fact in facts[:_MOST_SHOWN]]
            listed += [f"{len(facts) - _MOST_SHOWN} more"] * (len(facts) > _MOST_SHOWN)
            parts += [f"{verb} {', '.join(listed)}"] * bool(listed)
        if self.printed:
            start = self.printed[:_LONGEST_OUTPUT].decode(errors="backslashreplace")
            parts.append(f"prints {start!r}" + "..." * (len(self.printed) > _LONGEST_OUTPUT))
        return "; ".join(parts + ["never returns"] * (not self.returned))
