"""The hooks around one event: opening it, logging its values, and closing it.

An event has two stages at which values are known: when its operands are ready, and when it is
done. If its condition can be decided on those values it is tentative, and is written only when
the condition may hold or another event happens inside it.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ...model.observations import OBSERVATIONS
from ...model.plan import Attribute
from ...model.sites import BASIC_ATTRIBUTES
from ...store import journal
from ...store.fields import Field
from .demand import Part
from .examinations import Examination
from .markers import FRAME, LANE, Marker
from .offers import Constant
from .probes import probe_code
from .values import Known, Value, Values, either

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
    `leaves` that it may be left by longjmp, so that its result cannot be waited for; and
    `holds_events` that it calls a function of the program by name."""

    ready: Values = field(default_factory=dict)
    done: Values = field(default_factory=dict)
    plain: bool = False
    leaves: bool = False
    callee: tuple[str, str] | None = None
    examination: Examination | None = None
    holds_events: bool = False


@dataclass(frozen=True)
class _Tests:
    """C tests for the two stages. `lingers` says that the program's end may make it an event."""

    first: str
    second: str
    lingers: bool


def hooks_for(marker: Marker, stages: Stages | None = None) -> Hooks:
    stages = stages or Stages()
    examination = stages.examination
    bookkeeping = examination.alone() if examination else ""
    if not marker.demand:
        pushed = bool(marker.kind)
        return Hooks(marker.push() * pushed, bookkeeping, f"{marker.mark()};" * pushed)
    if examination and not examination.matters_to(marker.demand):
        examination = None
    examined = examination.names if examination else frozenset()
    constants = {
        attribute: _constant_value(marker, attribute, constant)
        for attribute, constant in marker.offer.constants.items()
        if attribute.name in OBSERVATIONS
        and not (stages.examination and attribute.name in stages.examination.names)
    }
    ready = {**constants, **stages.ready}
    values = {**ready, **stages.done}

    def absent(attribute: Attribute) -> bool:
        name = attribute.name
        basic = name in BASIC_ATTRIBUTES and name != "duration" and name not in examined
        indexed = name in ("operand", "arg_state")
        return name == "ended_by" or ((basic or indexed) and attribute not in values)

    early = Known(ready, absent, {}, stages.callee)
    late = Known(values, absent, {}, stages.callee)
    before = at_end = ""
    if marker.demand.probes:
        before = probe_code(marker, "before", Known({}, absent, {}, stages.callee))
        at_end = probe_code(marker, "at", late)
    parts = marker.demand.parts
    inline = [part for part in parts if examined.isdisjoint(part.names)]
    tests = None if before or marker.timed else _tests(marker, inline, early, late, stages)
    marker.is_partial = bool(examination and not examination.is_always_logged(marker.demand))
    if examination is None:
        keeper = _Keeper(marker, None, (), bookkeeping)
    else:
        keeper = _Keeper(
            marker, examination, tuple(part for part in parts if part.names & examined), ""
        )
    logs = (log_values(marker, each, tests is not None) for each in (ready, stages.done))
    ready_log, done_log = logs
    if tests is None:
        first, last = keeper.always()
        closing = f"{last}{done_log}{at_end}{marker.finish()}"
        return Hooks(marker.begin(), first + ready_log, closing, before)
    marker.kind = journal.TENTATIVE
    return keeper.tentative(tests, ready_log, done_log + at_end, stages.plain)


def log_values(marker: Marker, values: Values, rare: bool = False) -> str:
    """Code for a `rare` event is kept small rather than quick."""
    return "".join(
        _log_value(marker, attribute, value, rare)
        for attribute, value in values.items()
        if attribute.name.startswith("_") or (marker.demand and marker.demand.wants(attribute))
    )


def _log_value(marker: Marker, attribute: Attribute, value: Value, rare: bool) -> str:
    shop = marker.shop
    if value.exact:
        word = marker.field_word(journal.VALUE, shop.number_fields(attribute.name, 0))
        return f"__fl_log_exact({LANE}, __fl_frame.base + {word}, {value.code});"
    index = shop.field(Field(attribute.name, attribute.index, value.encoding))
    if attribute.name in BASIC_ATTRIBUTES:
        marker.fields[index] = None
    if value.code is None:
        return ""
    word = marker.field_word(journal.VALUE, index)
    if rare:
        return f"__fl_rare_value({LANE}, __fl_frame.base + {word}, {value.bits});"
    return f"__fl_value({FRAME}, {word}, {value.bits});"


def _constant_value(marker: Marker, attribute: Attribute, constant: Constant) -> Value:
    labels = OBSERVATIONS[attribute.name].labels
    if isinstance(constant, int):
        return Value(f"{constant}l") if constant < 1 << 63 else Value(f"{constant}ul", "unsigned")
    if labels:
        return Value(str(labels.index(constant)))
    return Value(f"(__fl_unit.first_site + {marker.shop.text_number(constant)})", "name")


def _tests(
    marker: Marker, parts: list[Part], early: Known, late: Known, stages: Stages
) -> _Tests | None:
    """None if the event is always kept."""
    first, second = [], []
    for part in parts:
        test = early.any_may_hold([part.condition])
        if test != "1":
            first.append(test)
            continue
        test = late.any_may_hold([part.condition])
        if test == "1" or (stages.leaves and "result" in part.names):
            return None
        second.append(test)
    tests = _Tests(either(first), either(second), any("ended_by" in part.names for part in parts))
    # A call that is written from inside and then never ends would be left without its arguments.
    undecided = tests.lingers or tests.second != "0"
    at_risk = undecided and stages.holds_events and marker.wants_any(("arg",))
    return None if at_risk else tests


@dataclass
class _Keeper:
    """Writes the code that decides an event. `parts` are the conditions on examined facts."""

    marker: Marker
    examination: Examination | None
    parts: tuple[Part, ...]
    bookkeeping: str

    def always(self) -> tuple[str, str]:
        """For an event that has begun: the code that logs examined facts, at each stage."""
        examination = self.examination
        if not examination:
            return self.bookkeeping, ""
        forced = f"{self._decision(journal.TENTATIVE, '1')};"
        if examination.late:
            return f"{examination.code}{self._decision(journal.TENTATIVE, '0')};", forced
        return examination.code + forced, ""

    def tentative(self, tests: _Tests, ready: str, done: str, plain: bool) -> Hooks:
        marker, examination = self.marker, self.examination
        plain = plain and not tests.lingers
        opening = "" if plain else marker.push()
        if (tests.first, tests.second) == ("0", "0") and not (examination or ready or done):
            return Hooks(opening, self.bookkeeping, "" if plain else marker.finish())
        kept = marker.shop.fresh_name()
        kind = journal.BEGIN if plain else journal.TENTATIVE
        written = "" if plain else f" || __fl_was_written({FRAME}, {marker.word(0)})"
        decision = f"{self.bookkeeping}int {kept} = {tests.first}{written};"
        if examination:
            usual = examination.usual_for(self.parts)
            deciding = f"{examination.code}{kept} = {self._decision(kind, kept)};"
            deciding += f"if ({kept}) {{ {ready} }}" if ready else ""
            decision += f"if (__builtin_expect({kept} || !({usual}), 0)) {{ {deciding} }}"
            write = f"{examination.again}{self._decision(kind, '1')};"
        else:
            write = f"__fl_keep({LANE}, {marker.absolute(kind)});"
            decision += f"if (__builtin_expect({kept}, 0)) {{ {write}{ready} }}"
        second = tests.second
        if examination and examination.late:
            second = f"({self._decision(kind, '0')} || {second})"
            done = f"{self._decision(kind, '1')};{done}"
        closing = ""
        if second != "0" or tests.lingers:
            late = f"!{kept} && ({second}{written})"
            closing = f"if (__builtin_expect({late}, 0)) {{ {kept} = 1; {write}{ready} }}"
        elif not plain:
            # What happens in a call that was turned down must not make it an event.
            demotion = f"{marker.slot()}->word = {marker.absolute(journal.HIDDEN)};"
            decision += f"if (!{kept}) {demotion}" if self._holds_more() else ""
        ending = f"{done}__fl_rare_end({LANE}, {marker.absolute(journal.END)});"
        closing += f"if (__builtin_expect({kept}, 0)) {{ {ending} }}"
        return Hooks(opening, decision, closing + ("" if plain else f" else {marker.mark()};"))

    def _holds_more(self) -> bool:
        """Whether events, or the program's end, can come between its decision and its own end."""
        entry = self.marker.entry
        return entry.type == "func_call" or entry.operator.endswith(("=", "++", "--"))

    def _decision(self, kind: int, forced: str) -> str:
        assert self.examination and self.marker.demand
        function = self.examination.decider(self.marker.shop, self.marker.demand, self.parts)
        return f"{function}({LANE}, {self.marker.absolute(kind)}, {forced})"
