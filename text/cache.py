"""Keeping what is slow to make and safe to lose, in the user's cache folder or in memory."""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import TypeVar
from weakref import WeakKeyDictionary

_Key = TypeVar("_Key")
_Result = TypeVar("_Result")

#: For each kind of entry.
_MOST_BYTES, _MOST_ENTRIES = 512 << 20, 1000


def cached_bytes(
    kind: str,
    key: list[str | bytes],
    make: Callable[[], bytes],
    is_current: Callable[[bytes], bool] = lambda _: True,
) -> bytes:
    """Return what `make` gave for this key before, if that is current, or call it now.

    A cache that is damaged or cannot be written costs time only.
    """
    stored = read_entry(kind, key)
    if stored is not None and is_current(stored):
        return stored
    content = make()
    write_entry(kind, key, content)
    return content


def read_entry(kind: str, key: list[str | bytes]) -> bytes | None:
    try:
        stored = (_folder() / kind / _digest(key)).read_bytes()
    except OSError:
        return None
    content = stored[32:]
    return content if hashlib.sha256(content).digest() == stored[:32] else None


def write_entry(kind: str, key: list[str | bytes], content: bytes) -> None:
    import tempfile

    path = _folder() / kind / _digest(key)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=path.parent) as staging:
            draft = Path(staging, "entry")
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
        _trim(path.parent)


def folder_stamp(folder: str | Path) -> str:
    """A text that changes when any file below the folder does, made without reading them."""
    parts = [os.fspath(folder)]
    for entry in sorted(os.scandir(folder), key=lambda entry: entry.name):
        if entry.name == "__pycache__" or entry.name.startswith("."):
            continue
        if entry.is_dir():
            parts.append(folder_stamp(entry.path))
        else:
            status = entry.stat()
            parts.append(f"{entry.name} {status.st_size} {status.st_ctime_ns}")
    return "\n".join(parts)


def per_object(work: Callable[[_Key], _Result]) -> Callable[[_Key], _Result]:
    """Like functools.cache, but a result goes when its argument does."""
    results: WeakKeyDictionary[_Key, _Result] = WeakKeyDictionary()

    @wraps(work)
    def cached(key: _Key) -> _Result:
        if key not in results:
            results[key] = work(key)
        return results[key]

    return cached


def _trim(folder: Path) -> None:
    """Drop the oldest entries of a folder that has grown too large."""
    entries = [(entry.stat(), entry.path) for entry in os.scandir(folder) if entry.is_file()]
    size = 0
    for count, (status, path) in enumerate(sorted(entries, key=lambda each: -each[0].st_mtime)):
        size += status.st_size
        if count and (size > _MOST_BYTES or count >= _MOST_ENTRIES):
            os.unlink(path)


def _folder() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(root, "forman-logic")


def _digest(key: list[str | bytes]) -> str:
    digest = hashlib.sha256()
    for part in key:
        data = part if isinstance(part, bytes) else part.encode("utf-8", "surrogateescape")
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()
