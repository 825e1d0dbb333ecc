"""What a built file shows of having been instrumented."""

from __future__ import annotations

import base64
import mmap
import os
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..store.catalog import Catalog, UnitDescription
from ..text.errors import FormanError, Place
from .rewriting.events.inline_hooks import DESCRIPTION_BRAND
from .runtime import JOURNAL_VERSION, RECORDER_BRAND

StrPath = str | os.PathLike[str]

_ELF_HEADER, _SECTION_SIZE = struct.Struct("<16xH22xQ12xH"), 64
_LINKED_KINDS = (2, 3)  # an executable, a shared object


def is_instrumented(path: StrPath) -> bool:
    with _contents(path) as data:
        return data[:4] == b"\x7fELF" and data.find(RECORDER_BRAND.encode()) >= 0


def is_plain(path: StrPath) -> bool | None:
    """Whether it is a whole program or library without a recorder. None if it cannot be read."""
    try:
        # A mapping would kill us if a build cut the file short meanwhile.
        with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as file:
            data = file.read(4)
            data += file.read() if data == b"\x7fELF" else b""
    except (OSError, TypeError):
        return None
    if len(data) < _ELF_HEADER.size:
        return False
    kind, sections_at, sections = _ELF_HEADER.unpack(data[: _ELF_HEADER.size])
    # The table of sections comes last, so a file that is still being copied lacks it.
    is_whole = sections_at + sections * _SECTION_SIZE <= len(data)
    has_32_bits = data[4] == 1  # its header has another layout
    is_linked = kind in _LINKED_KINDS and (is_whole or has_32_bits)
    return is_linked and RECORDER_BRAND.encode() not in data


def has_units(executable: StrPath) -> bool:
    with _contents(executable) as data:
        return data.find(DESCRIPTION_BRAND.encode()) >= 0


def catalog_of(executable: StrPath) -> Catalog:
    """The units in the file itself, without those of its libraries."""
    with _contents(executable) as data:
        found = re.findall(DESCRIPTION_BRAND.encode() + rb"([A-Za-z0-9+/=]+)", data)
    units = [UnitDescription.unpack(base64.b64decode(packed)) for packed in found]
    return Catalog({index << 24: unit for index, unit in enumerate(units)})


def rules_of(executable: StrPath) -> str:
    return catalog_of(executable).rules


@contextmanager
def _contents(path: StrPath) -> Iterator[mmap.mmap | bytes]:
    with ExitStack() as stack:
        data: mmap.mmap | bytes = b""
        try:
            if os.path.isfile(path):
                file = stack.enter_context(open(path, "rb"))
                data = stack.enter_context(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
        except (OSError, ValueError):
            pass
        yield data


def check_version(executable: StrPath) -> None:
    with _contents(executable) as data:
        found = re.search(RECORDER_BRAND.encode() + rb"(\d+)", data)
        version = found[1].decode() if found else JOURNAL_VERSION
    if version != JOURNAL_VERSION:
        message = "this program was built by another release of forman-logic; build it again"
        raise FormanError(message, Place(os.fspath(executable)))
