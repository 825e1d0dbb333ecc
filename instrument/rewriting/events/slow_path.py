"""The slow path: a call in which the recorder works out all the facts of one access to memory.

The code first tests inline whether the access is usual. If no rule can match a usual access, only
the others take the slow path.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

from ....model.conditions import any_of
from ....model.observations import DERIVED_FROM, OBSERVATIONS, OF_ACCESSES
from ....model.plan import NEVER, Attribute
from ....store.fields import ACCESS_FIELDS, OWN_NUMBERS
from .available import available
from .context import RewriteContext
from .demand import Demand, Part
from .usual_access import after_the_inline_test
from .values import Known, Value

ACCESS_NAMES = frozenset({*OF_ACCESSES, *DERIVED_FROM})

#: A library call has no lvalue, so its address and size come from the slow_path too.
RANGE_NAMES = ACCESS_NAMES | {"address", "size"}


@dataclass(frozen=True)
class SlowPath:
    """`code` examines, and `again` does so after the operation if it was not done before.

    `usual` is the test. `late` says that some facts are known only
    after the operation, and `needed` that the recorder must see an unusual access in any case.
    """

    code: str
    again: str = ""
    usual: str = "0"
    writes: bool = False
    names: frozenset[str] = ACCESS_NAMES
    late: bool = False
    needed: bool = True

    def alone(self) -> str:
        if not self.needed:
            return ""
        return f"if (__builtin_expect(!({self.usual}), 0)) {{ {self.code} }}"

    def matters_to(self, demand: Demand) -> bool:
        return demand.wants_any(self.names)

    def usual_for(self, parts: tuple[Part, ...]) -> str:
        """A test that shows these conditions to be false without examining."""
        return self.usual if _rules_out(self.writes, parts) else "0"

    def decider(self, context: RewriteContext, demand: Demand, parts: tuple[Part, ...]) -> str:
        """A function that writes the event and its facts if a condition may hold, or if forced."""
        return context.helper(_decider(self.names, demand, parts))

    def is_always_logged(self, demand: Demand) -> bool:
        return _always_logged(self.names, demand)


@lru_cache(maxsize=1024)
def _always_logged(names: frozenset[str], demand: Demand) -> bool:
    """False if each rule that wants these facts cannot match an event that lacks them."""
    others = available({*OBSERVATIONS, "_allocates", "_releases"} - names)
    return any(
        others.applied_to(selection.where) != NEVER
        for selection in demand.selections
        if any(attribute.name in names for attribute in selection.attributes)
    )


@lru_cache(maxsize=1024)
def _rules_out(writes: bool, parts: tuple[Part, ...]) -> bool:
    usual = available(ACCESS_NAMES) | after_the_inline_test(writes)
    return usual.applied_to(any_of(part.condition for part in parts)) == NEVER


@lru_cache(maxsize=1024)
def _decider(names: frozenset[str], demand: Demand, parts: tuple[Part, ...]) -> str:
    members = {
        Attribute(field.attribute): Value(f"__fl_facts->{field.attribute}", field.encoding)
        for field in ACCESS_FIELDS.values()
    }
    test = Known(members, lambda _: False, {}).may_hold(any_of(part.condition for part in parts))
    wanted = sum(
        1 << OWN_NUMBERS[each.name] for each in members if each.name in names and demand.wants(each)
    )
    return (
        "static __attribute__((__noinline__, __unused__)) int "
        "@(struct __fl_buffer *__fl_buffer, __fl_word __fl_node, int __fl_forced) { "
        "const struct __fl_access *__fl_facts = __fl_examined(__fl_buffer); "
        f"int __fl_matches = {test}; if (!__fl_forced && !__fl_matches) return 0; "
        "__fl_keep(__fl_buffer, __fl_node); "
        f"if (__fl_matches || {int(_always_logged(names, demand))}) "
        f"__fl_log_access(__fl_buffer, __fl_node, {wanted}ul); return 1; }}"
    )
