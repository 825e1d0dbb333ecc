"""A rule as it would read in the order of the run, to tell whether its verdict turns on that."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from . import core

_Change = Callable[[Any], Any]


def in_run_order(body: core.Body) -> core.Assertion | None:
    """With `earlier` for each "before", and `EACH` for each list; None if it has neither."""

    def change(node: object) -> object:
        match node:
            case core.Compare("precedes", first, second):
                return core.earlier(first, second)
            case core.Compare(
                operator, core.AttributeOf("begin_time") as a, core.AttributeOf("begin_time") as b
            ):
                times = (replace(each, name="effect_time") for each in (a, b))
                return core.Compare(operator, *times)
            case core.Fold(function, values) if function not in ("FIRST", "LAST"):
                return replace(node, collection=replace(values, by_effect=False))
            case core.Collection(binder=core.Binder(source=None)):
                return replace(node, outermost=False, by_effect=True)
        return node

    return _changed(body, change)


def across_threads(body: core.Body) -> core.Assertion | None:
    """With PRECEDES also true of an event that ran earlier in another thread."""

    def change(node: object) -> object:
        match node:
            case core.Compare("precedes", first, second):
                threads = (core.AttributeOf("thread", each, "number") for each in (first, second))
                apart = core.conjunction(core.Compare("!=", *threads), core.earlier(first, second))
                return core.disjunction(node, apart)
        return node

    return _changed(body, change)


def _changed(body: core.Body, change: _Change) -> core.Assertion | None:
    if isinstance(body, core.Show):
        return None
    verdict = body.formula if isinstance(body, core.Assertion) else _none_reported(body)
    done: dict[object, Any] = {}

    def rewritten(node: Any) -> Any:
        if node not in done:
            parts = [rewritten(child) for child in core.children(node)]
            is_same = all(new is old for new, old in zip(parts, core.children(node), strict=True))
            rebuilt = node if is_same else _rebuilt(node, parts)
            changed = change(rebuilt)
            done[node] = None if changed == node else changed
        return node if done[node] is None else done[node]

    changed = rewritten(verdict)
    return None if changed is verdict else core.Assertion(changed, (), ())


def _none_reported(rule: core.Reports) -> core.Formula:
    return core.conjunction(*(core.negation(core.nested(part.binders)) for part in rule.parts))


def _rebuilt(node: Any, parts: list[Any]) -> Any:
    if isinstance(node, core.Not):
        return core.negation(parts[0])
    return tuple(parts) if isinstance(node, tuple) else type(node)(*parts)
