"""An `inline` definition with no external one links only while the optimiser inlines it.

Hooks make it too large for that, so the compiler has to be told.
"""

from ....frontend import tree
from ..events.context import RewriteContext
from ..frame import special_functions as special
from ..frame.survey import walk

_MOST_NODES = 600
_HINDRANCES = {"noinline", "noipa", "target", "target_clones", "optimize"}


def head_of(context: RewriteContext, function: tree.FunctionDefinition) -> str:
    """The text up to the body."""
    text = context.unit.text
    forced = (
        context.is_optimized and not function.addressable and _can_be_inlined(context, function)
    )
    attribute = " __attribute__((__always_inline__)) " if forced else ""
    name = function.name_start
    return text[function.start : name] + attribute + text[name : function.body.start]


def _can_be_inlined(context: RewriteContext, function: tree.FunctionDefinition) -> bool:
    nodes = list(walk(function.body))
    if len(nodes) > _MOST_NODES or function.type.variadic:
        return False
    hindered = _HINDRANCES & function.symbol.attributes
    return not (hindered or any(_prevents_inlining(context, function, node) for node in nodes))


def _prevents_inlining(
    context: RewriteContext, function: tree.FunctionDefinition, node: tree.Node
) -> bool:
    match node:
        case tree.Name(symbol=symbol):
            # A recursion of such functions has to name one that does not stand earlier.
            other = context.definitions.get(symbol)
            may_recur = other and not other.addressable and other.start >= function.start
            return (
                bool(may_recur) or symbol.name in special.JUMP_TARGETS or "longjmp" in symbol.name
            )
        case tree.Jump(keyword="goto", value=target):
            return target is not None
    return isinstance(node, tree.FunctionDefinition)
