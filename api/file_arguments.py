"""Paths that callers give: one or many, to read or to write."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..text.errors import FormanError, Place

AnyPath = str | os.PathLike[str]
Paths = AnyPath | Iterable[AnyPath]

_TYPED_BY_PEOPLE = (".c", ".h", ".forman", ".dl", ".toml")


def names_of(paths: Paths) -> list[str]:
    if isinstance(paths, str | os.PathLike):
        return [os.fspath(paths)]
    return [os.fspath(path) for path in paths]


def check_output(path: str, inputs: Iterable[str]) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written."""
    if problem := _output_problem(path, inputs):
        raise FormanError(f"cannot write here: {problem}", Place(path))


def write_output(path: str, text: str | Iterable[str]) -> None:
    """Replace the file with the whole text, or leave it as it was."""
    data = map(_encoded, [text] if isinstance(text, str) else text)
    try:
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.writelines(data)
            return
        final = Path(path).resolve()
        with tempfile.TemporaryDirectory(dir=final.parent, prefix=".forman-logic-") as staging:
            draft = Path(staging, "draft")
            with open(draft, "wb") as file:
                file.writelines(data)
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
    except OSError as error:
        raise FormanError(f"cannot write here: {error.strerror}", Place(path)) from None


@contextmanager
def staged_folder(path: str, stale: Iterable[str]) -> Iterator[Path]:
    """A place to write files, which replace the `stale` ones in `path` if all goes well."""
    folder, is_new = Path(path), not os.path.exists(path)
    try:
        folder.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".forman-logic-") as staging:
            yield Path(staging)
            for name in stale:
                (folder / name).unlink(missing_ok=True)
            for draft in Path(staging).iterdir():
                draft.replace(folder / draft.name)
    except OSError as error:
        raise FormanError(f"cannot write here: {error.strerror}", Place(path)) from None
    finally:
        if is_new:
            with suppress(OSError):  # it is empty only after a failure
                folder.rmdir()


def is_stream(path: str) -> bool:
    """Whether this is a device, pipe or open descriptor, which must not be replaced."""
    if path.startswith(("/dev/fd/", "/dev/std", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def _output_problem(path: str, inputs: Iterable[str]) -> str | None:
    if not path:
        return "the name is empty"
    if os.path.isdir(path) or path.endswith(os.sep):
        return "it is a folder"
    final = os.path.realpath(path)
    if os.path.exists(path) and not os.access(path, os.W_OK):
        return "it is read-only"
    if is_stream(path):
        return None
    if os.path.exists(path):
        if any(os.path.exists(name) and os.path.samefile(name, path) for name in inputs):
            return "it is an input of this run"
        if final.lower().endswith(_TYPED_BY_PEOPLE):
            return "that would overwrite a source, rule or TOML file"
    folder = os.path.dirname(final)
    if not os.path.isdir(folder):
        return "its folder does not exist"
    if not os.access(folder, os.W_OK | os.X_OK):
        return "its folder is read-only"
    return None
