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

_HOOK = re.compile(r"^__fl_hook (.*?)(__fl_\w+)(\(.*?^}$)", re.MULTILINE | re.DOTALL)
_TRIVIAL_HOOKS = {"__fl_bounds", "__fl_bits", "__fl_pointer_at", "__fl_smaller", "__fl_is_writable"}

_FLAGS = ["-O2", "-std=gnu11", "-D_GNU_SOURCE", "-U_FORTIFY_SOURCE", f"-I{FORMAT_FOLDER}"]
_LIBRARY_FLAGS = ["-fPIC", "-fno-builtin", "-fno-stack-protector", "-ftls-model=initial-exec"]


def check_platform() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise FormanError("programs can be recorded on x86-64 Linux only")


@cache
def hooks_text(optimized: bool, with_memory: bool) -> str:
    """Without optimisation the hooks stay calls, which keeps frames small and compiling quick.

    With it they are inlined, and each has a twin that is not, for `out_of_line`.
    """
    files = [FORMAT_FOLDER / "words.h", RECORDER_FOLDER / "hooks.h"]
    files += [RECORDER_FOLDER / "memory.h"] * with_memory
    text = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in files), flags=re.DOTALL)
    if not optimized:
        return text.replace("__fl_hook ", "static __inline__ ")
    twins = "\n".join(
        f"static __attribute__((__noinline__, __unused__)) {kind}{name}_call{rest}"
        for kind, name, rest in _HOOK.findall(text)
    )
    return (
        text.replace("__fl_hook ", "static __inline__ __attribute__((__always_inline__)) ") + twins
    )


def out_of_line(code: str) -> str:
    """The same code with calls where hooks would be inlined."""
    return _hook_calls().sub(r"\1_call(", code)


@cache
def _hook_calls() -> re.Pattern[str]:
    text = (RECORDER_FOLDER / "hooks.h").read_text() + (RECORDER_FOLDER / "memory.h").read_text()
    names = {name for _, name, _ in _HOOK.findall(text)} - _TRIVIAL_HOOKS
    return re.compile(rf"\b({'|'.join(sorted(names))})\(")


def write_library(folder: Path, compiler: str) -> Path:
    """An archive, so that a program gets only the parts that its code refers to."""

    def make(scratch: Path) -> Path:
        sources = [path for path in RECORDER_FOLDER.glob("*.c") if path.name != "supervisor.c"]
        run_tool([host_compiler([compiler]), *_FLAGS, *_LIBRARY_FLAGS, "-c", *sources], scratch)
        run_tool(["ar", "rcsD", "recorder.a", *sorted(scratch.glob("*.o"))], scratch)
        return scratch / "recorder.a"

    path = folder / "libforman-recorder.a"
    path.write_bytes(built("recorder", RECORDER_FOLDER, make))
    return path


def link_words(library: Path) -> list[str]:
    """A program records even if all its instrumented code is in shared libraries."""
    return ["-x", "none", "-Wl,-u,__fl_start_early", str(library), "-lpthread"]


def supervisor() -> bytes:
    def make(scratch: Path) -> Path:
        source = RECORDER_FOLDER / "supervisor.c"
        run_tool([host_compiler(), *_FLAGS, source, "-o", "supervisor"], scratch)
        return scratch / "supervisor"

    return built("supervisor", RECORDER_FOLDER, make)
