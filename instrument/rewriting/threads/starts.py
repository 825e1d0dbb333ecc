"""Calls that start a thread, and calls through pointers that may order threads."""

from __future__ import annotations

from ....frontend.tree import Symbol
from ....frontend.types import Function, Pointer, spell
from ....model.plan import Attribute
from ....text.cache import per_object
from ..events.available import NOTHING, Available, available
from ..events.context import RewriteContext
from ..events.values import Value, Values
from ..frame import special_functions as special

_THREAD_TYPES = ("pthread_", "sem_t", "mtx_t", "cnd_t", "thrd_t")


def available_at(name: str) -> Available:
    starts = name in special.THREAD_ARGUMENTS
    return available(("thread_handle", "thread_fate")) if starts else NOTHING


def values_after(name: str) -> Values:
    if name not in special.THREAD_ARGUMENTS:
        return {}
    return {
        Attribute("thread_handle"): Value("__fl_started_handle()", "unsigned"),
        Attribute("_starts"): Value("__fl_started_thread()", "unsigned"),
    }


def may_reach_a_stand_in(context: RewriteContext, signature: Function | None) -> bool:
    """Only calls that are likely to do so pay for the test."""
    first = signature.parameters[0] if signature and signature.parameters else None
    return bool(first) and (
        any(each.name in special.ORDER_THREADS for each in _referenced(context))
        or (isinstance(first, Pointer) and spell(first.target).startswith(_THREAD_TYPES))
    )


@per_object
def _referenced(context: RewriteContext) -> list[Symbol]:
    return [each for each in context.unit.function_references if each.system]
