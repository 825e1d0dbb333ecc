"""Finding the sites that a pattern may match, without trying it on each site of the program."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Generic, TypeVar

from ..model.conditions import comparisons, may_match
from ..model.plan import Attribute, Condition
from ..model.sites import Site
from ..store.catalog import SiteEntry

_Site = TypeVar("_Site", Site, SiteEntry)

_NAMES = frozenset(map(Attribute, ("source_text", "macro", "member")))
_NAMELESS = Site(None, "\0", None, None, None, None, None, 0, None, None, "\0", "\0")


class SiteIndex(Generic[_Site]):
    def __init__(self, sites: Sequence[_Site]) -> None:
        self._sites: Sequence[_Site] = sites
        self._by_name: dict[str | None, list[int]] = {}
        for at, site in enumerate(sites):
            text = site.source_text
            # A name may be split over two lines.
            self._by_name.setdefault(None if "\\\n" in (text or "") else text, []).append(at)
            for name in filter(None, (site.macro, site.member)):
                self._by_name.setdefault(name, []).append(at)

    def candidates(self, where: Condition) -> Iterable[_Site]:
        """All that may match and perhaps more, in order."""
        names: list[str | None] = [None]
        for test in comparisons(where):
            if test.left in _NAMES or test.right in _NAMES:
                is_plain = (
                    isinstance(test.right, str) and test.right.replace(".", "").isidentifier()
                )
                if not (is_plain and test.operator in ("==", "is")):
                    return self._sites
                if test.operator == "is" and "." in str(test.right):
                    return self._sites
                names.append(str(test.right))
        if may_match(where, _NAMELESS):
            return self._sites
        found = {at for name in names for at in self._by_name.get(name, ())}
        return [self._sites[at] for at in sorted(found)]
