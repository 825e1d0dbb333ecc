"""Slicing and debugging, from sources and options to results."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace

from ..checker.check import check
from ..instrument.batches import Limits
from ..instrument.build import build
from ..instrument.run import run
from ..model.results import Location
from ..store.trace import Trace
from ..strategies.debugging.call_tree import CallTree
from ..strategies.debugging.oracles import Postconditions, Reference
from ..strategies.debugging.session import Search, load_search, observed
from ..strategies.recording import detailed_plan
from ..strategies.results import Diagnosis, Slice
from ..strategies.slicing import slices
from ..strategies.subject import Subject
from ..strategies.suite import Test
from ..text.errors import FormanError, Place
from .interrupts import interruptible
from .options import Options, build_options, check_options, run_options
from .rules import DEFAULT_RULES, rules_to_check
from .targets import Target, kind_of

#: Is shown a call and where it was made, and says whether it is right; None is "don't know".
Person = Callable[[str, Location], bool | None]


def slice_at(sources: list[str], at: str, variable: str | None, options: Options) -> Slice:
    _check(sources, options)
    found = re.fullmatch(r"(?:(.+?):)?([1-9]\d{0,8})(?::\d+)?:?", at.strip())
    if not found or (not found[1] and len(sources) > 1):
        raise FormanError(f"--at takes FILE:LINE, such as {sources[0]}:12, not {at!r}")
    if variable is not None and not re.fullmatch(r"[\w\s*&.\[\]()>+-]*\w[\s\])]*", variable):
        raise FormanError(f"--var takes a variable, member or element, not {variable!r}")
    criterion = slices.Criterion(found[1] or sources[0], int(found[2]), variable)
    plan = detailed_plan(slices.probes_for(criterion, sources))
    with build(sources, plan, "", build_options(options)) as program:
        trace = run(program, run_options(options))
    with trace, interruptible(trace):
        return slices.slice_from_line(trace, criterion)


def slice_finding(sources: list[str], rules: list[str], number: int, options: Options) -> Slice:
    _check(sources, options)
    loaded = rules_to_check(rules or [DEFAULT_RULES])
    with build(sources, detailed_plan(loaded.plan), "", build_options(options)) as program:
        trace = run(program, run_options(options))
    with trace, interruptible(trace):
        findings = check(loaded, trace).findings
        if len(findings) < number:
            count = f"only {len(findings)}" if findings else "no"
            raise FormanError(f"the rules have {count} findings in this run; name a line with --at")
        finding = findings[number - 1]
        if finding.event is None:
            raise FormanError(f"finding {number} is about code that did not run, so has no slice")
        return replace(slices.slice_from_event(trace, finding.event), finding=finding.message)


def debug(
    sources: list[str],
    strategy: str,
    oracle: list[str] | Person | None,
    rules: list[str],
    stdin: bytes,
    options: Options,
) -> Diagnosis:
    """The answers come from `oracle`, or if that is None from the rules."""
    _check(sources, options)
    order = load_search(strategy)
    loaded = rules_to_check(rules) if oracle is None else None
    plan = loaded.plan if loaded else None
    test = Test("", run_options(options).arguments, stdin)
    with ExitStack() as stack:

        def tree_of(files: Sequence[str]) -> tuple[Subject, Trace, bytes, CallTree]:
            subject = stack.enter_context(closing(_subject(files, options, "", 1)))
            trace, stdout = stack.enter_context(observed(subject, test, plan))
            with interruptible(trace):
                return subject, trace, stdout, CallTree(trace, stdout)

        _, trace, stdout, tree = tree_of(sources)
        search = None
        if loaded:
            judge = Postconditions(tree, loaded, trace)
            silent = (number for number in range(len(tree.calls)) if not judge.can_judge(number))
            search = Search(tree, judge, order, silent) if judge.wrong else None
        elif isinstance(oracle, list):
            _check(oracle, options)
            program, right, expected, reference = tree_of(oracle)
            if right.outcome.exit_code is None or not right.complete:
                raise FormanError("the reference's run was cut short", Place(oracle[0]))
            if (stdout, trace.outcome.exit_code) != (expected, right.outcome.exit_code):
                search = Search(tree, Reference(tree, reference, program), order)
        elif person := oracle:
            search = Search(tree, lambda at, call: person(str(call), tree.called_at(at)), order)
        diagnosis = search.diagnosis() if search else Diagnosis(None, None, None, None, ())
        return replace(diagnosis, warnings=trace.warnings)


def _check(sources: list[str], options: Options) -> None:
    if (kind := kind_of(sources)) is not Target.SOURCES:
        raise FormanError(f"this command needs C sources, not {kind.value}", Place(sources[0]))
    check_options(options, kind)


def _subject(sources: Sequence[str], options: Options, folder: str, jobs: int) -> Subject:
    usual = Limits()
    limits = Limits(
        options.get("timeout") or usual.timeout, options.get("max_trace") or usual.max_trace
    )
    return Subject(sources, build_options(options), folder, limits, jobs)
