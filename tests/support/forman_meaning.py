"""What a resolved rule means, by nested loops over a whole trace with no unavailable value."""

import math
import operator
import re

from forman_logic.logic.engine import evaluate
from forman_logic.logic.syntax.tree import Program
from forman_logic.translator.resolve import core

TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
NAN = math.nan


class DivisionByZero(Exception):
    pass


class Meaning:
    """None is a value that does not exist. There is one NaN object, so `in` and sets find it."""

    def __init__(self, trace):
        with evaluate(Program(), trace.facts()) as model:
            self.events = [event for (event,) in model.rows("event")]
            self.pairs = {name: set(model.rows(name)) for name in ("inside", "precedes")}
            names = "type tokens source_text function line result arg value string_value"
            self.facts = {
                (name, *row[:-1]): one_nan(row[-1])
                for name in names.split()
                for row in model.rows(name)
            }

    def matches(self, binder, bound):
        candidates = self.events
        if binder.source:
            values = self.elements(binder.source, bound)
            candidates = dict.fromkeys(value for value in values if value is not None)
        choices = ({**bound, binder.variable: candidate} for candidate in candidates)
        return [choice for choice in choices if self.holds(binder.condition, choice)]

    def rows(self, binders, bound):
        if not binders:
            return [bound]
        return [row for m in self.matches(binders[0], bound) for row in self.rows(binders[1:], m)]

    def members(self, collection, bound):
        found, variable = self.matches(collection.binder, bound), collection.binder.variable
        outer = [match[variable] for match in found] if collection.outermost else []
        inside = self.pairs["inside"]
        return [m for m in found if not any((m[variable], other) in inside for other in outer)]

    def elements(self, collection, bound):
        values = [self.value(collection.element, m) for m in self.members(collection, bound)]
        if collection.shape == "set":
            return list(dict.fromkeys(value for value in values if value is not None))
        return values

    def holds(self, formula, bound):
        match formula:
            case core.And(parts):
                return all(self.holds(part, bound) for part in parts)
            case core.Or(parts):
                return any(self.holds(part, bound) for part in parts)
            case core.Not(part):
                return not self.holds(part, bound)
            case core.Exists(binder):
                return bool(self.matches(binder, bound))
            case core.Sorted(collection, test):
                values = [value for value in self.elements(collection, bound) if value is not None]
                return all(map(TESTS[test], values, values[1:]))
            case core.Satisfies(collection, path, symbols):
                return self.satisfies(self.members(collection, bound), path, symbols)
        left, right = self.value(formula.left, bound), self.value(formula.right, bound)
        if left is None or right is None:
            return False
        if formula.operator in self.pairs:
            return (left, right) in self.pairs[formula.operator]
        if formula.operator == "is":
            return self.facts["tokens", left] == right
        if formula.operator == "contains":
            return right in left
        if formula.operator in TESTS:
            return TESTS[formula.operator](left, right)
        return (left in [right]) == (formula.operator == "==")

    def satisfies(self, members, path, symbols):
        letters = [chr(0x100 + index) for index in range(len(members))]

        def fitting(found):
            symbol = symbols[int(found[1])] if found[1] else core.TRUE
            fit = (
                c for c, match in zip(letters, members, strict=True) if self.holds(symbol, match)
            )
            return f"[#{''.join(fit)}]"

        return bool(automaton(re.sub(r"p(\d+)|ANY", fitting, path)).fullmatch("".join(letters)))

    def value(self, term, bound):
        match term:
            case core.Variable():
                return bound[term]
            case core.Constant(value):
                return value
            case core.AttributeOf(name, event, _, index):
                return self.facts.get((name, self.value(event, bound), *[index] * bool(index)))
            case core.ValueOf(key, event, kind):
                relation = "string_value" if kind == "c_string" else "value"
                return self.facts.get((relation, self.value(event, bound), key))
            case core.TruthOf(formula):
                return self.holds(formula, bound)
            case core.Otherwise(preferred, fallback):
                first = self.value(preferred, bound)
                return self.value(fallback, bound) if first is None else first
            case core.Arithmetic(_, (number,), "hex"):
                return hex(self.value(number, bound))
            case core.Arithmetic(sign, operands):
                values = [self.value(operand, bound) for operand in operands]
                return None if None in values else one_nan(calculated(sign, *values))
        return one_nan(folded(term.function, self.elements(term.collection, bound)))


def automaton(pattern):
    return re.compile(pattern.replace(" ", ""))


def one_nan(value):
    return NAN if value != value else value


def calculated(sign, left, right):
    if sign in "+-*":
        return {"+": left + right, "-": left - right, "*": left * right}[sign]
    if right == 0:
        raise DivisionByZero
    if isinstance(left, int) and isinstance(right, int):
        return int(left / right) if sign == "/" else int(math.fmod(left, right))
    return left / right if sign == "/" else NAN if math.isinf(left) else math.fmod(left, right)


def folded(function, elements):
    if function == "CARD":
        return len(elements)
    if function in ("FIRST", "LAST"):
        return elements[0 if function == "FIRST" else -1] if elements else None
    values = [value for value in elements if value is not None]
    if function == "SUM" or NAN in values:
        return sum(values)
    if not values:
        return None
    return (
        sum(values) / len(values)
        if function == "AVG"
        else {"MIN": min, "MAX": max}[function](values)
    )
