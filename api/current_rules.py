"""The rules to check a built program against: as they are now, not as they were at its build."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import replace

from ..store.catalog import Catalog
from ..translator.emit.ruleset import RuleSet
from ..translator.loading import load_rules
from ..translator.modules.finders import LIBRARY, BundleFinder
from .rules import rules_to_check

_SUFFIXES = ("", ".forman", ".dl")


def present_rules(catalog: Catalog, wanted: Sequence[str]) -> RuleSet:
    """The `wanted` rules, and those that the program was built for as their files read now.

    If nothing has changed but that some of those files are gone, the program's own copy serves.
    """
    bundle = catalog.rules
    built_in = next(unit.folder for unit in catalog.units.values() if unit.rules == bundle)
    own = {
        name: _found(name, built_in) for name in BundleFinder(bundle).roots if name not in wanted
    }
    gone = [name for name, found in own.items() if found is None]
    names = [*wanted, *filter(None, own.values())]
    present = load_rules(names) if names else RuleSet()
    now, then = _texts_of(present.bundle), _texts_of(bundle)
    if now == then or (gone and now <= then):
        return rules_to_check([], bundle)
    warnings = [
        f"a program was built for {name}, which is gone and is not checked" for name in gone
    ]
    return replace(rules_to_check(names), warnings=(*present.warnings, *warnings))


def share_a_name(first: str, second: str) -> bool:
    """Whether two bundles were named by one file or module, and so may be versions of it."""
    if not (first and second):
        return False
    return not set(BundleFinder(first).roots).isdisjoint(BundleFinder(second).roots)


def _texts_of(bundle: str) -> set[str]:
    """Its files without their paths, which depend on where they were named."""
    return {text for _, text, _ in json.loads(bundle)["files"]} if bundle else set()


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
