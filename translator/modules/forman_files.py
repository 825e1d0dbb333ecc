"""A FORMAN file: its imports, WITHIN blocks, definitions and rules, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...text.errors import FormanError, diagnostic
from ..emit import datalog_rules, verdicts
from ..emit.ruleset import Rule, Section
from ..emit.writer import Writer
from ..plan import forman_needs
from ..plan.compared_values import compared_values
from ..resolve import core, expressions, patterns, rule_bodies, run_order
from ..resolve.equality_propagation import propagate_equalities
from ..resolve.names import Collected, Definition, Module, Names, Within
from ..syntax.parser import Node, parse
from .linker import Linker, severity_of


def read(module: Module, linker: Linker) -> None:
    titles: set[str] = set()
    for node, within in _scoped(parse(module.source).parts, module, linker):
        if node.kind == "import_":
            name, alias = node.parts
            linker.import_into(module, name.text, alias and alias.text, name.place)
            continue
        header = node if node.kind == "definition" else node.parts[0]
        title, parameters = header.parts[:2] if header else (None, None)
        if title and title.text in titles:
            raise FormanError(f"`{title.text}` is defined twice in this file", title.place)
        titles.update([title.text] if title else [])
        names = Names(module, linker.collected, expressions, (within,) if within else ())
        if title and (parameters or node.kind == "definition"):
            _define(Definition(title.text, node, _parameters(parameters), module, within), linker)
        else:
            linker.sections.append(_section(node, names, linker))


def _scoped(items: Sequence[Node], module: Module, linker: Linker) -> Iterator[tuple[Node, Within]]:
    """Each item with the functions of the WITHIN around it."""
    within: Within = ()
    ends_early = False
    for index, node in enumerate(items):
        if node.kind == "within":
            within = tuple(name.text for name in node.parts)
            for name in node.parts:
                event = core.Variable("E", "event", name.place)
                condition = patterns.within(event, (name.text,))
                Names(module, linker.collected, expressions).mention(event, condition, name)
            later = items[index + 1 :]
            following = next((i for i, n in enumerate(later) if n.kind in ("within", "end")), None)
            ends_early = following is not None and later[following].kind == "within"
            if ends_early and following != 1:
                message = "this WITHIN has no END before the next, so it covers one rule only"
                linker.warnings.append(diagnostic("warning", message, node.place))
        elif node.kind == "end":
            if not within:
                raise FormanError("this END has no WITHIN", node.place)
            within = ()
        else:
            yield node, within
            within = () if ends_early and node.kind == "rule" else within


def _parameters(node: Node | None) -> tuple[Node, ...]:
    parameters: tuple[Node, ...] = node.parts if node else ()
    for index, parameter in enumerate(parameters):
        name, default = parameter.parts
        if any(earlier.parts[0].text == name.text for earlier in parameters[:index]):
            raise FormanError(f"there are two parameters `{name.text}`", name.place)
        if index and default is None and parameters[index - 1].parts[1] is not None:
            raise FormanError("parameters with a default come last", name.place)
    return parameters


def _define(definition: Definition, linker: Linker) -> None:
    module, node = definition.module, definition.node
    if "-" in definition.name or definition.name[0].isdigit():
        raise FormanError("a name that is used again has letters, digits and _ only", node.place)
    module.members[definition.name] = definition
    if not definition.is_pattern:
        rule_id = (
            linker.rule_id(module.source, definition.name, node.place)
            if module.source.library
            else definition.name
        )
        parameters = (" ".join(each.text.split()) for each in definition.parameters)
        rule = _described(rule_id, node, [node.parts[0]])
        linker.generic.append(replace(rule, parameters=tuple(parameters)))
    elif not definition.parameters:
        # Mistakes show even if the pattern is never used.
        names = Names(module, Collected(), expressions, expanding=(definition,))
        patterns.matches(node.parts[2], core.Variable("E", "event", node.place), names)


def _section(node: Node, names: Names, linker: Linker) -> Section:
    header, phrase = node.parts
    linker.collected.expansions = 0
    body = rule_bodies.body(phrase, names)
    used = [rule_bodies.used_rule(phrase, names).node.parts[0]] if phrase.kind == "use" else []
    rule_id = linker.rule_id(node.source, header.parts[0].text if header else "", node.place)
    rule = _described(rule_id, node, [header, *used] if header else used)
    is_named = bool(header or node.source.library)
    section = _translated(rule, body, linker.writer(rule, is_named), linker)
    if node.source.library:
        return section
    in_run_order, across_threads = (
        _translated(rule, changed, linker.writer(rule, is_named), linker, body) if changed else None
        for changed in (run_order.in_run_order(body), run_order.across_threads(body))
    )
    return replace(
        section,
        compared=tuple(compared_values(body, any(each.source.library for each in used))),
        in_run_order=in_run_order,
        across_threads=across_threads,
    )


def _described(rule_id: str, node: Node, headers: list[Node]) -> Rule:
    """Each of description, severity and CWE is that of the first header that has one."""
    description, severity, cwe = (
        next((header.parts[index] for header in headers if header.parts[index]), None)
        for index in (2, 3, 4)
    )
    if cwe and not (cwe.text.isdigit() and len(cwe.text) < 9):
        raise FormanError("expected the number of a CWE entry", cwe.place)
    return Rule(
        rule_id,
        description.text if description else "",
        severity_of(severity.text, severity.place) if severity else "error",
        int(cwe.text) if cwe else None,
        node.source.file,
        node.place.line,
        node.text,
    )


def _translated(
    rule: Rule, body: core.Body, writer: Writer, linker: Linker, planned: core.Body | None = None
) -> Section:
    """If the body was made from one that is `planned`, it makes do with what that one records."""
    selections = {}
    for origin, selection in forman_needs.selections(planned or body).items():
        selections[writer.selection(origin if isinstance(origin, core.Variable) else None)] = (
            selection
        )
    body = propagate_equalities(body)
    for call in dict.fromkeys(n for n in core.descendants(body) if isinstance(n, core.Call)):
        depends = datalog_rules.called(call, body, linker.analysis(), writer)
        writer.doubts_of[call] = depends.may_shrink, depends.may_grow
        selections.update(depends.selections)
    outputs = verdicts.outputs(body, writer)
    return writer.section(rule, outputs, selections)
