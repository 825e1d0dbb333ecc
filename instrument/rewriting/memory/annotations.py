"""What an allocator of the program's own would tell ASan or Valgrind about its memory.

The program is not built for either tool, since that could change what it does. Without ASan, its
macros come to `((void)(start), (void)(size))`; Valgrind's requests are a known piece of assembly.
"""

from __future__ import annotations

import re

from ....frontend import tree
from ....frontend.types import Integer, Void, decayed
from ..events.context import RewriteContext
from ..frame.variables import is_data_pointer

_MACRO = re.compile(r"(\w+)\s*\(")
_POISONS = re.compile(r"(?<!UN)POISON", re.IGNORECASE)


def marked_region(
    context: RewriteContext, node: tree.Binary
) -> tuple[tree.Expression, tree.Expression, bool] | None:
    """The start, the size, and whether it is poisoned. A macro whose name does not say so may hide
    one that lifts the poison, so it counts as that."""
    match node:
        case tree.Binary(
            operator=",",
            left=tree.Cast(type=Void(), operand=start),
            right=tree.Cast(type=Void(), operand=size),
        ) if context.follows_memory:
            macro = _MACRO.match(context.unit.origin(node.start, node.end).text)
            if macro and is_data_pointer(decayed(start.type)) and isinstance(size.type, Integer):
                return start, size, bool(_POISONS.search(macro[1]))
    return None


def client_request(context: RewriteContext, node: tree.Asm) -> str:
    """Code for before the statement, if that is a request to Valgrind."""
    is_request = context.follows_memory and any(each.name == "_zzq_args" for each in node.names)
    return "__fl_client_request((const volatile __fl_word *)_zzq_args);" * is_request
