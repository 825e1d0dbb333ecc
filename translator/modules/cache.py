"""Translated and checked rules, kept in the cache for as long as their files and our code stay."""

from __future__ import annotations

import gc
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ...model.plan import Plan
from ...text.cache import cached_bytes, folder_stamp
from ...text.errors import FormanError

if TYPE_CHECKING:
    from ..emit.ruleset import RuleSet
    from .finders import DiskFinder, Finder

_PACKAGE = Path(__file__).resolve().parents[2]
_TRANSLATING_FOLDERS = ("text", "model", "logic", "translator")


def from_disk(names: Sequence[str]) -> RuleSet:
    from .finders import DiskFinder

    return _from_finder(names, DiskFinder())


def bundle_from_disk(names: Sequence[str]) -> str:
    """Rules that do not translate are an error here too."""
    if not all(map(_is_library_name, names)):
        return _bundle_of_own_files(names)
    key = [_code_stamp(), folder_stamp(_PACKAGE / "rules"), *names]
    return cached_bytes(
        "library bundles", [*key], lambda: from_disk(names).bundle.encode()
    ).decode()


def _is_library_name(name: str) -> bool:
    """Whether nothing outside the library can be meant, as the working folder comes first."""
    if not name.startswith("std/") or ".." in name:
        return False
    return not os.path.lexists("std")


def _bundle_of_own_files(names: Sequence[str]) -> str:
    from .finders import DiskFinder

    finder = DiskFinder()

    def make() -> bytes:
        rules = _from_finder(names, finder.again())
        return pickle.dumps((rules.bundle, rules.files))

    def is_current(stored: bytes) -> bool:
        return finder.finds_the_same(*pickle.loads(stored))

    key = [_code_stamp(), *_key_of(names, finder)]
    bundle: str = pickle.loads(cached_bytes("own bundles", [*key], make, is_current))[0]
    return bundle


def plan_from_bundle(text: str) -> Plan:
    made: list[Plan] = []

    def make() -> bytes:
        made.append(from_bundle(text).plan)
        try:
            return pickle.dumps(made[0])
        except RecursionError:
            return b""

    stored = cached_bytes("plans", [_code_stamp(), text], make, bool)
    return made[0] if made else pickle.loads(stored)


def _key_of(names: Sequence[str], finder: DiskFinder) -> list[str]:
    roots = [source for name in names for source in finder.find(name, None, None)]
    return [*names, *(os.path.realpath(source.file) for source in roots)]


def _from_finder(names: Sequence[str], finder: DiskFinder) -> RuleSet:
    key = _key_of(names, finder)
    return _cached("rules", key, lambda: _read(names, finder.again()), finder.finds_the_same)


def from_bundle(text: str) -> RuleSet:
    from .finders import BundleFinder

    finder = BundleFinder(text)
    return _cached("bundles", [text], lambda: _read(finder.roots, finder), lambda *_: True)


def _cached(
    kind: str,
    key: Sequence[str],
    read: Callable[[], RuleSet],
    has_same_files: Callable[[str, Sequence[str]], bool],
) -> RuleSet:
    found: list[RuleSet] = []

    def make() -> bytes:
        found[:] = [read()]
        try:
            found[:] = [_checked(found[0])]
            _ = found[0].plan  # it is stored with them, as it takes all the clauses to make
            return _code_digest() + pickle.dumps(found[0])
        except (RecursionError, FormanError):  # too deep to store, or evaluation will say why
            return b""

    def is_current(stored: bytes) -> bool:
        if not stored.startswith(_code_digest()):
            return False
        found[:] = [pickle.loads(stored.removeprefix(_code_digest()))]
        return has_same_files(found[0].bundle, found[0].files)

    with _without_collector():
        cached_bytes(kind, [str(_PACKAGE), *key], make, is_current)
    return found[0]


def _read(names: Sequence[str], finder: Finder) -> RuleSet:
    from ...logic.analysis.lazy_clauses import LazyClauses
    from .reading import read_rules

    rules = read_rules(names, finder)
    sections = (replace(each, clauses=LazyClauses(tuple(each.clauses))) for each in rules.sections)
    return replace(rules, sections=tuple(sections))


def _checked(rules: RuleSet) -> RuleSet:
    return replace(rules, checked=(rules.sections, rules.schema))


@cache
def _code_stamp() -> str:
    """Far quicker than `_code_digest`, but an installation that is only touched counts as new."""
    return sys.version + "".join(folder_stamp(_PACKAGE / name) for name in _TRANSLATING_FOLDERS)


@cache
def _code_digest() -> bytes:
    digest = hashlib.sha256(sys.version.encode())
    for folder in _TRANSLATING_FOLDERS:
        for path in sorted((_PACKAGE / folder).rglob("[!.]*.*")):
            if path.suffix == ".pyc":
                continue
            digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


@contextmanager
def _without_collector() -> Iterator[None]:
    """Loading makes many objects and little garbage, so looking for it only takes time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
