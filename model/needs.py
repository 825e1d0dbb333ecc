"""What a recording plan depends on: the needs of each selection, worked out from its attributes."""

from collections.abc import Mapping
from functools import lru_cache

from .conditions import attribute_names, compared, rewritten
from .evidence import Need
from .observations import OF_ACCESSES, OF_CONFLICTS, OF_OBJECTS
from .plan import NEVER, Attribute, Compare, Condition, Operand, Selection

_KIND, _STATE, _UNSET = map(Attribute, ("object_kind", "object_state", "uninitialised"))

#: To ask for any of these attributes is to have the need.
_ATTRIBUTES = {
    Need.OBJECTS: {*OF_ACCESSES, *OF_OBJECTS, *OF_CONFLICTS},
    Need.HEAP: {"allocation_size", "fate", "arg_state", "arg_object", "stream_state", "same_object"}
    | set(OF_CONFLICTS),
    Need.LEAK_SEARCH: {"fate"},
    Need.LOCAL_LIFETIMES: {"arg_state", "arg_object"},
    Need.UNSET_BYTES: {"uninitialised"},
    Need.CONFLICTS: set(OF_CONFLICTS),
    Need.THREAD_ORDER: {"rival", "rival_thread", "rival_at"},
    Need.TYPES: {"agreement", "actual_type"},
}

#: These describe an object, so the need depends on which objects the selection can match.
_OF_AN_OBJECT = {
    *("object", "object_kind", "object_state", "object_part", "object_size", "offset", "overrun"),
    *("uninitialised", "unterminated", "allocated_by", "released_by"),
}
_OBJECTS = {
    Need.HEAP: [("heap", state) for state in ("live", "freed", "reallocated", "poisoned")],
    Need.LOCAL_LIFETIMES: [("stack", "out of scope"), ("stack", "returned")],
    Need.POISON: [(kind, "poisoned") for kind in ("heap", "stack", "global")],
}


@lru_cache(maxsize=4096)
def needs_of(selection: Selection) -> frozenset[Need]:
    """Every selection needs its events. Whether nesting matters is up to the rule that has it."""
    names = {each.name for each in selection.attributes} | attribute_names(selection.where)
    needs = {Need.EVENTS} | {need for need, chosen in _ATTRIBUTES.items() if chosen & names}
    for need, objects in _OBJECTS.items():
        asks_about_objects = names & (_OF_AN_OBJECT if need is Need.HEAP else {"object_state"})
        if asks_about_objects and any(_may_match(selection.where, *each) for each in objects):
            needs.add(need)
    return frozenset(needs)


def matches_only_unset_bytes(selection: Selection) -> bool:
    return selection.where != NEVER and _given(selection.where, {_UNSET: 0}) == NEVER


def _may_match(condition: Condition, kind: str, state: str) -> bool:
    return _given(condition, {_KIND: kind, _STATE: state}) != NEVER


def _given(condition: Condition, known: Mapping[Operand, Operand]) -> Condition:
    def decide(test: Compare) -> Condition:
        return compared(test, known.get(test.left, test.left), known.get(test.right, test.right))

    return rewritten(condition, decide)
