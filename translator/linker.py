"""What all files of a rule set share: each is loaded once, and no two names clash."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import PurePath

from ..model.relations import RELATIONS
from ..text.errors import FormanError, Place
from .cases import MISSING
from .datalog_needs import Analysis
from .finders import Finder
from .names import Collected, Module
from .ruleset import SEVERITIES, Rule, RuleSet, Section
from .source import Source
from .writer import NamePool, Writer, identifier

#: Fills in a module; the flag says that the user named its file, rather than an import.
Reader = Callable[[Module, "Linker", bool], None]


class Linker:
    def __init__(self, finder: Finder, readers: dict[bool, Reader]) -> None:
        """`readers` has the reader of Datalog under True, and that of FORMAN under False."""
        self.sections: list[Section] = []
        self.generic: list[Rule] = []
        self.warnings: list[str] = []
        self.collected = Collected()
        self.modules: dict[Source, Module] = {}
        self.roots: list[Source] = []
        #: The first parts of relations' names that are in use.
        self.namespaces = NamePool(
            [*RELATIONS, MISSING.partition(".")[0], "contains", "nan", "inf"]
        )
        self._finder = finder
        self._readers = readers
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
            self._readers[source.is_datalog](self.modules[source], self, source in self.roots)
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
        """The first free one of a rule's names, from the shortest."""
        path = PurePath(source.file)
        if source.library:
            is_main = name.replace("_", "-") in ("", path.stem.replace("_", "-"))
            choices = [source.library] * is_main + [f"{source.library}/{name or place.line}"]
        elif name:
            choices = [name, f"{path.stem}/{name}", f"{source.file}/{name}"]
        else:
            choices = [f"{path.name}:{place.line}"]
        choices += [f"{source.file}:{place.line}"] * (not self._has_line_twice(choices[0], source))
        choices += [f"{choices[0]}:{place.column}", f"{source.file}:{place.line}:{place.column}"]
        chosen = next((choice for choice in choices if choice not in self._ids), choices[-1])
        self._ids.add(chosen)
        return chosen

    def writer(self, rule: Rule, is_named: bool) -> Writer:
        stem = rule.id.rpartition("/")[2] if is_named else f"{PurePath(rule.file).stem}_{rule.line}"
        return Writer(self.namespaces.take(identifier(stem, "rule").lower()))

    def so_far(self) -> RuleSet:
        return RuleSet(tuple(self.sections))

    def analysis(self) -> Analysis:
        """Of the Datalog files read so far, whatever plan they state."""
        return Analysis(c for section in self.sections if not section.rule for c in section.clauses)

    def _has_line_twice(self, taken: str, source: Source) -> bool:
        return any(
            s.rule and s.rule.id == taken and s.rule.file == source.file for s in self.sections
        )


def severity_of(word: str, place: Place | None) -> str:
    if word.lower() not in SEVERITIES:
        raise FormanError(f"unknown severity `{word}`: there are {', '.join(SEVERITIES)}", place)
    return word.lower()
