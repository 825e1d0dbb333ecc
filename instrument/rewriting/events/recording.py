"""The hooks around one event: opening it, logging its values, and closing it.

An event has two stages at which values are known: when its operands are ready, and when it is
done. If its condition can be decided on those values it is tentative, and is written only when
the condition may hold or another event happens inside it.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from ....model.observations import OBSERVATIONS
from ....model.plan import Attribute
from ....model.sites import BASIC_ATTRIBUTES
from ....store.fields import Field
from ....store.journal import words
from .available import Constant
from .demand import Part
from .hook_sites import BUFFER, FRAME, HookSite
from .probes import probe_code
from .slow_path import SlowPath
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
    slow_path: SlowPath | None = None
    holds_events: bool = False


@dataclass(frozen=True)
class _Tests:
    """C tests for the two stages. `lingers` says that the program's end may make it an event."""

    first: str
    second: str
    lingers: bool


def hooks_for(site: HookSite, stages: Stages | None = None) -> Hooks:
    stages = stages or Stages()
    slow_path = stages.slow_path
    bookkeeping = slow_path.alone() if slow_path else ""
    if not site.demand:
        pushed = bool(site.kind)
        return Hooks(site.push() * pushed, bookkeeping, f"{site.mark()};" * pushed)
    if slow_path and not slow_path.matters_to(site.demand):
        slow_path = None
    examined = slow_path.names if slow_path else frozenset()
    constants = {
        attribute: _constant_value(site, attribute, constant)
        for attribute, constant in site.available.constants.items()
        if attribute.name in OBSERVATIONS
        and not (stages.slow_path and attribute.name in stages.slow_path.names)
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
    if site.demand.probes:
        before = probe_code(site, "before", Known({}, absent, {}, stages.callee))
        at_end = probe_code(site, "at", late)
    parts = site.demand.parts
    inline = [part for part in parts if examined.isdisjoint(part.names)]
    tests = None if before or site.timed else _tests(site, inline, early, late, stages)
    site.is_partial = bool(slow_path and not slow_path.is_always_logged(site.demand))
    if slow_path is None:
        keeper = _Keeper(site, None, (), bookkeeping)
    else:
        keeper = _Keeper(
            site, slow_path, tuple(part for part in parts if part.names & examined), ""
        )
    logs = (log_values(site, each, tests is not None) for each in (ready, stages.done))
    ready_log, done_log = logs
    if tests is None:
        first, last = keeper.always()
        closing = f"{last}{done_log}{at_end}{site.finish()}"
        return Hooks(site.begin(), first + ready_log, closing, before)
    site.kind = words.TENTATIVE
    return keeper.tentative(tests, ready_log, done_log + at_end, stages.plain)


def log_values(site: HookSite, values: Values, rare: bool = False) -> str:
    """Code for a `rare` event is kept small rather than quick."""
    return "".join(
        _log_value(site, attribute, value, rare)
        for attribute, value in values.items()
        if attribute.name.startswith("_") or (site.demand and site.demand.wants(attribute))
    )


def _log_value(site: HookSite, attribute: Attribute, value: Value, rare: bool) -> str:
    context = site.context
    if value.exact:
        word = site.field_word(words.VALUE, context.number_fields(attribute.name, 0))
        return f"__fl_log_exact({BUFFER}, __fl_frame.base + {word}, {value.code});"
    index = context.field(Field(attribute.name, attribute.index, value.encoding))
    if attribute.name in BASIC_ATTRIBUTES:
        site.fields[index] = None
    if value.code is None:
        return ""
    word = site.field_word(words.VALUE, index)
    if rare:
        return f"__fl_rare_value({BUFFER}, __fl_frame.base + {word}, {value.bits});"
    return f"__fl_value({FRAME}, {word}, {value.bits});"


def _constant_value(site: HookSite, attribute: Attribute, constant: Constant) -> Value:
    labels = OBSERVATIONS[attribute.name].labels
    if isinstance(constant, int):
        return Value(f"{constant}l") if constant < 1 << 63 else Value(f"{constant}ul", "unsigned")
    if labels:
        return Value(str(labels.index(constant)))
    return Value(f"(__fl_unit.first_site + {site.context.text_number(constant)})", "name")


def _tests(
    site: HookSite, parts: list[Part], early: Known, late: Known, stages: Stages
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
    at_risk = undecided and stages.holds_events and site.wants_any(("arg",))
    return None if at_risk else tests


@dataclass
class _Keeper:
    """Writes the code that decides an event. `parts` are the conditions on examined facts."""

    site: HookSite
    slow_path: SlowPath | None
    parts: tuple[Part, ...]
    bookkeeping: str

    def always(self) -> tuple[str, str]:
        """For an event that has begun: the code that logs examined facts, at each stage."""
        slow_path = self.slow_path
        if not slow_path:
            return self.bookkeeping, ""
        forced = f"{self._decision(words.TENTATIVE, '1')};"
        if slow_path.late:
            return f"{slow_path.code}{self._decision(words.TENTATIVE, '0')};", forced
        return slow_path.code + forced, ""

    def tentative(self, tests: _Tests, ready: str, done: str, plain: bool) -> Hooks:
        site, slow_path = self.site, self.slow_path
        plain = plain and not tests.lingers
        opening = "" if plain else site.push()
        if (tests.first, tests.second) == ("0", "0") and not (slow_path or ready or done):
            return Hooks(opening, self.bookkeeping, "" if plain else site.finish())
        kept = site.context.fresh_name()
        kind = words.BEGIN if plain else words.TENTATIVE
        written = "" if plain else f" || __fl_was_written({FRAME}, {site.word(0)})"
        decision = f"{self.bookkeeping}int {kept} = {tests.first}{written};"
        if slow_path:
            usual = slow_path.usual_for(self.parts)
            deciding = f"{slow_path.code}{kept} = {self._decision(kind, kept)};"
            deciding += f"if ({kept}) {{ {ready} }}" if ready else ""
            decision += f"if (__builtin_expect({kept} || !({usual}), 0)) {{ {deciding} }}"
            write = f"{slow_path.again}{self._decision(kind, '1')};"
        else:
            write = f"__fl_keep({BUFFER}, {site.absolute(kind)});"
            decision += f"if (__builtin_expect({kept}, 0)) {{ {write}{ready} }}"
        second = tests.second
        if slow_path and slow_path.late:
            second = f"({self._decision(kind, '0')} || {second})"
            done = f"{self._decision(kind, '1')};{done}"
        closing = ""
        if second != "0" or tests.lingers:
            late = f"!{kept} && ({second}{written})"
            closing = f"if (__builtin_expect({late}, 0)) {{ {kept} = 1; {write}{ready} }}"
        elif not plain:
            # What happens in a call that was turned down must not make it an event.
            demotion = f"{site.slot()}->word = {site.absolute(words.HIDDEN)};"
            decision += f"if (!{kept}) {demotion}" if self._holds_more() else ""
        ending = f"{done}__fl_rare_end({BUFFER}, {site.absolute(words.END)});"
        closing += f"if (__builtin_expect({kept}, 0)) {{ {ending} }}"
        return Hooks(opening, decision, closing + ("" if plain else f" else {site.mark()};"))

    def _holds_more(self) -> bool:
        """Whether events, or the program's end, can come between its decision and its own end."""
        entry = self.site.entry
        return entry.type == "func_call" or entry.operator.endswith(("=", "++", "--"))

    def _decision(self, kind: int, forced: str) -> str:
        assert self.slow_path and self.site.demand
        function = self.slow_path.decider(self.site.context, self.site.demand, self.parts)
        return f"{function}({BUFFER}, {self.site.absolute(kind)}, {forced})"
