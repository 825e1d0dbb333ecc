"""The C that ships with the package: the hooks' text, the recorder library and the supervisor."""

import platform
import re
import sys
from functools import cache
from pathlib import Path

from ..store.native import FORMAT_FOLDER, built, host_compiler, run_tool
from ..text.errors import FormanError

RECORDER_FOLDER = Path(__file__).parent / "recorder"

#: Found in a program that can record, and in front of each unit's description.
RECORDER_BRAND = "forman-logic recorder, journal "
JOURNAL_VERSION = "1"
DESCRIPTION_BRAND = "forman-logic unit: "

_HOOK = re.compile(r"^__fl_hook (.*?)(__fl_\w+)(\(.*?\))(\n{.*?^}$)", re.MULTILINE | re.DOTALL)
_HEADERS = (FORMAT_FOLDER / "words.h", RECORDER_FOLDER / "hooks.h", RECORDER_FOLDER / "memory.h")
_HIDDEN = '__attribute__((__visibility__("hidden")))'
_TRIVIAL_HOOKS = {"__fl_bounds", "__fl_bits", "__fl_pointer_at", "__fl_smaller"}

_FLAGS = ["-O2", "-std=gnu11", "-D_GNU_SOURCE", "-U_FORTIFY_SOURCE", f"-I{FORMAT_FOLDER}"]
_LIBRARY_FLAGS = ["-fPIC", "-fno-builtin", "-fno-stack-protector", "-ftls-model=initial-exec"]


def check_platform() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise FormanError("programs can be recorded on x86-64 Linux only")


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


def _write_twins(folder: Path) -> list[Path]:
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


def link_words(folder: Path, compiler: str, replaces_malloc: bool) -> list[str]:
    """Writes the recorder to `folder`, as an archive of which a program gets what it refers to.

    The C library goes first, or any call of malloc would pull in the recorder's allocator. That
    still replaces the shared library's, when code that follows memory needs it.
    """

    def make(scratch: Path) -> Path:
        sources = [path for path in RECORDER_FOLDER.glob("*.c") if path.name != "supervisor.c"]
        flags = [*_FLAGS, *_LIBRARY_FLAGS, f"-I{RECORDER_FOLDER}", "-c"]
        run_tool(
            [host_compiler(["gcc", compiler]), *flags, *sources, *_write_twins(scratch)], scratch
        )
        run_tool(["ar", "rcsD", "recorder.a", *sorted(scratch.glob("*.o"))], scratch)
        return scratch / "recorder.a"

    path = folder / "libforman-recorder.a"
    path.write_bytes(built("recorder", RECORDER_FOLDER, make))
    first = [] if replaces_malloc else ["-lc"]
    # A program records even if all its instrumented code is in shared libraries.
    return ["-x", "none", "-Wl,-u,__fl_start_early", *first, str(path), "-lpthread"]


@cache
def supervisor() -> bytes:
    def make(scratch: Path) -> Path:
        source = RECORDER_FOLDER / "supervisor.c"
        run_tool([host_compiler(), *_FLAGS, source, "-o", "supervisor"], scratch)
        return scratch / "supervisor"

    return built("supervisor", RECORDER_FOLDER, make)
