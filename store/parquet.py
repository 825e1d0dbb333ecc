"""Writing arrays as a Parquet file, in the few forms that a trace needs.

DuckDB reads these files. Its own writer takes longer than running the program and sealing its
journal together, because it handles each value alone. Here a page is encoded by array operations.
The names and numbers are those of parquet.thrift and Encodings.md in Apache Parquet's format.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Mapping
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from .thrift import Fields, Long, encoded, varint, zigzag

#: A group has one page for each column, which stays in the processor's cache while it is encoded.
ROWS_IN_GROUP = 1 << 17

_MAGIC = b"PAR1"
_PLAIN, _RLE, _DELTA_BINARY_PACKED = 0, 3, 5
_REQUIRED, _OPTIONAL = 0, 1
_DATA_PAGE, _ZSTD = 0, 6
_DELTAS_IN_BLOCK, _MINIBLOCKS = 2048, 8


class _Type(NamedTuple):
    physical: int
    converted: int | None
    array: type


_TYPES = {
    "INTEGER": _Type(1, None, np.int32),
    "BIGINT": _Type(2, None, np.int64),
    "UBIGINT": _Type(2, 14, np.uint64),
    "DOUBLE": _Type(5, None, np.float64),
    "VARCHAR": _Type(6, 0, object),
}


class Column(NamedTuple):
    """`present` tells which of some rows are not NULL. Without it, none is."""

    sql_type: str
    values: NDArray[Any]
    present: Callable[[slice], NDArray[np.bool_]] | None = None


class _Page(NamedTuple):
    """`size` is that of `data` if it were not compressed."""

    data: bytes
    size: int
    encoding: int
    statistics: Fields


class EncodedColumn:
    """One without NULLs that is given a row group at a time, so that no array holds all of it."""

    present = None

    def __init__(self, sql_type: str, spool: BinaryIO) -> None:
        self.sql_type = sql_type
        self._spool = spool
        self._compressor = zstandard.ZstdCompressor(level=1)
        self._pages: list[tuple[int, int, _Page]] = []

    def take(self, values: NDArray[Any], is_last: bool) -> int:
        """Encodes the whole row groups at the start of `values`, and says how many rows that is."""
        count = len(values) if is_last else len(values) - len(values) % ROWS_IN_GROUP
        for rows in _groups(count):
            page = _page(Column(self.sql_type, values), rows, self._compressor)
            self._pages.append((self._spool.tell(), len(page.data), page._replace(data=b"")))
            self._spool.write(page.data)
        return count

    def page(self, group: int) -> _Page:
        offset, size, page = self._pages[group]
        self._spool.seek(offset)
        return page._replace(data=self._spool.read(size))


def write_parquet(
    file: BinaryIO, columns: Mapping[str, Column | EncodedColumn], tick: Callable[[], None]
) -> None:
    """At least one column is an array. `tick` is called after each row group."""
    compressor = zstandard.ZstdCompressor(level=1)
    count = next(len(each.values) for each in columns.values() if isinstance(each, Column))
    file.write(_MAGIC)
    groups: list[Fields] = []
    for group, rows in enumerate(_groups(count)):
        chunks: list[Fields] = []
        size, length = 0, Long(rows.stop - rows.start)
        for name, each in columns.items():
            page = _page(each, rows, compressor) if isinstance(each, Column) else each.page(group)
            form = {
                1: _TYPES[each.sql_type].physical,
                2: [page.encoding, _RLE],
                3: [name],
                4: _ZSTD,
            }
            sizes = {5: length, 6: Long(page.size), 7: Long(len(page.data))}
            chunks.append(
                {2: Long(0), 3: form | sizes | {9: Long(file.tell()), 12: page.statistics}}
            )
            size += page.size
            file.write(page.data)
        groups.append({1: chunks, 2: Long(size), 3: length})
        tick()
    schema = [{4: "schema", 5: len(columns)}, *(_described(*each) for each in columns.items())]
    ordered_by_type: list[Fields] = [{1: {}}] * len(columns)
    footer = encoded(
        {1: 2, 2: schema, 3: Long(count), 4: groups, 6: "forman-logic", 7: ordered_by_type}
    )
    file.write(footer + struct.pack("<I", len(footer)) + _MAGIC)


def _groups(count: int) -> list[slice]:
    return [slice(at, min(at + ROWS_IN_GROUP, count)) for at in range(0, count, ROWS_IN_GROUP)]


def _described(name: str, column: Column | EncodedColumn) -> Fields:
    kind = _TYPES[column.sql_type]
    repetition = _OPTIONAL if column.present else _REQUIRED
    return {1: kind.physical, 3: repetition, 4: name, 6: kind.converted}


def _page(column: Column, rows: slice, compressor: zstandard.ZstdCompressor) -> _Page:
    values: NDArray[Any] = np.asarray(column.values[rows], _TYPES[column.sql_type].array)
    count, levels = len(values), b""
    if column.present:
        present = column.present(rows)
        values, levels = values[present], _definition_levels(present)
    statistics: Fields = {3: Long(count - len(values))}
    if values.dtype.kind in "iu" and len(values):
        statistics |= {5: values.max().tobytes(), 6: values.min().tobytes()}
        encoding, body = _DELTA_BINARY_PACKED, levels + _deltas(values)
    else:
        encoding, body = _PLAIN, levels + _plain(values)
    packed = compressor.compress(body)
    contents = {1: count, 2: encoding, 3: _RLE, 4: _RLE}
    header = encoded({1: _DATA_PAGE, 2: len(body), 3: len(packed), 5: contents})
    return _Page(header + packed, len(header) + len(body), encoding, statistics)


def _definition_levels(present: NDArray[np.bool_]) -> bytes:
    bits = np.packbits(present, bitorder="little").tobytes()
    run = varint(len(bits) << 1 | 1) + bits
    return struct.pack("<I", len(run)) + run


def _plain(values: NDArray[Any]) -> bytes:
    if values.dtype != object:
        return values.tobytes()
    texts = map(str.encode, values.tolist())
    return b"".join(struct.pack("<I", len(text)) + text for text in texts)


def _deltas(values: NDArray[Any]) -> bytes:
    """All blocks share one least delta and one width in whole bytes; zstd takes out the slack.

    Differences wrap around, as the format prescribes.
    """
    values = values.view(f"i{values.itemsize}")
    count = len(values) - 1
    header = b"".join(
        map(varint, (_DELTAS_IN_BLOCK, _MINIBLOCKS, count + 1, zigzag(int(values[0]))))
    )
    if not count:
        return header
    blocks = -(-count // _DELTAS_IN_BLOCK)
    deltas = np.empty(blocks * _DELTAS_IN_BLOCK, values.dtype)
    np.subtract(values[1:], values[:-1], out=deltas[:count])
    deltas[count:] = deltas[0]
    least = int(deltas.min())
    spread = int(deltas.max()) - least
    width = next(size for size in (0, 1, 2, 4, 8) if not spread >> 8 * size)
    start = varint(zigzag(least)) + bytes([8 * width] * _MINIBLOCKS)
    body = np.empty((blocks, len(start) + width * _DELTAS_IN_BLOCK), np.uint8)
    body[:, : len(start)] = np.frombuffer(start, np.uint8)
    if width:
        deltas -= least
        body[:, len(start) :].view(f"i{width}")[:] = deltas.reshape(blocks, -1)
    # The last block has no bytes for the miniblocks that it does not need.
    in_miniblock = _DELTAS_IN_BLOCK // _MINIBLOCKS
    unused = (len(deltas) - count) // in_miniblock * in_miniblock * width
    return header + body.reshape(-1)[: body.size - unused].data
