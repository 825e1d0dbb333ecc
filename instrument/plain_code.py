"""The project's own code that a recorded process had, but that was not instrumented."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from functools import lru_cache

from ..model.evidence import Need, Shortfall
from ..model.results import Location
from .brands import is_plain
from .census import uninstrumented_part
from .project_tree import is_in_project, is_installed


def plain_code_in_process(
    executable: str, modules: Mapping[str, bool], top: str
) -> list[Shortfall]:
    """The shortfalls of a process that come from plain code.

    `modules` says for each loaded library, and under "" for the executable, if it has a recorder.
    `top` is the project's folder.
    """
    is_ours = modules.get("", True)
    shortfalls = list(_plain_parts(executable, is_ours, is_in_project(executable, top), top))
    for name, has_recorder in modules.items():
        path = os.path.realpath(name)
        # What an instrumented program uses is its own, wherever it was built.
        is_own = is_in_project(path, top) or (is_ours and not is_installed(path))
        shortfalls += _plain_parts(path, has_recorder, is_own, top) if name else ()
    return list(dict.fromkeys(shortfalls))


def not_instrumented(path: str, top: str) -> Shortfall:
    """For a plain program or library. Its location is the file as a whole, with no line."""
    name = os.path.relpath(path, top) if is_in_project(path, top) else path
    cause = (
        f"the run used {name}, which is not instrumented: it was built before, or by a compiler "
        "that does not go through forman-logic"
    )
    return Shortfall(Need.EVENTS, cause, Location(path, 0, 0, "", ""))


def _plain_parts(path: str, has_recorder: bool, is_own: bool, top: str) -> Iterator[Shortfall]:
    """The suite may have removed the file by now, so the process's word counts first."""
    try:
        changed = os.stat(path).st_mtime_ns
    except OSError:
        changed = 0
    if has_recorder and (census := _census(path, changed)):
        yield Shortfall(Need.EVENTS, census)
    elif is_own and not has_recorder and _is_plain(path, changed) is not False:
        yield not_instrumented(path, top)


@lru_cache(maxsize=4096)
def _census(path: str, changed: int) -> str | None:
    return uninstrumented_part(path)


@lru_cache(maxsize=4096)
def _is_plain(path: str, changed: int) -> bool | None:
    """A linker script may have dropped the note by which a process knows a recorder."""
    return is_plain(path)
