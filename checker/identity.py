"""When two violations are the same: in two processes, and in two versions of a program.

There are two measures. A *fingerprint* names a finding by its rule and the text of its line. Code
scanning services store it, so the way in which it is made can never change. A *mark* is finer: it
also names the callers and the object, and it is what a baseline is matched by.
"""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..model.results import Location
from ..translator.emit.ruleset import Rule
from .statements import statements_of

if TYPE_CHECKING:
    from ..store.trace import Trace

#: Comments and subscripts.
_NO_NAMES = re.compile(r"/\*.*?\*/|//[^\n]*|\[.*?\]", re.DOTALL)

#: A file, a line and a column.
Position = tuple[str, int, int]


class FingerprintKey(NamedTuple):
    """What one fingerprint stands for.

    It has the stem, the positions that this was made from, and which of the rule's findings there
    it is. A macro, or a rule with two REPORTs, can give several.
    """

    stem: str
    positions: tuple[Position, ...]
    number: int = 0


class Mark(NamedTuple):
    """What a baseline knows an occasion by.

    Occasions on statements that read the same have one `digest`. The rest tells which is which: the
    digests of the statements `before` and `after` them, the number of such `copies` in their
    functions, and the digest of their `rank` among those.
    """

    digest: str
    before: str = ""
    after: str = ""
    copies: int = 0
    rank: str = ""

    def __str__(self) -> str:
        return "-".join(map(str, self)) if self.before else self.digest

    @classmethod
    def parse(cls, text: str) -> Mark:
        if "-" not in text:
            return cls(text)
        digest, before, after, copies, rank = text.split("-")
        return cls(digest, before, after, int(copies), rank)


def lasting_name(rule: Rule) -> str:
    """A rule's name for its marks. An id with a line number changes when the rule is moved."""
    name = re.sub(r":[0-9]+", "", rule.id)
    return name if name == rule.id else f"{name} {' '.join(rule.text.split())}"


def fingerprint_stem(rule: str, places: Iterable[Location]) -> str:
    texts = [(os.path.basename(at.file), at.function, at.source_line.split()) for at in places]
    return _digest((rule, texts), 32)


def fingerprints(keys: Iterable[FingerprintKey]) -> dict[FingerprintKey, str]:
    """Findings on lines that read the same are numbered in the order of those lines."""
    counts: dict[str, int] = {}
    made = {}
    for key in sorted(set(keys)):
        counts[key.stem] = counts.get(key.stem, 0) + 1
        made[key] = f"{key.stem}:{counts[key.stem]}"
    return made


class Namer:
    """Describes the sites of one trace in ways that other processes and versions agree with."""

    def __init__(self, trace: Trace) -> None:
        self._catalog, self._lineage = trace.catalog, trace.lineage

    def position(self, site: int) -> Position:
        """Paths below the run's folder are relative, so that two machines' checkouts agree."""
        place = self._catalog.location(site)
        return self._relative(place.file), place.line, place.column

    def fingerprint_key(self, rule: str, sites: Sequence[int]) -> FingerprintKey:
        stem = fingerprint_stem(rule, map(self._catalog.location, sites))
        return FingerprintKey(stem, tuple(map(self.position, sites)))

    def mark(self, rule: str, calls: Sequence[int], origin: Sequence[int]) -> Mark:
        """`calls` are the violation's own site and then its callers."""
        digest = _digest((rule, self._calls(calls), self._object(origin)), 16)
        places = [self._catalog.location(site) for site in (*calls, *origin[:1])]
        files = [(statements_of(at.file, self._catalog), at) for at in places]
        before = _digest([file.before(at) for file, at in files], 4)
        after = _digest([file.after(at) for file, at in files], 4)
        copies = sum(file.copies_of(at) for file, at in files)
        return Mark(
            digest, before, after, copies, _digest([file.rank_of(at) for file, at in files], 4)
        )

    def mark_of_a_side(self, rule: str, calls: Sequence[int]) -> Mark:
        """For one of the threads that take part in a finding, whichever came first."""
        return Mark(_digest((rule, "side", self._calls(calls)), 16))

    def mark_of_a_racer(self, rule: str, site: int, origin: Sequence[int], offset: int) -> Mark:
        """For one side of a race. It names no statement, since which of a function's accesses to
        a variable is caught depends on the order of the threads."""
        names = re.findall(r"\w+", _NO_NAMES.sub("", self._catalog.sites[site].source_text))
        members = names[1:] or names  # the pointer in `p->a.b` may have any name
        return Mark(
            _digest((rule, self._function(site), members, self._object(origin), offset), 16)
        )

    def positions_of_object(self, origin: Sequence[int]) -> tuple[Position, ...]:
        """A global variable is declared in many places, so it has none."""
        return () if self._is_global(origin) else tuple(map(self.position, origin))

    def _calls(self, sites: Sequence[int]) -> list[object]:
        """The text counts for a site and its caller. Further out, only the functions do."""
        return [*map(self._statement, sites[:2]), *map(self._function, sites)]

    def _object(self, origin: Sequence[int]) -> list[object]:
        if not origin:
            return []
        entry = self._catalog.sites[origin[0]]
        if entry.role != "object":
            return self._calls(origin)
        return [entry.source_text, None if self._is_global(origin) else self._function(origin[0])]

    def _is_global(self, origin: Sequence[int]) -> bool:
        return bool(origin) and not self._catalog.sites[origin[0]].function

    def _statement(self, site: int) -> str:
        place = self._catalog.location(site)
        return statements_of(place.file, self._catalog).at(place)

    def _function(self, site: int) -> tuple[str, str]:
        place = self._catalog.location(site)
        return self._in_project(place.file), place.function

    def _in_project(self, file: str) -> str:
        path = os.path.normpath(os.path.join(self._lineage.subfolder, self._relative(file)))
        # The way to a file outside the project differs from one machine to the next.
        is_outside = path.startswith(("..", os.sep))
        return os.sep.join(path.split(os.sep)[-2:]) if is_outside else path

    def _relative(self, file: str) -> str:
        path, root = os.path.normpath(file), self._lineage.root
        return os.path.relpath(path, root) if root and os.path.isabs(path) else path


def _digest(value: object, length: int) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:length]
