"""The real code of the studies, read from where Debian 12's packages install it."""

import hashlib
import os
import tarfile
from pathlib import Path

_ZLIB = (
    "inflate",
    "inftrees",
    "inffast",
    "inffixed",
    "adler32",
    "zutil",
    "zlib",
    "zconf",
    "gzguts",
)


def stb_image():
    return _checked(_from_stb("stb_image.h"), "91f435e0fc6a6200")


def stb_sprintf():
    return _checked(_from_stb("stb_sprintf.h"), "fdac9018332b0ef2")


def zlib():
    """The files are kept in the user's cache, since the archive takes long to unpack."""
    archive = _installed("/usr/src/gcc-12/gcc-12.2.0-dfsg.tar.xz", "gcc-12-source")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    folder = cache / "forman-logic" / "studies" / archive.name
    if not (folder / "done").exists():
        folder.mkdir(parents=True, exist_ok=True)
        with tarfile.open(archive, "r|xz") as members:
            for member in members:
                path = Path(member.name)
                if path.parts[1:-1] == ("zlib",) and path.stem in _ZLIB:
                    (folder / path.name).write_bytes(members.extractfile(member).read())
        (folder / "done").touch()
    files = {f"subjects/{path.name}": path.read_bytes() for path in sorted(folder.glob("*.[ch]"))}
    return _checked(files, "abb3d4e636080af7")


def _checked(files, digest):
    """Faults are given by line and column, so they fit one release only."""
    if not hashlib.sha256(b"".join(files.values())).hexdigest().startswith(digest):
        raise ValueError("the installed release is not that of Debian 12")
    return files


def _from_stb(name):
    return {f"subjects/{name}": _installed(f"/usr/include/stb/{name}", "libstb-dev").read_bytes()}


def _installed(name, package):
    if not os.path.exists(name):
        raise FileNotFoundError(f"install Debian's {package}")
    return Path(name)
