"""Rules, loaded and translated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...logic.analysis.checks import Schema
from ...logic.facts import ColumnType
from ...logic.syntax.tree import Aggregate, Atom, Clause, Constant, Premise, Program, Variable
from ...model.conditions import attribute_names
from ...model.plan import Condition, Plan, Selection
from ...model.relations import RELATIONS
from ...model.sites import STATIC_ATTRIBUTES
from ...text.errors import Place
from ..plan.compared_values import ComparedValue
from ..plan.histories import histories_may_be_late
from .cases import MISSING, RUNS, SUPPRESSED
from .clauses import atoms_of
from .outputs import Outputs
from .steps import PathStep, Step

SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True)
class Rule:
    """What is said of a rule. `text` is the rule as written; for Datalog, its file."""

    id: str
    description: str
    severity: str
    cwe: int | None
    file: str
    line: int
    text: str
    parameters: tuple[str, ...] = ()


@dataclass(frozen=True)
class Section:
    """The translation of one rule, or the clauses of one Datalog file.

    `selections` are named as `trace.missing` names them. The relations in `planned` need no more.
    `in_run_order` and `across_threads` are the rule as resolve/run_order.py changes it. `renamed`
    has the full names of a file's relations whose own names are those of facts.
    """

    title: str
    clauses: Sequence[Clause]
    selections: Mapping[str, Selection]
    planned: frozenset[str]
    steps: tuple[Step, ...] = ()
    rule: Rule | None = None
    outputs: Outputs | None = None
    functions: tuple[str, ...] = ()
    compared: tuple[ComparedValue, ...] = ()
    in_run_order: Section | None = None
    across_threads: Section | None = None
    renamed: Mapping[str, str] = field(default_factory=dict)

    def atoms(self, relation: str) -> list[Atom]:
        """The uses of a relation in its clauses."""
        used = (atom for clause in self.clauses for atom in atoms_of(clause.body))
        return [atom for atom in used if atom.relation == relation]

    @property
    def only_reports(self) -> bool:
        """Whether, of events that it chooses by their facts or values, it just makes findings."""
        names = (attribute_names(each.where) for each in self.selections.values())
        is_static = all(each <= {*STATIC_ATTRIBUTES, "ended_by"} for each in names)
        return is_static or not self.outputs or bool(self.outputs.sites)


@dataclass(frozen=True)
class Expectation:
    """A pattern or a WITHIN of a user's, which is probably misspelt if no site meets it."""

    where: Condition
    text: str
    place: Place


@dataclass(frozen=True)
class RuleSet:
    """`generic` are the rules with parameters, which run only where they are used.

    `bundle` is the text of all `files`, from which `load_bundle` makes the same rules again.
    `checked` has sections that passed the checks together, with the result.
    """

    sections: tuple[Section, ...] = ()
    generic: tuple[Rule, ...] = ()
    expectations: tuple[Expectation, ...] = ()
    warnings: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    bundle: str = ""
    checked: tuple[tuple[Section, ...], Schema] | None = field(default=None, compare=False)

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(section.rule for section in self.sections if section.rule)

    @cached_property
    def plan(self) -> Plan:
        selections = (each for section in self.sections for each in section.selections.values())
        functions = (line for section in self.sections for line in section.functions)
        paths = [step.source for step in self.steps if isinstance(step, PathStep)]
        return Plan(
            tuple(selections),
            functions=tuple(functions),
            late_histories=histories_may_be_late(self.program.clauses, paths, [SUPPRESSED]),
            counts_repeats=all(section.only_reports for section in self.sections),
            lists_sites=any(_lists_sites(clause.body) for clause in self.program.clauses),
            constants=tuple(self.constants),
        )

    @cached_property
    def constants(self) -> dict[str, Place | None]:
        """The program's constants that the rules name, each with a place where they do."""
        return {
            str(name.value): atom.place or (Place(rule.file, rule.line) if rule else None)
            for section in self.sections
            for rule in [section.rule]
            for clause in section.clauses
            for atom in atoms_of(clause.body)
            if atom.relation == "constant" and isinstance(name := atom.terms[0], Constant)
        }

    @cached_property
    def renamed(self) -> dict[str, str]:
        return {name: full for section in self.sections for name, full in section.renamed.items()}

    @cached_property
    def program(self) -> Program:
        return Program(tuple(clause for section in self.sections for clause in section.clauses))

    @cached_property
    def schema(self) -> Schema:
        """`program`, checked. It may also hold the relations of sections that were taken out."""
        if self.checked and set(map(id, self.sections)) <= set(map(id, self.checked[0])):
            return self.checked[1]
        return Schema(self.program, self.given)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for section in self.sections for step in section.steps)

    @cached_property
    def inputs(self) -> dict[str, tuple[ColumnType, ...]]:
        """The relations of `program` whose rows Python gives."""
        steps = {step.relation: step.types for step in self.steps}
        return {MISSING: ("string", "string"), RUNS: ("string",), SUPPRESSED: ("int",), **steps}

    @cached_property
    def given(self) -> dict[str, tuple[ColumnType, ...]]:
        """All relations that `program` may use without defining them."""
        facts = {
            name: tuple("int" if kind == "event" else kind for kind in relation.columns.values())
            for name, relation in RELATIONS.items()
        }
        return {**facts, **self.inputs}


def _lists_sites(premises: Sequence[Premise]) -> bool:
    """Whether they range over sites, and do not just look one up."""
    atoms = [each for each in premises if isinstance(each, Atom) and not each.negated]
    bound = {Variable("_"), *(t for each in atoms if each.relation != "site" for t in each.terms)}
    return any(each.relation == "site" and each.terms[0] not in bound for each in atoms) or any(
        each.relation == "site"
        for aggregate in premises
        if isinstance(aggregate, Aggregate)
        for each in aggregate.body
        if isinstance(each, Atom)
    )
