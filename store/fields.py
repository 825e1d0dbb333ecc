"""A field says what a recorded value means."""

from typing import Literal, NamedTuple

from ..model.observations import OF_ACCESSES

#: A `name` is the number of a site, for its text, or of a `_text` field, for its key.
Encoding = Literal["signed", "unsigned", "float", "text", "name"]


class Field(NamedTuple):
    """`arg` 2 as a float, say, or `value` with a probe's key."""

    attribute: str
    key: int | str
    encoding: Encoding


#: Units are numbered from here; lower numbers are the recorder's own fields.
FIRST_SITE = 64

#: As `struct __fl_access` in the recorder.
ACCESS_MEMBERS = ("access", "address", "size", *list(OF_ACCESSES)[1:])

#: As `enum own_field` in replay/journal.h. Stored traces rely on these numbers.
OWN_FIELDS = {
    number: Field(attribute, 0, "signed" if attribute in ("result", "offset") else "unsigned")
    for number, attribute in enumerate(
        (
            *("duration", "unfinished", "result", "_open_at_end"),
            *ACCESS_MEMBERS,
            *("_allocates", "allocation_size", "_releases", "_fate"),
        )
    )
}
OWN_NUMBERS = {field.attribute: number for number, field in OWN_FIELDS.items()}
DURATION, EXIT_CODE = OWN_NUMBERS["duration"], OWN_NUMBERS["result"]
