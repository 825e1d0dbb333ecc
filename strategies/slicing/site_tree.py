"""How a program's sites nest, and which variables they name."""

from __future__ import annotations

from collections import defaultdict

from ...store.catalog import Catalog, SiteEntry


class SiteTree:
    """Sites have negative numbers here, as in Datalog. A function's root is its definition."""

    def __init__(self, catalog: Catalog) -> None:
        self.sites: dict[int, SiteEntry] = {}
        self.parents: dict[int, int] = {}
        self.definitions: dict[int, str] = {}
        self.parameters: dict[int, list[int]] = defaultdict(list)
        #: Declarations by function and name; a global's function is "".
        self.declarations: dict[tuple[str, str], int] = {}
        self._catalog = catalog
        for first, unit in catalog.units.items():
            self._add_unit(first, unit.sites)
        for number, (call, _) in catalog.reached.items():
            self.sites[-number] = catalog.sites[number]
            self.parents[-number] = self.parents[-call]

    def entry(self, site: int) -> SiteEntry:
        """Of any site, be it a declaration."""
        return self._catalog.sites[-site]

    def variable(self, function: str, name: str) -> tuple[str, str] | None:
        return next(
            (key for key in ((function, name), ("", name)) if key in self.declarations), None
        )

    def is_automatic(self, variable: tuple[str, str]) -> bool:
        declared = self._catalog.location(-self.declarations[variable])
        return bool(variable[0]) and "static" not in self._statement_start(declared.source_line)

    def _add_unit(self, first: int, sites: list[SiteEntry]) -> None:
        around: list[int] = []
        main = -first if sites and sites[0].type == "execute_program" else None
        for number, site in enumerate(sites, first):
            if main and around and self._is_in_main(site, main, around[0]):
                around, main = [main], None
            if site.role == "callback" or site.type == "execute_program":
                self.sites[-number] = site
                self.definitions[-number] = site.source_text
                around = [-number]
            elif site.role == "object":
                self._declare(-number, site, around)
            elif site.has_events and around:
                while len(around) > 1 and self.sites[around[-1]].level >= site.level:
                    around.pop()
                self.sites[-number], self.parents[-number] = site, around[-1]
                around.append(-number)

    def _is_in_main(self, site: SiteEntry, main: int, root: int) -> bool:
        """The root of `main` is listed first, and its other sites where it stands in the text."""
        if site.role != "object":
            return site.function == "main" and root != main
        head, latest = self.sites[main], self.sites[root]
        is_later = site.file == head.file and site[3:5] > head[3:5]
        return is_later and (latest.file != head.file or latest[3:5] < head[3:5])

    def _declare(self, number: int, site: SiteEntry, around: list[int]) -> None:
        """A global is listed where it is first used, and so after its own place in the text."""
        root = self.sites[around[0]] if around else None
        is_local = root and root.file == site.file and root[3:5] < site[3:5]
        function = root.source_text if root and is_local else ""
        self.declarations.setdefault((function, site.source_text), number)
        if is_local and len(around) == 1:
            self.parameters[around[0]].append(number)

    @staticmethod
    def _statement_start(line: str) -> list[str]:
        return line.partition("(")[0].split() + line.partition("{")[2].split()
