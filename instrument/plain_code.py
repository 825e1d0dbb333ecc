"""The project's own code that ran without being instrumented, and so was out of sight."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from ..model.evidence import Need, Shortfall
from .brands import is_instrumented
from .census import uninstrumented_part
from .project_tree import is_in_project, is_installed

_LINKED_TYPES = (b"\x02\x00", b"\x03\x00")  # ELF's executables and shared objects


def plain_code_in_process(executable: str, libraries: Sequence[str], top: str) -> list[Shortfall]:
    """For a process that recorded. `top` is the project's folder."""
    causes = list(_plain_parts(executable, top, is_in_project(executable, top)))
    # What an instrumented program was linked with is its own, wherever it was built.
    has_own_link = bool(libraries) and is_instrumented(executable)
    for path in dict.fromkeys(map(os.path.realpath, libraries)):
        is_own = is_in_project(path, top) or (has_own_link and not is_installed(path))
        causes += _plain_parts(path, top, is_own)
    return [Shortfall(Need.EVENTS, cause) for cause in causes]


def plain_programs_among(paths: Iterable[str], top: str) -> list[str]:
    """The cause for each of the project's files that is a program or library with no recorder."""
    linked = (path for path in sorted(paths) if _is_linked(path))
    return [_not_instrumented(path, top) for path in linked if not is_instrumented(path)]


def _plain_parts(path: str, top: str, is_own: bool) -> Iterator[str]:
    try:
        census, is_plain = _looked_at(path, os.stat(path).st_mtime_ns, is_own)
    except OSError:
        return  # the suite has removed it already
    if census:
        yield census
    elif is_plain:
        yield _not_instrumented(path, top)


@lru_cache(maxsize=4096)
def _looked_at(path: str, changed: int, is_own: bool) -> tuple[str | None, bool]:
    is_plain = is_own and _is_linked(path) and not is_instrumented(path)
    return uninstrumented_part(path), is_plain


def _is_linked(path: str) -> bool:
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            start = file.read(18)
    except OSError:
        return False
    return start.startswith(b"\x7fELF") and start[16:] in _LINKED_TYPES


def _not_instrumented(path: str, top: str) -> str:
    name = os.path.relpath(path, top) if is_in_project(path, top) else path
    return (
        f"the run used {name}, which is not instrumented: it was built before, or by a compiler "
        "that does not go through forman-logic"
    )
