"""What the slicer's Datalog needs to know of the program's text."""

from __future__ import annotations

import re
from collections import defaultdict

from ...instrument.rewriting.memory.descriptions import parsed, shipped_line
from ...instrument.rewriting.memory.library_calls import WRITING
from ...model.library import parameter_number
from ...store.catalog import SiteEntry
from ..datalog_files import Schema
from .alias_classes import AliasClasses
from .c_text import AliasClass, element, is_array, pointee
from .site_tree import SiteTree

SCHEMA: Schema = {
    "site_parent": ("int", "int"),
    "site_operator": ("int", "string"),
    # (S, Name): S is the root of a function's sites.
    "definition": ("int", "string"),
    # (S, N, Declaration) of the function whose root is S
    "site_parameter": ("int", "int", "int"),
    "site_calls": ("int", "string"),
    # An expression whose value decides what runs next
    "decision": ("int",),
    # The first clause of a `for`
    "site_initialiser": ("int",),
    # (S, K): S reads or writes an lvalue of the class K; a write there may change one of K.
    "site_place": ("int", "int"),
    "site_writes": ("int", "int"),
    # A pointer given to a library, which uses "one" value there or "any"
    "site_pointer": ("int", "string"),
    # What a library reads through S, and the structs around and the members within a read
    "site_reads": ("int", "int"),
    # (S, Declaration): S uses that variable by its name.
    "site_variable": ("int", "int"),
    "site_member": ("int",),
    # A struct, or a pointer to one that a library gets
    "site_aggregate": ("int",),
    "automatic": ("int",),
    "scalar": ("int",),
}

Rows = dict[str, list[tuple[int | str, ...]]]

_WRITING = (*WRITING, "allocates_at", "takes", "ignores")
_OPAQUE = ("FILE", "DIR", "(*)", "va_list")


class SiteFacts:
    def __init__(self, tree: SiteTree) -> None:
        self._tree = tree
        self._defined = set(tree.definitions.values())
        self._library = {
            number
            for number, site in tree.sites.items()
            if site.type == "func_call" and not site.role and site.source_text not in self._defined
        }
        self.classes = AliasClasses(tree, self._library)
        self.rows: Rows = defaultdict(list)
        self.rows["definition"] += tree.definitions.items()
        self.rows["site_parent"] += tree.parents.items()
        for root, parameters in tree.parameters.items():
            self.rows["site_parameter"] += [(root, *each) for each in enumerate(parameters, 1)]
        for number, parent in tree.parents.items():
            self._add_control(number, tree.sites[number], tree.sites[parent])
            self._add_access(number, tree.sites[number])
            if parent in self._library:
                self._add_argument(number, tree.sites[number], tree.sites[parent].source_text)
        for place, is_automatic in self.classes.variables():
            row = (self.classes.number(place),)
            self.rows["automatic"] += [row] * is_automatic
            self.rows["scalar"] += [row] * (place not in self.classes.arrays)

    def _add_control(self, number: int, site: SiteEntry, parent: SiteEntry) -> None:
        if site.type == "ex_stmt":
            self.rows["site_operator"].append((number, site.operator))
        if site.type == "func_call":
            callees = self._defined - {"main"} if site.role else self._defined & {site.source_text}
            self.rows["site_calls"] += [(number, name) for name in callees]
        is_callee = parent.type == "func_call" and not (site.position or parent.role == "callback")
        decides = site.usage == "condition" or parent.operator == "switch" or is_callee
        if site.type == "eval_expr" and decides:
            self.rows["decision"].append((number,))
        if parent.operator == "for" and site.type == "eval_expr" and not decides:
            before = parent.source_text.partition(";")[0]
            self.rows["site_initialiser"] += [(number,)] * (site.source_text in before)

    def _add_access(self, number: int, site: SiteEntry) -> None:
        if (place := self.classes.accessed(site)) is None:
            return
        self.rows["site_place"].append((number, self.classes.number(place)))
        if site.type == "destination":
            self._add_write(number, place, element(site.c_type))
        else:
            self._add_classes(
                "site_reads", number, self.classes.also_read(site, element(site.c_type))
            )
        name = re.match(r"\w+(?!\w|.*->)", site.source_text)
        variable = self._tree.variable(site.function, name[0]) if name else None
        if variable and place[0] != "memory":
            self.rows["site_variable"].append((number, self._tree.declarations[variable]))
        if place[0] == "member":
            self.rows["site_member"].append((number,))
        if _is_aggregate(element(site.c_type)):
            self.rows["site_aggregate"].append((number,))

    def _add_argument(self, number: int, site: SiteEntry, callee: str) -> None:
        is_pointer = "*" in site.c_type or is_array(site)
        if not (site.position and is_pointer) or site.source_text.startswith('"'):
            return
        if any(word in site.c_type for word in _OPAQUE) or site.source_text.startswith("std"):
            return
        c_type, place = pointee(site.c_type), self.classes.pointed_at(site)
        is_one = callee.endswith("scanf") and "char" not in c_type
        self.rows["site_pointer"].append((number, "one" if is_one else "any"))
        if _is_aggregate(c_type):
            self.rows["site_aggregate"].append((number,))
        if _may_write(callee, site.position) and not site.c_type.startswith("const"):
            self._add_write(number, place, c_type)
        else:
            self._add_classes("site_reads", number, {place, *self.classes.also_read(site, c_type)})

    def _add_write(self, number: int, place: AliasClass, c_type: str) -> None:
        """An initialiser makes a new object, to which no pointer leads yet."""
        tree, classes = self._tree, set(self.classes.aliases(place, c_type))
        statement = tree.sites[tree.parents.get(tree.parents[number], number)]
        if statement.operator != "declaration":
            classes |= self.classes.also_written(tree.sites[number], place, c_type)
        self._add_classes("site_writes", number, classes)

    def _add_classes(self, relation: str, number: int, classes: set[AliasClass]) -> None:
        self.rows[relation] += [(number, self.classes.number(each)) for each in sorted(classes)]


def _is_aggregate(c_type: str) -> bool:
    """A typedef's name may hide a struct."""
    numbers = {"char", "short", "int", "long", "unsigned", "float", "double", "_Bool", "enum"}
    return "*" not in c_type and not numbers & set(c_type.split())


def _may_write(callee: str, position: int) -> bool:
    if not (line := shipped_line(callee)):
        return True
    description = parsed(line)
    if position > description.arity and description.has("prints", "prints_wide"):
        return False
    effects = {
        effect.name
        for effect in description.effects
        if position in map(parameter_number, effect.arguments[:1])
    }
    is_source = any(
        effect.name == "copies" and parameter_number(effect.arguments[1]) == position
        for effect in description.effects
    )
    return not (effects or is_source) or not effects.isdisjoint(_WRITING)
