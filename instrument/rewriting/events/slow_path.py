"""The slow path: a call in which the recorder works out all the facts of one access to memory.

A stub first tests whether the access is usual. If no rule can match a usual access, only the others
take the slow path, which tests the rules' conditions on the facts and writes the event itself.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from ....model.conditions import any_of
from ....model.observations import DERIVED_FROM, OBSERVATIONS, OF_ACCESSES
from ....model.plan import NEVER, Attribute
from ....store.fields import ACCESS_FIELDS, OWN_NUMBERS
from .available import available
from .demand import Demand
from .hook_sites import HookSite
from .site_table import EXAMINES_ALL, Entry
from .usual_access import after_the_stub, usual_ranges
from .values import Known, Value

ACCESS_NAMES = frozenset({*OF_ACCESSES, *DERIVED_FROM})

#: A library call has no lvalue, so its address and size come from the slow path too.
RANGE_NAMES = ACCESS_NAMES | {"address", "size"}

Examined = Literal["read", "write", "ranges"]


@dataclass(frozen=True, eq=False)
class Examination:
    """What a demand asks of the facts of an access.

    `matches` is a C function, with `@` for its name, that is false only if no condition on the
    facts holds. `facts` has a bit for each field that is wanted. If they are `always_logged`, a
    rule wants them of events that other conditions choose.
    """

    names: frozenset[str]
    matches: str | None
    facts: int
    always_logged: bool
    examines_all: bool


@dataclass(slots=True)
class SlowPath:
    """`code` checks the access. If it is `late`, some facts are known only after the operation.

    `result` says that the slow path can read the event's result from memory, and `is_noticed` that
    the recorder hears of the access while any point is open.
    """

    entry: Entry
    examination: Examination
    code: str = ""
    late: bool = False
    result: bool = False
    is_noticed: bool = True


def slow_path_for(site: HookSite, what: Examined) -> SlowPath:
    """Its code is still to be filled in."""
    examination = examination_of(site.demand, what)
    entry = site.context.table.of_node(site)
    entry.flags |= EXAMINES_ALL if examination.examines_all else 0
    return SlowPath(entry, examination)


@lru_cache(maxsize=1024)
def examination_of(demand: Demand | None, what: Examined) -> Examination:
    names = RANGE_NAMES if what == "ranges" else ACCESS_NAMES
    if not (demand and demand.wants_any(names)):
        return Examination(frozenset(), None, 0, False, False)
    condition = any_of(part.condition for part in demand.parts if part.names & names)
    usual = usual_ranges() if what == "ranges" else [after_the_stub(what == "write")]
    everything = available({*OBSERVATIONS, "_allocates", "_releases", "_named"})
    may_be_usual = any((everything | each).applied_to(condition) != NEVER for each in usual)
    members = {
        Attribute(field.attribute): Value(f"__fl_facts->{field.attribute}", field.encoding)
        for field in ACCESS_FIELDS.values()
    }
    test = Known(members, lambda _: False, {}).may_hold(condition)
    matches = f"static int @(const struct __fl_access *__fl_facts) {{ return {test}; }}"
    wanted = (each.name for each in members if each.name in names and demand.wants(each))
    always_logged = _always_logged(names, demand)
    return Examination(
        names,
        None if condition == NEVER else matches,
        sum(1 << OWN_NUMBERS[name] for name in wanted),
        always_logged,
        always_logged or may_be_usual,
    )


def _always_logged(names: frozenset[str], demand: Demand) -> bool:
    """False if each rule that wants these facts cannot match an event that lacks them."""
    others = available({*OBSERVATIONS, "_allocates", "_releases"} - names)
    return any(
        others.applied_to(selection.where) != NEVER
        for selection in demand.selections
        if any(attribute.name in names for attribute in selection.attributes)
    )
