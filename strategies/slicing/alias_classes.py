"""Classes of lvalues that may be one object, as far as their text and type show.

A class is a variable, a member's name, or whatever a pointer to some type may reach.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from ...model.sites import token_key
from ...store.catalog import SiteEntry
from .c_text import AliasClass, element, is_array, pointee, without_subscripts
from .site_tree import SiteTree
from .struct_classes import INNER, StructClasses, owner_of

_LVALUE_OPERATORS = ("", "[]", ".", "->", "unary *")
_MEMBER = re.compile(r"[^*].* (?:\.|->) ([A-Za-z_]\w*)")
_ELEMENT = re.compile(r"([A-Za-z_]\w*)(?: \[[^][]*\])+")
_NESTED_INDEX = re.compile(r"(\[[^][]*)\[[^][]*\]")


class AliasClasses:
    def __init__(self, tree: SiteTree, library_calls: set[int]) -> None:
        self._tree = tree
        self._structs = StructClasses(tree)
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
                self._exposed[pointee(site.c_type)] |= self._structs.around_write(site)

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

    def also_written(self, site: SiteEntry, place: AliasClass, c_type: str) -> set[AliasClass]:
        """The structs around `place`, and the members within it."""
        found = self._structs.around_write(site)
        if place[0] != "variable" or place in self._exposed[c_type]:
            found |= self._structs.of_struct("whole", self._structs.owners(c_type))
        return found

    def also_read(self, site: SiteEntry, c_type: str) -> set[AliasClass]:
        """The same for a read."""
        is_member_array = is_array(site) and site.operator in (".", "->")
        around = [owner_of(site)] if site.member else [INNER] * is_member_array
        found = self._around(site.function, token_key(site.source_text).removeprefix("& "), around)
        return found | self._structs.of_struct("part", self._structs.owners(c_type))

    def read_by(self, function: str, text: str) -> set[AliasClass]:
        """For an lvalue that need not be in the program. Like ones there show its type."""
        structs, path = self._structs, without_subscripts(text).lstrip("*( ").rstrip(") ")
        member = _MEMBER.fullmatch(path)
        around = (structs.owners_of_member(member[1]) or {INNER}) if member else set()
        found = self._around(function, text, around)
        owners = set(structs.owners_of_variable(self._tree.variable(function, path)))
        types = self._types(function, text, path)
        for c_type in types or {""}:
            found.add(self._of_text(function, text, c_type))
            owners |= structs.owners(c_type)
        if ("memory", "") in found:
            found |= {place for place in self._numbers if place[0] == "memory"}
        if member and not types:  # it may be only a step on the way to its own members
            owners.add(INNER)
        return found | structs.of_struct("part", owners)

    def variables(self) -> Iterator[tuple[AliasClass, bool]]:
        """Those that no pointer reaches, and whether each is automatic."""
        exposed = set().union(*self._exposed.values())
        for variable in self._tree.declarations:
            if (place := ("variable", *variable)) not in exposed:
                yield place, self._tree.is_automatic(variable)

    def _around(self, function: str, text: str, owners: Iterable[str]) -> set[AliasClass]:
        """What may hold a member: any such struct, and the variable that its path starts at."""
        root, dot, rest = without_subscripts(text).partition(" . ")
        variable = self._tree.variable(function, root) if dot and "->" not in rest else None
        found = self._structs.of_members("whole", owners)
        return found | {("variable", *variable)} if variable else found

    def _types(self, function: str, text: str, path: str) -> set[str]:
        """`path` is the variable or member from which `text` follows pointers and subscripts."""
        name, variable = path.rpartition(" ")[2], self._tree.variable(function, path)
        found = set()
        for site in self._tree.sites.values():
            own = token_key(site.source_text).removeprefix("& ")
            if variable:
                is_like = self._tree.variable(site.function, own) == variable
            else:
                is_like = own.endswith((f". {name}", f"-> {name}"))
            is_lvalue = site.type == "destination" or site.operator in ("", ".", "->", "unary &")
            if is_like and is_lvalue and site.type in ("eval_expr", "destination"):
                c_type = pointee(site.c_type) if site.operator == "unary &" else site.c_type
                steps = text.count("*") + text.rpartition(name)[2].count("[") - c_type.count("[")
                for _ in range(steps):
                    c_type = pointee(element(c_type))
                found.add(element(c_type))
        return found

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
