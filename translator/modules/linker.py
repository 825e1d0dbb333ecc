"""What all files of a rule set share: each is loaded once, and no two names clash."""

from __future__ import annotations

from collections.abc import Callable, Collection
from pathlib import PurePath

from ...text.errors import FormanError, Place
from ..emit.cases import MISSING
from ..emit.ruleset import SEVERITIES, Expectation, Rule, RuleSet, Section
from ..emit.writer import NamePool, Writer, identifier
from ..plan.datalog_needs import Analysis
from ..resolve.names import Collected, Module
from ..syntax.source import Source
from .finders import Finder


class Linker:
    def __init__(self, finder: Finder, read: Callable[[Module, Linker], None]) -> None:
        """`read` fills in a module. `roots` are the files that the user named."""
        self.sections: list[Section] = []
        self.generic: list[Rule] = []
        self.warnings: list[str] = []
        self.expectations: list[Expectation] = []
        self.collected = Collected()
        self.modules: dict[Source, Module] = {}
        self.roots: list[Source] = []
        #: What stands before the dot in the names of relations.
        self.namespaces = NamePool([MISSING.partition(".")[0]])
        self._plain: set[str] = set()
        self._finder = finder
        self._read = read
        self._loading: list[Source] = []
        self._ids: set[str] = set()

    def load(self, source: Source, place: Place | None = None) -> Module:
        if source in self._loading:
            circle = [*self._loading[self._loading.index(source) :], source]
            names = " -> ".join(each.library or each.file for each in circle)
            raise FormanError(f"these files import each other in a circle: {names}", place)
        if source not in self.modules:
            self._loading.append(source)
            self.modules[source] = Module(source)
            self._read(self.modules[source], self)
            self._loading.pop()
        return self.modules[source]

    def import_into(
        self, module: Module, name: str, alias: str | None, place: Place | None
    ) -> None:
        imported = [
            self.load(source, place) for source in self._finder.find(name, module.source, place)
        ]
        space = alias or PurePath(name).stem.replace("-", "_")
        module.imports.setdefault(space, []).extend(imported)

    def rule_id(self, source: Source, name: str, place: Place) -> str:
        """The shortest of a rule's names that is still free."""
        path = PurePath(source.file)
        if source.library:
            is_main = name.replace("_", "-") in ("", path.stem.replace("_", "-"))
            choices = [source.library] * is_main + [f"{source.library}/{name or place.line}"]
        elif name:
            choices = [name, f"{path.stem}/{name}", f"{source.file}/{name}"]
        else:
            namesake = next(each for each in self.modules if PurePath(each.file).name == path.name)
            choices = [f"{path.name if namesake is source else source.file}:{place.line}"]
        free = (choice for choice in choices if choice not in self._ids)
        chosen = next(free, f"{choices[-1]}:{place.column}")
        self._ids.add(chosen)
        return chosen

    def prefix(self, relations: Collection[str], source: Source) -> str:
        """The relations of a file that the user named keep their names, if those are free."""
        plain = {name for name in relations if "." not in name}
        spaces = {name.partition(".")[0] for name in relations if "." in name}
        if source in self.roots and not plain & self._plain and self.namespaces.claim(spaces):
            self._plain |= plain
            return ""
        return self.namespaces.take(identifier(PurePath(source.file).stem, "module").lower()) + "."

    def writer(self, rule: Rule, is_named: bool) -> Writer:
        stem = rule.id.rpartition("/")[2] if is_named else f"{PurePath(rule.file).stem}_{rule.line}"
        return Writer(self.namespaces.take(identifier(stem, "rule").lower()))

    def so_far(self) -> RuleSet:
        return RuleSet(tuple(self.sections))

    def analysis(self) -> Analysis:
        """Of the Datalog files read so far, whatever plan they state."""
        return Analysis(c for section in self.sections if not section.rule for c in section.clauses)


def severity_of(word: str, place: Place | None) -> str:
    if word.lower() not in SEVERITIES:
        raise FormanError(f"unknown severity `{word}`: there are {', '.join(SEVERITIES)}", place)
    return word.lower()
