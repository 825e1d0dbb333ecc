"""The user's folders that we keep things in, and where a program that we make can be run."""

import os
import tempfile
from contextlib import suppress


def state_folder() -> str:
    """For what must outlast the cache."""
    root = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    return os.path.abspath(os.path.join(root, "forman-logic"))


def allows_programs(folder: str) -> bool:
    return not os.statvfs(folder).f_flag & os.ST_NOEXEC


def folder_for_programs() -> tempfile.TemporaryDirectory[str]:
    """A temporary folder. It lies elsewhere if the usual place is mounted with noexec."""
    for parent in (tempfile.gettempdir(), "/var/tmp", state_folder(), "/dev/shm"):
        with suppress(OSError):
            os.makedirs(parent, mode=0o700, exist_ok=True)
            if allows_programs(parent):
                return tempfile.TemporaryDirectory(prefix="forman-logic-", dir=parent)
    return tempfile.TemporaryDirectory(prefix="forman-logic-")
