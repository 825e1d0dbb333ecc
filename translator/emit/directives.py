"""The directives with which a translation states its recording plan and its computed relations.

.record "leak.a" "type == 'func_call' and source_text is 'malloc' and result != 0" "result"
.probe "leak.a" "AT (int) size" "True"
.path "order.mismatch" "order.path" "number" "(p0 p1)+" "open" "close"
.per_site "leak.shown" "leak.violation"
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ...logic.syntax.tree import Directive
from ...model import plan
from ...text.errors import FormanError, Place
from ..resolve import attributes, probes
from ..syntax.path_expressions import path_tree
from .steps import PathStep, PerSiteStep, Step

PLAN_DIRECTIVES = ("record", "probe", "path", "per_site")

_OPERATORS: dict[type, Any] = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Is: "is",
}


def of_selection(name: str, selection: plan.Selection) -> Iterator[Directive]:
    asked = sorted(map(_operand_text, selection.attributes))
    yield Directive("record", (name, condition_text(selection.where), *asked))
    for probe in selection.probes:
        guard = [] if probe.guard == plan.ALWAYS else [condition_text(probe.guard)]
        yield Directive("probe", (name, probe.key, *guard))


def of_step(step: Step) -> Directive:
    if isinstance(step, PerSiteStep):
        return Directive("per_site", (step.relation, step.source))
    return Directive(
        "path", (step.relation, step.source, " ".join(step.keys), step.path, *step.labels)
    )


def read(directive: Directive, selections: dict[str, plan.Selection], steps: list[Step]) -> None:
    """Add what a directive says to the selections or the steps."""
    place = directive.place or Place("")
    try:
        match directive.name, directive.arguments:
            case _, words if not all(isinstance(word, str) for word in words):
                raise ValueError
            case "record", (str(name), str(where), *asked):
                wanted = frozenset(_attribute(_expression(str(text))) for text in asked)
                if not all(attributes.is_asked_for(attribute.name) for attribute in wanted):
                    raise ValueError
                selections[name] = plan.Selection(_condition(_expression(where)), wanted, (), place)
            case "probe", (str(name), str(key), *guards) if name in selections and len(guards) < 2:
                guard = _condition(_expression(str(guards[0]))) if guards else plan.ALWAYS
                probe = probes.probe_for(probes.normal_key(key, place), place, guard)
                selections[name] = replace(
                    selections[name], probes=(*selections[name].probes, probe)
                )
            case "path", (str(relation), str(source), str(keys), str(path), *labels):
                if not re.fullmatch(r"(?:(?:int|number|string)(?: |$))*", keys):
                    raise ValueError
                path_tree(path, place, len(labels))
                types: Any = tuple(keys.split())
                steps.append(PathStep(relation, source, types, path, tuple(map(str, labels))))
            case "per_site", (str(relation), str(source)):
                steps.append(PerSiteStep(relation, source))
            case _:
                raise ValueError
    except (ValueError, TypeError, SyntaxError, MemoryError):
        raise FormanError(
            f"this .{directive.name} is not as `translate` writes it", place
        ) from None


def condition_text(condition: plan.Condition, nested: bool = False) -> str:
    match condition:
        case plan.All(parts) | plan.AnyOf(parts):
            is_all = isinstance(condition, plan.All)
            text = (" and " if is_all else " or ").join(condition_text(p, True) for p in parts)
            return str(is_all) if not parts else f"({text})" if nested else text
        case plan.Not(part):
            return f"not ({condition_text(part)})"
        case plan.Compare(operator, left, right):
            return f"{_operand_text(left)} {operator} {_operand_text(right)}"
    return "later"


def _operand_text(operand: plan.Operand) -> str:
    if isinstance(operand, plan.Attribute):
        return f"{operand.name}[{operand.index}]" if operand.index else operand.name
    if isinstance(operand, plan.ProbeValue):
        return f"value[{operand.key!r}]"
    return repr(operand).replace("inf", "1e999") if isinstance(operand, float) else repr(operand)


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _condition(node: ast.expr) -> plan.Condition:
    match node:
        case ast.BoolOp(operator, parts):
            kind = plan.All if isinstance(operator, ast.And) else plan.AnyOf
            return kind(tuple(map(_condition, parts)))
        case ast.UnaryOp(ast.Not(), part):
            return plan.Not(_condition(part))
        case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
            compare = plan.Compare(_OPERATORS[type(test)], _operand(left), _operand(right))
            is_text = compare.left == plan.Attribute("source_text") and isinstance(
                compare.right, str
            )
            if compare.operator != "is" or is_text:
                return compare
        case ast.Constant(bool(value)):
            return plan.ALWAYS if value else plan.NEVER
        case ast.Name("later"):
            return plan.Later()
    raise ValueError


def _operand(node: ast.expr) -> plan.Operand:
    match node:
        case ast.Subscript(ast.Name("value"), ast.Constant(str(key))):
            return plan.ProbeValue(key)
        case ast.Name() | ast.Subscript():
            return _attribute(node)
    value = ast.literal_eval(node)
    if not isinstance(value, int | float | str):
        raise ValueError
    return value


def _attribute(node: ast.expr) -> plan.Attribute:
    match node:
        case ast.Name(name) if name in attributes.attribute_names():
            return plan.Attribute(name)
        case ast.Subscript(ast.Name(name), ast.Constant(int(index))) if attributes.is_recorded(
            name
        ):
            return plan.Attribute(name, index)
    raise ValueError
