"""The functions on numbers, and the constants of the program."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce

from ...logic.analysis.types import BIT_FUNCTIONS
from ...text.errors import FormanError
from ..syntax.parser import Node
from . import core
from .names import bare_name

ARITIES = {"abs": 1, "bitnot": 1, **dict.fromkeys(BIT_FUNCTIONS, 2)}


def applied(name: str, operands: Sequence[core.Term]) -> core.Term:
    if name == "bitnot":
        return core.Arithmetic("bitxor", (*operands, core.Constant(-1, "number")))
    return core.Arithmetic(name, tuple(operands))


def extreme(function: Node, operands: Sequence[core.Term]) -> core.Term:
    name = {"MIN": "least", "MAX": "greatest"}.get(function.text.upper())
    if name is None:
        raise FormanError(f"{function.text} takes one list, in brackets", function.place)
    return reduce(lambda left, right: core.Arithmetic(name, (left, right)), operands)


def program_constant(node: Node) -> core.ProgramConstant:
    name = node.parts[0].text if node.kind == "string" else bare_name(node)
    if not (name.isidentifier() and name.isascii()):
        raise FormanError("expected the name of an enum constant or a macro", node.place)
    return core.ProgramConstant(name, node.place)
