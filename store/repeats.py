"""Events that stand for many, because the recorder only counted their repeats."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.conditions import at_site, compared, rewritten
from ..model.observations import DERIVED_FROM, OBSERVATIONS
from ..model.plan import NEVER, Attribute, Compare, Condition, Operand, Selection
from .catalog import Catalog, SiteEntry
from .fields import OWN_FIELDS, OWN_NUMBERS
from .tables import Tables

#: As in the recorder: the repeats agree with their event in all values below this.
_SMALL_VALUES = 8


@dataclass(frozen=True)
class Repeated:
    """`shared` are the values that all `count` events have had, of the attributes `present`."""

    event: int
    count: int
    site: SiteEntry
    shared: dict[Attribute, int | str]
    present: frozenset[str]

    def may_match(self, selection: Selection) -> bool:
        def known(side: Operand) -> Operand:
            return self.shared.get(side, side) if isinstance(side, Attribute) else side

        def decide(test: Compare) -> Condition:
            names = {side.name for side in (test.left, test.right) if isinstance(side, Attribute)}
            if (names - self.present) & (OBSERVATIONS.keys() - DERIVED_FROM.keys()):
                return NEVER
            return compared(test, known(test.left), known(test.right))

        return rewritten(at_site(selection.where, self.site.before_the_run()), decide) != NEVER


def repeated_events(tables: Tables, catalog: Catalog) -> list[Repeated]:
    source, found = tables.source("values"), []
    for event in tables.events_with(OWN_NUMBERS["_repeats"]):
        shared: dict[Attribute, int | str] = {}
        count, present = 1, set()
        for number, bits in tables.rows(
            f"SELECT field, integer FROM {source} WHERE event = {event}"
        ):
            field = OWN_FIELDS.get(number) or catalog.fields[number]
            present.add(field.attribute)
            labels = OBSERVATIONS[field.attribute].labels if field.attribute in OBSERVATIONS else ()
            if field.attribute == "_repeats":
                count = bits
            elif field.encoding in ("signed", "unsigned") and 0 <= bits < _SMALL_VALUES:
                shared[Attribute(field.attribute, int(field.key))] = (
                    labels[bits] if labels else bits
                )
        site = catalog.sites[int(tables.of_events(np.array([event]), "site")[0][0])]
        found += [Repeated(event, count, site, shared, frozenset(present))] * (count > 1)
    return found
