"""Thrift's compact encoding, in which Parquet describes its pages and files."""

from typing import Any

#: A struct, by field numbers that ascend in steps below 16. A field that is None is left out.
Fields = dict[int, Any]


class Long(int):
    """An i64. A plain int is an i32."""


_TYPE_CODES = {int: 5, Long: 6, bytes: 8, str: 8, list: 9, dict: 12}
_LONG_LIST = 15


def encoded(value: Fields | list[Any] | str | bytes | int) -> bytes:
    if isinstance(value, int):
        return varint(zigzag(value))
    if isinstance(value, str | bytes):
        data = value.encode() if isinstance(value, str) else value
        return varint(len(data)) + data
    if isinstance(value, list):
        code = _TYPE_CODES[type(value[0]) if value else dict]
        head = bytes([min(len(value), _LONG_LIST) << 4 | code])
        size = varint(len(value)) if len(value) >= _LONG_LIST else b""
        return head + size + b"".join(map(encoded, value))
    parts, last = [], 0
    for number, field in value.items():
        if field is not None:
            parts += [bytes([number - last << 4 | _TYPE_CODES[type(field)]]), encoded(field)]
            last = number
    return b"".join(parts) + b"\0"


def varint(number: int) -> bytes:
    groups = []
    while number > 0x7F:
        groups.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*groups, number])


def zigzag(number: int) -> int:
    return number << 1 ^ number >> 63
