"""Rule files to a RuleSet, or to just the parts of one that a build needs.

Those come from the cache without the translator being imported, which would take longer than
compiling a small file does.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.plan import Plan
from ..text.errors import FormanError
from .modules.cache import bundle_from_disk, from_bundle, from_disk, plan_from_bundle

if TYPE_CHECKING:
    from .emit.ruleset import RuleSet


def load_rules(names: Sequence[str]) -> RuleSet:
    """Each name is a .forman or .dl file, a folder, or a module of the library."""
    return from_disk([str(name) for name in names])


def load_bundle(text: str) -> RuleSet:
    """The rules whose `bundle` was this text."""
    from .emit.ruleset import RuleSet

    return from_bundle(text) if text else RuleSet()


def bundle_named(names: Sequence[str]) -> str:
    """The bundle of `load_rules(names)`."""
    return bundle_from_disk([str(name) for name in names]) if names else ""


def plan_of_bundle(text: str) -> Plan:
    """The plan of `load_bundle(text)`."""
    return plan_from_bundle(text) if text else Plan()


def with_clauses(rules: RuleSet, text: str, file: str) -> RuleSet:
    """The rules and more clauses, which may use every relation of `rules.program`."""
    from ..logic.analysis.checks import Schema
    from ..logic.syntax.parser import parse_program
    from .emit.clauses import redefined, with_names
    from .emit.ruleset import Section
    from .modules import datalog_files

    program = parse_program(text, file)
    if program.directives:
        raise FormanError("a directive can stand only in a file", program.directives[0].place)
    names = redefined(program.clauses) | rules.renamed
    clauses = tuple(
        with_names(replace(c, body=datalog_files.with_normal_keys(c.body)), names)
        for c in program.clauses
    )
    for head in (clause.head for clause in clauses):
        if any(head.relation in section.planned for section in rules.sections):
            raise FormanError(
                f"`{head.relation}` belongs to a rule: choose another name", head.place
            )
    added = Section(file, clauses, {}, frozenset(), renamed=names)
    extended = replace(rules, sections=(*rules.sections, added))
    return replace(extended, checked=(extended.sections, Schema(extended.program, extended.given)))
