"""`run`: any command, with every instrumented process below it checked."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..instrument.options import RunOptions
from ..instrument.plain_programs import PlainProgramWatch
from ..instrument.run import WATCH_SECONDS
from ..instrument.shims import compiler_environment
from ..instrument.supervision import Ending, Supervision, supervised
from ..model.results import Analysis, Finding, Outcome
from ..text.errors import FormanError, Place
from ..text.progress import margin_note, progress_line
from .interrupts import interruptible
from .kept import KeptFolder, RunSummary
from .requests import Request
from .rules import bundle_of

if TYPE_CHECKING:
    from ..store.trace import Trace
    from ..translator.emit.ruleset import RuleSet
    from .collecting import Collector


@dataclass(frozen=True)
class SuiteOptions:
    """`config` is the project's file, for the compilers, and `keep` the folder for the traces."""

    run: RunOptions
    full: bool = False
    config: str | None = None
    keep: str | None = None
    announce: Callable[[Finding], None] | None = None


def run_command(
    words: Sequence[str], request: Request, options: SuiteOptions
) -> tuple[Analysis, dict[str, list[str]]]:
    """The analysis, and the programs' sources if the request wants them."""
    rules = request.to_build_for()
    environment = compiler_environment(bundle_of(rules), options.full, options.config)
    program = shutil.which(words[0], path=environment["PATH"])
    if program is None and os.sep not in words[0]:
        raise FormanError("cannot start the command: there is none of this name", Place(words[0]))
    kept = KeptFolder(options.keep) if options.keep is not None else None
    settings = replace(options.run, descriptors=_inheritable_descriptors())
    with (
        closing(PlainProgramWatch(os.getcwd())) as watch,
        supervised(program or words[0], words, settings, environment) as supervision,
    ):
        # Only now, so that the command does not wait for the libraries to load.
        from .collecting import Collector

        def rules_for(trace: Trace) -> RuleSet:
            if trace.rules in ("", rules.bundle):
                return rules
            return request.for_program(trace.catalog, request.fallback)

        collector = Collector(request, rules_for, options.announce, kept)
        with closing(collector), interruptible():
            ending = _collect(supervision, collector)
            collector.unchecked.update(dict.fromkeys(watch.shortfalls(supervision.project_top)))
            warnings = list(ending.warnings)
            if kept:  # before the last checks, which a time limit may not wait for
                summary = RunSummary(
                    supervision.name,
                    ending.outcome,
                    kept.traces,
                    ending.unseen,
                    ending.warnings,
                    tuple(collector.unchecked),
                )
                warnings += kept.finish(summary)
            with progress_line(f"checking the last of {collector.recorded:,} processes"):
                analysis = collector.analysis(ending.outcome, ending.unseen, warnings)
    if not analysis.processes:
        raise collector.first_problem or FormanError(_why_nothing(ending.outcome, ending.unseen))
    return replace(analysis, is_suite=True), collector.sources


def _collect(supervision: Supervision, collector: Collector) -> Ending:
    with margin_note() as show:
        for ended in supervision.recordings(WATCH_SECONDS):
            if ended:
                collector.add(ended)
            collector.watch(supervision)
            show(_progress(collector))
    assert supervision.ending
    return supervision.ending


def _progress(collector: Collector) -> str:
    found = len(collector.merger.findings)
    findings = f", findings: {found}" if found else ""
    return f"processes: {collector.recorded:,}{findings}" if collector.recorded else ""


def _inheritable_descriptors() -> tuple[int, ...]:
    """Those that our own caller left open for the command."""
    found = []
    for descriptor in map(int, os.listdir("/proc/self/fd")):
        with suppress(OSError):
            found += [descriptor] * (descriptor > 2 and os.get_inheritable(descriptor))
    return tuple(found)


def _why_nothing(outcome: Outcome, unseen: int) -> str:
    if unseen:
        return "nothing was checked: no process could reach us, or make a file to record into"
    if not outcome.passed:
        how = outcome.signal or f"status {outcome.exit_code}"
        return (
            f"nothing was checked: the command ended with {how} before an instrumented process ran"
        )
    return (
        "nothing was checked: no instrumented process ran. If the programs were built before, "
        "start from a clean tree (`make clean`), and configure under `run` too. A compiler that "
        "is named by its full path is not instrumented; name it `cc`, `gcc`, `clang` or `$CC`."
    )
