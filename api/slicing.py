"""From sources and a place in them to the slice of a run."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Unpack

from ..checker.check import check
from ..instrument.build import build
from ..instrument.run import run
from ..model.plan import Plan
from ..store.trace import Trace
from ..strategies.recording import detailed_plan
from ..strategies.results import Slice
from ..strategies.slicing import slices
from ..text.errors import FormanError
from .file_arguments import Paths, names_of
from .interrupts import interruptible
from .options import Options, build_options, run_options
from .rules import DEFAULT_RULES, rules_to_check
from .subjects import check_sources, refuse_options

_PLACE = re.compile(r"(?:(.+?):)?([1-9]\d{0,8})(?::\d+)?:?")
_LVALUE = re.compile(r"[\w\s*&.\[\]()>+-]*\w[\s\])]*")


def dynamic_slice(
    target: Paths,
    at: str | int | None = None,
    *,
    variable: str | None = None,
    finding: int | None = None,
    rules: Paths = (),
    **options: Unpack[Options],
) -> Slice:
    """Run C sources, and find the steps that a value depended on.

    The slice starts `at` the last execution of "FILE:LINE", or of a line of the only source, and
    there at the `variable` if one is named. Without `at`, it starts at a `finding` of the `rules`,
    counted from 1: by default the first of `std/bugs`.
    """
    sources, names = names_of(target), names_of(rules)
    refuse_options("dynamic_slice", options, ["full"])
    check_sources(sources, options)
    if at is not None:
        if names or finding is not None:
            raise FormanError("a slice starts at a line or at a finding, not at both")
        return _from_line(sources, _criterion(sources, str(at), variable), options)
    if variable is not None:
        raise FormanError("a variable needs the line at which to take it")
    if finding is not None and finding < 1:
        raise FormanError(f"findings are counted from 1, so there is no finding {finding}")
    return _from_finding(sources, names or [DEFAULT_RULES], finding or 1, options)


def _criterion(sources: list[str], at: str, variable: str | None) -> slices.Criterion:
    found = _PLACE.fullmatch(at.strip())
    if not found or (not found[1] and len(sources) > 1):
        raise FormanError(f"--at takes FILE:LINE, such as {sources[0]}:12, not {at!r}")
    if variable is not None and not _LVALUE.fullmatch(variable):
        raise FormanError(f"--var takes a variable, member or element, not {variable!r}")
    return slices.Criterion(found[1] or sources[0], int(found[2]), variable)


def _from_line(sources: list[str], criterion: slices.Criterion, options: Options) -> Slice:
    probes = slices.probes_for(criterion, sources)
    with _recorded(sources, probes, options) as trace, interruptible(trace):
        return slices.slice_from_line(trace, criterion)


def _from_finding(sources: list[str], rules: list[str], number: int, options: Options) -> Slice:
    loaded = rules_to_check(rules)
    with _recorded(sources, loaded.plan, options) as trace, interruptible(trace):
        findings = check(loaded, trace).findings
        if len(findings) < number:
            count = f"only {len(findings)}" if findings else "no"
            raise FormanError(f"the rules have {count} findings in this run; name a line with --at")
        finding = findings[number - 1]
        if finding.event is None:
            raise FormanError(f"finding {number} is about code that did not run, so has no slice")
        return replace(slices.slice_from_event(trace, finding.event), finding=finding.message)


def _recorded(sources: list[str], more: Plan, options: Options) -> Trace:
    with build(sources, detailed_plan(more), "", build_options(options)) as program:
        return run(program, run_options(options))
