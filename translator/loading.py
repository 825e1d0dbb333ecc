"""Rule files to a RuleSet."""

from collections.abc import Sequence
from dataclasses import replace

from ..logic.analysis.checks import Schema
from ..text.errors import FormanError
from .emit.ruleset import RuleSet, Section
from .modules.cache import from_bundle, from_disk


def load_rules(names: Sequence[str]) -> RuleSet:
    """Each name is a .forman or .dl file, a folder, or a module of the library."""
    return from_disk([str(name) for name in names])


def load_bundle(text: str) -> RuleSet:
    """The rules whose `bundle` was this text."""
    return from_bundle(text) if text else RuleSet()


def with_clauses(rules: RuleSet, text: str, file: str) -> RuleSet:
    """The rules and more clauses, which may use every relation of `rules.program`."""
    from ..logic.syntax.parser import parse_program
    from .modules import datalog_files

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
    return replace(extended, checked=(extended.sections, Schema(extended.program, extended.given)))
