"""A Datalog file: its imports, its relations under names of their own, and its findings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import zip_longest

from ...logic.analysis.checks import check_program
from ...logic.syntax.parser import parse_program
from ...logic.syntax.tree import Atom, Clause, Constant, Directive, Premise, Program, Variable
from ...model.library import parse_description
from ...model.plan import Selection
from ...model.relations import REDEFINABLE, RELATIONS, Kind
from ...text.errors import FormanError, Place
from ..emit import datalog_rules, directives
from ..emit.clauses import atoms_of, redefined, with_atoms
from ..emit.ruleset import Rule, RuleSet, Section
from ..emit.steps import PathStep, Step
from ..plan.datalog_bounds import Events
from ..plan.datalog_needs import Analysis
from ..resolve import probes
from ..resolve.names import Module, Relation, unknown
from .datalog_spelling import expectations_of
from .linker import Linker, severity_of

_SHAPES = {"finding": '"rule", Event, Message', "related": '"rule", Event, Other, Message'}


def read(module: Module, linker: Linker) -> None:
    source = module.source
    program = parse_program(source.text, source.file)
    selections: dict[str, Selection] = {}
    steps: list[Step] = []
    functions: list[str] = []
    for directive in program.directives:
        if directive.name in directives.PLAN_DIRECTIVES:
            directives.read(directive, selections, steps)
        elif directive.name == "import":
            _import(directive, module, linker)
        elif directive.name == "function":
            functions.append(_function(directive))
        elif directive.name != "rule":
            known = ["function", "import", "rule"]
            raise unknown("directive", directive.name, known, directive.place)
    own = dict.fromkeys([*(c.head.relation for c in program.clauses), *(s.relation for s in steps)])
    imported = {name: _relation(module, name) for name in module.visible_names()}
    _check_alone(program, steps, own, imported, module, linker)

    prefix = linker.prefix(own, source)
    full = {
        **{n: r.name for n, r in imported.items() if r},
        **{name: prefix + name for name in own},
    }
    shadowing = {} if prefix else redefined(program.clauses, "")
    if shadowing:
        shadowing = redefined(program.clauses, linker.namespaces.take("own"))
    full |= shadowing
    if not source.library:
        linker.expectations += expectations_of(program.clauses, {*full})
    clauses = tuple(_renamed(clause, full) for clause in program.clauses)
    steps = [replace(s, relation=full[s.relation], source=full[s.source]) for s in steps]
    stated = {name.partition(".")[0] for name in selections}
    planned = frozenset(
        full[name] for name in own if "." in name and name.partition(".")[0] in stated
    )
    for step in steps:
        if step.relation not in planned:
            raise FormanError(f"`{step.relation}` has no .record", Place(source.file))
    section = Section(source.library or source.file, clauses, selections, planned, tuple(steps))
    linker.sections.append(replace(section, functions=tuple(functions), renamed=shadowing))
    for name in own:
        module.members[name] = Relation(full[name], cache(partial(_kinds, full[name], linker)))

    rules = _rules(program, module, linker)
    analysis = linker.analysis()
    for name, rule in rules.items():
        writer = linker.writer(rule, is_named=True)
        related = full["related"] if "related" in own else ""
        outputs, needed = datalog_rules.finding_rule(
            name, full["finding"], related, analysis, writer
        )
        linker.sections.append(writer.section(rule, outputs, needed))
    if source in linker.roots and not rules:
        _record_everything(clauses, planned, linker)


def with_normal_keys(body: Sequence[Premise]) -> tuple[Premise, ...]:
    def normal(atom: Atom) -> Atom:
        match atom:
            case Atom("value" | "string_value", (event, Constant(str(key)), value)):
                key = probes.normal_key(key, atom.place)
                if ("(string)" in key.split()[1]) != (atom.relation == "string_value"):
                    raise FormanError(
                        "string_value is for (string), value for other types", atom.place
                    )
                return replace(atom, terms=(event, Constant(key), value))
        return atom

    return with_atoms(body, normal)


def _function(directive: Directive) -> str:
    match directive.arguments:
        case (str(line),):
            parse_description(line, directive.place)
            return line.strip()
    raise FormanError('expected .function "NAME(PARAMETERS): EFFECTS"', directive.place)


def _import(directive: Directive, module: Module, linker: Linker) -> None:
    match directive.arguments:
        case (str(name),):
            linker.import_into(module, name, None, directive.place)
        case (str(name), str(alias)):
            linker.import_into(module, name, alias, directive.place)
        case _:
            raise FormanError('expected .import "NAME" or .import "NAME" "ALIAS"', directive.place)


def _relation(module: Module, name: str) -> Relation | None:
    """None for what is no relation, or is ambiguous."""
    try:
        found = module.find(name, None)
    except FormanError:
        return None
    return found if isinstance(found, Relation) else None


def _check_alone(
    program: Program,
    steps: list[Step],
    own: Iterable[str],
    imported: dict[str, Relation | None],
    module: Module,
    linker: Linker,
) -> None:
    """Check the file before any renaming, so that errors speak in its own names."""
    known = RuleSet((Section("", (), {}, frozenset(), tuple(steps)),)).given
    for name in REDEFINABLE & {*own, *(name for name, each in imported.items() if each)}:
        del known[name]
    used = {atom.relation: atom for clause in program.clauses for atom in atoms_of(clause.body)}
    for name in used.keys() - own - known.keys():
        module.find(name, used[name].place)
    for name, relation in imported.items():
        if relation and name not in own and name not in known:
            known[name] = tuple(
                "int" if kind == "event" else kind or "int" for kind in relation.columns()
            )
    check_program(program, known)
    arities = {clause.head.relation: len(clause.head.terms) for clause in program.clauses}
    for step in steps:
        if arities.get(step.source) != (len(step.keys) + 2 if isinstance(step, PathStep) else 1):
            raise FormanError(
                f"`{step.source}` does not fit `{step.relation}`", Place(module.source.file)
            )


def _renamed(clause: Clause, full: dict[str, str]) -> Clause:
    def rename(atom: Atom) -> Atom:
        is_fact = atom.relation in RELATIONS and atom.relation not in REDEFINABLE
        return atom if is_fact else replace(atom, relation=full.get(atom.relation, atom.relation))

    return Clause(
        rename(clause.head), with_atoms(with_normal_keys(clause.body), rename), clause.comment
    )


def _kinds(relation: str, linker: Linker) -> tuple[Kind | None, ...]:
    """None for a column of a relation that can have no rows."""
    files = RuleSet(tuple(section for section in linker.sections if not section.rule))
    types = check_program(files.program, files.given).get(relation)
    bounds = () if relation in files.inputs else linker.analysis().columns(relation)
    return tuple(
        "event" if isinstance(bound, Events) else "number" if kind == "float" else kind
        for kind, bound in zip_longest(types or (), bounds)
    )


def _rules(program: Program, module: Module, linker: Linker) -> dict[str, Rule]:
    source = module.source
    places: dict[tuple[str, str], Place] = {}
    for head in (clause.head for clause in program.clauses if clause.head.relation in _SHAPES):
        shape = _SHAPES[head.relation]
        match head.terms:
            case (Constant(str(name)), *rest) if name and len(rest) == shape.count(","):
                places.setdefault((head.relation, name), head.place or Place(source.file))
            case _:
                message = f"expected {head.relation}({shape}), with the name in quotes"
                raise FormanError(message, head.place)
    names = [name for relation, name in places if relation == "finding"]
    for (_, name), place in places.items():
        if name not in names:
            raise unknown("rule", name, names, place, "no finding has that name")
    rules = {}
    for name in names:
        place = places["finding", name]
        rule_id = linker.rule_id(source, name, place)
        rules[name] = Rule(rule_id, "", "error", None, source.file, place.line, source.text)
    for directive in (directive for directive in program.directives if directive.name == "rule"):
        match directive.arguments:
            case (str(name), *_) if name not in rules:
                raise unknown("rule", name, names, directive.place, "no finding has that name")
            case (str(name), str(description), *more) if [*map(type, more)] in (
                [],
                [str],
                [str, int],
            ):
                severity = severity_of(str(more[0]), directive.place) if more else "error"
                cwe = int(more[1]) if more[1:] else None
                rules[name] = replace(
                    rules[name], description=description, severity=severity, cwe=cwe
                )
            case _:
                raise FormanError(
                    'expected .rule "NAME" "DESCRIPTION" ["SEVERITY" [CWE]]', directive.place
                )
    return rules


def _record_everything(clauses: Sequence[Clause], planned: frozenset[str], linker: Linker) -> None:
    """A file without findings is there to be queried, so the plan serves each of its relations."""
    heads = {c.head.relation: c.head for c in clauses if c.head.relation not in planned}
    analysis = Analysis(linker.so_far().program.clauses, planned)
    goals = [
        Atom(name, tuple(Variable(f"A{i}") for i in range(len(h.terms))))
        for name, h in heads.items()
    ]
    needs = [need for goal in goals for need in analysis.needs([goal])[0]]
    section = linker.sections[-1]
    space = linker.namespaces.take("queries")
    derived = datalog_rules.selections(needs).values()
    named = {f"{space}.events_{number}": selection for number, selection in enumerate(derived, 1)}
    linker.sections[-1] = replace(section, selections={**section.selections, **named})
