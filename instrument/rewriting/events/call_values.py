"""`$1`, `$2` and `$result`: how a rule's C expression reaches the values of a call."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ....frontend.types import CType, Floating, Integer, Pointer, decayed, spell, unqualified
from ....model.plan import Probe
from .demand import Demand

NAME = re.compile(r"\$(?:\d+|result)")
_USE = re.compile(rf""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|(?<![\w$])({NAME.pattern})(?![\w$])""")


@dataclass(frozen=True)
class CallValues:
    """`codes` has the C for each name. A call through a pointer `suits` only some probes."""

    codes: Mapping[str, str]
    suits: Callable[[Probe], bool] = lambda _: True

    def put_into(self, expression: str, names: set[str]) -> str:
        return _USE.sub(lambda use: self.codes[use[1]] if use[1] in names else use[0], expression)


def uses_call_values(probe: Probe) -> bool:
    return "$" in probe.expression and any(_USE.findall(probe.expression))


def wants_call_values(demand: Demand | None) -> bool:
    return bool(demand and any(map(uses_call_values, demand.probes)))


def as_parameter(code: str, given: CType, parameter: CType | None) -> str:
    """An argument, with the type that the callee sees."""
    if not isinstance(parameter, Integer | Floating | Pointer):
        return f"({code})"
    name = spell(unqualified(parameter)) if isinstance(parameter, Pointer) else parameter.name
    is_alike = unqualified(decayed(given)) == unqualified(parameter) and given == decayed(given)
    has_no_name = "<" in name or "[*]" in name
    return f"({code})" if is_alike or has_no_name else f"(({name})({code}))"
