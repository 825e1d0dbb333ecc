"""Translated and checked rules, kept in the cache for as long as their files and our code stay."""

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

from ...logic.analysis.lazy_clauses import LazyClauses
from ...text.cache import cached_bytes
from ...text.errors import FormanError
from ..emit.ruleset import RuleSet
from .finders import BundleFinder, DiskFinder, Finder

_PACKAGE = Path(__file__).resolve().parents[2]
_TRANSLATING_FOLDERS = ("text", "model", "logic", "translator")


def from_disk(names: Sequence[str]) -> RuleSet:
    finder = DiskFinder()
    roots = [source for name in names for source in finder.find(name, None, None)]
    key = [*names, *(os.path.realpath(source.file) for source in roots)]
    return _cached("rules", key, lambda: _read(names, finder.again()), finder.finds_the_same)


def from_bundle(text: str) -> RuleSet:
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
    from .reading import read_rules

    rules = read_rules(names, finder)
    sections = (replace(each, clauses=LazyClauses(tuple(each.clauses))) for each in rules.sections)
    return replace(rules, sections=tuple(sections))


def _checked(rules: RuleSet) -> RuleSet:
    return replace(rules, checked=(rules.sections, rules.schema))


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
