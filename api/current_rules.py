"""The rules to check a built program against: as they are now, not as they were at its build."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence

from ..store.catalog import Catalog
from ..translator.modules.finders import LIBRARY, BundleFinder

_SUFFIXES = ("", ".forman", ".dl")


def present_names(catalog: Catalog, wanted: Sequence[str]) -> list[str]:
    """The `wanted` names, and those of the program's own rules as they can be found from here.

    It is empty if no names are wanted and some rule file is gone. Only the program has it then.
    """
    bundle = catalog.rules
    if not bundle:
        return list(wanted)
    built_in = next(unit.folder for unit in catalog.units.values() if unit.rules == bundle)
    roots = [name for name in BundleFinder(bundle).roots if name not in wanted]
    found = [_found(name, built_in) for name in roots]
    return [*wanted, *filter(None, found)] if wanted or all(found) else []


def have_same_texts(first: str, second: str) -> bool:
    """For two bundles, which may name their files by different paths."""
    texts = ([text for _, text, _ in json.loads(each)["files"]] for each in (first, second))
    return len({tuple(each) for each in texts}) == 1


def _found(name: str, built_in: str) -> str | None:
    """`cc` took the name from where the compiler ran, and `run` from where it was started."""
    beside_the_build = os.path.join(built_in, name)
    for found, path in ((beside_the_build,) * 2, (name, name), (name, str(LIBRARY / name))):
        is_stream = path.startswith(("/dev/", "/proc/"))
        if not is_stream and any(_is_file_or_folder(path + each) for each in _SUFFIXES):
            return found
    return None


def _is_file_or_folder(path: str) -> bool:
    return os.path.isfile(path) or os.path.isdir(path)
