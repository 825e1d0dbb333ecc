"""Events before `main`: declarations that are wrong, and undefined operations in initialisers."""

from __future__ import annotations

from ....frontend import tree
from ....frontend.types import VOID, Function
from ..events.context import RewriteContext
from ..events.inline_hooks import out_of_line
from ..frame.body import Body
from ..observations.constants import undefined_in_static
from ..observations.linkage import comparing
from .expressions import value
from .statements import block


def startup_checks(context: RewriteContext) -> str:
    """A constructor that runs when the units linked with this one are registered."""
    ctype, end = Function(VOID, ()), len(context.unit.text)
    symbol = tree.Symbol("", ctype, "function", "static")
    function = tree.FunctionDefinition(
        end, end, symbol, ctype, end, [], tree.Block(end, end, [], end)
    )
    body = Body(context, function, value, block)
    table, has_conflicts, conflicts = comparing(body)
    initializers = (each for _, each in context.unit.static_initializers)
    undefined = "".join(undefined_in_static(body, each) for each in initializers)
    if not (conflicts or undefined):
        return ""

    def whole() -> str:
        code = context.resolve(conflicts + undefined)
        return out_of_line(
            "\n__attribute__((__constructor__(2))) static void __fl_check_unit(void) {"
            f"{table}if(!__fl_unit.is_idle&&({has_conflicts}||{int(bool(undefined))}))"
            f"{{{body.opening(code)}{code}}}}}\n"
        )

    return context.later(whole)
