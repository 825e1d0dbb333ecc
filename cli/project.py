"""A project's defaults, from its forman-logic.toml."""

from __future__ import annotations

import math
import os
import shlex
import stat
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..text.errors import FormanError, Place
from ..text.sizes import bytes_in

# `cc` comes here for each file of a build, so only what a project's file needs is imported.
if TYPE_CHECKING:
    from ..text.toml_file import TomlFile

FILE_NAME = "forman-logic.toml"
_LISTS = ("rules", "suppress", "include", "define", "libraries", "cflags")
_KEYS = (*_LISTS, "cc", "timeout", "max-trace", "strict")


@dataclass(frozen=True)
class Project:
    """Paths are ready for use in the working folder. `folder` is that of the file, if any."""

    folder: str = "."
    rules: tuple[str, ...] = ()
    suppress: tuple[str, ...] = ()
    include: tuple[str, ...] = ()
    define: tuple[str, ...] = ()
    libraries: tuple[str, ...] = ()
    cflags: tuple[str, ...] = ()
    cc: str | None = None
    timeout: float | None = None
    max_trace: int | None = None
    strict: bool = False
    file: str | None = None

    def compiler_words(self, given: Sequence[str], links: bool = True) -> list[str]:
        """The given words with ours, each of ours standing where it loses a conflict."""
        first_flag = next((at for at, word in enumerate(given) if word[:1] == "-"), len(given))
        return [
            *given[:first_flag],
            *self.cflags,
            *(f"-D{macro}" for macro in self.define if _macro(macro) not in _macros_in(given)),
            *given[first_flag:],
            *(f"-I{folder}" for folder in self.include),
            *(f"-l{name}" for name in self.libraries if links),
        ]

    def suppressions_beside(self, rules: Sequence[str]) -> list[str]:
        """All but those that would turn off a rule or module that is asked for by name."""
        return [
            text
            for text in self.suppress
            if not any(f"{name}/".startswith(f"{text.rstrip('/')}/") for name in rules)
        ]


def load_project(path: str | None) -> Project:
    """From this file, or else from the nearest one in or above the working folder."""
    path = _nearest() if path is None else path
    if path is None:
        return Project()
    from ..text.toml_file import TomlFile

    file = TomlFile(path)
    file.refuse_keys_but(_KEYS)
    folder = os.path.dirname(os.path.abspath(path)) if os.path.isfile(path) else "."
    base = "" if os.path.samefile(folder, ".") else folder
    compiler = _text(file, "cc")
    return Project(
        folder,
        rules=tuple(_rules(file, name, base) for name in _texts(file, "rules")),
        suppress=tuple(_suppression(file, text) for text in _texts(file, "suppress")),
        include=tuple(os.path.join(base, name) for name in _texts(file, "include")),
        define=tuple(_texts(file, "define")),
        libraries=tuple(_texts(file, "libraries")),
        cflags=tuple(word for text in _texts(file, "cflags") for word in _words(file, text)),
        cc=os.path.join(base, compiler) if compiler and "/" in compiler.split()[0] else compiler,
        timeout=_timeout(file),
        max_trace=_size(file),
        strict=_switch(file, "strict"),
        file=os.path.abspath(path),
    )


def _nearest() -> str | None:
    here = Path.cwd()
    for folder in (here, *here.parents):
        path = folder / FILE_NAME
        if os.path.lexists(path):
            # The file chooses code to run, and anyone can put one in /tmp.
            is_ours = path.lstat().st_uid in (0, os.geteuid(), folder.stat().st_uid)
            if not is_ours and folder.stat().st_mode & stat.S_IWOTH:
                message = "another user put this in a shared folder; choose a file with --config"
                raise FormanError(message, Place(str(path)))
            return os.path.relpath(path)
    return None


def _texts(file: TomlFile, key: str) -> list[str]:
    value = file.data.get(key, [])
    texts = [value] if isinstance(value, str) else value
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise file.error(f"`{key}` must be a string or a list of strings", key)
    if any("\0" in text or not (text.strip() or key == "cflags") for text in texts):
        raise file.error(f"`{key}` holds an empty string or a NUL character", key)
    return [os.fsdecode(text.encode()) for text in texts]  # as if typed, in any locale


def _text(file: TomlFile, key: str) -> str | None:
    if not isinstance(file.data.get(key, ""), str):
        raise file.error(f"`{key}` must be a string", key)
    return next(iter(_texts(file, key)), None)


def _switch(file: TomlFile, key: str) -> bool:
    value = file.data.get(key, False)
    if not isinstance(value, bool):
        raise file.error(f"`{key}` must be true or false, not in quotes", key)
    return value


def _rules(file: TomlFile, name: str, base: str) -> str:
    """A name means what it would in an IMPORT of that file."""
    from ..translator.modules.finders import DiskFinder
    from ..translator.syntax.source import Source

    try:
        sources = DiskFinder().find(name, Source(file.path, "", ""), None)
    except FormanError as error:
        raise error if error.place else file.error(error.message, "rules", name) from None
    return name if all(source.library for source in sources) else os.path.join(base, name)


def _suppression(file: TomlFile, text: str) -> str:
    from ..api.suppressing import Suppressions

    try:
        Suppressions(text)
    except FormanError as error:
        raise file.error(error.message, "suppress", text) from None
    return text


def _words(file: TomlFile, text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise file.error(f"cannot split `cflags`: {str(error).lower()}", "cflags") from None


def _timeout(file: TomlFile) -> float | None:
    seconds: float | None = file.data.get("timeout")
    if seconds is not None and not (type(seconds) in (int, float) and 0 < seconds < math.inf):
        raise file.error("`timeout` must be a positive number of seconds, not in quotes", "timeout")
    return seconds


def _size(file: TomlFile) -> int | None:
    if "max-trace" not in file.data:
        return None
    try:
        size = bytes_in(str(file.data["max-trace"]))
    except ValueError as error:
        raise file.error(str(error), "max-trace") from None
    if not size:
        raise file.error("`max-trace` must be more than 0", "max-trace")
    return size


def _macro(definition: str) -> str:
    return definition.partition("=")[0].partition("(")[0]


def _macros_in(words: Sequence[str]) -> set[str]:
    return {
        _macro(word[2:] or following)
        for word, following in zip(words, [*words[1:], ""], strict=False)
        if word.startswith(("-D", "-U"))
    }
