"""The programs of real_code.py: C that Debian packages install, with small drivers of our own."""

import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

WORKLOADS = Path(__file__).resolve().parent / "workloads"


@dataclass(frozen=True)
class Program:
    """`build` is a shell command that uses $CC and $CFLAGS. Both run in a copy of `folder`."""

    name: str
    folder: Path
    build: str
    run: list[str]


def zlib(folder: Path) -> Program:
    _from_gcc("zlib", folder)
    parts = "adler32 compress crc32 deflate inffast inflate inftrees trees uncompr zutil"
    return _with_driver(folder, "compress.c", parts.split())


def libdecnumber(folder: Path) -> Program:
    _from_gcc("libdecnumber", folder)
    # In place of what gcc's configure script would write.
    (folder / "config.h").write_text("#define WORDS_BIGENDIAN 0\n")
    (folder / "gstdint.h").write_text("#include <stdint.h>\n")
    return _with_driver(folder, "decimals.c", ["decNumber", "decContext"])


def stb_image(folder: Path) -> Program:
    _from_stb(["stb_image.h", "stb_image_write.h"], folder)
    return _with_driver(folder, "images.c", [])


def stb_image_resize(folder: Path) -> Program:
    _from_stb(["stb_image_resize.h"], folder)
    return _with_driver(folder, "resize.c", [])


#: Each fills an empty folder.
PROGRAMS: dict[str, Callable[[Path], Program]] = {
    each.__name__: each for each in (zlib, libdecnumber, stb_image, stb_image_resize)
}


def _from_gcc(library: str, folder: Path) -> None:
    archive = _installed("/usr/src/gcc-12", "gcc-12*.tar.xz", "gcc-12-source")
    members = ["--wildcards", "--no-wildcards-match-slash", f"*/{library}"]
    subprocess.run(
        ["tar", "-xf", archive, "--strip-components=2", *members], cwd=folder, check=True
    )


def _from_stb(headers: list[str], folder: Path) -> None:
    """They are copied because system headers are not instrumented."""
    for header in headers:
        shutil.copy(_installed("/usr/include/stb", header, "libstb-dev"), folder)


def _installed(folder: str, pattern: str, package: str) -> Path:
    return next(Path(folder).glob(pattern), None) or sys.exit(f"install Debian's {package}")


def _with_driver(folder: Path, driver: str, parts: list[str]) -> Program:
    """A command for each file and one to link, as make would give."""
    shutil.copy(WORKLOADS / driver, folder / "driver.c")
    steps = [f"$CC $CFLAGS -I. -c {part}.c" for part in (*parts, "driver")]
    build = " && ".join([*steps, "$CC $CFLAGS *.o -lm -o driver"])
    return Program(folder.name, folder, build, ["./driver"])
