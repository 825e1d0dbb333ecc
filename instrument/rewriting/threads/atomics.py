"""What atomic builtins and inline assembly access, and what order they give to threads."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from ....frontend import tree
from ....frontend.types import Floating, Integer, Pointer, Unknown, decayed
from ..events.context import RewriteContext
from ..frame.body import Body

#: As the compilers number the memory orders; consume counts as acquire.
_RELAXED, _CONSUME, _ACQUIRE, _RELEASE, _ACQUIRE_RELEASE, _SEQUENTIAL = range(6)
_ORDER_BITS = 0xFFFF

_OPERATION = re.compile(r"(?:__atomic_|__c11_atomic_|(__sync_))(\w+)")
_WITHOUT_ORDER = ("init", "is_lock_free", "always_lock_free", "signal_fence")
_WITHOUT_PLACE = ("lock_free", "fence")
#: These often give a place its first value, with no look at the result.
_REPLACING = ("init", "store", "clear", "exchange", "swap", "lock_")
_MACHINE_FENCES = {f"__builtin_ia32_{kind}fence" for kind in "lms"}

_ORDERING = re.compile(r'"memory"|\block\b|\bxchg')
_MOVES_THE_STACK = re.compile(r"\b[er]sp\b")
_NOTHING_BETWEEN = re.compile(r"(?:[\s;{}()*]|while\s*\(\s*0\s*\)|^#.*$)*", re.MULTILINE)


def around_builtin(name: str, arguments: Sequence[tree.Expression], place: str) -> tuple[str, str]:
    """Code for before and after it. `place` is the address in its first argument."""
    if name in _MACHINE_FENCES or name == "__sync_synchronize":
        return "__fl_fence(1, 1);", ""
    found = _OPERATION.fullmatch(name)
    if not (found and arguments) or found[2] in _WITHOUT_ORDER:
        return "", ""
    operation = found[2]
    given = arguments[-2:] if operation.startswith("compare_exchange") else arguments[-1:]
    orders = {_SEQUENTIAL} if found[1] else {_order_of(each) for each in given}
    acquires = int(bool(orders - {_RELAXED, _RELEASE}))
    releases = int(bool(orders - {_RELAXED, _CONSUME, _ACQUIRE}))
    if operation == "thread_fence":
        return f"__fl_fence({acquires}, {releases});", ""
    only_writes = operation.startswith(("store", "clear", "lock_release"))
    before = f"__fl_before_atomic_write({place}, {releases});"
    after = f"__fl_after_atomic_read({place}, {acquires});"
    return "" if operation.startswith("load") else before, "" if only_writes else after


class AtomicAccess(NamedTuple):
    """What an atomic builtin does to its place. `uses_value` if the place must have been set."""

    writes: bool
    uses_value: bool
    may_race: bool


def access_of(context: RewriteContext, node: tree.Expression) -> AtomicAccess | None:
    """The access that a call makes, if it is of an atomic builtin.

    Code that uses the `__sync` builtins has no others for loads and stores, so the plain accesses
    beside those are no races.
    """
    if not (context.follows_memory and isinstance(node, tree.Call) and node.arguments):
        return None
    found = isinstance(node.callee, tree.Name) and _OPERATION.fullmatch(node.callee.symbol.name)
    if not found or found[2].endswith(_WITHOUT_PLACE):
        return None
    target = getattr(decayed(node.arguments[0].type), "target", None)
    if target is None or isinstance(target, Unknown):
        return None
    operation, is_scalar = found[2], isinstance(target, Integer | Floating | Pointer)
    return AtomicAccess(
        writes=not operation.startswith("load"),
        # A struct's padding is never set.
        uses_value=is_scalar and not operation.startswith(_REPLACING),
        may_race=is_scalar and not found[1] and operation != "init",
    )


def _order_of(argument: tree.Expression) -> int:
    """gcc takes an order that is no constant for the strongest."""
    return argument.folded & _ORDER_BITS if isinstance(argument.folded, int) else _SEQUENTIAL


def assembly_text(context: RewriteContext, node: tree.Asm) -> str:
    """A call would disturb variables that are bound to registers, or a stack being switched."""
    text = context.original(node)
    is_fragile = _MOVES_THE_STACK.search(text) or any(
        each.storage == "register" and "asm" in each.attributes for each in node.names
    )
    if is_fragile or not (context.follows_races and _orders(text)):
        return text
    return f"__fl_assembly_barrier(); {text} __fl_assembly_barrier();"


def is_hand_made_atomic(body: Body, node: tree.Expression, writes: bool) -> bool:
    """Beside such assembly, a volatile access or the very next store is how a lock is built."""
    context = body.context
    return context.follows_races and any(
        _orders(context.original(each))
        and (
            "volatile" in node.type.qualifiers
            or (writes and each.end <= node.start and _adjoin(context, each, node))
        )
        for each in body.survey.assembly
    )


def _orders(assembly: str) -> bool:
    """A request to Valgrind has the looks of a barrier, but does nothing."""
    return bool(_ORDERING.search(assembly)) and "_zzq_args" not in assembly


def _adjoin(context: RewriteContext, first: tree.Node, second: tree.Node) -> bool:
    return bool(_NOTHING_BETWEEN.fullmatch(context.unit.text, first.end, second.start))
