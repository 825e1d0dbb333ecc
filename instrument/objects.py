"""Reading the functions that a 64-bit ELF file defines, and the members of an archive."""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

_SECTION = struct.Struct("<4xI16xQQI20x")
_SYMBOL = struct.Struct("<IBxH16x")
_SYMBOL_TABLE, _FUNCTION, _FILE = 2, 2, 4
_MEMBER_HEADER = 60


@dataclass
class Functions:
    """`source` is the file that the compiler read. A clone has the name of its original."""

    source: str = ""
    exported: set[str] = field(default_factory=set)
    local: set[str] = field(default_factory=set)
    undefined: set[str] = field(default_factory=set)


class _Symbol(NamedTuple):
    name: str
    kind: int
    is_exported: bool
    is_defined: bool


def functions_in(data: bytes) -> Functions | None:
    """None if this is no such file, or has no symbols."""
    symbols = _symbols_in(data)
    if symbols is None:
        return None
    found = Functions()
    for each in symbols:
        if each.kind == _FILE:
            found.source = found.source or each.name
        elif not each.is_defined:
            found.undefined.add(each.name)
        elif each.kind == _FUNCTION:
            (found.exported if each.is_exported else found.local).add(each.name.partition(".")[0])
    return found


def sources_without(data: bytes, local: str) -> list[str]:
    """Of an object that was joined from several, the sources that lack this local symbol."""
    sources: list[tuple[str, set[str]]] = []
    for each in _symbols_in(data) or ():
        if each.kind == _FILE:
            sources.append((each.name, set()))
        elif sources:
            sources[-1][1].add(each.name)
    has_it = any(local in names for _, names in sources)
    return [source for source, names in sources if has_it and source and local not in names]


def _symbols_in(data: bytes) -> list[_Symbol] | None:
    if data[:6] != b"\x7fELF\x02\x01":
        return None
    try:
        start, count = struct.unpack_from("<Q12xH", data, 40)
        count = count or (_SECTION.unpack_from(data, start)[2] if start else 0)
        sections = list(_SECTION.iter_unpack(data[start : start + count * _SECTION.size]))
        for kind, offset, size, link in sections:
            if kind == _SYMBOL_TABLE:
                return list(_symbols(data, data[offset : offset + size], sections[link][1]))
    except (struct.error, IndexError, ValueError, OverflowError):
        pass
    return None


def _symbols(data: bytes, table: bytes, names: int) -> Iterator[_Symbol]:
    for at, info, section in _SYMBOL.iter_unpack(table):
        name = os.fsdecode(data[names + at : data.index(0, names + at)])
        yield _Symbol(name, info & 15, bool(info >> 4), bool(section))


def is_bitcode(data: bytes) -> bool:
    """Whether it is what clang writes for -flto."""
    return data.startswith(b"BC\xc0\xde")


def is_archive(data: bytes) -> bool:
    return data.startswith((b"!<arch>\n", b"!<thin>\n"))


def members(data: bytes, folder: str) -> Iterator[bytes]:
    """Those of a thin archive are files of their own, named from its `folder`."""
    thin, at, long_names = data.startswith(b"!<thin>"), 8, b""
    while (size := data[at + 48 : at + 58].strip()).isdigit():
        name, at = data[at : at + 16].rstrip(), at + _MEMBER_HEADER
        is_table = name in (b"/", b"//", b"/SYM64/")
        if thin and not is_table:
            if name[1:].isdigit():
                name = long_names[int(name[1:]) :].partition(b"\n")[0]
            yield contents(os.path.join(folder, os.fsdecode(name.removesuffix(b"/"))))
            continue
        content = data[at : at + int(size)]
        at += int(size) + int(size) % 2
        if name == b"//":
            long_names = content
        elif not is_table:
            yield content


def contents(path: str) -> bytes:
    """Empty unless this is a regular file that can be read."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return b""
    with open(path, "rb") as file:
        return file.read()
