"""The general facts that the recorder can observe about memory, arithmetic, order and calls.

Unlike a result or an argument, an observation that was not made is simply absent.
"""

from typing import Literal, NamedTuple


class Observation(NamedTuple):
    """A `site` is an event-like number for a place; a `label` is one of `labels`."""

    kind: Literal["int", "number", "string", "label", "event", "site"]
    meaning: str
    labels: tuple[str, ...] = ()
    indexed: bool = False


def _label(meaning: str, *labels: str) -> Observation:
    return Observation("label", meaning, labels)


_NUMBER_KINDS = ("signed", "unsigned", "floating")
_CLASSES = ("finite", "infinite", "nan")

#: In the order of `struct __fl_access`, which also has the address and size after the first.
OF_ACCESSES = {
    "access": _label("what is done to memory", "read", "copy", "output", "write", "free", "call"),
    "argument": Observation("int", "which argument of a library call the range belongs to"),
    "object": Observation("int", "the object that the pointer was derived from; 0 if none"),
    "object_kind": _label(
        "where that object lies",
        *("heap", "stack", "global", "literal", "read-only", "null", "unmapped", "foreign"),
    ),
    "object_state": _label(
        "whether it is alive", "live", "freed", "reallocated", "out of scope", "returned"
    ),
    "object_part": _label("what the pointer is confined to", "whole", "member", "row"),
    "object_size": Observation("int", "the bytes of that object or part"),
    "offset": Observation("int", "where in it the access starts"),
    "overrun": Observation("int", "the bytes of the access that lie outside it"),
    "uninitialised": Observation("int", "the longest run of never-written bytes that is read"),
    "overlap": Observation("int", "the bytes shared by two ranges that must be apart"),
    "declared_at": Observation("site", "the declaration of the object"),
    "rival": _label("an unordered earlier access by another thread", "none", "read", "write"),
    "rival_thread": Observation("int", "that access's thread"),
    "rival_at": Observation("site", "that access's site"),
}

#: Worked out from another observation when the trace is read.
DERIVED_FROM = {"object_name": "declared_at", "allocated_by": "object", "released_by": "object"}

OF_OBJECTS = {
    "object_name": Observation("string", "the name of the variable accessed; empty if none"),
    "allocated_by": Observation("event", "the call that allocated the block accessed"),
    "released_by": Observation("event", "the call that freed it"),
    "same_object": Observation(
        "int", "0 if pointers subtracted or ordered derive from two objects"
    ),
    "allocation_size": Observation("int", "the bytes of the block that a call allocated"),
    "fate": _label("that block at exit", "freed", "reachable", "lost", "indirectly lost"),
    "arg_state": Observation(
        "label",
        "the object that a library call's Nth argument points to",
        ("live", "dead", "unknown", "null"),
        True,
    ),
    "reads": Observation("int", "the bytes that a library call reads at argument N", (), True),
    "writes": Observation("int", "the bytes that a library call writes at argument N", (), True),
}

OF_ARITHMETIC = {
    "arithmetic": _label("the kind of number that an operator computes", *_NUMBER_KINDS),
    "width": Observation("int", "the bits of the type in which it computes"),
    "operand": Observation("number", "its Nth operand, from 1", (), True),
    "exact": Observation("number", "the mathematical result of an integer operation"),
    "fits": Observation("int", "1 if that result is in the type's range, else 0"),
    "result_class": _label("the class of a floating result", *_CLASSES),
    "operand_class": _label("the worst class among its operands", *_CLASSES),
}

OF_CONVERSIONS = {
    "conversion": _label("how a value is converted to a narrower integer", "implicit", "cast"),
    "source_kind": _label("the kind of number converted", *_NUMBER_KINDS),
    "target_type": Observation("string", "the type converted to"),
    "unconverted": Observation("number", "the value before the conversion"),
    "converted": Observation("int", "the value after it"),
    "in_range": Observation("int", "1 if the target type can hold the value, else 0"),
}

OF_CONFLICTS = {
    "conflict": _label(
        "how unordered operands touched one location", "none", "write-write", "read-write"
    ),
    "conflict_order": _label("whether a call was involved", "unsequenced", "indeterminate"),
    "conflict_between": _label("what was unordered", "operands", "arguments", "like calls"),
    "conflict_text": Observation("string", "the lvalue touched"),
    "conflict_first": Observation("site", "the access that ran first"),
    "conflict_second": Observation("site", "the access that ran second"),
}

OF_CALLS = {
    "errno": Observation("int", "errno after a library call"),
    "returned": Observation("int", "0 if a non-void function ended without a value, else 1"),
    "signature": _label(
        "the type of the function reached, against the pointer's",
        *("same", "pointers differ", "different", "unknown"),
    ),
    "call_type": Observation("string", "the function type of the pointer called"),
    "callee_type": Observation("string", "the type of the function reached"),
    "parameter_address": Observation("int", "where the callee's Nth parameter lies", (), True),
}

OBSERVATIONS = {
    **OF_ACCESSES,
    **OF_OBJECTS,
    **OF_ARITHMETIC,
    **OF_CONVERSIONS,
    **OF_CONFLICTS,
    **OF_CALLS,
    "ended_by": Observation("string", "what ended the program while E was open"),
}
