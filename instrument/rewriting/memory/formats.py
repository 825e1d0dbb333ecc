"""What the text of a call says about the arguments of its format."""

import re

from ....frontend import tree
from ....frontend.types import CType, Floating, Integer, Pointer, Record, decayed
from ....model.observations import OBSERVATIONS
from ..events.context import RewriteContext

_LABELS = OBSERVATIONS["argument_given"].labels
_FLOATING = {"float": "double", "double": "double", "long double": "long double"}
_INTEGERS = {8: "char *", 16: "short *", 32: "int *", 64: "long *"}
_ALLOCATING = re.compile(r"%[^%a-zA-Z]*m")
_COUNTING = re.compile(r"%[^%a-zA-Z]*[hlLqjztZ]*n|\\[0-7x]")


def kind_letters(node: tree.Call) -> str:
    """As recorder/memory/formats.c takes them."""
    return "".join(chr(ord("a") + _LABELS.index(_kind(each))) for each in node.arguments)


def may_allocate(context: RewriteContext, format_: tree.Expression) -> bool:
    """Whether a format of scanf may hold `%ms`."""
    is_literal = isinstance(format_, tree.String)
    return not is_literal or bool(_ALLOCATING.search(context.original(format_)))


def may_count(context: RewriteContext, format_: tree.Expression) -> bool:
    """Whether a format of printf may hold `%n`, and so write."""
    if not isinstance(format_, tree.String):
        return True
    return bool(_COUNTING.search(re.sub(r'"\s*(#.*\s*)*"', "", context.original(format_))))


def _kind(argument: tree.Expression) -> str:
    match decayed(argument.type):
        # The compilers differ in how they pass a long bit-field.
        case Integer(bits=64) if getattr(argument, "bit_field", False):
            return "anything"
        case Integer(bits=bits) if bits <= 64:
            return "long" if bits == 64 else "int"
        case Floating(name=name):
            return _FLOATING.get(name, "anything")
        case Pointer(target=target):
            return _pointer_to(target)
        case Record():
            return "struct"
    return "anything"


def _pointer_to(target: CType) -> str:
    if isinstance(target, Floating) and target.name in _FLOATING:
        return f"{target.name} *"
    return _INTEGERS.get(target.bits, "pointer") if isinstance(target, Integer) else "pointer"
