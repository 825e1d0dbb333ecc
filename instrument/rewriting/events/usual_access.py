"""The usual access: inside a live object, with every byte set. Nearly every access is one.

This table is its only definition. From it come what the rewriting may assume of an access that
skips the slow path, the inline test that lets it skip, and the recorder's test of a library call.
"""

from __future__ import annotations

from typing import NamedTuple

from ....model.observations import OF_ACCESSES
from .available import Available, Constant, available
from .c_declarations import label_name


class _Usual(NamedTuple):
    """An attribute's usual values, and inline C that is true only if it has one of them."""

    values: tuple[Constant, ...]
    test: str = "1"
    #: Values that are usual too, unless the access writes.
    when_reading: tuple[Constant, ...] = ()


_USUAL = {
    "overrun": _Usual((0,), "__fl_within(provenance, address, size)"),
    "object_state": _Usual(("live",), "__fl_is_alive(provenance)"),
    "object_kind": _Usual(
        ("heap", "stack", "global", "foreign"),
        "!(demands & __fl_writable && __fl_kind_of(key) >= __fl_object_kind_literal)",
        when_reading=("literal",),
    ),
    "uninitialised": _Usual((0,), "!(demands & __fl_set && __fl_unset(address, size))"),
    # Only a library call has two ranges, and it always takes the slow path.
    "overlap": _Usual((0,)),
    # Every shared access takes the slow path while a thread is watching for races.
    "rival": _Usual(("none",)),
}


def after_the_inline_test(writes: bool) -> Available:
    """What is known of an access that passed it. Foreign memory has no bounds, so never does."""
    limits = {
        name: tuple(each for each in _values(usual, writes) if each != "foreign")
        for name, usual in _USUAL.items()
    }
    return available((), None, **limits)


def usual_access_header() -> str:
    inline = " && ".join(usual.test for usual in _USUAL.values())
    return f"""
__fl_hook int __fl_is_usual(__fl_word low, __fl_word high, __fl_word key, __fl_word address,
                            __fl_word size, int demands)
{{
    struct __fl_provenance provenance = __fl_bounds(low, high - low, key);
    return {inline};
}}

static __inline__ int __fl_facts_are_usual(const struct __fl_access *facts)
{{
    return facts->access == __fl_access_write ? {_of_facts(True)} : {_of_facts(False)};
}}
"""


def _values(usual: _Usual, writes: bool) -> tuple[Constant, ...]:
    return usual.values if writes else usual.values + usual.when_reading


def _of_facts(writes: bool) -> str:
    def is_one_of(name: str, values: tuple[Constant, ...]) -> str:
        labelled = OF_ACCESSES[name].labels
        spelt = (label_name(name, str(each)) if labelled else each for each in values)
        return " || ".join(f"facts->{name} == {each}" for each in spelt)

    tests = (is_one_of(name, _values(usual, writes)) for name, usual in _USUAL.items())
    return " && ".join(f"({test})" for test in tests)
