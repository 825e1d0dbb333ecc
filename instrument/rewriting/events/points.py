"""The hooks of an event that is rare, and can be written in one go: a *point*.

Its code is at most a test and one cold call. What the values are called, and which of them are
constant, stands in the unit's table. recorder/core/points.c explains how points nest.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ....model.plan import Attribute
from ....store.fields import OWN_NUMBERS, Field
from ....store.journal import words
from . import assembly, site_table
from .context import RewriteContext
from .demand import Part
from .hook_sites import HookSite
from .stages import Deciders, Hooks, Stages, rules_out
from .values import Known, Value, Values, either

_RESULT = Attribute("result")
_OF_THE_LVALUE = {"address": 1 << OWN_NUMBERS["address"], "size": 1 << OWN_NUMBERS["size"]}


def point_hooks(site: HookSite, stages: Stages, deciders: Deciders, known: Known) -> Hooks | None:
    """None if the event needs more. `known` has all its values."""
    slow_path = stages.slow_path
    if slow_path and slow_path.examination.always_logged:
        return None
    profile = _profile_of_facts(site, stages, deciders.examined, known.values)
    tests = _tests(stages, deciders.inline, known) if deciders.inline else ("0", "0", {})
    if profile is None or tests is None:
        return None
    context, (first, second, settled) = site.context, tests
    counted = site_table.MAY_BE_COUNTED if context.demands.counts_repeats else 0
    site.kind, site.is_quiet = words.TENTATIVE, True
    hooks = Hooks("", slow_path.code if slow_path else "", "")
    if slow_path and slow_path.examination.matches:
        slow_path.entry.profile = profile
        slow_path.entry.flags |= counted
        site.is_partial = True
    is_tested = (first, second) != ("0", "0")
    is_pushed = deciders.lingers or site.needs_slot or bool(is_tested and slow_path)
    if is_tested:
        entry = context.table.add(site) if is_pushed else context.table.of_node(site)
        entry.flags |= counted
        wanted = _wanted(deciders.inline)
        values = {a: v for a, v in {**known.values, **settled}.items() if _is_in(a, wanted)}
        listed, passed = _listed(context, values)
        entry.profile = context.table.profile("0", 0, listed)
        call = f"__fl_point({entry.address}{passed});"
        if site.holds_quiet_points and not is_pushed:
            call += f"else {assembly.passing_point(entry.index)}"
        if second == "0" and values.keys().isdisjoint(stages.done):
            hooks.ready += f"if(__builtin_expect({first},0)){call}"
        else:
            if first != "0":
                flag = context.fresh_name()
                hooks.ready += f"register int {flag}={first};"
                second = either([flag, second])
            hooks.closing = f"if(__builtin_expect({second},0)){call}"
    hooks.closing += stages.last
    if is_pushed:
        hooks.opening, hooks.closing = site.push(), hooks.closing + site.mark()
    else:
        site.leave_unpushed(bool(slow_path and slow_path.is_noticed))
    return hooks


def _profile_of_facts(
    site: HookSite, stages: Stages, parts: tuple[Part, ...], values: Values
) -> int | None:
    """None unless the slow path has all the values that these conditions' rules want."""
    slow_path, context = stages.slow_path, site.context
    if not (slow_path and slow_path.examination.matches):
        return 0
    facts, listed, wanted = slow_path.examination.facts, "", _wanted(parts)
    for attribute, value in values.items():
        if not _is_in(attribute, wanted):
            continue
        if attribute.name in _OF_THE_LVALUE:
            facts |= _OF_THE_LVALUE[attribute.name]
        elif attribute == _RESULT and slow_path.result and value.code:
            field = context.field(Field("result", 0, value.encoding))
            listed += f"{{{site_table.READ_RESULT[value.encoding]}, {field}, 0}},"
        elif value.constant is not None:
            listed += _listed(context, {attribute: value})[0]
        else:
            return None
    return context.table.profile(context.helper(slow_path.examination.matches), facts, listed)


def _tests(stages: Stages, parts: Sequence[Part], late: Known) -> tuple[str, str, Values] | None:
    """For before and after the operation, and the values that they leave no doubt of."""
    done, values = stages.done, late.values
    early = replace(late, values={a: v for a, v in values.items() if a not in done})
    done_names = {attribute.name for attribute in done}
    hinted = [(a, v) for a, v in values.items() if v.usual]
    first: list[str] = []
    second: list[str] = []
    common = dict(hinted)
    for part in parts:
        is_late = not part.names.isdisjoint(done_names)
        if "result" in part.names and (stages.leaves or stages.halts):
            return None
        if not is_late and stages.halts and not part.wanted.isdisjoint(done_names):
            return None
        known, guard = late if is_late else early, ""
        guards = {
            a: v
            for a, v in hinted
            if v.usual and a in known.values and rules_out(part, a, v.usual.value)
        }
        common = {a: v for a, v in common.items() if a in guards}
        for attribute, value in list(guards.items())[-1:]:
            assert value.usual
            guard = value.usual.is_not
            if value.usual.otherwise is not None:
                known = replace(known, values={**known.values, attribute: _otherwise(value)})
        test = known.any_may_hold([part.condition])
        if test == "1" and not guard:
            return None
        if test != "0":
            joined = f"({guard}&&{test})" if guard and test != "1" else guard or test
            (second if is_late else first).append(joined)
    if first and second and stages.halts:
        return None
    settled = {
        a: _otherwise(v) for a, v in common.items() if v.usual and v.usual.otherwise is not None
    }
    return either(first), either(second), settled


def _otherwise(value: Value) -> Value:
    assert value.usual
    return Value(str(value.usual.otherwise), constant=value.usual.otherwise)


@lru_cache(maxsize=1024)
def _wanted(parts: tuple[Part, ...]) -> frozenset[tuple[str, int]]:
    return frozenset((each.name, each.index) for part in parts for each in part.attributes)


def _is_in(attribute: Attribute, wanted: frozenset[tuple[str, int]]) -> bool:
    name = attribute.name
    return (name, attribute.index) in wanted or (name, 0) in wanted or name[0] == "_"


def _listed(context: RewriteContext, values: Values) -> tuple[str, str]:
    """The values as a profile lists them, and the arguments for those that are not constant."""
    listed = passed = ""
    for attribute, value in values.items():
        if value.code is None:
            continue
        if value.exact:
            listed += (
                f"{{{site_table.PASSED_EXACT}, {context.number_fields(attribute.name, 0)}, 0}},"
            )
            passed += f",{value.code}"
            continue
        field = context.field(Field(attribute.name, attribute.index, value.encoding))
        if value.constant is None:
            listed += f"{{{site_table.PASSED}, {field}, 0}},"
            passed += f",{value.bits}"
        elif isinstance(value.constant, str):
            number = context.text_number(value.constant)
            listed += f"{{{site_table.CONSTANT_NAME}, {field}, {number}}},"
        else:
            listed += f"{{{site_table.CONSTANT}, {field}, {value.constant % (1 << 64)}ul}},"
    return listed, passed
