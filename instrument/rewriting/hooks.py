"""The recorder's inline functions, as text for an instrumented unit."""

import re
from functools import cache
from pathlib import Path

from ...store.native import FORMAT_FOLDER

RECORDER_FOLDER = Path(__file__).parents[1] / "recorder"

#: Stands in front of each unit's description in a built program.
DESCRIPTION_BRAND = "forman-logic unit: "

_HOOK = re.compile(r"^__fl_hook (.*?)(__fl_\w+)(\(.*?\))(\n{.*?^}$)", re.MULTILINE | re.DOTALL)
_HEADERS = (FORMAT_FOLDER / "words.h", RECORDER_FOLDER / "hooks.h", RECORDER_FOLDER / "memory.h")
_HIDDEN = '__attribute__((__visibility__("hidden")))'
_TRIVIAL_HOOKS = {"__fl_bounds", "__fl_bits", "__fl_pointer_at", "__fl_smaller"}


@cache
def hooks_text(with_memory: bool) -> str:
    """The hooks, to be inlined, and for each a twin in the library, for `out_of_line`."""
    text = "".join(map(_header, _HEADERS[: 2 + with_memory]))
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
    return _hook_names().sub(r"\1_call", code)


@cache
def _header(path: Path) -> str:
    return re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)


@cache
def _hook_names() -> re.Pattern[str]:
    names = {name for path in _HEADERS for _, name, _, _ in _HOOK.findall(_header(path))}
    return re.compile(rf"\b({'|'.join(sorted(names - _TRIVIAL_HOOKS))})\b")


def write_twins(folder: Path) -> list[Path]:
    """Two files, so that a program that does not follow memory links none of that."""
    paths = []
    for header, include in zip(_HEADERS[1:], ("recorder.h", "objects.h"), strict=True):
        twins = (
            f"{_HIDDEN} {kind}{name}_call{parameters}{body}\n"
            for kind, name, parameters, body in _HOOK.findall(_header(header))
        )
        paths.append(folder / f"{header.stem}_calls.c")
        paths[-1].write_text(f'#include "{include}"\n{"".join(twins)}')
    return paths
