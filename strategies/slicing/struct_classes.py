"""Alias classes that tie a struct to its members: a write to either concerns a reader of the other.

Sites name a member's struct by its tag, as in `stats.max`, and that name is its *owner* here.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from ...model.sites import token_key
from ...store.catalog import SiteEntry
from .c_text import AliasClass, element, is_array, pointee, without_subscripts
from .site_tree import SiteTree

#: Stands for the owners that lie within other structs, since the sites do not say in which.
INNER = ""

_DIRECT = re.compile(r"\w+ \. \w+")
_NESTED = re.compile(r".* (?:\.|->) \w+ \. \w+")


class StructClasses:
    def __init__(self, tree: SiteTree) -> None:
        self._tree = tree
        self._inner: set[str] = set()
        #: By the name of a type, of a member and of a variable
        self._of_type: dict[str, set[str]] = defaultdict(set)
        self._of_member: dict[str, set[str]] = defaultdict(set)
        self._of_variable: dict[object, set[str]] = defaultdict(set)
        self._behind_pointer: dict[object, set[str]] = defaultdict(set)
        self._struct_types: set[str] = set()
        for number, site in tree.sites.items():
            self._add(site, tree.sites[tree.parents.get(number, number)])
        for site in tree.sites.values():
            named = without_subscripts(token_key(site.source_text)).removeprefix("& ")
            variable = tree.variable(site.function, named)
            owners = self.owners_of_variable(variable) | self._behind_pointer.get(variable, set())
            self._of_type[pointee(site.c_type)] |= owners - {INNER}
        for site in tree.sites.values():
            if site.member or (is_array(site) and site.operator in (".", "->")):
                held = pointee(site.c_type) if site.member.startswith("&") else element(site.c_type)
                self._inner |= self.owners(held)

    def owners(self, c_type: str) -> set[str]:
        """Empty for what is no struct, and all for a typedef that no member's site explains."""
        keyword, _, tag = c_type.partition(" ")
        if "*" in c_type:
            return set()
        if keyword in ("struct", "union") and "<" not in tag:
            return {tag, *self._of_type.get(c_type, ())}
        if found := self._of_type.get(c_type):
            return found
        return {INNER}.union(*self._of_member.values()) if c_type in self._struct_types else set()

    def owners_of_variable(self, variable: tuple[str, str] | None) -> set[str]:
        return self._of_variable.get(variable, set())

    def owners_of_member(self, name: str) -> set[str]:
        return self._of_member.get(name, set())

    def of_members(self, kind: str, owners: Iterable[str]) -> set[AliasClass]:
        """For an access to a member. The `kind` is "part" for a write, and "whole" for a read."""
        owners = set(owners)
        return {(kind, each) for each in (*owners, *[INNER] * bool(owners & self._inner))}

    def of_struct(self, kind: str, owners: Iterable[str]) -> set[AliasClass]:
        """For an access to all of it. The `kind` is "whole" for a write, and "part" for a read."""
        owners = set(owners)
        return {(kind, each) for each in (*owners, *[INNER] * bool(owners))}

    def around_write(self, site: SiteEntry) -> set[AliasClass]:
        """The structs that a write to this lvalue, or through this pointer, is a part of."""
        if site.member:
            return self.of_members("part", [owner_of(site)])
        return {("part", INNER)} if site.operator in (".", "->") else set()

    def _add(self, site: SiteEntry, parent: SiteEntry) -> None:
        if site.kinds == "-" and site.type != "func_call" and site.c_type not in ("", "void"):
            self._struct_types.add(element(site.c_type))
        text = without_subscripts(token_key(site.source_text))
        if parent.member and re.fullmatch(
            rf"(& )?{re.escape(text)} -> \w+", without_subscripts(token_key(parent.source_text))
        ):
            self._of_type[pointee(site.c_type)].add(owner_of(parent))
        if not site.member:
            return
        owner, text = owner_of(site), text.removeprefix("& ")
        self._of_type[owner].add(owner)
        self._of_member[site.member.rpartition(".")[2]].add(owner)
        if _NESTED.fullmatch(text):
            self._inner.add(owner)
        if variable := self._tree.variable(site.function, text.partition(" . ")[0]):
            self._of_variable[variable].add(owner if _DIRECT.fullmatch(text) else INNER)
        pointer, _, name = text.partition(" -> ")
        if name.isidentifier() and (variable := self._tree.variable(site.function, pointer)):
            self._behind_pointer[variable].add(owner)


def owner_of(site: SiteEntry) -> str:
    return site.member.removeprefix("&").rpartition(".")[0]
