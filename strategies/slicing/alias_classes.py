"""Classes of lvalues that may be one object, as far as their text and type show.

A class is a variable, a member's name, or whatever a pointer to some type may reach.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from ...model.sites import token_key
from ...store.catalog import SiteEntry
from .site_tree import SiteTree

#: ("variable", function, name), ("member", name) or ("memory", type)
AliasClass = tuple[str, ...]

_LVALUE_OPERATORS = ("", "[]", ".", "->", "unary *")
_MEMBER = re.compile(r"[^*].* (?:\.|->) ([A-Za-z_]\w*)")
_ELEMENT = re.compile(r"([A-Za-z_]\w*)(?: \[[^][]*\])+")
_NESTED_INDEX = re.compile(r"(\[[^][]*)\[[^][]*\]")


class AliasClasses:
    def __init__(self, tree: SiteTree, library_calls: set[int]) -> None:
        self._tree = tree
        self._numbers: dict[AliasClass, int] = {}
        self.arrays = {
            place for site in tree.sites.values() if is_array(site) and (place := self._named(site))
        }
        #: For each type, the variables and members that the program's own pointers may reach.
        self._exposed: dict[str, set[AliasClass]] = defaultdict(set)
        for number, site in tree.sites.items():
            parent = tree.parents.get(number, 0)
            if parent not in library_calls and self._takes_address(site, parent):
                self._exposed[pointee(site.c_type)].add(self.pointed_at(site))

    def number(self, place: AliasClass) -> int:
        return self._numbers.setdefault(place, len(self._numbers) + 1)

    def accessed(self, site: SiteEntry) -> AliasClass | None:
        """What a destination writes, or an expression reads."""
        is_read = site.type == "eval_expr" and site.operator in _LVALUE_OPERATORS
        if not (site.type == "destination" or (is_read and not is_array(site))):
            return None
        if is_read and not site.operator:
            return self._named(site)
        if site.operator == "." and re.search(r"\w \(.*\) \.", token_key(site.source_text)):
            return None
        return self._of_text(site.function, token_key(site.source_text), element(site.c_type))

    def pointed_at(self, site: SiteEntry) -> AliasClass:
        text, c_type = token_key(site.source_text), pointee(site.c_type)
        if site.operator == "unary &":
            return self._of_text(site.function, text.removeprefix("& "), c_type)
        return (is_array(site) and self._named(site)) or ("memory", c_type)

    def aliases(self, place: AliasClass, c_type: str) -> Iterator[AliasClass]:
        """The classes whose readers a write to `place` may concern."""
        yield place
        if place[0] == "memory":
            yield from self._exposed[c_type]
        elif place in self._exposed[c_type]:
            yield ("memory", c_type)

    def variables(self) -> Iterator[tuple[AliasClass, bool]]:
        """Those that no pointer reaches, and whether each is automatic."""
        exposed = set().union(*self._exposed.values())
        for variable in self._tree.declarations:
            if (place := ("variable", *variable)) not in exposed:
                yield place, self._tree.is_automatic(variable)

    def _named(self, site: SiteEntry) -> AliasClass | None:
        variable = self._tree.variable(site.function, site.source_text)
        return variable and ("variable", *variable)

    def _of_text(self, function: str, text: str, c_type: str) -> AliasClass:
        while _NESTED_INDEX.search(text):
            text = _NESTED_INDEX.sub(r"\1", text)
        if variable := self._tree.variable(function, text):
            return ("variable", *variable)
        if member := _MEMBER.fullmatch(text):
            return ("member", member[1])
        indexed = _ELEMENT.fullmatch(text)
        variable = self._tree.variable(function, indexed[1]) if indexed else None
        if variable and ("variable", *variable) in self.arrays:
            return ("variable", *variable)
        return ("memory", c_type)

    def _takes_address(self, site: SiteEntry, parent: int) -> bool:
        if site.type != "eval_expr" or not (site.operator == "unary &" or is_array(site)):
            return False
        around = token_key(self._tree.sites[parent].source_text)
        return not is_array(site) or f"{token_key(site.source_text)} [" not in around


def is_array(site: SiteEntry) -> bool:
    return site.c_type.endswith("]") and "(*" not in site.c_type


def element(c_type: str) -> str:
    return " ".join(re.sub(r"\[.*|\b(const|volatile|restrict)\b", "", c_type).split())


def pointee(c_type: str) -> str:
    return element(c_type if "[" in c_type else element(c_type).removesuffix("*"))
