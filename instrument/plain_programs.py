"""Watching a folder for plain programs that a command uses.

A plain program says nothing when it runs, so the kernel's inotify is asked instead. It tells of a
file that was executed just as of one that was read.
"""

from __future__ import annotations

import ctypes
import errno
import os
import select
import stat
import struct
import threading
from collections import deque
from contextlib import ExitStack, suppress

from ..model.evidence import Need, Shortfall
from .brands import is_plain
from .plain_code import not_instrumented
from .project_tree import holds_other_packages

_IN_CLOSE_NOWRITE, _IN_MOVED_TO, _IN_CREATE = 0x10, 0x80, 0x100
_IN_Q_OVERFLOW, _IN_IGNORED, _IN_ISDIR = 0x4000, 0x8000, 0x40000000
_EVENT = struct.Struct("iIII")
_MOST_FOLDERS = 20_000
#: These hold no program of the project's: version control's files, and build systems' trials.
_LEFT_OUT = (".git", ".hg", ".svn", "__pycache__", "CMakeFiles", "meson-private")
#: Most of what a build reads, and never a program.
_SOURCES = (".h", ".c", ".o")


class PlainProgramWatch:
    """It watches from when it is made until it is closed."""

    def __init__(self, folder: str) -> None:
        self._library = ctypes.CDLL(None, use_errno=True)
        self._folders: dict[int, str] = {}
        self._judged: set[tuple[str, int, int]] = set()
        self._plain: set[str] = set()
        self._problem = ""
        self._resources = ExitStack()
        self._inotify: int = self._library.inotify_init1(os.O_CLOEXEC | os.O_NONBLOCK)
        if self._inotify < 0:
            self._problem = "the system gives no inotify instance"
            return
        self._add_tree(folder)
        stop, stopper = os.pipe()
        reader = threading.Thread(target=self._read_until, args=(stop,), daemon=True)
        reader.start()
        self._resources.callback(os.close, self._inotify)
        self._resources.callback(os.close, stop)
        self._resources.callback(reader.join)
        self._resources.callback(os.close, stopper)

    def close(self) -> None:
        self._resources.close()

    def shortfalls(self, top: str) -> list[Shortfall]:
        """Ends the watch, and says what was out of sight. `top` is the project's folder."""
        self.close()
        # What a configure script runs to try the compiler is plain too, but is gone by now.
        found = [
            not_instrumented(path, top) for path in sorted(self._plain) if os.path.exists(path)
        ]
        if self._problem:
            cause = f"a plain program may have run unnoticed, since {self._problem}"
            found.append(Shortfall(Need.EVENTS, cause))
        return found

    def _add_tree(self, top: str) -> None:
        """The upper folders come first, in case there are more than can be watched."""
        waiting, events = deque([top]), _IN_CLOSE_NOWRITE | _IN_MOVED_TO | _IN_CREATE
        while waiting and len(self._folders) < _MOST_FOLDERS:
            folder = waiting[0]
            number = self._library.inotify_add_watch(self._inotify, os.fsencode(folder), events)
            if number < 0 and ctypes.get_errno() == errno.ENOSPC:
                break
            waiting.popleft()
            if number >= 0:
                self._folders[number] = folder
                waiting.extend(_folders_in(folder))
        if waiting:
            self._problem = "the working folder has more subfolders than can be watched"

    def _read_until(self, stop: int) -> None:
        poller = select.poll()
        poller.register(self._inotify, select.POLLIN)
        poller.register(stop, select.POLLIN)
        while any(ready == self._inotify for ready, _ in poller.poll()):
            data, at = os.read(self._inotify, 1 << 16), 0
            while at < len(data):
                number, kind, _, size = _EVENT.unpack_from(data, at)
                at += _EVENT.size + size
                self._take(number, kind, os.fsdecode(data[at - size : at].rstrip(b"\0")))

    def _take(self, number: int, kind: int, name: str) -> None:
        if kind & _IN_Q_OVERFLOW:
            self._problem = "files were used faster than they could be looked at"
        elif kind & _IN_IGNORED:  # the folder is gone
            self._folders.pop(number, None)
        elif number not in self._folders:
            return
        elif kind & _IN_ISDIR:
            path = os.path.join(self._folders[number], name)
            if kind & (_IN_CREATE | _IN_MOVED_TO) and _is_of_interest(path):
                self._add_tree(path)
        elif kind & _IN_CLOSE_NOWRITE and not name.endswith(_SOURCES):
            with suppress(OSError):
                self._judge(os.path.join(self._folders[number], name))

    def _judge(self, path: str) -> None:
        """At once, since a later step of the build may replace the file."""
        status = os.stat(path)
        version = path, status.st_ino, status.st_mtime_ns
        # A linker makes its output executable only when that is whole.
        is_program = stat.S_ISREG(status.st_mode) and status.st_mode & stat.S_IXUSR
        if is_program and version not in self._judged:
            self._judged.add(version)
            if is_plain(path) and os.stat(path).st_ino == status.st_ino:
                self._plain.add(path)


def _folders_in(folder: str) -> list[str]:
    with suppress(OSError), os.scandir(folder) as entries:
        below = (each.path for each in entries if each.is_dir(follow_symlinks=False))
        return list(filter(_is_of_interest, below))
    return []


def _is_of_interest(folder: str) -> bool:
    return os.path.basename(folder) not in _LEFT_OUT and not holds_other_packages(folder)
