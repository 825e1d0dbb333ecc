"""Which callers matter to a violation.

Violations at one site are one mistake. But if a rule is about what a call returns, and the calling
function just hands that on, as an `xmalloc` does, then the mistake lies with whoever received it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from ..model.conditions import may_match
from ..store.catalog import CALLERS_STRUCT, IS_HANDED_ON, SiteEntry
from ..translator.emit.ruleset import Section

if TYPE_CHECKING:
    from ..store.trace import Trace

#: So many calling functions tell a violation from others, counted from the innermost.
MOST_CALLERS = 6
_MOST_WRAPPERS = 4
_DEEPEST_SEARCH = 200


def distinct_callers(context: int, trace: Trace) -> tuple[int, ...]:
    """The sites of the innermost calls. Of a recursion, only its latest call counts."""
    calls: dict[tuple[str, str], int] = {}
    for number in islice(trace.call_sites(context), _DEEPEST_SEARCH):
        site = trace.catalog.sites[number]
        if site.role != "callback":
            calls.setdefault((site.file, site.function), number)
        if len(calls) == MOST_CALLERS:
            break
    return tuple(calls.values())


def receivers(site: int, context: int, section: Section, trace: Trace) -> tuple[int, ...]:
    """The sites of the calls through which the result of a call at `site` was handed on."""
    entry = trace.catalog.sites[site]
    if not (entry.flags & IS_HANDED_ON and _asks({"result", "fate"}, entry, section)):
        return ()
    calls: list[int] = []
    for number in islice(_calls_up_to_a_callback(context, trace), _MOST_WRAPPERS):
        if number in calls:
            break
        calls.append(number)
        if not trace.catalog.sites[number].flags & IS_HANDED_ON:
            break
    return tuple(calls)


def owning_call(site: int, context: int, section: Section, trace: Trace) -> int | None:
    """For a lost block, the site of the call whose function was the last to have it."""
    entry = trace.catalog.sites[site]
    if not _asks({"fate"}, entry, section):
        return None
    for caller in islice(_calls_up_to_a_callback(context, trace), _DEEPEST_SEARCH):
        if not (entry.flags & IS_HANDED_ON or entry.holder == CALLERS_STRUCT):
            break
        site, entry = caller, trace.catalog.sites[caller]
    return site


def _asks(attributes: set[str], site: SiteEntry, section: Section) -> bool:
    return any(
        not attributes.isdisjoint(attribute.name for attribute in selection.attributes)
        and may_match(selection.where, site.before_the_run())
        for selection in section.selections.values()
    )


def _calls_up_to_a_callback(context: int, trace: Trace) -> Iterator[int]:
    for number in trace.call_sites(context):
        if trace.catalog.sites[number].role == "callback":
            return
        yield number
