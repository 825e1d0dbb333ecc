"""The forms of a rule's body: parse tree to core tree."""

from __future__ import annotations

from ...text.errors import FormanError
from ..syntax.parser import Node
from . import core, expressions, patterns
from .names import Definition, Names, unknown


def body(node: Node, names: Names) -> core.Body:
    match node.kind:
        case "assertion":
            return _assertion(node, names)
        case "reports":
            return core.Reports(tuple(_report(part, names) for part in node.parts))
        case "show":
            binders, inner = _bindings(node.parts[0], names)
            return core.Show(binders, tuple(_say(say, inner) for say in node.parts[1:]))
    definition = used_rule(node, names)
    try:
        return body(definition.node.parts[1], names.entering(definition, node.parts[0]))
    except FormanError as error:
        # The library's own text is sound, so the arguments are to blame.
        if definition.node.source.library and error.place and error.place.file != node.place.file:
            message = f"the arguments do not suit `{definition.name}`: {error.message}"
            raise FormanError(message, node.place) from None
        raise


def used_rule(use: Node, names: Names) -> Definition:
    name = use.parts[0].parts[0]
    definition = names.module.find(name.text, name.place)
    if definition is None:
        advice = "it must be defined or imported above"
        raise unknown("rule", name.text, names.module.visible_names(), name.place, advice)
    if not isinstance(definition, Definition) or definition.is_pattern:
        raise FormanError(f"`{name.text}` is not a rule with parameters", name.place)
    return definition


def _assertion(node: Node, names: Names) -> core.Assertion:
    condition, says, onfail = node.parts
    formula = expressions.formula(condition, names)
    witnesses = _witnesses(formula)
    for variable in reversed(witnesses):
        names = names.binding(variable.name, variable)

    def resolved(say: Node) -> core.Say:
        items = _say(say, names)
        for used in core.free_variables(items):
            if sum(variable.name == used.name for variable in witnesses) > 1:
                message = f"several quantifiers of this rule bind `{used.name}`: rename one"
                raise FormanError(message, say.place)
        return items

    return core.Assertion(
        formula, tuple(map(resolved, says.parts)), tuple(map(resolved, onfail.parts))
    )


def _witnesses(formula: core.Formula) -> list[core.Variable]:
    found = []
    for binder in core.quantifiers(formula):
        found += [binder.variable, *_witnesses(binder.condition)]
    return [variable for variable in dict.fromkeys(found) if not variable.hidden]


def _report(node: Node, names: Names) -> core.Report:
    bindings, at, say, *related = node.parts
    binders, names = _bindings(bindings, names)
    events = [binder.variable for binder in binders if binder.variable.kind == "event"]
    if not events and not at:
        raise FormanError("a finding stands at an event: bind one, or name one with AT", node.place)
    default = events[0] if events else core.PROGRAM
    stands_at = expressions.event(at, names) if at else default
    if not isinstance(stands_at, core.Variable):
        stands_at = core.Otherwise(stands_at, default)
    message = _say(say, names)
    others = tuple((expressions.event(r.parts[0], names), _say(r.parts[1], names)) for r in related)
    return core.Report(binders, stands_at, message, others)


def _bindings(node: Node, names: Names) -> tuple[tuple[core.Binder, ...], Names]:
    *bindings, where = node.parts
    binders: list[core.Binder] = []
    for binding in bindings:
        if binding.kind == "alias":
            name, value = binding.parts
            names = names.binding(name.text, expressions.meaning(value, names))
        else:
            binder, names = patterns.binder(binding, names)
            binders.append(binder)
    if not binders:
        raise FormanError("expected an event pattern, or `NAME IN` a set", node.place)
    # Each condition joins the first binder that can decide it, so that later ones see fewer rows.
    earliest = 0
    for conjunct in core.conjuncts(expressions.formula(where, names)) if where else ():
        used = core.free_variables(conjunct)
        depth = max((i for i, binder in enumerate(binders) if binder.variable in used), default=0)
        runs_c = any(isinstance(part, core.ValueOf) for part in core.descendants(conjunct))
        earliest = max(earliest, depth)
        position = earliest if runs_c else depth
        binders[position] = core.narrowed(binders[position], conjunct)
    return tuple(binders), names


def _say(node: Node, names: Names) -> core.Say:
    return tuple(
        core.Constant(text, "string")
        if (text := patterns.as_written(part, names))
        else expressions.item(part, names)
        for part in node.parts
    )
