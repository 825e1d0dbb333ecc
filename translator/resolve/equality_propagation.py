"""Lets an inner quantifier speak of its neighbour alone, where an equality allows it.

    EXISTS C: close & ARG(C, 1) == ARG(U, 1)
        EXISTS O: open FROM prev_path(C)  RESULT(O) == ARG(U, 1)
    ->  EXISTS O: open FROM prev_path(C)  RESULT(O) == ARG(C, 1)

The inner one is then computed for each C, and not for each pair of U and C.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from . import core

_Equals = Mapping[core.Term, core.Term]


def propagate_equalities(body: core.Body) -> core.Body:
    done: dict[object, core.Binder] = {}

    def binder(old: core.Binder, equals: _Equals) -> core.Binder:
        useful = {
            outer: near
            for outer, near in equals.items()
            if set(core.free_variables(near)) <= set(old.free)
            and old.variable not in core.free_variables(outer)
        }
        key = (old, *useful.items())
        if key not in done:
            conjuncts = [rewritten(part, useful, {}) for part in core.conjuncts(old.condition)]
            inner = _equalities(conjuncts, old.variable)
            conjuncts = [rewritten(part, {}, inner) for part in conjuncts] if inner else conjuncts
            source = rewritten(old.source, useful, {})
            done[key] = core.Binder(old.variable, core.conjunction(*conjuncts), source)
        return done[key]

    def rewritten(node: Any, here: _Equals, within: _Equals) -> Any:
        """`here` applies to this node's comparisons, `within` only to those of inner binders."""
        if isinstance(node, core.Binder):
            return binder(node, {**here, **within})
        if isinstance(node, core.Compare):
            node = replace(
                node, left=here.get(node.left, node.left), right=here.get(node.right, node.right)
            )
        parts = [rewritten(child, here, within) for child in core.children(node)]
        if isinstance(node, tuple):
            return tuple(parts)
        return type(node)(*parts) if parts else node

    result: core.Body = rewritten(body, {}, {})
    return result


def _equalities(conjuncts: list[core.Formula], variable: core.Variable) -> _Equals:
    """For each attribute of an outer event, the attribute of `variable` that must equal it."""
    equals: dict[core.Term, core.Term] = {}
    for part in conjuncts:
        match part:
            case core.Compare("==", core.AttributeOf() as left, core.AttributeOf() as right):
                for near, outer in ((left, right), (right, left)):
                    if (
                        near.event is variable
                        and isinstance(outer.event, core.Variable)
                        and outer.event is not variable
                    ):
                        equals[outer] = near
    return equals
