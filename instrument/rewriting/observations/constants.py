"""The operations within a constant expression for which C defines no result.

A constant stays as it is written. Each operation in it that may be undefined gets a site beside it,
whose event happens only if it is.
"""

from __future__ import annotations

from collections.abc import Iterator

from ....frontend import tree
from ....frontend.semantics.literals import wrapped
from ....frontend.types import Floating, Integer
from ....model.plan import Attribute
from ..events.available import Available
from ..events.context import one_line
from ..events.recording import Stages, hooks_for
from ..events.values import Values, present, value_of
from ..frame.body import VALUE, Body
from ..frame.lvalues import operator_of
from . import preconditions
from .arithmetic import Arithmetic, arithmetic_of, conversion_of
from .intervals import holds

_ASKING = ("fits", "operand", "in_range", "precondition_met")


def undefined_operations(body: Body, constant: tree.Expression) -> str:
    if isinstance(constant, tree.Atom) or body.context.demands.names.isdisjoint(_ASKING):
        return ""
    code = "".join(_point(body, each) for each in _evaluated(constant))
    return f"{{{code}}}" if code else ""


def undefined_in_static(body: Body, initializer: tree.Expression | tree.Braces) -> str:
    if isinstance(initializer, tree.Braces):
        return "".join(undefined_in_static(body, each) for each in initializer.items)
    return undefined_operations(body, initializer) if initializer.constant else ""


def _evaluated(node: tree.Expression) -> Iterator[tree.Expression]:
    """Operands come first. An arm counts only if it is sure to be taken."""
    operands = [each for each in tree.children(node) if isinstance(each, tree.Expression)]
    match node:
        case tree.Conditional(condition=condition, if_true=if_true, if_false=if_false):
            taken = None if condition.folded is None else if_true if condition.folded else if_false
            operands = [condition, taken] if taken else [condition]
        case tree.Binary(operator="&&" | "||", left=left):
            goes_on = left.folded is not None and bool(left.folded) == (node.operator == "&&")
            operands = operands if goes_on else [left]
        case tree.Choice(arms=[_, _, *_]):
            operands = []
    for operand in operands:
        if operand.constant and not isinstance(operand, tree.Atom):
            yield from _evaluated(operand)
    yield node


def _point(body: Body, node: tree.Expression) -> str:
    def text(each: tree.Expression) -> str:
        return one_line(body.context.original(each))

    match node:
        case tree.Cast(operand=tree.Expression(type=Floating()) as operand):
            if conversion := conversion_of(operand, node.type, True):
                values = conversion.values(text(operand))
                test = f"!{values[Attribute('in_range')].code}"
                return _event(body, operand, conversion.available(), values, test)
        case tree.Call(callee=tree.Name(symbol=symbol), arguments=[operand]):
            needed = preconditions.of_builtin(symbol.name, [operand], 0)
            if needed and operand.folded == 0:
                values = preconditions.met_by(needed, text(operand))
                return _event(body, operand, preconditions.available_for(needed), values, "1")
        case tree.Binary(type=Integer()) | tree.Unary(type=Integer()):
            operands = [each for each in tree.children(node) if isinstance(each, tree.Expression)]
            arithmetic = arithmetic_of(node, body.context.signed_wraps)
            if arithmetic and _may_be_undefined(arithmetic, operands):
                texts = [*map(text, operands)]
                values = arithmetic.ready(texts, body.context.is_clang)
                test = _test(arithmetic, texts, values)
                return _event(body, node, arithmetic.available(), values, test)
    return ""


def _may_be_undefined(arithmetic: Arithmetic, operands: list[tree.Expression]) -> bool:
    ctype, operator = arithmetic.type, arithmetic.operator
    assert isinstance(ctype, Integer)
    left, right = [0, *(each.folded for each in operands)][-2:]
    if operator in ("<<", ">>") and (right is None or not 0 <= right < ctype.bits):
        return True
    if operator in ("/", "%"):
        return right in (None, 0) or (right == -1 and left in (None, -(1 << ctype.bits - 1)))
    if not ctype.signed or operator == ">>":
        return False
    if left is None or right is None:
        return True
    if operator == "<<":
        return left < 0 or wrapped(left << right, ctype) != left << right
    exact = {"+": left + right, "-": left - right, "*": left * right}[operator]
    return not holds(ctype, (exact, exact))


def _test(arithmetic: Arithmetic, texts: list[str], values: Values) -> str:
    """The same question in C, for operands that only the compiler can work out."""
    ctype, operator = arithmetic.type, arithmetic.operator
    assert isinstance(ctype, Integer)
    tests = [f"({texts[-1]})==0"] * (operator in ("/", "%"))
    tests += [f"(__fl_word)({texts[-1]})>={ctype.bits}"] * (operator in ("<<", ">>"))
    if ctype.signed:
        tests += [f"({texts[0]})<0"] * (operator == "<<") + [f"!{values[Attribute('fits')].code}"]
    return "||".join(tests)


def _event(body: Body, node: tree.Expression, facts: Available, values: Values, test: str) -> str:
    if "{" in body.context.original(node):  # it may define a type, and cannot be repeated
        return ""
    site = body.site("eval_expr", node, operator_of(node), node.type, use=VALUE, available=facts)
    if not site.demand:
        return ""
    unknown = present({Attribute("result"): value_of(None, node.type)})
    hooks = hooks_for(site, Stages({**values, **unknown}, plain=True))
    site.note_skipped_points()
    return f"if({test}){{{hooks.before()}{hooks.closing}}}"
