"""Which files are the project's own, as opposed to the system's or another package's."""

import os
import re
from pathlib import Path

_SIGNS_OF_THE_TOP = ("forman-logic.toml", ".git")
_SIGNS_OF_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta")
_SIGNS_OF_A_PREFIX = ("lib/pkgconfig", "lib/rustlib")
_INSTALLED_INTO = ("site-packages", "dist-packages", "node_modules")
_OF_THE_SYSTEM = re.compile(
    r"/((usr/(local/)?)?(s?bin|lib(32|64|exec)?)|nix/store|gnu/store|opt|snap|proc|sys)"
)


def project_top() -> str:
    """The working folder, or the nearest one above it that has a project's file or checkout."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if any(os.path.lexists(folder / sign) for sign in _SIGNS_OF_THE_TOP):
            return str(folder)
    return str(here)


def holds_other_packages(folder: str) -> bool:
    """Whether a package manager fills this folder, or it is one of the system's very own."""
    if _OF_THE_SYSTEM.fullmatch(folder) or os.path.basename(folder) in _INSTALLED_INTO:
        return True
    return any(os.path.exists(f"{folder}/{sign}") for sign in _SIGNS_OF_AN_ENVIRONMENT)


def is_in_project(path: str, top: str) -> bool:
    folders = [str(each) for each in Path(path).parents if each.is_relative_to(top)]
    return bool(folders) and not any(map(holds_other_packages, folders[:-1]))


def is_installed(path: str) -> bool:
    """Whether a file outside the project belongs to some installed package."""
    return any(
        holds_other_packages(str(folder))
        or any((folder / sign).exists() for sign in _SIGNS_OF_A_PREFIX)
        for folder in Path(path).parents[:-1]
    )
