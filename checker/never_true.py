"""Warnings for the comparisons that no event of the program can make true."""

from __future__ import annotations

from collections.abc import Iterator

from ..model.conditions import comparisons, may_match
from ..model.plan import Attribute
from ..store.catalog import SiteEntry
from ..store.trace import Trace
from ..text.errors import Place, diagnostic
from ..translator.emit.ruleset import RuleSet
from ..translator.plan.compared_values import ComparedValue
from .site_index import SiteIndex
from .wording import one_line


def never_true(rules: RuleSet, trace: Trace) -> Iterator[str]:
    sections = [section for section in rules.sections if section.compared]
    # Which function a pointer reaches is not known, and a function's own entry repeats its calls.
    entries = trace.catalog.sites.values() if sections else ()
    sites = SiteIndex([s for s in entries if s.kinds and not s.role and s.coverage >= 0])
    for section in sections:
        assert section.rule
        place = Place(section.rule.file, section.rule.line)
        for problem in dict.fromkeys(_problem(value, sites) for value in section.compared):
            if problem:
                yield diagnostic("warning", problem, place)
    for name, named_at in rules.constants.items():
        if problem := _problem_with_constant(name, trace.catalog.constants.get(name, set())):
            yield diagnostic("warning", problem, named_at)


def _problem(value: ComparedValue, sites: SiteIndex[SiteEntry]) -> str:
    candidates = sites.candidates(value.where)
    matching = [site for site in candidates if may_match(value.where, site.before_the_run())]
    index = value.attribute.index
    kinds = [site.kinds[index : index + 1] or "-" for site in matching]
    named = {test.right for test in comparisons(value.where)} if value.of_each else set()
    named -= {site.source_text for site, kind in zip(matching, kinds, strict=True) if kind != "-"}
    lacking = matching if set(kinds) == {"-"} else [x for x in matching if x.source_text in named]
    if lacking:
        site = lacking[0]
        which = "any match" if lacking is matching else "some matches"
        advice = f"; a struct's members are in reach of VALUE and ${index or 'result'}"
        is_there = index < len(site.kinds) and (index or site.c_type != "void")
        advice = advice if is_there and site.type == "func_call" else ""
        return (
            f"{_spelt(value.attribute)} has no value at {which}, such as {_named(site)}, so a "
            f"comparison with it is never true{advice}"
        )
    if value.as_signed and "u" in kinds:
        return (
            f"{_spelt(value.attribute)} of {_named(matching[kinds.index('u')])} is unsigned or a "
            "pointer, and so never negative; C's (size_t)-1 is 0xffffffffffffffff here"
        )
    return ""


def _problem_with_constant(name: str, values: set[int]) -> str:
    if len(values) > 1:
        return f"`{name}` has no one value: the program's files make it {sorted(values)}"
    return (
        ""
        if values
        else (f"`{name}` is no integer constant of the program, or the run was recorded without it")
    )


def _spelt(attribute: Attribute) -> str:
    return f"ARG(..., {attribute.index})" if attribute.index else "RESULT"


def _named(site: SiteEntry) -> str:
    return f"`{one_line(site.source_text)[:40]}` at {site.file}:{site.line}"
