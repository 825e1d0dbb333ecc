"""SAY items to relations, over only the rows that are shown."""

from __future__ import annotations

from collections.abc import Sequence

from ...logic.syntax.tree import Term
from ..resolve import core
from . import lists, term_cases
from .cases import ALWAYS, Cases, both, given
from .outputs import Message, RelationName, Several, Single
from .scope import Scope


def message(say: core.Say, scope: Scope, key: tuple[core.Variable, ...] = ()) -> Message:
    """In `scope`, the values of `key` fix those of all other metavariables."""
    return Message(tuple(_item(item, scope, key) for item in say), len(key))


def single(term: core.Term, scope: Scope, key: tuple[core.Variable, ...]) -> Single:
    writer, found = scope.writer, term_cases.outcomes(term, scope)
    keys, context = writer.variables(key), scope.context(core.free_variables(*key, term))
    rows = [
        ((*keys, value), whole) for case, value in found.values for whole in both(context, [case])
    ]
    unknown = writer.table("say_unknown", keys, both(context, found.unknown))
    return Single(term.kind, RelationName(writer.union("say", rows)), RelationName(unknown))


def _item(
    item: core.Term | core.Collection, scope: Scope, key: tuple[core.Variable, ...]
) -> str | Single | Several:
    if isinstance(item, core.Constant) and isinstance(item.value, str):
        return item.value
    if not isinstance(item, core.Collection):
        return single(item, scope, key)
    writer, listed = scope.writer, lists.elements(item, scope)
    context = scope.context(core.free_variables(*key, item))

    def keyed(stem: str, columns: Sequence[Term], cases: Cases) -> RelationName:
        return RelationName(
            writer.table(stem, (*writer.variables(key), *columns), both(context, cases))
        )

    place, value = listed.position, writer.variable("element", "Element")
    return Several(
        item.element.kind,
        item.shape,
        keyed("say_place", [place], given(listed.places, *listed.keys, place)),
        keyed("say", [place, value], given(listed.values, *listed.keys, place, value)),
        keyed("say_unknown", [place], given(listed.unknown, *listed.keys, place)),
        keyed("say_unsettled", [], listed.unsettled),
        keyed("say_list", [], ALWAYS),
    )
