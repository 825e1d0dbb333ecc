"""What a program tells about itself: its sites, what is recorded at each, and its source text.

Each translation unit carries a description into the journal; a trace keeps them all.
"""

from __future__ import annotations

import dataclasses
import json
import os
import zlib
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from ..model.results import Location
from ..model.sites import Site
from .fields import FIRST_SITE, Field

#: Flags of a site, as in replay/replay.h.
IS_SITE, IS_FIELD, IS_OPERAND, IS_TIMED, ACQUIRES, RELEASES = 1, 2, 4, 8, 16, 32

FORMAT_VERSION = 3

#: The plan asked about the site, and its events were ruled out before the run.
IS_SILENT = 64

#: A call whose result its function may hand on to its own caller, as an allocation wrapper does.
IS_HANDED_ON = 128

#: In place of a holder's name: a struct that the function got from its caller, or returns to it.
CALLERS_STRUCT = "^"

#: A call stack keeps only so many of its innermost calls.
DEEPEST_STACK = 10_000


class SiteEntry(NamedTuple):
    """`source_text` of a call through a pointer is the callee expression.

    `coverage` indexes the unit's coverages, or is -1 if the site's events are not recorded.
    `role` is "indirect" for a call through a pointer, "callback" for a function's own entry,
    "lost" or "lost indirect" in a function that is not instrumented, and "unparsed" for all of
    a function that could not be read. An "object" is the declaration of a variable. `kinds` has a
    letter for the result and for each argument: `s`igned, `u`nsigned, `f`loating, `?` for one that
    is never seen, or `-` for no value. The `holder` of a call is the local struct that gets the
    blocks which the call allocates, or is `CALLERS_STRUCT`.
    """

    type: str
    source_text: str
    file: str
    line: int
    column: int
    function: str
    operator: str = ""
    c_type: str = ""
    role: str = ""
    coverage: int = -1
    level: int = 0
    flags: int = 0
    usage: str = ""
    position: int = 0
    member: str = ""
    macro: str = ""
    kinds: str = ""
    holder: str = ""

    @property
    def has_events(self) -> bool:
        return self.role in ("", "indirect", "callback")

    @property
    def is_recorded(self) -> bool:
        return self.coverage >= 0 and not self.flags & IS_SILENT

    def before_the_run(self) -> Site:
        if self.role == "unparsed":
            return Site(None, None, self.file, None, self.function, None, None, 0, *[None] * 4)
        text = None if self.role.endswith("indirect") else self.source_text
        return Site(
            self.type,
            text,
            self.file,
            self.line,
            self.function,
            self.operator,
            self.c_type,
            self.column,
            self.usage,
            self.position,
            self.member,
            self.macro,
        )


class Coverage(NamedTuple):
    """What is recorded at a site.

    `conditions` name the filters applied during the run (none: every event is there). `asked` are
    the attributes and probes wanted, and `fields` those of them that the site has.
    """

    conditions: tuple[str, ...]
    asked: tuple[str, ...]
    fields: tuple[int, ...]


@dataclass(eq=False)
class UnitDescription:
    """A unit's numbers are its sites in order, then its fields.

    `selections` are the fingerprints of its plan, `functions` the names that go with its table of
    addresses, and `skipped` has the name, file, line and cause of each uninstrumented function.
    `folder` is where the compiler ran; in a sealed trace, as seen from where the program ran.
    `late_histories` is as in its plan, and `constants` has the values of those that it names.
    `version` is that of the trace format for which it was built.
    """

    sites: list[SiteEntry] = field(default_factory=list)
    fields: list[Field] = field(default_factory=list)
    coverages: list[Coverage] = field(default_factory=list)
    selections: list[str] = field(default_factory=list)
    functions: list[str] = field(default_factory=list)
    skipped: list[tuple[str, str, int, str]] = field(default_factory=list)
    sources: dict[str, list[str]] = field(default_factory=dict)
    rules: str = ""
    folder: str = ""
    late_histories: bool = False
    constants: dict[str, int] = field(default_factory=dict)
    version: int = 1

    def path_of(self, file: str) -> str:
        return os.path.normpath(os.path.join(self.folder, file)) if self.folder and file else file

    @property
    def has_root(self) -> bool:
        """The unit that defines `main` has the site of `execute_program` first."""
        return bool(self.sites) and self.sites[0].type == "execute_program"

    def to_json(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self)}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> UnitDescription:
        unit = cls(**data)
        unit.sites = [SiteEntry(*site) for site in data["sites"]]
        unit.fields = [Field(*entry) for entry in data["fields"]]
        unit.coverages = [Coverage(*map(tuple, entry)) for entry in data["coverages"]]
        return unit

    def pack(self) -> bytes:
        return zlib.compress(json.dumps(self.to_json(), separators=(",", ":")).encode(), 1)

    @classmethod
    def unpack(cls, packed: bytes) -> UnitDescription:
        return cls.from_json(json.loads(zlib.decompress(packed)))


class Catalog:
    """The units of one run, under the numbers that the recorder gave them.

    A call through a pointer gets one more site for each function reached: `reached` maps that
    site to the call's own and the function's name.
    """

    def __init__(self, units: dict[int, UnitDescription]) -> None:
        self.units = dict(sorted(units.items()))
        self._firsts = list(self.units)
        self.sites: dict[int, SiteEntry] = {}
        self.fields: dict[int, Field] = {}
        self.sources: dict[str, list[str]] = {}
        self.reached: dict[int, tuple[int, str]] = {}
        self._reached_numbers: dict[tuple[int, str], int] = {}
        ends = (first + len(unit.sites) + len(unit.fields) for first, unit in units.items())
        #: The numbers below this are the units' own.
        self.unit_numbers = self.next_number = max(FIRST_SITE, *ends, 0)
        for first, unit in self.units.items():
            self.sites.update(enumerate(unit.sites, first))
            self.fields.update(enumerate(unit.fields, first + len(unit.sites)))
            self.sources.update((unit.path_of(file), text) for file, text in unit.sources.items())

    @cached_property
    def rules(self) -> str:
        """The rules of the unit that has `main`, or else of any."""
        units = sorted(self.units.values(), key=lambda unit: not unit.has_root)
        return next((unit.rules for unit in units if unit.rules), "")

    @cached_property
    def constants(self) -> dict[str, set[int]]:
        """The values that the units give each name."""
        found: dict[str, set[int]] = {}
        for unit in self.units.values():
            for name, value in unit.constants.items():
                found.setdefault(name, set()).add(value)
        return found

    def add_reached(self, number: int, call: int, name: str) -> None:
        self.reached[number] = (call, name)
        self.sites[number] = self.sites[call]._replace(source_text=name, role="")
        self._reached_numbers[call, name] = number
        self.next_number = max(self.next_number, number + 1)

    def reached_site(self, call: int, name: str) -> int:
        if (call, name) not in self._reached_numbers:
            self.add_reached(self.next_number, call, name)
        return self._reached_numbers[call, name]

    def location(self, number: int) -> Location:
        site = self.sites[number]
        file = self.units[self.first_of_unit(number)].path_of(site.file)
        lines = self.sources.get(file, [])
        text = lines[site.line - 1] if 0 < site.line <= len(lines) else ""
        return Location(file, site.line, site.column, site.function, text)

    def callers(self, numbers: Iterable[int]) -> tuple[Location, ...]:
        """The places of these calls. A callback's entry is no call that anyone wrote."""
        calls = list(islice(numbers, DEEPEST_STACK))
        places = {n: self.location(n) for n in set(calls) if self.sites[n].role != "callback"}
        return tuple(places[number] for number in calls if number in places)

    def fields_at(self, number: int) -> list[int]:
        """The fields that every event of a recorded site should have."""
        first = self.first_of_unit(number)
        unit = self.units[first]
        fields = unit.coverages[self.sites[number].coverage].fields
        return [first + len(unit.sites) + index for index in fields]

    def first_of_unit(self, number: int) -> int:
        number = self.reached.get(number, (number, ""))[0]
        return self._firsts[bisect_right(self._firsts, number) - 1]
