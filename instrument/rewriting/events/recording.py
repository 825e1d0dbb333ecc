"""The hooks around one event: opening it, logging its values, and closing it.

An event has two stages at which values are known: when its operands are ready, and when it is
done. If its condition can be decided on those values it is tentative, and is written only when
the condition may hold or another event happens inside it. points.py has a shorter way for most
tentative events.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from ....model.observations import OBSERVATIONS
from ....model.plan import EFFECT_TIME, Attribute
from ....model.sites import BASIC_ATTRIBUTES
from ....store.fields import Encoding, Field
from ....store.journal import words
from .available import Available
from .call_values import uses_call_values
from .demand import Demand, Part
from .hook_sites import HookSite
from .outlining import Outline
from .points import point_hooks
from .probes import probe_code
from .stages import Deciders, Hooks, Stages, deciders_of
from .values import Known, Value, Values, either

__all__ = ["NOTHING_KNOWN", "Hooks", "Stages", "hooks_for", "log_values"]

NOTHING_KNOWN = Known({}, lambda _: False, {})
_NO_STAGES = Stages()
#: Where a site's hooks stand.
Place = HookSite | Outline
_PARAMETER_TYPES = {"signed": "long", "unsigned": "__fl_word", "name": "__fl_word"}


@dataclass(frozen=True)
class _Tests:
    """C tests for the two stages."""

    first: str
    second: str


def hooks_for(site: HookSite, stages: Stages = _NO_STAGES) -> Hooks:
    slow_path, demand = stages.slow_path, site.demand
    checking = slow_path.code if slow_path else ""
    if not demand:
        if site.kind and site.needs_slot:
            return Hooks(site.push(), checking, stages.last + site.mark())
        if site.kind:
            site.leave_unpushed()
        return Hooks("", checking, stages.last)
    examined = slow_path.examination.names if slow_path else frozenset()
    ready: Values = {**_constants(site, examined), **stages.ready}
    values = {**ready, **stages.done}

    def absent(attribute: Attribute) -> bool:
        name = attribute.name
        basic = name in BASIC_ATTRIBUTES and name != "duration" and name not in examined
        indexed = name in ("operand", "arg_state", "arg_object", "out_arg")
        return name == "ended_by" or ((basic or indexed) and attribute not in values)

    late = Known(values, absent, {}, stages.callee)
    deciders = deciders_of(demand, examined, site.context.demands.has_late_histories)
    # It will be open when the program ends, and the recorder could not add its arguments then.
    is_kept = stages.is_final and deciders.lingers and site.wants_any(("arg",))
    takes_effect = demand.wants(EFFECT_TIME) and site.entry.type != "ex_stmt"
    may_be_a_point = deciders.is_rare and not (is_kept or takes_effect)
    if may_be_a_point and (hooks := point_hooks(site, stages, deciders, late)):
        return hooks
    before = entering = at_end = ""
    if demand.probes:
        unknown, call = Known({}, absent, {}, stages.callee), stages.call
        before = probe_code(site, "before", unknown, chosen=lambda p: not uses_call_values(p))
        entering = probe_code(site, "before", unknown, call=call, chosen=uses_call_values)
        at_end = probe_code(site, "at", late, call=call)
    early = Known(ready, absent, {}, stages.callee)
    # A call through a pointer is timed only once it is known to reach a function that a rule names.
    is_timed = site.timed and not (stages.callee and _are_timed_by_name(demand))
    is_kept = is_kept or is_timed or bool(before or entering)
    tests = None if is_kept else _tests(site, deciders, early, late, stages)
    facts = _facts_logged(site, stages)
    place: Place = site
    done = stages.done
    if tests and not (facts or at_end) and _is_worth_sharing(site, stages, values):
        place = Outline(site)
        ready, done = place.values(ready), place.values(done)
        early, late = Known(ready, absent, {}), Known({**ready, **done}, absent, {})
        tests = _tests(site, deciders, early, late, stages)
    is_rare = bool(tests) or stages.is_final
    ready_log, done_log = (log_values(site, each, is_rare, place) for each in (ready, done))
    if slow_path and slow_path.late:
        facts, done_log = "", facts + done_log
    effect = f"__fl_take_effect({place.absolute(0)});" if takes_effect else ""
    if site.entry.type == "func_call":
        ready_log += effect
    else:
        done_log += effect
    if tests is None:
        closing = f"{stages.last}{done_log}{at_end}{site.finish(is_rare)}"
        return Hooks(site.begin(is_rare), checking + facts + entering + ready_log, closing, before)
    site.kind = words.TENTATIVE
    return _tentative(site, place, stages, deciders, tests, facts + ready_log, done_log + at_end)


def _is_worth_sharing(site: HookSite, stages: Stages, values: Values) -> bool:
    """Two more calls matter little beside one into a library."""
    logged = [value for each, value in values.items() if site.demand and site.demand.wants(each)]
    return stages.enters_library and len(logged) > 1 and not any(each.exact for each in logged)


def log_values(
    site: HookSite, values: Values, rare: bool = False, place: Place | None = None
) -> str:
    """Code for a `rare` event is kept small rather than quick."""
    return "".join(
        _log_value(site, place or site, attribute, value, rare)
        for attribute, value in values.items()
        if attribute.name.startswith("_") or (site.demand and site.demand.wants(attribute))
    )


def _log_value(site: HookSite, place: Place, attribute: Attribute, value: Value, rare: bool) -> str:
    context = site.context
    if value.exact:
        word = place.field_word(words.VALUE, context.number_fields(attribute.name, 0))
        return f"__fl_log_exact({word}, {value.code});"
    index = context.field(Field(attribute.name, attribute.index, value.encoding))
    if attribute.name in BASIC_ATTRIBUTES and index not in site.fields:
        site.fields += (index,)
    if value.code is None:
        return ""
    hook = "rare_value" if rare else "log_pair"
    return f"__fl_{hook}({place.field_word(words.VALUE, index)}, {value.bits});"


def _constants(site: HookSite, examined: frozenset[str]) -> Values:
    numbers, texts = _constant_values(site.available, examined)
    if not texts:
        return numbers
    named = {
        attribute: Value(
            f"(__fl_unit.first_site + {site.context.text_number(text)})", "name", constant=text
        )
        for attribute, text in texts.items()
    }
    return {**numbers, **named}


@lru_cache(maxsize=4096)
def _constant_values(
    available: Available, examined: frozenset[str]
) -> tuple[Values, dict[Attribute, str]]:
    numbers, texts = {}, {}
    for attribute, constant in available.constants.items():
        if attribute.name not in OBSERVATIONS or attribute.name in examined:
            continue
        if isinstance(constant, int):
            is_signed = constant < 1 << 63
            code = f"{constant}l" if is_signed else f"{constant}ul"
            numbers[attribute] = Value(
                code, "signed" if is_signed else "unsigned", constant=constant
            )
        elif labels := OBSERVATIONS[attribute.name].labels:
            numbers[attribute] = Value(str(labels.index(constant)), constant=labels.index(constant))
        else:
            texts[attribute] = constant
    return numbers, texts


def _facts_logged(site: HookSite, stages: Stages) -> str:
    """Tells the slow path what to look for, and gives the code for facts that it does not log."""
    if not (stages.slow_path and stages.slow_path.examination.names):
        return ""
    entry, examination = stages.slow_path.entry, stages.slow_path.examination
    matches = site.context.helper(examination.matches) if examination.matches else "0"
    entry.profile = site.context.table.profile(matches, examination.facts, "")
    site.is_partial = not examination.always_logged
    return f"__fl_log_facts({entry.address});" if examination.always_logged else ""


def _tests(
    site: HookSite, deciders: Deciders, early: Known, late: Known, stages: Stages
) -> _Tests | None:
    """None if the event is always kept."""
    first, second, parts = [], [], deciders.inline
    if stages.callee:
        named = (part for part in deciders.lingering if "source_text" in part.names)
        if stages.last:  # it may reach the allocator, whose result is worth waiting for
            waiting = tuple(
                each
                for each in parts
                if "result" in each.names and each.wanted.isdisjoint(("arg", "effect_time"))
            )
            others, test = _by_name(site, waiting, late, stages.callee)
            parts = (*(each for each in parts if each not in waiting), *others)
            second.append(test)
        parts, test = _by_name(site, (*parts, *named), early, stages.callee)
        first.append(test)
    can_wait = not (stages.leaves or stages.halts)
    done_names = {attribute.name for attribute in stages.done}
    for part in parts:
        test = early.any_may_hold([part.condition])
        if test != "1" and not (can_wait and part.names & done_names):
            first.append(test)
            continue
        test = late.any_may_hold([part.condition])
        if test == "1" or (stages.leaves and "result" in part.names):
            return None
        second.append(test)
        if "effect_time" in part.wanted and site.entry.type == "func_call":
            # To write it late would misplace it among other threads' events.
            first.append(f"(__fl_has_threads() && {early.any_may_hold([part.condition])})")
    tests = _Tests(either(first), either(second))
    # A call that is written from inside and then never ends would be left without its arguments.
    undecided = deciders.lingers or tests.second != "0"
    at_risk = undecided and stages.holds_events and site.wants_any(("arg",))
    return None if at_risk else tests


@lru_cache(maxsize=1024)
def _are_timed_by_name(demand: Demand) -> bool:
    return all("source_text" in part.names for part in demand.parts if "duration" in part.wanted)


def _by_name(
    site: HookSite, parts: tuple[Part, ...], early: Known, callee: tuple[str, str]
) -> tuple[tuple[Part, ...], str]:
    """A call through a pointer may be one of any function that a rule names. One function of the
    unit tests for all those; returned are the other conditions, and its call."""
    tested = {name for part in parts if "source_text" in part.names for name in part.names}
    passed = {
        attribute: value
        for attribute, value in early.values.items()
        if attribute.name in tested and value.code and value.encoding in _PARAMETER_TYPES
    }
    rest, function = _name_test(parts, tuple((a, v.encoding) for a, v in passed.items()), callee[1])
    if function is None:
        return rest, "0"
    arguments = "".join(f", {value.code}" for value in passed.values())
    return rest, f"{site.context.helper(function)}({callee[0]}{arguments})"


@lru_cache(maxsize=1024)
def _name_test(
    parts: tuple[Part, ...], parameters: tuple[tuple[Attribute, Encoding], ...], unnamed: str
) -> tuple[tuple[Part, ...], str | None]:
    values = {a: Value(f"__fl_{at}_", encoding) for at, (a, encoding) in enumerate(parameters)}
    known = Known(values, lambda _: False, {}, ("__fl_name", unnamed))
    tests = {part: known.any_may_hold([part.condition]) for part in parts}
    named = {part: test for part, test in tests.items() if "__fl_name" in test}
    if not named:
        return parts, None
    test = either(named.values())
    names = dict.fromkeys(re.findall(r"__fl_name == (\w+)", test))
    declared = "".join(
        f", {_PARAMETER_TYPES[encoding]} __fl_{at}_" for at, (_, encoding) in enumerate(parameters)
    )
    function = (
        f"static __attribute__((__noinline__)) int @(__fl_word __fl_name{declared}) {{ "
        f"switch (__fl_name) {{ {''.join(f'case {name}: ' for name in names)}return {test}; }} "
        f"return {test.replace('__fl_name', '0')}; }}"
    )
    return tuple(part for part in parts if part not in named), function


def _tentative(
    site: HookSite,
    place: Place,
    stages: Stages,
    deciders: Deciders,
    tests: _Tests,
    ready: str,
    done: str,
) -> Hooks:
    slow_path = stages.slow_path
    checking = slow_path.code if slow_path else ""
    # The recorder may write the node by itself, at any time while it is open.
    is_open = deciders.lingers or bool(site.marks or stages.last or (slow_path and slow_path.late))
    plain = stages.plain and not (is_open or slow_path or site.needs_slot)
    site.marks |= words.AWAITS_DECISION * (tests.second != "0" or site.holds_slots)
    opening = "" if plain else site.push()
    if (tests.first, tests.second) == ("0", "0") and not (ready or done):
        return Hooks(opening, checking, stages.last + ("" if plain else site.finish()))
    own = site.context.fresh_name()
    kept = own if place is site else "__fl_kept"
    written = "" if plain else f" || __fl_was_written({place.absolute(0)})"
    write = f"{site.clock()}__fl_keep({place.absolute(words.BEGIN if plain else words.TENTATIVE)});"
    decision = f"{kept} = {tests.first}{written};"
    decision += f"if (__builtin_expect({kept}, 0)) {{ {write}{ready} }}"
    late = ""
    if tests.second != "0" or is_open:
        test = f"!{kept} && ({tests.second}{written})"
        late = f"if (__builtin_expect({test}, 0)) {{ {kept} = 1; {write}{ready} }}"
    elif not plain and _holds_more(site):
        # What happens in a call that was turned down must not make it an event.
        decision += f"if (!{kept}) {place.slot()}->word = {place.absolute(words.HIDDEN)};"
    ending = f"{done}{site.clock()}__fl_rare_end({place.absolute(words.END)});"
    ending = f"if (__builtin_expect({kept}, 0)) {{ {ending} }}"
    ending += "" if plain else f" else {place.mark()}"
    if isinstance(place, Outline):
        decision = f"{own} = {place.call(decision, '0')};"
        if stages.last:
            late = f"{own} = {place.call(late, own)};"
        else:
            late, ending = "", late + ending
        ending = f"{place.call(ending, own)};"
    return Hooks(opening, f"{checking}register int {decision}", late + stages.last + ending)


def _holds_more(site: HookSite) -> bool:
    """Whether events, or the program's end, can come between its decision and its own end."""
    entry = site.entry
    return entry.type == "func_call" or entry.operator.endswith(("=", "++", "--"))
