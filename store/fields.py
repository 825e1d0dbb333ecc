"""A field says what a recorded value means."""

from typing import Literal, NamedTuple

from ..model.observations import OBSERVATIONS, OF_ACCESSES

#: A `name` is the number of a site, for its text, or of a `_text` field, for its key.
Encoding = Literal["signed", "unsigned", "float", "text", "name"]


class Field(NamedTuple):
    """`arg` 2 as a float, say, or `value` with a probe's key."""

    attribute: str
    key: int | str
    encoding: Encoding


#: Units are numbered from here; lower numbers are the recorder's own fields.
FIRST_SITE = 64

#: The own fields that are no observations. Stored traces rely on these numbers.
_BASIC_FIELDS = {
    0: Field("duration", 0, "unsigned"),
    1: Field("unfinished", 0, "unsigned"),
    2: Field("result", 0, "signed"),
    3: Field("_open_at_end", 0, "unsigned"),
    5: Field("address", 0, "unsigned"),
    6: Field("size", 0, "unsigned"),
    21: Field("_allocates", 0, "unsigned"),
    23: Field("_releases", 0, "unsigned"),
    # A note on an object; on object 0 it says that the search for leaks was made.
    24: Field("_fate", 0, "unsigned"),
    # The event was written after it happened, and has only the values of a block's history.
    26: Field("_late", 0, "unsigned"),
    # For how many events this one stands.
    27: Field("_repeats", 0, "unsigned"),
    # The step at which it took effect, where other threads may have run since its operands.
    28: Field("_effect", 0, "unsigned"),
    # A note on a thread's number.
    34: Field("_thread_ended", 0, "unsigned"),
}


def _own_fields() -> dict[int, Field]:
    fields = dict(_BASIC_FIELDS)
    for name, observation in OBSERVATIONS.items():
        number = observation.field
        if number is None and name not in OF_ACCESSES:
            continue
        if number is None or number in fields or not 0 <= number < FIRST_SITE:
            raise ValueError(f"`{name}` needs a field number of its own, below {FIRST_SITE}")
        fields[number] = Field(name, 0, "signed" if observation.signed else "unsigned")
    return dict(sorted(fields.items()))


OWN_FIELDS = _own_fields()
OWN_NUMBERS = {field.attribute: number for number, field in OWN_FIELDS.items()}
DURATION, EXIT_CODE = OWN_NUMBERS["duration"], OWN_NUMBERS["result"]

#: The members of `struct __fl_access`. A new one comes last, so built objects stay valid.
ACCESS_FIELDS = {
    number: field
    for number, field in OWN_FIELDS.items()
    if field.attribute in ("address", "size", *OF_ACCESSES)
}


def fields_header() -> str:
    """The same numbers for C, as fields.h."""
    names = {n: f"FIELD_{field.attribute.lstrip('_').upper()}" for n, field in OWN_FIELDS.items()}
    numbers = ", ".join(f"{name} = {number}" for number, name in names.items())
    members = " ".join(f"each({names[n]}, {field.attribute})" for n, field in ACCESS_FIELDS.items())
    return (
        f"#define FIRST_SITE {FIRST_SITE}\n"
        f"enum own_field {{ {numbers} }};\n"
        f"#define ACCESS_FIELDS(each) {members}\n"
    )
