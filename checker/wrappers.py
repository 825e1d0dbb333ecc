"""Telling apart the mistakes that are made through one wrapper, such as an `xmalloc`.

Violations at one site are one mistake. But if a rule is about what a call returns, and the calling
function just hands that on, then the mistake lies with whoever received it.
"""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ..model.conditions import may_match
from ..store.catalog import IS_HANDED_ON, SiteEntry
from ..translator.emit.ruleset import Section

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..store.trace import Trace

_OF_THE_RESULT = frozenset({"result", "fate"})
_MOST_WRAPPERS = 4


def mistakes(events: NDArray[Any], section: Section, trace: Trace) -> NDArray[Any]:
    """A number for each event, equal for those that are one mistake."""
    sites = np.where(events < 0, events, trace.site_of(events))
    wrapped = [
        site
        for site in np.unique(sites[sites > 0]).tolist()
        if _is_wrapped(trace.catalog.sites[site], section)
    ]
    rows = np.flatnonzero(np.isin(sites, wrapped))
    contexts, context_of_row = np.unique(trace.context_of(events[rows]), return_inverse=True)
    numbers: dict[tuple[int, ...], int] = {}
    of_context = [
        numbers.setdefault(_receivers(each, trace), len(numbers)) for each in contexts.tolist()
    ]
    sites[rows] += np.array(of_context, np.int64)[context_of_row] << 32
    return sites


def callers_of(event: int, section: Section, trace: Trace) -> tuple[int, ...]:
    """The sites of the calls that tell this event's mistake from others at its own site."""
    events = np.array([event])
    if event < 0 or not _is_wrapped(trace.catalog.sites[int(trace.site_of(events)[0])], section):
        return ()
    return _receivers(int(trace.context_of(events)[0]), trace)


def _is_wrapped(site: SiteEntry, section: Section) -> bool:
    return bool(site.flags & IS_HANDED_ON) and any(
        not _OF_THE_RESULT.isdisjoint(attribute.name for attribute in selection.attributes)
        and may_match(selection.where, site.before_the_run())
        for selection in section.selections.values()
    )


def _receivers(context: int, trace: Trace) -> tuple[int, ...]:
    calls: list[int] = []
    for number in islice(trace.call_sites(context), _MOST_WRAPPERS):
        site = trace.catalog.sites[number]
        if site.role == "callback" or number in calls:
            break
        calls.append(number)
        if not site.flags & IS_HANDED_ON:
            break
    return tuple(calls)
