"""Which clauses can give rows at all, judged without a query and without reading a clause."""

from __future__ import annotations

from collections.abc import Mapping

from ...analysis.prerequisites import Need
from ...analysis.strata import Strata, Stratum
from ...facts import Facts
from ..plan import Stored


class EmptyRelations:
    """`stored` has the inputs of a relation by the time that it is asked about."""

    def __init__(self, strata: Strata, facts: Facts, stored: Mapping[str, Stored]) -> None:
        self._strata = strata
        self._facts = facts
        self._stored = stored
        self._derived: dict[str, bool] = {}
        self._given: dict[Need, bool] = {}

    def live_clauses(self, stratum: Stratum) -> list[int]:
        """Their positions."""
        for lower in self._strata.below(stratum.relations, self._derived):
            # A recursion must start somewhere.
            self._derived.update(dict.fromkeys(lower.relations, False))
            starts = any(all(map(self._may_be_met, needs)) for needs in lower.needs)
            self._derived.update(dict.fromkeys(lower.relations, starts))
        return [at for at, needs in enumerate(stratum.needs) if all(map(self._may_be_met, needs))]

    def _may_be_met(self, need: Need) -> bool:
        name, _ = need
        if name in self._stored and not self._stored[name].rows:
            return False
        if name in self._derived:
            return self._derived[name]
        if need not in self._given:
            self._given[need] = self._facts.may_have(*need)
        return self._given[need]
