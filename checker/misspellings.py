"""Warnings for the patterns that no site of the program can match."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING

from ..model.conditions import all_of, comparisons, may_match
from ..model.plan import ALWAYS, All, Attribute, Compare, Condition, Selection
from ..model.sites import Site
from ..text.errors import diagnostic
from ..translator.emit.ruleset import Expectation
from .site_index import SiteIndex
from .wording import one_line

if TYPE_CHECKING:
    from ..store.trace import Trace

_FUNCTION, _TEXT, _MEMBER = map(Attribute, ("function", "source_text", "member"))


def unmatched(expectations: Sequence[Expectation], trace: Trace) -> Iterator[str]:
    """Names come before the patterns that hold them, so each mistake is told once, at the name."""
    told: set[Compare] = set()
    sites = [site for site in trace.sites if site.source_text is not None] if expectations else []
    by_pointer = [site for site in trace.sites if site.source_text is None] if expectations else []
    functions, index = {site.function for site in sites}, SiteIndex(sites)
    spellings: dict[tuple[Condition, str], list[str]] = {}
    yield from _reached_by_pointers(expectations, sites)
    for expectation in expectations:
        where = expectation.where
        names = [test for test in comparisons(where) if _names_something(test)]
        if told.intersection(names) or any(may_match(where, s) for s in index.candidates(where)):
            continue
        reachable = not names or any(test.right in functions for test in names)
        if (reachable and any(may_match(where, s) for s in by_pointer)) or trace.unseen(
            Selection(where)
        ):
            continue
        told.update(names[-1:])
        if isinstance(where, Compare) and where.left == _FUNCTION:
            message = f"the program has no function `{where.right}`"
        else:
            message = f"`{expectation.text}` matches no site of the program"
        nearest = _nearest(names[-1], where, sites, spellings) if names else ""
        yield diagnostic("warning", message + nearest, expectation.place)


def _reached_by_pointers(
    expectations: Sequence[Expectation], sites: Sequence[Site]
) -> Iterator[str]:
    tests = ((test, each.place) for each in expectations for test in comparisons(each.where))
    named = {f"&{test.right}": place for test, place in tests if test.left == _MEMBER}
    for site in sites:
        if site.member and (place := named.pop(site.member, None)):
            message = (
                f"the address of {site.member[1:]} is taken at {site.file}:{site.line}, and "
                "what is done through that pointer has no MEMBER"
            )
            yield diagnostic("warning", message, place)


def _names_something(test: Compare) -> bool:
    return test.left in (_FUNCTION, _TEXT, _MEMBER) and test.operator in ("==", "is")


def _nearest(
    name: Compare,
    where: Condition,
    sites: Sequence[Site],
    spellings: dict[tuple[Condition, str], list[str]],
) -> str:
    """`spellings` remembers the choices, which many patterns have in common."""
    parts = where.parts if isinstance(where, All) else ()
    rest = all_of(part for part in parts if name not in comparisons(part)) if parts else ALWAYS
    assert isinstance(name.left, Attribute)
    key = rest, name.left.name
    if key not in spellings:
        texts = {getattr(site, key[1]) for site in sites if may_match(rest, site)}
        spellings[key] = sorted(one_line(text) for text in texts if text and len(text) < 200)
    close = get_close_matches(str(name.right), spellings[key], n=1, cutoff=0.4)
    return f"; the nearest is `{close[0]}`" if close else ""
