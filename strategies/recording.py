"""The detailed recording that slices and algorithmic debugging work on."""

from dataclasses import replace

from ..model.contents import CONTENTS
from ..model.plan import ALWAYS, NEVER, Attribute, Plan, Selection
from ..store.trace import Trace
from .results import Sources

_ATTRIBUTES = (
    *("result", "arg", "address", "size", "reads", "writes", "parameter_address"),
    *("allocation_size", "object", "object_kind", "object_size", "offset", "declared_at"),
    "ended_by",
)
_EVERYTHING = Selection(ALWAYS, frozenset(map(Attribute, _ATTRIBUTES)))


def detailed_plan(more: Plan | None = None) -> Plan:
    more = more or Plan()
    return Plan((*more.selections, _EVERYTHING), functions=more.functions)


def comparable_plan(more: Plan | None = None) -> Plan:
    """Adds the contents of structs and buffers. Naming `uninitialised` gives unwritten memory the
    same bytes in every run."""
    plan = detailed_plan(more)
    contents = Selection(ALWAYS, frozenset({Attribute(CONTENTS), Attribute("object_part")}))
    filling = Selection(NEVER, frozenset({Attribute("uninitialised")}))
    return replace(plan, selections=(*plan.selections, contents, filling))


def sources_of(trace: Trace) -> Sources:
    return {file: tuple(lines) for file, lines in trace.catalog.sources.items()}


def value_text(value: object, c_type: str) -> str:
    """A number as a C programmer would write one of this type."""
    if not isinstance(value, int):
        return str(value)
    if {"*", "[", "("} & set(c_type):
        return hex(value) if value else "NULL"
    if c_type.endswith("char") and 32 <= value < 127:
        return f"{value} '{chr(value)}'"
    return str(value)
