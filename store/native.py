"""Compiling the C sources that ship in this package, once per machine."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from ..text.cache import cached_bytes
from ..text.errors import FormanError
from .attesting import attesting_header
from .fields import fields_header

FORMAT_FOLDER = Path(__file__).parent / "journal" / "replay"

#: For all of our own C.
C_FLAGS = ("-O2", "-std=gnu11", "-D_GNU_SOURCE", "-U_FORTIFY_SOURCE", "-I.", f"-I{FORMAT_FOLDER}")


#: A folder with this file holds the stand-ins for compilers that `run` puts on the PATH.
SHIM_MARK = ".forman-logic-shims"
#: Where this variable is set, a stand-in is just the compiler.
PLAIN_VARIABLE = "FORMAN_LOGIC_PLAIN"


def path_without_shims() -> str:
    folders = os.environ.get("PATH", os.defpath).split(":")
    return ":".join(each for each in folders if not os.path.exists(f"{each}/{SHIM_MARK}"))


def plain_environment() -> dict[str, str]:
    """For a compiler that must not instrument, by whatever name or script it is reached."""
    return {**os.environ, "PATH": path_without_shims(), PLAIN_VARIABLE: "1"}


def host_compiler(preferred: Sequence[str] = ()) -> str:
    """A real compiler for this machine. $CC is no help: it may be `forman-logic cc` itself."""
    for name in (*preferred, "cc", "gcc", "clang"):
        if found := shutil.which(name, path=path_without_shims()):
            return found
    raise FormanError("no C compiler found: install gcc or clang, or name one with --cc")


def format_headers() -> dict[str, str]:
    """The generated files that journal.h includes."""
    return {"fields.h": fields_header(), "attesting.h": attesting_header()}


def built(
    name: str, folder: Path, make: Callable[[Path], Path], generated: Mapping[str, str] = {}
) -> bytes:
    """The content of the file that `make` builds from those in `folder`.

    It works in a scratch folder that holds the `generated` files.
    """
    sources = sorted({*folder.rglob("*.[chS]"), *FORMAT_FOLDER.glob("*.[ch]")})
    libc = os.confstr("CS_GNU_LIBC_VERSION") or ""
    files = {**format_headers(), **generated}

    def build() -> bytes:
        with tempfile.TemporaryDirectory(prefix="forman-logic-") as scratch:
            for file, text in files.items():
                Path(scratch, file).write_text(text)
            return make(Path(scratch)).read_bytes()

    contents = (path.read_bytes() for path in sources)
    return cached_bytes("native", [name, libc, *files.values(), *contents], build)


def run_tool(command: Sequence[str | Path], folder: Path) -> None:
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=plain_environment(),
        )
    except OSError as error:
        raise FormanError(f"cannot run {command[0]}: {error.strerror}") from None
    if done.returncode:
        output = done.stderr.decode(errors="replace").rstrip()
        raise FormanError(f"{command[0]} cannot build forman-logic's own C code:\n{output}")
