"""Telling C sources, a built program and a stored trace apart."""

import os
from enum import Enum

from ..instrument.brands import is_instrumented
from ..store.archive import is_trace
from ..text.errors import FormanError, Place

_ELF_MAGIC = b"\x7fELF"
_FOR_THE_LINKER = (".o", ".a", ".so")


class Target(Enum):
    SOURCES = "C sources"
    PROGRAM = "a built program"
    TRACE = "a stored trace"
    FOLDER = "a folder of traces"


def kind_of(names: list[str], folders: bool = False) -> Target:
    if folders and names and all(map(os.path.isdir, names)):
        return Target.FOLDER
    if not names:
        raise FormanError("name C sources, a built program or a trace")
    kinds = [_kind_of_file(name) for name in names]
    for name, kind in zip(names, kinds, strict=True):
        if kind is not Target.SOURCES and len(names) > 1:
            raise FormanError(
                f"{kind.value} must be the only target; the program's arguments go after --",
                Place(name),
            )
    return kinds[0]


def _kind_of_file(name: str) -> Target:
    if os.path.isdir(name):
        raise FormanError("this is a folder; name the C files in it", Place(name))
    if os.path.exists(name) and not os.path.isfile(name):
        raise FormanError("a target must be a regular file, not a pipe or device", Place(name))
    try:
        with open(name, "rb") as file:
            start = file.read(len(_ELF_MAGIC))
    except OSError as error:
        raise FormanError(f"cannot read this file: {error.strerror}", Place(name)) from None
    if is_trace(name):
        return Target.TRACE
    if name.endswith((".forman", ".dl")):
        raise FormanError("this is a rule file; give it with -r", Place(name))
    if start != _ELF_MAGIC or name.endswith(_FOR_THE_LINKER) or ".so." in name:
        return Target.SOURCES
    if not is_instrumented(name):
        raise FormanError(
            "this program records no events; build it with `forman-logic cc`, or name its sources",
            Place(name),
        )
    return Target.PROGRAM
