"""Reading a file as an editor on any system may have saved it."""

import codecs
import os
from pathlib import Path

from .errors import FormanError, Place

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOS_END_OF_FILE = "\x1a"


def read_typed_file(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends."""
    name = os.fspath(path)
    try:
        data = Path(name).read_bytes()
    except OSError as error:
        raise FormanError(f"cannot read this file: {error.strerror}", Place(name)) from None
    return decode_typed_bytes(data, name)


def decode_typed_bytes(data: bytes, name: str) -> str:
    text = _decode(data, name).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FormanError("this is not a text file: it holds a NUL byte", Place(name, line))
    # Joining files with `cat` leaves their byte-order marks at the start of a line.
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n").removesuffix(_DOS_END_OF_FILE)


def _decode(data: bytes, name: str) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _decode_legacy(data)
        line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
        raise FormanError(
            f"this file starts as {error.encoding.upper()} but does not go on so "
            f"({error.reason}); save it as UTF-8",
            Place(name, line),
        ) from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of mostly ASCII text is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4 and min(even, odd) < len(data) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(data: bytes) -> str:
    """Only the bytes that are not UTF-8 count as Windows-1252, since files get mixed by pasting."""
    legacy = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
        for byte in range(0x80, 0x100)
    }
    return data.decode("utf-8", "surrogateescape").translate(legacy)
