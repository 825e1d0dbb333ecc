"""The usual access: inside a live object, with every byte set. Nearly every access is one.

From this table come what the rewriting may assume of an access that a stub lets pass, and the
recorder's test of the facts that it has worked out. A stub may only be stricter than the table.
"""

from __future__ import annotations

from typing import NamedTuple

from ....model.observations import OF_ACCESSES
from .available import Available, Constant, available
from .c_declarations import label_name


class _Usual(NamedTuple):
    values: tuple[Constant, ...]
    #: Values that are usual too, unless the access writes.
    when_reading: tuple[Constant, ...] = ()


_USUAL = {
    "overrun": _Usual((0,)),
    "object_state": _Usual(("live",)),
    "object_kind": _Usual(("heap", "stack", "global", "foreign"), when_reading=("literal",)),
    "uninitialised": _Usual((0,)),
    "overlap": _Usual((0,)),
    "unterminated": _Usual((0,)),
    "argument_needed": _Usual(("anything",)),
    "argument_given": _Usual(("anything",)),
    "rival": _Usual(("none",)),
    "misalignment": _Usual((0,)),
    "alignment": _Usual((0,)),
}


def after_the_stub(writes: bool) -> Available:
    return available((), None, **_limits(writes))


def usual_ranges() -> list[Available]:
    """What may be true of a call's range that the recorder does not examine."""
    reading, writing = _limits(False), _limits(True)
    copying = {name: values for name, values in reading.items() if name != "uninitialised"}
    kinds: list[dict[str, tuple[Constant, ...]]] = [
        reading | {"access": ("read", "output")},
        writing | {"access": ("write",)},
        copying | {"access": ("copy",)},
        writing | {"access": ("free",), "object_kind": ("heap",), "offset": (0,)},
        reading | {"access": ("call",), "object_kind": ("foreign",)},
    ]
    return [available((), None, **limits) for limits in kinds]


def usual_access_header() -> str:
    return f"""
static inline int __fl_facts_are_usual(const struct __fl_access *facts)
{{
    return facts->access == __fl_access_write ? {_of_facts(True)} : {_of_facts(False)};
}}
"""


def _limits(writes: bool) -> dict[str, tuple[Constant, ...]]:
    return {
        name: usual.values if writes else usual.values + usual.when_reading
        for name, usual in _USUAL.items()
    }


def _of_facts(writes: bool) -> str:
    def is_one_of(name: str, values: tuple[Constant, ...]) -> str:
        labelled = OF_ACCESSES[name].labels
        spelt = (label_name(name, str(each)) if labelled else each for each in values)
        return " || ".join(f"facts->{name} == {each}" for each in spelt)

    return " && ".join(f"({is_one_of(*each)})" for each in _limits(writes).items())
