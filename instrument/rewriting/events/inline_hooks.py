"""The recorder's inline functions, as text for an instrumented unit."""

import re
from functools import cache
from pathlib import Path

from ....store.native import FORMAT_FOLDER
from .assembly import RECORDER_FOLDER
from .c_declarations import observations_header
from .usual_access import usual_access_header

__all__ = ["DESCRIPTION_BRAND", "RECORDER_FOLDER", "generated_files", "hooks_text", "out_of_line"]

#: Stands in front of each unit's description in a built program.
DESCRIPTION_BRAND = "forman-logic unit: "

_HOOK = re.compile(r"^__fl_hook (.*?)(__fl_\w+)(\(.*?\))(\n{.*?^}$)", re.MULTILINE | re.DOTALL)
_HIDDEN = '__attribute__((__visibility__("hidden")))'


@cache
def hooks_text(with_memory: bool, with_openmp: bool) -> str:
    """The hooks, to be inlined, and for each a twin in the library, for `out_of_line`."""
    text = _event_hooks() + (_memory_hooks() if with_memory else "")
    text += _code_of(RECORDER_FOLDER / "concurrency/openmp_hooks.h") if with_openmp else ""
    twins = "".join(
        f"{_HIDDEN} {kind}{name}_call{parameters};\n"
        for kind, name, parameters, _ in _HOOK.findall(text)
    )
    return (
        text.replace("__fl_hook ", "static __inline__ __attribute__((__always_inline__)) ") + twins
    )


def out_of_line(code: str) -> str:
    """The same code with calls where hooks would be inlined. It compiles much faster, and runs
    faster too unless it is optimised."""
    return _hook_names().sub(r"\g<0>_call", code)


def generated_files() -> dict[str, str]:
    """What the recorder is built from beside its sources.

    The twins make two files, so that a program that does not follow memory links none of that.
    """
    return {
        "observations.h": observations_header(),
        "usual_access.h": usual_access_header(),
        "hooks_calls.c": _twins("core/recorder.h", _event_hooks()),
        "memory_calls.c": _twins("memory/objects.h", _memory_hooks()),
    }


def _twins(include: str, hooks: str) -> str:
    twins = (
        f"{_HIDDEN} {kind}{name}_call{parameters}{body}\n"
        for kind, name, parameters, body in _HOOK.findall(hooks)
    )
    return f'#include "{include}"\n{"".join(twins)}'


@cache
def _event_hooks() -> str:
    return _code_of(FORMAT_FOLDER / "words.h") + _code_of(RECORDER_FOLDER / "core/hooks.h")


@cache
def _memory_hooks() -> str:
    headers = ("memory/memory.h", "concurrency/ordering_hooks.h")
    return observations_header() + "".join(_code_of(RECORDER_FOLDER / each) for each in headers)


def _code_of(path: Path) -> str:
    return re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)


@cache
def _hook_names() -> re.Pattern[str]:
    names = {name for _, name, _, _ in _HOOK.findall(_event_hooks() + _memory_hooks())}
    return re.compile(rf"__fl_(?:{'|'.join(sorted(name[5:] for name in names))})\b")
