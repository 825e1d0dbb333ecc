"""Reading and translating rule files, when the cache does not have the result."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...text.errors import FormanError, Place
from ..emit.ruleset import Expectation, RuleSet
from ..plan import forman_needs
from ..resolve.names import Module
from . import datalog_files, forman_files
from .finders import Finder
from .linker import Linker


def read_rules(names: Sequence[str], finder: Finder) -> RuleSet:
    linker = Linker(finder, _read)
    linker.roots = [source for name in names for source in finder.find(str(name), None, None)]
    for source in linker.roots:
        with _bounded_depth(source.file):
            linker.load(source)
    expectations = (
        Expectation(forman_needs.condition_on(each.event, each.condition), each.text, each.place)
        for each in linker.collected.mentions
    )
    return RuleSet(
        tuple(linker.sections),
        tuple(linker.generic),
        tuple(dict.fromkeys([*expectations, *linker.expectations])),
        tuple(dict.fromkeys([*linker.warnings, *linker.collected.warnings])),
        tuple(source.file for source in linker.modules),
        finder.bundle(),
    )


def _read(module: Module, linker: Linker) -> None:
    (datalog_files if module.source.is_datalog else forman_files).read(module, linker)


@contextmanager
def _bounded_depth(file: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise FormanError("these rules are nested too deeply", Place(file)) from None
