"""What the recorder has to know of a site, in a table of the unit and not in the site's code.

recorder/core/entries.h declares the same.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass

from ....store.journal import words
from .assembly import entry_offset
from .planned_sites import PlannedSite

IS_PUSHED, IS_TENTATIVE, EXAMINES_ALL, MAY_BE_COUNTED, IS_CLOCKED = 1, 2, 4, 16, 32
IN_MEMBER, IN_ROW, IN_STATIC, IS_WHOLE_STATIC = 64, 128, 256, 512
IS_CONSTANT, IS_LITERAL, IS_THREAD_LOCAL, WATCHES_CALLER = 1024, 2048, 4096, 8192

PASSED, PASSED_EXACT, CONSTANT, CONSTANT_NAME = 1, 2, 3, 4
READ_RESULT = {"signed": 5, "unsigned": 6, "float": 7}

_ENTRY = struct.Struct("<4I3H2B")
_ESCAPED = [chr(n) if chr(n).isalpha() and n < 128 else f"\\{n:o}" for n in range(256)]


@dataclass(slots=True)
class Entry:
    """`mode` has the bits of `enum __fl_access_mode`. One that `is_a_place` is of an object or a
    function, and no node."""

    site: PlannedSite
    index: int
    flags: int = 0
    mode: int = 0
    declaration: int = 0
    profile: int = 0
    used_bytes: int = 0
    is_a_place: bool = False

    @property
    def address(self) -> str:
        return f"(char*)&__fl_sites+{entry_offset(self.index)}"


class SiteTable:
    def __init__(self) -> None:
        self._entries: list[Entry] = []
        self._of_nodes: dict[PlannedSite, Entry] = {}
        self._profiles: dict[tuple[str, int, str], int] = {("0", 0, ""): 0}

    def of_node(self, site: PlannedSite) -> Entry:
        """The entry by which the recorder knows a node that is not pushed."""
        entry = self._of_nodes.get(site)
        if entry is None:
            entry = self._of_nodes[site] = self.add(site)
        return entry

    def add(self, site: PlannedSite, flags: int = 0, is_a_place: bool = False) -> Entry:
        self._entries.append(Entry(site, len(self._entries), flags, is_a_place=is_a_place))
        return self._entries[-1]

    def profile(self, matches: str, facts: int, values: str) -> int:
        """`values` are initialisers of `struct __fl_logged`, each with a comma after it."""
        return self._profiles.setdefault((matches, facts, values), len(self._profiles))

    def definitions(self) -> str:
        """To be asked last, and to stand after the functions that the profiles name."""
        packed = bytearray()
        for entry in self._entries:  # which grows by the nodes around them
            packed += self._packed(entry)
        lists = "".join(
            f"static const struct __fl_logged __fl_values{at}[] = {{{values}{{0, 0, 0}}}};"
            for (_, _, values), at in self._profiles.items()
        )
        profiles = "".join(
            f"{{{matches}, {facts}ul, __fl_values{at}}},"
            for (matches, facts, _), at in self._profiles.items()
        )
        return (
            f"{lists}static const struct __fl_profile __fl_profiles[] = {{{profiles}}};\n"
            "static __attribute__((__used__)) struct { struct __fl_unit *unit; "
            f"char entries[{len(packed) + 1}]; }} __fl_sites = "
            f'{{&__fl_unit, "{"".join(map(_ESCAPED.__getitem__, packed))}"}};\n'
        )

    def _packed(self, entry: Entry) -> bytes:
        site, flags, parent, level = entry.site, entry.flags, 0, 0
        if site.kind == words.TENTATIVE:
            flags |= IS_TENTATIVE
        if site.is_pushed and not entry.is_a_place:
            flags, level = flags | IS_PUSHED, site.level + 1
        elif not entry.is_a_place:
            outer = site.node_around()
            parent = self.of_node(outer).index + 1 if outer and outer.is_unpushed else 0
            while outer and outer.is_unpushed:
                outer = outer.node_around()
            level = outer.level + 1 if outer else 0
        return _ENTRY.pack(
            *(site.number, entry.index, parent, entry.declaration),
            *(entry.mode, flags, entry.profile, min(level, 255), entry.used_bytes),
        )
