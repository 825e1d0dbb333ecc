"""Keeping what is slow to make and safe to lose, in the user's cache folder or in memory."""

import hashlib
import os
import tempfile
from collections.abc import Callable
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
    path = _folder() / kind / _digest(key)
    try:
        stored = path.read_bytes()
        if hashlib.sha256(stored[32:]).digest() == stored[:32] and is_current(stored[32:]):
            return stored[32:]
    except OSError:
        pass
    content = make()
    try:
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with tempfile.TemporaryDirectory(dir=path.parent) as staging:
            draft = Path(staging, "entry")
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
        _trim(path.parent)
    except OSError:
        pass
    return content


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
