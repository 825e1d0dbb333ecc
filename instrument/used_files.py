"""Which files below a folder are used while a command runs.

A plain program says nothing when it runs, so the kernel's inotify is asked instead. It tells of a
file that is executed or loaded just as of one that is read.
"""

from __future__ import annotations

import ctypes
import os
import select
import struct
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from .project_tree import holds_other_packages

_WRITTEN, _READ, _MOVED_HERE, _CREATED, _IS_FOLDER = 0x8, 0x10, 0x80, 0x100, 0x40000000
_EVENT = struct.Struct("iIII")
_MOST_FOLDERS = 20_000
#: These hold no program of the project's: version control's files, and build systems' trials.
_LEFT_OUT = (".git", ".hg", ".svn", "__pycache__", "CMakeFiles", "meson-private")
#: Most of what a build reads, and never a program.
_SOURCES = (".h", ".c", ".o", ".d")


class _Watcher:
    def __init__(self, used: set[str]) -> None:
        self._library, self._used = ctypes.CDLL(None), used
        self.descriptor: int = self._library.inotify_init1(os.O_CLOEXEC | os.O_NONBLOCK)
        self._folders: dict[int, str] = {}

    def add_tree(self, top: str) -> None:
        """The upper folders come first, in case there are more than the system lets us watch."""
        waiting = deque([top])
        while waiting and len(self._folders) < _MOST_FOLDERS:
            folder = waiting.popleft()
            events = _WRITTEN | _READ | _MOVED_HERE | _CREATED
            number = self._library.inotify_add_watch(self.descriptor, os.fsencode(folder), events)
            if number >= 0:
                self._folders[number] = folder
                with suppress(OSError), os.scandir(folder) as entries:
                    below = (each.path for each in entries if each.is_dir(follow_symlinks=False))
                    waiting.extend(filter(_is_of_interest, below))

    def read_until(self, stop: int) -> None:
        poller = select.poll()
        poller.register(self.descriptor, select.POLLIN)
        poller.register(stop, select.POLLIN)
        while any(ready == self.descriptor for ready, _ in poller.poll()):
            self._take(os.read(self.descriptor, 1 << 16))

    def _take(self, data: bytes) -> None:
        at = 0
        while at < len(data):
            number, kind, _, size = _EVENT.unpack_from(data, at)
            at += _EVENT.size + size
            name = os.fsdecode(data[at - size : at].rstrip(b"\0"))
            if number not in self._folders or name.endswith(_SOURCES):
                continue
            path = os.path.join(self._folders[number], name)
            if kind & _IS_FOLDER:
                if kind & (_CREATED | _MOVED_HERE) and _is_of_interest(path):
                    self.add_tree(path)
            elif kind & _READ:
                self._used.add(path)
            else:  # it is another file now, which nothing has used yet
                self._used.discard(path)


@contextmanager
def used_files(folder: str) -> Iterator[Callable[[], set[str]]]:
    """Gives a function that ends the watch and returns the files: none, if there is no inotify."""
    used: set[str] = set()
    watcher = _Watcher(used)
    with ExitStack() as watching:
        if watcher.descriptor >= 0:
            watching.callback(os.close, watcher.descriptor)
            watcher.add_tree(folder)
            stop, stopper = os.pipe()
            reader = threading.Thread(target=watcher.read_until, args=(stop,), daemon=True)
            reader.start()
            watching.callback(os.close, stop)
            watching.callback(reader.join)
            watching.callback(os.close, stopper)

        def finish() -> set[str]:
            watching.close()
            return used

        yield finish


def _is_of_interest(folder: str) -> bool:
    return os.path.basename(folder) not in _LEFT_OUT and not holds_other_packages(folder)
