"""Building the C that ships with the package: the recorder library and the supervisor."""

import platform
import sys
from functools import cache
from pathlib import Path

from ..store.native import C_FLAGS, built, host_compiler, run_tool
from ..text.errors import FormanError
from .rewriting.events.inline_hooks import RECORDER_FOLDER, generated_files

#: Found in a program that can record.
RECORDER_BRAND = "forman-logic recorder, journal "
JOURNAL_VERSION = "3"

SUPERVISOR_FOLDER = Path(__file__).parent / "supervisor"

_LIBRARY_FLAGS = ["-fPIC", "-fno-builtin", "-fno-stack-protector", "-fcf-protection=none"]

#: Behind a program's own zeroed data, ours could lie more than 2 GB from our code.
_BSS_AS_DATA = ".bss=.data.zeroed,alloc,load,contents,data"

#: The other files may be reached from a stub, whose caller keeps values in the vector registers.
_USE_VECTORS = ("judging.c", "operations.c", "probes.c", "strings.c")


def check_platform() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise FormanError("programs can be recorded on x86-64 Linux only")


def link_words(folder: Path, compiler: str, replaces_malloc: bool) -> list[str]:
    """Writes the recorder to `folder`, as an archive of which a program gets what it refers to.

    The C library goes first, or any call of malloc would pull in the recorder's allocator. That
    still replaces the shared library's, when code that follows memory needs it.
    """

    def make(scratch: Path) -> Path:
        sources = [*RECORDER_FOLDER.rglob("*.[cS]"), *scratch.glob("*.c")]
        flags = [*C_FLAGS, *_LIBRARY_FLAGS, f"-I{RECORDER_FOLDER}", "-c"]
        command = [host_compiler(["gcc", compiler]), *flags]
        run_tool([*command, *(each for each in sources if each.name in _USE_VECTORS)], scratch)
        others = (each for each in sources if each.name not in _USE_VECTORS)
        run_tool([*command, "-mgeneral-regs-only", *others], scratch)
        run_tool(["ar", "rcsD", "recorder.a", *sorted(scratch.glob("*.o"))], scratch)
        run_tool(["objcopy", "-D", "--rename-section", _BSS_AS_DATA, "recorder.a"], scratch)
        return scratch / "recorder.a"

    path = folder / "libforman-recorder.a"
    recipe = " ".join(["recorder", *_LIBRARY_FLAGS, _BSS_AS_DATA])
    path.write_bytes(built(recipe, RECORDER_FOLDER, make, generated_files()))
    first = [] if replaces_malloc else ["-lc"]
    # A program records even if all its instrumented code is in shared libraries.
    return ["-x", "none", "-Wl,-u,__fl_start_early", *first, str(path), "-lpthread"]


@cache
def supervisor() -> bytes:
    def make(scratch: Path) -> Path:
        sources = SUPERVISOR_FOLDER.glob("*.c")
        run_tool([host_compiler(), *C_FLAGS, *sources, "-o", "supervisor"], scratch)
        return scratch / "supervisor"

    return built("supervisor", SUPERVISOR_FOLDER, make)
