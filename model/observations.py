"""The general facts that the recorder can observe about memory, arithmetic, order and calls.

Unlike a result or an argument, an observation that was not made is simply absent.
"""

from typing import Literal, NamedTuple


class Observation(NamedTuple):
    """A `site` is an event-like number for a place; a `label` is one of `labels`.

    Traces store `field`, and a label's position: both stay as they are for good. Only what the
    recorder itself writes has a `field`; the rest get theirs from each unit. An observation that
    is `derived_from` another is worked out from that one when the trace is read.
    """

    kind: Literal["int", "number", "string", "label", "event", "site"]
    meaning: str
    labels: tuple[str, ...] = ()
    indexed: bool = False
    field: int | None = None
    signed: bool = False
    derived_from: str | None = None


def _label(meaning: str, *labels: str, field: int | None = None) -> Observation:
    return Observation("label", meaning, labels, field=field)


_STATES = ("live", "dead", "unknown", "null")
_NUMBER_KINDS = ("signed", "unsigned", "floating")
_CLASSES = ("finite", "infinite", "nan")
_ARGUMENTS = (
    *("anything", "nothing", "null", "int", "long", "double", "long double", "struct", "pointer"),
    *("char *", "short *", "int *", "long *", "float *", "double *", "long double *"),
    *("ordering", "asymmetric", "intransitive"),
)

#: Each is a member of the recorder's `struct __fl_access`. store/fields.py has the other numbers.
OF_ACCESSES = {
    "access": _label(
        "what is done to memory", "read", "copy", "output", "write", "free", "call", field=4
    ),
    "argument": Observation(
        "int", "which argument of a library call the range belongs to", field=7
    ),
    "object": Observation(
        "int", "the object that the pointer was derived from; 0 if none", field=8
    ),
    "object_kind": _label(
        "where that object lies",
        *("heap", "stack", "global", "literal", "read-only", "null", "unmapped", "foreign"),
        field=9,
    ),
    "object_state": _label(
        "whether it is alive",
        *("live", "freed", "reallocated", "out of scope", "returned", "poisoned"),
        field=10,
    ),
    "object_part": _label("what the pointer is confined to", "whole", "member", "row", field=11),
    "object_size": Observation("int", "the bytes of that object or part", field=12),
    "offset": Observation("int", "where in it the access starts", field=13, signed=True),
    "overrun": Observation("int", "the bytes of the access that lie outside it", field=14),
    "uninitialised": Observation(
        "int", "the longest run of never-written bytes that is read", field=15
    ),
    "overlap": Observation("int", "the bytes shared by two ranges that must be apart", field=16),
    "declared_at": Observation("site", "the declaration of the object", field=17),
    "rival": _label(
        "an unordered earlier access by another thread", "none", "read", "write", field=18
    ),
    "rival_thread": Observation("int", "that access's thread", field=19),
    "rival_at": Observation("site", "that access's site", field=20),
    "unterminated": Observation("int", "1 if a string does not end in its object", field=29),
    "argument_needed": _label("what a callee needs but is not given", *_ARGUMENTS, field=30),
    "argument_given": _label("what it is given instead", *_ARGUMENTS, field=31),
    "misalignment": Observation(
        "int", "the pointer followed, modulo the alignment of its target type", field=46
    ),
    "alignment": Observation("int", "that alignment if the pointer lacks it, else 0", field=47),
}

OF_OBJECTS = {
    "object_name": Observation(
        "string", "the name of the variable accessed; empty if none", derived_from="declared_at"
    ),
    "allocated_by": Observation(
        "event", "the call that allocated the block accessed", derived_from="object"
    ),
    "released_by": Observation("event", "the call that freed it", derived_from="object"),
    "same_object": Observation(
        "int", "0 if pointers subtracted or ordered derive from two objects"
    ),
    "allocation_size": Observation("int", "the bytes of the block that a call allocated", field=22),
    "fate": _label("that block at exit", "freed", "reachable", "lost", "indirectly lost"),
    "arg_state": Observation(
        "label",
        "the object that a library call's Nth argument points to",
        _STATES,
        True,
    ),
    "arg_object": Observation("int", "a number for that object; 0 if it is not known", (), True),
    "reads": Observation("int", "the bytes that a library call reads at argument N", (), True),
    "writes": Observation("int", "the bytes that a library call writes at argument N", (), True),
    "stream_address": Observation("int", "the FILE or DIR that a library call is given"),
    "stream_state": _label("whether that stream is open", *_STATES),
    "descriptor": Observation("int", "the descriptor that a library call works on"),
    "descriptor_open": Observation("int", "0 if the call failed because that is not open, else 1"),
    "new_descriptor": Observation(
        "int", "the Nth descriptor that a call made, other than as its result", (), True
    ),
    "character": Observation("int", "the value given to a function or macro of ctype.h"),
}

OF_ARITHMETIC = {
    "arithmetic": _label(
        "the kind of number that an operator computes", *_NUMBER_KINDS, "wrapping"
    ),
    "width": Observation("int", "the bits of the type in which it computes"),
    "operand": Observation("number", "its Nth operand, from 1", (), True),
    "exact": Observation("number", "the mathematical result of an integer operation"),
    "fits": Observation("int", "1 if that result is in the type's range, else 0"),
    "result_class": _label("the class of a floating result", *_CLASSES),
    "operand_class": _label("the worst class among its operands", *_CLASSES),
    "pointer_step": _label(
        "what adding an integer does to a pointer", "plain", "from null", "to null", "wraps"
    ),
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
    "returned": Observation(
        "int", "0 if a non-void function ended without a value, else 1", field=25
    ),
    "signature": _label(
        "the type of the function reached, against the pointer's",
        *("same", "pointers differ", "different", "unknown"),
    ),
    "call_type": Observation("string", "the function type of the pointer called"),
    "callee_type": Observation("string", "the type of the function reached"),
    "parameter_address": Observation("int", "where the callee's Nth parameter lies", (), True),
    "out_arg": Observation("int", "what the Nth argument points to when the call ends", (), True),
}

OF_CONCURRENCY = {
    "thread_handle": Observation("int", "the handle of the joinable thread that a call started"),
    "thread_fate": _label("that thread when the run ended", "running", "ended"),
    "in_handler": _label(
        "how the signal came whose handler is running",
        *("none", "asynchronous", "raised", "awaited", "fault"),
        field=35,
    ),
    "left_errno": Observation("int", "errno after a signal handler that changed it", field=36),
    "clobbered": Observation("int", "1 if a longjmp has left the variable indeterminate, else 0"),
}

OF_PROMISES = {
    "precondition": _label(
        "what C or an attribute requires of a value where it stands",
        *("positive", "non-zero", "aligned", "non-null argument", "non-null result", "unreached"),
    ),
    "precondition_met": Observation("int", "1 if the value is as required, else 0"),
    "representation": Observation("int", "the byte in which a _Bool that is read is stored"),
    "agreement": _label(
        "the type of a va_arg or a declaration, against what was passed or defined",
        *("same", "same size", "different", "missing", "unknown"),
    ),
    "actual_type": Observation("string", "the type that was passed or defined"),
}

OBSERVATIONS = {
    **OF_ACCESSES,
    **OF_OBJECTS,
    **OF_ARITHMETIC,
    **OF_CONVERSIONS,
    **OF_CONFLICTS,
    **OF_CALLS,
    **OF_CONCURRENCY,
    **OF_PROMISES,
    "ended_by": Observation("string", "what ended the program while E was open"),
}

DERIVED_FROM = {name: each.derived_from for name, each in OBSERVATIONS.items() if each.derived_from}
