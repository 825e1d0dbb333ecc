"""`analyze FOLDER`: the kept traces of one run or of several, as one analysis."""

from __future__ import annotations

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ..checker.checked import Checked
from ..model.results import Analysis, Outcome
from ..store.archive import UNITS_FOLDER, open_trace, shared_units
from ..store.trace import Trace
from ..strategies.experiments.cluster import on_cluster
from ..text.errors import FormanError, Place
from ..text.progress import progress_line
from ..translator.emit.ruleset import RuleSet
from .collecting import Collector
from .kept import RunSummary, summaries_in, traces_in
from .requests import Request
from .suites import SuiteChecker

_FILES_IN_A_TASK, _BYTES_IN_A_TASK = 250, 64 << 20


@dataclass(frozen=True)
class _Task:
    """It carries all that it needs: the traces, their units, and the text of the rules."""

    request: Request
    traces: dict[str, bytes]
    units: dict[str, bytes]


@dataclass(frozen=True)
class _Done:
    checked: list[Checked]
    refusals: list[str]
    sources: dict[str, list[str]]


def analyze_folders(
    folders: Sequence[str], request: Request, scheduler: str | None = None
) -> tuple[Analysis, dict[str, list[str]]]:
    """The analysis, and the programs' sources if the request wants them."""
    summaries = {each.name: each for folder in folders for each in summaries_in(folder)}
    files = list(dict.fromkeys(file for folder in folders for file in traces_in(folder)))
    if not files:
        message = "this folder has no traces; name the C files in it, or a folder of `run --keep`"
        raise FormanError(message, Place(folders[0]))
    seen: set[tuple[str, int]] = set()
    alone: list[Outcome] = []

    def take(checked: Checked) -> None:
        lineage = checked.lineage
        if (lineage.run, lineage.number) not in seen:  # a folder may have been copied in twice
            seen.add((lineage.run, lineage.number))
            alone.extend([checked.analysis.program] * (not lineage.number))
            collector.merger.add(checked, may_end_early=bool(lineage.number))

    with (
        closing(Collector(request, lambda trace: request.for_trace(trace.rules))) as collector,
        progress_line("checking") as show,
    ):
        results = (
            _on_cluster(files, request, scheduler)
            if scheduler
            else [_check({file: file for file in files}, request, take, show)]
        )
        for done in results:
            for checked in done.checked:
                take(checked)
            for reason in done.refusals:
                collector.refuse(FormanError(reason))
            collector.sources.update(done.sources)
        if not seen and collector.first_problem:
            raise collector.first_problem
        for gap in _missing(summaries, Counter(run for run, number in seen if number)):
            collector.merger.add_gap(gap)
        runs = [summaries[name] for name in sorted(summaries)]
        collector.unchecked.update({each: None for run in runs for each in run.unchecked})
        outcomes = [run.program for run in runs] or alone or [Outcome(0)]
        analysis = collector.analysis(
            next((each for each in outcomes if not each.passed), outcomes[0]),
            sum(run.unseen for run in runs),
            [warning for run in runs for warning in run.warnings],
        )
    return replace(analysis, is_suite=bool(runs)), collector.sources


def _missing(summaries: dict[str, RunSummary], checked: Counter[str]) -> Iterator[str]:
    for name in sorted(summaries.keys() | checked.keys()):
        if name not in summaries:
            yield f"the folder lacks {name}.run.json, so some of that run's traces may be missing"
        elif checked[name] < summaries[name].traces:
            yield f"run {name} had {summaries[name].traces} traces; {checked[name]} were checked"


def _check(
    files: dict[str, str],
    request: Request,
    take: Callable[[Checked], None],
    show: Callable[[float], None] = lambda _: None,
) -> _Done:
    """`files` maps the name by which the user knows each trace to where it lies here."""
    done = _Done([], [], {})

    def refuse(error: FormanError) -> None:
        done.refusals.append(error.message)

    def rules_for(trace: Trace) -> RuleSet:
        return request.for_trace(trace.rules)

    suite = SuiteChecker(
        rules_for, request.engine, take, refuse, request.excuses, request.names_rules
    )
    with closing(suite):
        for at, (name, path) in enumerate(files.items()):
            try:
                trace = _named(open_trace(path, suite.programs, suite.host), name)
            except FormanError as error:
                refuse(FormanError(f"{name}: {error.message}"))
                continue
            done.sources.update(trace.catalog.sources if request.wants_sources else {})
            suite.add(trace)
            show(at / len(files))
        suite.flush()
    return done


def _named(trace: Trace, name: str) -> Trace:
    """A trace of `record` is a run of its own."""
    if not trace.lineage.run:
        trace.lineage = replace(trace.lineage, run=name, command=(name,))
    return trace


def _on_cluster(files: list[str], request: Request, address: str) -> Iterator[_Done]:
    bundle = request.loaded().bundle if request.rules else ""
    fallback = request.to_build_for().bundle
    portable = replace(request, rules=[], fallback=(), bundles=(bundle, fallback))
    tasks = (_task(chunk, portable) for chunk in _chunks(files))
    return (done for _, done in on_cluster(_work, enumerate(tasks), address))


def _chunks(files: list[str]) -> Iterator[list[str]]:
    chunk: list[str] = []
    size = 0
    for file in files:
        chunk.append(file)
        size += os.path.getsize(file)
        if len(chunk) >= _FILES_IN_A_TASK or size >= _BYTES_IN_A_TASK:
            yield chunk
            chunk, size = [], 0
    yield from [chunk] * bool(chunk)


def _task(files: list[str], request: Request) -> _Task:
    units = {
        Path(file).parent / UNITS_FOLDER / name for file in files for name in shared_units(file)
    }
    return _Task(
        request,
        {file: Path(file).read_bytes() for file in files},
        {path.name: path.read_bytes() for path in units if path.is_file()},
    )


def _work(task: _Task) -> _Done:
    checked: list[Checked] = []
    with tempfile.TemporaryDirectory(prefix="forman-logic-") as folder:
        Path(folder, UNITS_FOLDER).mkdir()
        for name, content in task.units.items():
            Path(folder, UNITS_FOLDER, name).write_bytes(content)
        files = {name: os.path.join(folder, f"{at}.trace") for at, name in enumerate(task.traces)}
        for name, content in task.traces.items():
            Path(files[name]).write_bytes(content)
        return replace(_check(files, task.request, checked.append), checked=checked)
