"""How a run records structs, library calls' bytes and whole objects, for comparing it with another.

They are `value` and `string_value` facts under keys that no rule's probe can have. Each string is a
series of records with zero bytes between them. A record has three hexadecimal numbers, and then
up to 4096 bytes in hexadecimal:

- for a library call's range: its address, its argument (0 for a new block), and its size;
- for a string literal: its address, 0, and its size;
- for a part of a struct: its offset, the size of one element, and its own size.
"""

from typing import Literal, NamedTuple

#: The attribute by which a plan asks for these facts
CONTENTS = "_contents"

READ, WRITTEN, LITERAL, BIT_FIELD = "#read", "#written", "#literal", "#bit-field"
PART = "#part "

#: Of the object that a new pointer leads into. A static one has the serial 0, and a heap block the
#: declaration 0.
OBJECT_KEYS = ("#start", "#size", "#serial", "#declaration")

Kind = Literal["signed", "unsigned", "char", "float", "pointer", "bits", "raw"]


class Record(NamedTuple):
    place: int
    detail: int
    size: int
    data: bytes


def part_key(kind: Kind, path: str) -> str:
    """`path` is as `.items[].x`, with a record for each element."""
    return f"{PART}{kind} {path}"


def records_in(text: str) -> list[Record]:
    fields = (record.split(" ") for record in text.split("\0") if record)
    return [Record(int(a, 16), int(b, 16), int(c, 16), bytes.fromhex(d)) for a, b, c, d in fields]
