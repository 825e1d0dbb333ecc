"""An environment in which the usual names of compilers lead to `forman-logic cc`.

Each compiler gets a *shim*, a script of its name in a folder at the front of the PATH. CMake and
Meson remember a compiler's path, so the folder lasts, and its shims work without that environment.
It is not in the cache, which may be deleted at any time.
"""

import hashlib
import os
import re
import shlex
import shutil
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from ..store.native import PLAIN_VARIABLE, SHIM_MARK, path_without_shims
from ..text.errors import FormanError
from ..text.folders import allows_programs, state_folder
from .arguments import LAUNCHERS
from .settings import SETTINGS_FILE, SETTINGS_VARIABLE, Settings
from .shim_script import shim_script

_COMPILER = re.compile(
    r"(?:(?:\w+-){2,4}(?=gcc|g\+\+|cc|c\+\+|clang))?"  # a target's triplet
    r"(?:cc|c89|c99|c\+\+|(?:gcc|g\+\+|clang|clang\+\+)(?:-?[0-9][0-9.]*)?)"
)


def compiler_environment(rules: str, full: bool, config: str | None) -> dict[str, str]:
    """The variables to set for a command whose compilers are to instrument for a rule bundle.

    `config` is the absolute path of the project's forman-logic.toml.
    """
    path = path_without_shims()
    compilers = _compilers_on(path)
    commands = {
        variable: _through_shim(os.environ.get(variable, ""), compilers, path)
        for variable in ("CC", "CXX")
    }
    folder = _shim_folder(compilers, Settings.of(rules, full, config))
    environment = {
        "PATH": f"{folder}:{path}",
        SETTINGS_VARIABLE: f"{folder}/{SETTINGS_FILE}",
        PLAIN_VARIABLE: "",
        # The supervisor fills this in, as one more way for a process to find it.
        "FORMAN_LOGIC_SUPERVISOR": "",
        # An object holds its rules, its folder and its comments, of which ccache sees nothing.
        "CCACHE_DISABLE": "1",
    }
    for variable, command in commands.items():
        if command:
            before, name, after = command
            # Scripts split $CC at spaces and keep its quotes, so an awkward path cannot be in it.
            whole = f"{folder}/{name}"
            shim = whole if shlex.quote(whole) == whole else name
            given = os.environ[variable].split()
            environment[variable] = before + (name if name in given else shim) + after
    if not os.environ.get("CC", "").strip() and "cc" in compilers:
        environment["CC"] = "cc"
    return environment


def _compilers_on(path: str) -> dict[str, str]:
    """Where each compiler's name leads."""
    found: dict[str, str] = {}
    for folder in path.split(":"):
        with suppress(OSError):
            for name in filter(_COMPILER.fullmatch, os.listdir(folder or ".")):
                file = os.path.abspath(os.path.join(folder, name))
                if os.path.isfile(file) and os.access(file, os.X_OK):
                    found.setdefault(name, file)
    return found


def _through_shim(text: str, compilers: dict[str, str], path: str) -> tuple[str, str, str] | None:
    """$CC as the text before its compiler, the name of a shim for that, and the text after it.

    Adds the shim to `compilers`. Launchers are dropped, since they would cache or send away work
    that they cannot see all of. None means that the variable needs no change.
    """
    before = ""
    for start, end, word in _words(text):
        name = os.path.basename(word)
        if name in LAUNCHERS:
            continue
        if name == "env" or re.match(r"\w+=", word):
            before += f"{text[start:end]} "
            continue
        file = shutil.which(word, path=path)
        if name == "forman-logic" or not file:
            return None
        if os.path.exists(os.path.join(os.path.dirname(file), SHIM_MARK)):
            return None
        file, name = os.path.abspath(file), re.sub(r"[^\w.+-]", "_", name)
        while compilers.setdefault(name, file) != file:
            name = f"_{name}"
        return before, name, text[end:]
    return None


def _words(text: str) -> list[tuple[int, int, str]]:
    """Each word with its span. A bare path may hold spaces, as CMake allows."""
    if os.path.isfile(text):
        return [(0, len(text), text)]
    spans = re.finditer(r"""(?:\\.|"(?:\\.|[^"\\])*"|'[^']*'|[^\s\\"'])+""", text)
    return [(*found.span(), "".join(shlex.split(found[0]))) for found in spans]


def _shim_folder(compilers: dict[str, str], settings: Settings) -> str:
    def files(folder: str) -> dict[str, bytes]:
        texts = {name: shim_script(file, folder) for name, file in sorted(compilers.items())}
        texts |= {SETTINGS_FILE: settings.text(), SHIM_MARK: ""}
        return {name: os.fsencode(text) for name, text in texts.items()}

    name = hashlib.sha256(repr(files("")).encode()).hexdigest()[:20]
    homes = [
        os.path.join(state_folder(), "compilers"),
        os.path.join(tempfile.gettempdir(), f"forman-compilers-{os.geteuid()}"),
    ]
    with suppress(OSError):
        if not allows_programs(tempfile.gettempdir()):
            homes[1] = f"/var/tmp/forman-compilers-{os.geteuid()}"
    for home in homes:
        folder = os.path.join(home, name)
        with suppress(OSError):
            if ":" not in home and _is_private_place_for_programs(home):
                _write(Path(folder), files(folder))
                return folder
    raise FormanError(
        f"cannot put the stand-ins for the compilers in {homes[0]} or {homes[1]}; "
        "set XDG_STATE_HOME to a folder of yours in which programs may be written and run"
    )


def _is_private_place_for_programs(home: str) -> bool:
    os.makedirs(home, mode=0o700, exist_ok=True)
    status = os.lstat(home)
    is_ours = status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return is_ours and allows_programs(home)


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """Each file appears whole, so runs at the same time agree, and a damaged folder is mended."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        path = folder / name
        with suppress(OSError):
            if path.read_bytes() == content and os.access(path, os.X_OK):
                continue
        with tempfile.TemporaryDirectory(dir=folder.parent) as staging:
            draft = Path(staging, name)
            draft.write_bytes(content)
            draft.chmod(0o700)
            draft.replace(path)
