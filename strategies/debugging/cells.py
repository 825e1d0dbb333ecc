"""Recorded values as bytes and pointers, so that it does not matter how they were accessed."""

from __future__ import annotations

import json
import re
import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...model.contents import PART, Record, records_in
from ..recording import value_text
from .objects import Target

#: What the recorder fills unwritten memory with
_UNSET = 0xA5
_WORD = 8
_MOST_ELEMENTS, _LONGEST_TEXT = 16, 80

_FLOATS = {2: "e", 4: "f", 8: "d"}
_INTEGER_SIZES = {"char": 1, "_Bool": 1, "short": 2, "long": 8, "int": 4, "unsigned": 4}
_PLAIN_TEXT = re.compile(rb"[ -~\s]+")
_SIZED_INTEGER = re.compile(r"u?int(8|16|32|64)_t")


class Cell(NamedTuple):
    """A number, a pointer or an array, `offset` bytes into what was accessed, and as `text`.

    `pointers` are those among its `data`, by offset. `path` leads to it within a struct.
    A bit-field shares its bytes, so it goes by the name in `bit_field` too.
    """

    offset: int
    data: bytes
    pointers: Mapping[int, Target]
    text: str
    path: str = ""
    bit_field: str = ""
    number: int | float | None = None
    is_pointer: bool = False


#: Is given a word and whether its type is a pointer's, and says where it leads if it is one.
Follow = Callable[[int, bool], Target | None]


def is_pointer_type(c_type: str) -> bool:
    return bool({"*", "[", "("} & set(c_type))


def scalar(value: int | float, size: int, c_type: str, follow: Follow) -> Cell:
    if isinstance(value, float):
        return Cell(0, _packed(value, size), {}, str(value), number=value)
    data = (value % (1 << 8 * size)).to_bytes(size, "little")
    if size == _WORD and (target := follow(value, is_pointer_type(c_type))):
        return Cell(0, data, {0: target}, "", is_pointer=True)
    return Cell(0, data, {}, value_text(value, c_type), number=value)


def members(parts: Mapping[str, str], follow: Follow) -> list[Cell]:
    """Of a struct, from its event's strings."""
    cells = []
    for key, text in parts.items():
        if key.startswith(PART):
            kind, _, path = key.removeprefix(PART).partition(" ")
            before, brackets, after = path.rpartition("[]")
            for index, record in enumerate(records_in(text)):
                named = f"{before}[{index}]{after}" if brackets else path
                cell = _run(record, kind, record.detail, record.place, follow)
                bit_field = named if kind == "bits" else ""
                cells.append(cell._replace(offset=record.place, path=named, bit_field=bit_field))
    return sorted(cells, key=lambda cell: (bool(cell.bit_field), cell.offset))


def buffer(record: Record, element_type: str, follow: Follow) -> Cell:
    """A range that a library read or wrote through a pointer to this type."""
    kind, size = _kind_and_size(element_type, record.size)
    return _run(record, "raw" if record.size % size else kind, size, record.place, follow)


def quoted(text: bytes) -> str:
    decoded = text.removesuffix(b"\0").decode(errors="backslashreplace")
    return json.dumps(decoded, ensure_ascii=False)


def struct_text(texts: Iterable[tuple[str, str]]) -> str:
    """From each member's path and text."""
    return _braced([f"{path} = {text}" if path else text for path, text in texts])


def _run(record: Record, kind: str, size: int, start: int, follow: Follow) -> Cell:
    data, size = record.data, max(size, 1)
    elements = [data[at : at + size] for at in range(0, len(data), size)]
    if kind == "float":
        numbers = [_unpacked(element) for element in elements]
        data = b"".join(_packed(number, size) for number in numbers)
        texts: Iterator[str] = map(str, numbers)
    else:
        signed = kind not in ("unsigned", "pointer")
        texts = (str(int.from_bytes(element, "little", signed=signed)) for element in elements)
    pointers = dict(_pointers(data, 0 if size == _WORD else -start % _WORD, kind, follow))
    if kind == "pointer" and record.size == size:
        return Cell(0, data, pointers, "NULL", is_pointer=bool(pointers))
    if kind == "pointer":
        texts = ("<pointer>" if any(element) else "NULL" for element in elements)
    if len(data) > 1 and set(record.data) == {_UNSET}:
        text = "<unset>"
    elif kind == "raw" or (kind == "char" and record.size > 1):
        text = _bytes_text(data, kind == "char", pointers)
    elif record.size == size:
        text = value_text(int(next(texts)), "char") if kind == "char" else next(texts)
    else:
        text = _braced(list(texts))
    if record.size > len(record.data):  # the rest is not recorded, but its length counts
        data += record.size.to_bytes(_WORD, "little")[: record.size - len(data)]
    return Cell(0, data, pointers, text)


def _pointers(data: bytes, first: int, kind: str, follow: Follow) -> Iterator[tuple[int, Target]]:
    for at in range(first, len(data) - _WORD + 1, _WORD) if kind != "float" else ():
        if target := follow(int.from_bytes(data[at : at + _WORD], "little"), kind == "pointer"):
            yield at, target


def _bytes_text(data: bytes, is_text: bool, pointers: Mapping[int, Target]) -> str:
    start = data.partition(b"\0")[0]
    if is_text or (start and len(data) - len(start) <= 1 and _PLAIN_TEXT.fullmatch(start)):
        return quoted(start[:_LONGEST_TEXT]) + "..." * (len(start) > _LONGEST_TEXT)
    if not any(data):
        return f"<{len(data)} zero bytes>"
    masked = {at + byte for at in pointers for byte in range(_WORD)}
    shown = ["pp" if at in masked else f"{byte:02x}" for at, byte in enumerate(data[:32])]
    return f"<bytes {' '.join(shown)}{' ...' * (len(data) > len(shown))}>"


def _braced(texts: list[str]) -> str:
    return "{" + ", ".join(texts[:_MOST_ELEMENTS] + ["..."] * (len(texts) > _MOST_ELEMENTS)) + "}"


def _kind_and_size(c_type: str, length: int) -> tuple[str, int]:
    words = c_type.split()
    if "*" in c_type:
        return "pointer", _WORD
    if c_type in ("float", "double"):
        return "float", 4 if c_type == "float" else 8
    if c_type == "char":
        return "char", 1
    kind = "unsigned" if c_type.startswith(("u", "size_t")) and "union" not in words else "signed"
    if sized := _SIZED_INTEGER.fullmatch(c_type):
        return kind, int(sized[1]) // 8
    if c_type in ("size_t", "ssize_t"):
        return kind, _WORD
    size = next((size for word, size in _INTEGER_SIZES.items() if word in words), 0)
    return (kind, size) if size and "double" not in words else ("raw", max(length, 1))


def _packed(number: float, size: int) -> bytes:
    """A `long double` is recorded as a `double`."""
    return struct.pack(f"<{_FLOATS.get(size, 'd')}", number).ljust(size, b"\0")


def _unpacked(data: bytes) -> float:
    if len(data) in _FLOATS:
        return float(struct.unpack(f"<{_FLOATS[len(data)]}", data)[0])
    with np.errstate(all="ignore"):
        return float(np.frombuffer(data.ljust(16, b"\0"), np.longdouble)[0])
