"""Rule files to a RuleSet."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..logic.checks import check_program
from ..logic.parser import parse_program
from ..text.errors import FormanError, Place
from . import datalog_files, forman_files, planning
from .finders import BundleFinder, DiskFinder, Finder
from .linker import Linker
from .names import Module
from .ruleset import Expectation, RuleSet, Section


def load_rules(names: Sequence[str]) -> RuleSet:
    """Each name is a .forman or .dl file, a folder, or a module of the library."""
    return _load(names, DiskFinder())


def load_bundle(text: str) -> RuleSet:
    """The rules whose `bundle` was this text."""
    if not text:
        return RuleSet()
    finder = BundleFinder(text)
    return _load(finder.roots, finder)


def with_clauses(rules: RuleSet, text: str, file: str) -> RuleSet:
    """The rules and more clauses, which may use every relation of `rules.program`."""
    program = parse_program(text, file)
    if program.directives:
        raise FormanError("a directive can stand only in a file", program.directives[0].place)
    clauses = tuple(
        replace(c, body=datalog_files.with_normal_keys(c.body)) for c in program.clauses
    )
    for head in (clause.head for clause in clauses):
        if any(head.relation in section.planned for section in rules.sections):
            raise FormanError(
                f"`{head.relation}` belongs to a rule: choose another name", head.place
            )
    extended = replace(rules, sections=(*rules.sections, Section(file, clauses, {}, frozenset())))
    check_program(extended.program, extended.given)
    return extended


def _load(names: Sequence[str], finder: Finder) -> RuleSet:
    linker = Linker(finder, _read)
    linker.roots = [source for name in names for source in finder.find(str(name), None, None)]
    for source in linker.roots:
        with _bounded_depth(source.file):
            linker.load(source)
    expectations = (
        Expectation(planning.condition_on(each.event, each.condition), each.text, each.place)
        for each in linker.collected.mentions
    )
    return RuleSet(
        tuple(linker.sections),
        tuple(linker.generic),
        tuple(dict.fromkeys(expectations)),
        tuple(linker.warnings),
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
