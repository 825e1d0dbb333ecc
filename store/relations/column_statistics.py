"""What the last column of a relation may hold, judged from totals, so that no row is read."""

from __future__ import annotations

from collections.abc import Callable, Collection
from operator import eq, ge, gt, le, lt, ne
from typing import Any

from ...logic.facts import ColumnTest
from ...model.observations import OBSERVATIONS
from ...model.sites import BASIC_ATTRIBUTES, token_key
from .observed import labels_seen
from .values import Values, storable
from .views import SITE_COLUMNS

_TESTS: dict[str, Callable[[Any, Any], bool]] = {
    "=": eq,
    "!=": ne,
    "<": lt,
    "<=": le,
    ">": gt,
    ">=": ge,
}


def strings_of(relation: str, values: Values) -> Collection[str] | None:
    """At least the strings that its rows end with; None if that is not cheap to know."""
    if relation == "tokens" or SITE_COLUMNS.get(relation) == "string":
        column = "source_text" if relation == "tokens" else relation
        texts = {getattr(values.runs.site(number), column) for number in values.events_at}
        return set(map(storable, map(token_key, texts) if relation == "tokens" else texts))
    return labels_seen(relation, values) if relation in OBSERVATIONS else None


def some_string_fits(strings: Collection[str] | None, last_column: ColumnTest) -> bool:
    operator, text = last_column
    # Other text may change on its way into SQL.
    if strings is None or not str(text).isascii():
        return True
    return any(_TESTS[operator](string, text) for string in strings)


def some_number_may_fit(relation: str, values: Values, last_column: ColumnTest) -> bool:
    operator, number = last_column
    is_plain = relation in ("value", *BASIC_ATTRIBUTES) or (
        relation in OBSERVATIONS and OBSERVATIONS[relation].kind in ("int", "number")
    )
    if not is_plain or not isinstance(number, int):
        return True
    for field, description in values.fields_of(relation).items():
        _, low, high, _ = values.totals[field]
        if description.encoding == "float" or (description.encoding == "unsigned" and low < 0):
            return True
        if any(_TESTS[operator](each, number) for each in (low, high, min(max(low, number), high))):
            return True
    return False
