"""The rules to check a built program against: as they are now, not as they were at its build."""

from __future__ import annotations

import json
import os

from ..store.catalog import Catalog
from ..translator.modules.finders import LIBRARY, BundleFinder

_SUFFIXES = ("", ".forman", ".dl")


def present_names(catalog: Catalog) -> dict[str, str | None]:
    """For each rule file or module that the program was built for, its name from here, if any."""
    bundle = catalog.rules
    built_in = next(unit.folder for unit in catalog.units.values() if unit.rules == bundle)
    return {name: _found(name, built_in) for name in BundleFinder(bundle).roots}


def texts_of(bundle: str) -> list[str]:
    """Its files without their paths, which depend on where they were named."""
    return [text for _, text, _ in json.loads(bundle)["files"]]


def _found(name: str, built_in: str) -> str | None:
    """`cc` took the name from where the compiler ran, and `run` from where it was started."""
    if _exists(beside_the_build := os.path.join(built_in, name)):
        return beside_the_build
    return name if _exists(name) or _exists(str(LIBRARY / name)) else None


def _exists(path: str) -> bool:
    """A stream such as /dev/stdin cannot be read a second time."""
    if path.startswith(("/dev/fd/", "/dev/stdin", "/proc/")):
        return False
    return os.path.isdir(path) or any(os.path.isfile(path + each) for each in _SUFFIXES)
