"""The hooks around one event: opening it, logging its values, and closing it.

An event has two stages at which values are known: when its operands are ready, and when it is
done. If its condition can be decided on those values it is tentative, and is written only when
the condition may hold or another event happens inside it.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model.conditions import any_of
from ..model.plan import AnyOf, Attribute, Condition
from ..model.sites import RECORDED_ATTRIBUTES
from ..store import journal
from ..store.catalog import Field
from ..store.coverage import filter_names
from .markers import FRAME, LANE, Marker
from .probes import probe_code
from .values import Known, Value, Values

NOTHING_KNOWN = Known({}, lambda _: False, {})


@dataclass
class Hooks:
    """Statements for the beginning, before the operation, and after it."""

    opening: str = ""
    ready: str = ""
    closing: str = ""
    probes: str = ""

    def before(self, operands: str = "") -> str:
        """Everything up to the operation, around the code for its operands."""
        return f"{self.opening}{self.probes}{operands}{self.ready}"


@dataclass
class Stages:
    """An event's values. `plain` means that no node lies inside it and nothing in it can fault;
    `leaves` that it may be left by longjmp, so that its result cannot be waited for."""

    ready: Values = field(default_factory=dict)
    done: Values = field(default_factory=dict)
    plain: bool = False
    leaves: bool = False
    callee: tuple[str, str] | None = None


def hooks_for(marker: Marker, stages: Stages | None = None) -> Hooks:
    stages = stages or Stages()
    if not marker.demand:
        return Hooks(marker.push(), "", f"{marker.mark()};") if marker.kind else Hooks()
    values = {**stages.ready, **stages.done}

    def absent(attribute: Attribute) -> bool:
        recorded = attribute.name in RECORDED_ATTRIBUTES and attribute.name != "duration"
        return recorded and attribute not in values

    early = Known(stages.ready, absent, {}, stages.callee)
    late = Known(values, absent, {}, stages.callee)
    before = probe_code(marker, "before", Known({}, absent, {}, stages.callee))
    at_end = probe_code(marker, "at", late)
    ready, done = log_values(marker, stages.ready), log_values(marker, stages.done) + at_end
    tests = None if before or marker.timed else _tests(marker.demand.condition, early, late, stages)
    if tests is None:
        return Hooks(marker.begin(), ready, done + marker.finish(), before)
    marker.kind, marker.filters = journal.TENTATIVE, tuple(filter_names(marker.demand.condition))
    return _tentative(marker, tests, ready, done, stages.plain)


def log_values(marker: Marker, values: Values) -> str:
    code = []
    for attribute, value in values.items():
        if attribute.name.startswith("_") or (marker.demand and marker.demand.wants(attribute)):
            code.append(_log_value(marker, attribute, value))
    return "".join(code)


def _log_value(marker: Marker, attribute: Attribute, value: Value) -> str:
    index = marker.shop.field(Field(attribute.name, attribute.index, value.encoding))
    marker.fields[index] = None
    if value.code is None:
        return ""
    return f"__fl_value({FRAME}, {marker.field_word(journal.VALUE, index)}, {value.bits});"


def _tests(
    condition: Condition, early: Known, late: Known, stages: Stages
) -> tuple[str, str] | None:
    """The test for each stage, or None if the event is always kept."""
    parts = condition.parts if isinstance(condition, AnyOf) else (condition,)
    if stages.callee:
        return None
    waiting = [
        part
        for part in parts
        if not stages.leaves and early.may_hold(part) == "1" and late.may_hold(part) != "1"
    ]
    first = early.may_hold(any_of(part for part in parts if part not in waiting))
    return None if first == "1" else (first, late.may_hold(any_of(waiting)))


def _tentative(marker: Marker, tests: tuple[str, str], ready: str, done: str, plain: bool) -> Hooks:
    kept = marker.shop.fresh_name()
    first, second = tests
    if plain:
        opening, write = "", marker.begin()
        otherwise = ""
    else:
        opening = marker.push()
        first = f"{first} || __fl_is_written({marker.slot()})"
        write = f"__fl_flush({LANE}, __fl_depth_of(__fl_frame.base + {marker.word(0)}) + 1);"
        otherwise = f" else {marker.mark()};"
    decision = f"int {kept} = __builtin_expect({first}, 0); if ({kept}) {{ {write}{ready} }}"
    closing = ""
    if second != "0":
        closing = f"if (!{kept} && {second}) {{ {kept} = 1; {write}{ready} }}"
    elif not plain:
        # What happens in a call that was turned down must not make it an event.
        decision += (
            f" else {marker.slot()}->word = __fl_frame.base + {marker.word(journal.HIDDEN)};"
        )
    closing += f"if ({kept}) {{ {done}{marker.finish()} }}{otherwise}"
    return Hooks(opening, decision, closing)
