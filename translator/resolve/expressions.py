"""Formulas, values and lists: parse tree to core tree, with their types checked."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.relations import REDEFINABLE
from ...model.sites import token_key
from ...text.errors import FormanError
from ..syntax.parser import Node
from . import attributes, core, functions, patterns, probes
from .names import Argument, Meaning, Names, Relation, bare_name, unknown

_FAMILY = {"hex": "number", "truth": "number", "int": "number", "c_string": "string"}
_ARTICLED = {"event": "an event", "number": "a number", "string": "a string"}
_FOLDS = ("CARD", "SUM", "MIN", "MAX", "AVG", "FIRST", "LAST")


def formula(node: Node, names: Names) -> core.Formula:
    found = meaning(node, names)
    if isinstance(found, core.Formula):
        return found
    if isinstance(found, core.Collection) or _family(found.kind) != "number":
        raise FormanError(f"expected a condition, but this is {_described(found)}", node.place)
    return core.Compare("!=", found, core.Constant(0, "number"))


def term(node: Node, names: Names, family: str = "") -> core.Term:
    """A value; if `family` is given, an `event`, a `number` or a `string`."""
    return _expect_family(item(node, names), family, node, names)


def _expect_one_object(value: core.Term | core.Collection) -> None:
    given = value.element if isinstance(value, core.Variable) else value
    if isinstance(given, core.EveryObject):
        raise FormanError(
            "with 0 these events name no object, so the others' objects cannot be told apart: "
            "give 0 for those too",
            given.place,
        )


def _expect_family(
    found: core.Term | core.Collection, family: str, node: Node, names: Names
) -> core.Term:
    if isinstance(found, core.ProgramConstant) and family not in ("", "number") and bare_name(node):
        raise _unknown_name(node, names)
    if isinstance(found, core.Collection) or family not in ("", _family(found.kind)):
        wanted = _ARTICLED.get(family, "one value")
        raise FormanError(f"expected {wanted}, but this is {_described(found)}", node.place)
    return found


def event(node: Node, names: Names) -> core.Term:
    return term(node, names, "event")


def item(node: Node, names: Names) -> core.Term | core.Collection:
    found = meaning(node, names)
    return core.TruthOf(found) if isinstance(found, core.Formula) else found


def collection(node: Node, names: Names) -> core.Collection:
    found = meaning(node, names)
    if not isinstance(found, core.Collection):
        raise FormanError(f"expected a list or a set, but this is {_described(found)}", node.place)
    return found


def meaning(node: Node, names: Names) -> Meaning:
    return _connective(node, names) or _relation(node, names) or _value(node, names)


def _connective(node: Node, names: Names) -> core.Formula | None:
    match node.kind, node.parts:
        case "true" | "false", _:
            return core.TRUE if node.kind == "true" else core.FALSE
        case "conjunction", parts:
            return core.conjunction(*(formula(part, names) for part in parts))
        case "disjunction", parts:
            return core.disjunction(*(formula(part, names) for part in parts))
        case "implication", (premise, conclusion):
            return core.disjunction(
                core.negation(formula(premise, names)), formula(conclusion, names)
            )
        case "not_", (part,):
            return core.negation(formula(part, names))
        case "exists", (head, body):
            binder, inner = patterns.binder(head, names)
            return core.nested([binder], formula(body, inner) if body else core.TRUE)
        case "foreach", (head, body):
            binder, inner = patterns.binder(head, names)
            return core.negation(core.nested([binder], core.negation(formula(body, inner))))
    return None


def _relation(node: Node, names: Names) -> core.Formula | None:
    match node.kind, node.parts:
        case "comparison", (left, operator, right):
            first = term(left, names)
            if first.kind == "event" and operator.text not in ("==", "!="):
                raise FormanError("events are ordered by PRECEDES", operator.place)
            if operator.text == "==" and isinstance(first, core.EveryObject):
                return core.TRUE
            found = item(right, names)
            if operator.text == "==":
                _expect_one_object(found)
            second = _expect_family(found, _family(first.kind), right, names)
            for one, other, node in (first, second, right), (second, first, left):
                attributes.check_label(one, other, node.place, names.collected.warnings)
            return core.Compare(operator.text, first, second)
        case "in_", (left, right):
            return _within(left, right, names)
        case "precedes", (left, right):
            return core.Compare("precedes", event(left, names), event(right, names))
        case "contains", (left, right):
            return core.Compare(
                "contains", term(left, names, "string"), term(right, names, "string")
            )
        case "is_", (subject, texts):
            return patterns.is_one_of(texts, event(subject, names), names)
        case "matches", (subject, pattern):
            return patterns.matches(pattern, event(subject, names), names)
        case "satisfies", (subject, path):
            return patterns.satisfies(subject, path, names)
        case "sorted", (direction, subject):
            values = collection(subject, names)
            if values.element.kind == "event":
                raise FormanError("this list holds events: APPLY gives it values", subject.place)
            operator = "<" if direction.parts[-1].text.upper() == "ASCENDING" else ">"
            return core.Sorted(values, operator if len(direction.parts) == 2 else operator + "=")
    return None


def _value(node: Node, names: Names) -> Meaning:
    match node.kind, node.parts:
        case "name", _:
            return _named(node, names)
        case "number", (digits,):
            return core.Constant(_number(digits), "number")
        case "string", (text,):
            return core.Constant(text.text, "string")
        case "program", _:
            return core.PROGRAM
        case "arithmetic", (left, operator, right):
            operands = term(left, names, "number"), term(right, names, "number")
            return core.Arithmetic(operator.text, operands)
        case "minus", (_,):
            operand = term(node.parts[0], names, "number")
            if isinstance(operand, core.Constant) and not isinstance(operand.value, str):
                return core.Constant(-operand.value, "number")
            return core.Arithmetic("-", (operand,))
        case "list" | "set" | "bag" as shape, (selection,):
            everything, head, applied = selection.parts
            binder, inner = patterns.binder(head, names)
            element = term(applied, inner) if applied else binder.variable
            by_effect = bool(everything and everything.kind == "each" and not binder.source)
            outermost = not (everything or binder.source)
            return core.Collection(shape, binder, element, outermost, by_effect)
        case "extreme", (function, *operands):
            return functions.extreme(function, [term(each, names, "number") for each in operands])
        case "fold", (function, operand):
            return _fold(function.text.upper(), operand, names)
        case "value", (c_type, point, subject, expression):
            return _c_value(c_type, point.text, event(subject, names), expression, names)
        case "call", (callee, *arguments):
            return _call(callee, arguments, names)
    raise FormanError("expected a value or a condition, but this is a pattern", node.place)


def _named(node: Node, names: Names) -> Meaning:
    if argument := names.argument(node):
        return meaning(argument.node, argument.names)
    name = bare_name(node)
    found = names.local.get(name)
    if isinstance(found, Meaning):
        return found
    if names.module.find(name, node.place):
        raise FormanError(f"`{name}` is no metavariable, and so has no value here", node.place)
    is_misspelt = any(name.lower() == each.lower() for each in names.local)
    if len(name) > 1 and name.isupper() and not is_misspelt:
        return core.ProgramConstant(name, node.place)
    raise _unknown_name(node, names)


def _unknown_name(node: Node, names: Names) -> FormanError:
    advice = (
        "no pattern here binds it; text stands in quotes, VALUE reads C variables, and "
        "CONSTANT gives C's constants"
    )
    return unknown("name", bare_name(node), names.local, node.place, advice)


def _number(node: Node) -> int | float:
    text = node.text.lower()
    if len(text) <= 40:
        if text.startswith("0x") or text.isdigit():
            whole = int(text, 16 if text.startswith("0x") else 10)
            if text.isdigit() and text[0] == "0" and whole > 7:
                raise FormanError(
                    "FORMAN has no octal numbers: write it in hex or decimal", node.place
                )
            if whole < 2**64:
                return whole
        elif math.isfinite(float(text)):
            return float(text)
    raise FormanError("this number is too large", node.place)


def _within(left: Node, right: Node, names: Names) -> core.Formula:
    if choices := _choices(right, names):
        value = term(left, names)
        others = (term(each, inner, _family(value.kind)) for each, inner in choices)
        return core.disjunction(*(core.Compare("==", value, other) for other in others))
    part, whole = term(left, names), item(right, names)
    expected = whole.element.kind if isinstance(whole, core.Collection) else "event"
    if _family(part.kind) != _family(expected):
        wanted = _ARTICLED[_family(expected)]
        raise FormanError(f"expected {wanted}, but this is {_described(part)}", left.place)
    if isinstance(whole, core.Collection):
        member = patterns.member_of(whole, "Member", right, hidden=True)
        return core.Exists(core.Binder(member, core.Compare("==", member, part), whole))
    if whole.kind != "event":
        raise FormanError(
            f"expected an event or a set, but this is {_described(whole)}", right.place
        )
    return core.Compare("inside", part, whole)


def _choices(node: Node, names: Names) -> list[tuple[Node, Names]]:
    """The values of a parameter that is given as one number, or as several with `|`."""
    if not (argument := names.argument(node)):
        return []
    given, inner = argument.node, argument.names
    if inner.argument(given):
        return _choices(given, inner)
    if given.kind == "choice":
        return [
            (replace(each, kind=each.kind.lower(), parts=(each,)), inner) for each in given.parts
        ]
    value = meaning(given, inner)
    return [(given, inner)] if isinstance(value, core.Term) and value.kind != "event" else []


def _fold(function: str, operand: Node, names: Names) -> core.Fold:
    values = collection(operand, names)
    kind = values.element.kind
    if function in ("SUM", "AVG", "MIN", "MAX") and _family(kind) != "number":
        raise FormanError(f"{function} needs numbers: APPLY gives a list its values", operand.place)
    if function not in ("FIRST", "LAST"):
        values = replace(values, by_effect=False)
    return core.Fold(function, values, "number" if function in ("CARD", "SUM", "AVG") else kind)


def _c_value(c_type: Node, point: str, at: core.Term, expression: Node, names: Names) -> core.Term:
    probes.check_type(c_type.text, c_type.place)
    if not expression.text:
        raise FormanError("expected a C expression", expression.place)
    if point.upper() == "BEFORE" and "$result" in token_key(expression.text).split():
        raise FormanError("$result is known only AT the end of a call", expression.place)
    key = names.collected.keys.key(point, c_type.text, expression.text)
    kind: core.Kind = "c_string" if c_type.text.lower() == "string" else "number"
    return core.ValueOf(key, at, kind, expression.text, expression.place)


def _call(callee: Node, arguments: list[Node], names: Names) -> Meaning:
    name = callee.text.lower()
    defined = names.module.find(callee.text, callee.place)
    if isinstance(defined, Relation):
        _expect_count(callee, arguments, len(defined.columns()))
        values = tuple(
            None if bare_name(argument) == "_" else term(argument, names, _family(kind or ""))
            for argument, kind in zip(arguments, defined.columns(), strict=True)
        )
        return core.Call(defined.name, values, callee.place)
    is_attribute = name in attributes.attribute_names() and name not in REDEFINABLE
    given = names.local.get(callee.text)
    if isinstance(given, Argument) and not is_attribute and name not in ("hex", "seen"):
        _expect_count(callee, arguments, 1)
        return _applied(given, event(arguments[0], names))
    if defined:
        raise FormanError(f"`{callee.text}` has no value: a pattern follows MATCHES", callee.place)
    if name in functions.ARITIES:
        _expect_count(callee, arguments, functions.ARITIES[name])
        return functions.applied(name, [term(each, names, "number") for each in arguments])
    if name == "constant":
        _expect_count(callee, arguments, 1)
        return functions.program_constant(arguments[0])
    if name == "hex":
        _expect_count(callee, arguments, 1)
        return core.Arithmetic("", (term(arguments[0], names, "number"),), "hex")
    if name == "runs":
        _expect_count(callee, arguments, 1)
        rule = term(arguments[0], names, "string")
        return core.Compare("runs", rule, rule)
    if name in ("seen", "suppressed"):
        _expect_count(callee, arguments, 1)
        subject = event(arguments[0], names)
        return core.Compare(name, subject, subject)
    if name in patterns.RANGES:
        raise FormanError(f"{name} is a range, and follows FROM", callee.place)
    if name not in attributes.attribute_names():
        known = [*map(str.upper, attributes.attribute_names()), "HEX", "SEEN", "RUNS", *_FOLDS]
        known += [
            *map(str.upper, functions.ARITIES),
            "CONSTANT",
            "SUPPRESSED",
            *patterns.RANGES,
            *names.module.visible_names(),
        ]
        raise unknown("attribute or relation", callee.text, known, callee.place)
    _expect_count(callee, arguments, 1 + attributes.is_indexed(name))
    subject = event(arguments[0], names)
    index = _index(arguments[1], names) if attributes.is_indexed(name) else 0
    return core.AttributeOf(name, subject, attributes.kind_of(name), index)


def _applied(given: Argument, subject: core.Term) -> Meaning:
    """What an argument says of an event. It is an attribute's name, an argument's number (0 for
    every object), or anything in which `_` stands for the event."""
    node, names = given.node, given.names
    if outer := names.argument(node):
        return _applied(outer, subject)
    if node.kind == "number":
        if not _number(node.parts[0]):
            return core.EveryObject(0, "number", node.place)
        return core.AttributeOf("arg", subject, "number", _index(node, names))
    name = bare_name(node).lower()
    if name in attributes.attribute_names() and not attributes.is_indexed(name):
        return core.AttributeOf(name, subject, attributes.kind_of(name))
    found = meaning(node, names.binding("_", subject))
    is_constant = isinstance(found, core.ProgramConstant) or node.kind in ("minus", "string")
    if is_constant and not core.free_variables(found):
        raise FormanError(
            "this says nothing of the event: give the number of an argument, an attribute such as "
            "RESULT, or a value in which _ is the event",
            node.place,
        )
    return found


def _index(node: Node, names: Names) -> int:
    index = term(node, names, "number")
    if isinstance(index, core.Constant) and isinstance(index.value, int) and 0 < index.value < 256:
        return index.value
    raise FormanError("expected a whole number from 1 to 255", node.place)


def _expect_count(callee: Node, arguments: list[Node], count: int) -> None:
    if len(arguments) != count:
        wanted = f"{count} argument{'s' * (count != 1)}"
        raise FormanError(f"{callee.text} takes {wanted}, not {len(arguments)}", callee.place)


def _family(kind: str) -> str:
    return _FAMILY.get(kind, kind)


def _described(found: Meaning) -> str:
    if isinstance(found, core.Collection):
        return f"a {found.shape}"
    return "a condition" if isinstance(found, core.Formula) else _ARTICLED[_family(found.kind)]
