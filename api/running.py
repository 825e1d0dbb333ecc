"""From sources, a built program or a stored trace to a trace and its analysis."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Unpack

from ..instrument.brands import catalog_of, has_units
from ..instrument.build import build
from ..instrument.run import has_instrumented_code, nothing_instrumented, run, run_with_children
from ..model.plan import Attribute, Compare, Selection
from ..model.results import Analysis, Finding
from ..store.archive import open_trace
from ..text.errors import FormanError, Place
from ..translator.emit.ruleset import RuleSet
from .file_arguments import Paths, names_of
from .interrupts import interruptible
from .options import Options, build_options, check_options, run_options
from .preloading import loading_libraries
from .requests import Request
from .rules import DEFAULT_RULES, bundle_of, plan_of, rules_to_record
from .suppressing import Suppressions
from .targets import Target, kind_of
from .trace import Engine, Trace, check_engine

if TYPE_CHECKING:
    from ..store.trace import Trace as StoredTrace

_EVERY_CALL = Selection(Compare("==", Attribute("type"), "func_call"))
_TO_STORE, _TO_CHECK = ("numpy", "zstandard"), ("numpy", "duckdb")


class Analyzed(NamedTuple):
    """`trace` is that of the first process, still open. A folder has no first."""

    analysis: Analysis
    sources: dict[str, list[str]]
    trace: StoredTrace | None


def analyze(
    target: Paths,
    rules: Paths = (),
    *,
    suppress: str | Iterable[str] = (),
    engine: Engine = "duckdb",
    strict: bool = False,
    **options: Unpack[Options],
) -> Analysis:
    """Check rules on a run of C sources or of a built program, or on stored traces.

    Without rules, sources get `std/bugs`; a program or trace gets the rules it was made for.
    `suppress` holds rules to turn off, and `RULE@PLACE` for findings to leave out.
    If `strict`, any gap turns an exit status of 0 into 3.
    """
    request = Request(names_of(rules), Suppressions(suppress), engine, is_strict=strict)
    with analyzed(names_of(target), request, options) as result:
        return result.analysis


@contextmanager
def analyzed(
    files: list[str],
    request: Request,
    options: Options,
    announce: Callable[[Finding], None] | None = None,
    scheduler: str | None = None,
) -> Iterator[Analyzed]:
    """`announce` gets each finding while the program runs. `scheduler` is for folders."""
    kind = kind_of(files, folders=True)
    check_options(options, kind)
    check_engine(request.engine)
    if scheduler and kind is not Target.FOLDER:
        raise FormanError(f"--scheduler is for a folder of traces, not for {kind.value}")
    if announce and kind in (Target.FOLDER, Target.TRACE):
        raise FormanError(f"--live cannot apply to {kind.value}")
    with ExitStack() as opened:
        if kind is Target.FOLDER:
            from .folders import analyze_folders

            with interruptible():
                analysis, sources = analyze_folders(files, request, scheduler)
            yield Analyzed(analysis, sources, None)
        elif kind is Target.TRACE:
            from ..checker.check import check

            trace = opened.enter_context(open_trace(files[0]))
            loaded = request.loaded(trace.rules)
            with interruptible(trace):
                analysis = check(loaded, trace, request.engine, request.excuses)
                analysis = replace(analysis, is_strict=request.is_strict)
                yield Analyzed(analysis, trace.catalog.sources, trace)
        else:
            if kind is Target.PROGRAM:
                if not has_units(files[0]) and not request.rules:
                    # Its libraries may be instrumented, and the run will tell.
                    request = replace(request, fallback=request.fallback or [DEFAULT_RULES])
                loaded, executable = request.for_program(catalog_of(files[0])), files[0]
            else:
                loaded = request.loaded(default=[DEFAULT_RULES])
                extra = (_EVERY_CALL,) if request.wants_sources else ()
                executable = opened.enter_context(_built(files, loaded, options, _TO_CHECK, extra))
            yield opened.enter_context(
                _run_and_checked(executable, loaded, request, options, announce)
            )


@contextmanager
def _run_and_checked(
    executable: str,
    rules: RuleSet,
    request: Request,
    options: Options,
    announce: Callable[[Finding], None] | None,
) -> Iterator[Analyzed]:
    """The program's children are checked by the same rules."""
    from .collecting import Collector

    with closing(Collector(request, lambda _: rules, announce)) as collector:
        trace, ending = run_with_children(
            executable,
            run_options(options),
            collector.add,
            collector.watch,
            collector.suite.programs,
        )
        with trace, interruptible():
            if has_instrumented_code(trace):
                checker = collector.suite.checker_for(trace)
                if request.rules:
                    checker.require(trace)
                checked = checker.check(trace)
                collector.merger.add(
                    checked, may_end_early=bool(trace.lineage.replaced and collector.recorded)
                )
            analysis = collector.analysis(trace.outcome, ending.unseen, ending.warnings)
            if not analysis.processes:
                raise nothing_instrumented(executable)
            yield Analyzed(analysis, {**collector.sources, **trace.catalog.sources}, trace)


def record(target: Paths, rules: Paths = (), **options: Unpack[Options]) -> Trace:
    """Run C sources or a built program, and keep what the rules need or, if `full`, every event."""
    files, names = names_of(target), names_of(rules)
    kind = kind_of(files)
    if kind is Target.TRACE:
        raise FormanError("this is a trace already; analyze or query it", Place(files[0]))
    check_options(options, kind)
    if kind is Target.SOURCES:
        loaded = rules_to_record(names, options.get("full", False))
        with _built(files, loaded, options, _TO_STORE) as executable:
            return Trace(run(executable, run_options(options), for_storing=True))
    if names:
        raise FormanError(
            "a built program records what it was built for; give the rules to `forman-logic cc`",
            Place(files[0]),
        )
    return Trace(run(files[0], run_options(options), for_storing=True))


@contextmanager
def _built(
    sources: list[str],
    rules: RuleSet,
    options: Options,
    libraries: tuple[str, ...],
    extra: tuple[Selection, ...] = (),
) -> Iterator[str]:
    plan = plan_of(rules, options.get("full", False))
    plan = replace(plan, selections=(*plan.selections, *extra))
    with ExitStack() as stack:
        # Not during the run, whose times would suffer.
        with loading_libraries(*libraries):
            built = build(sources, plan, bundle_of(rules), build_options(options))
            executable = stack.enter_context(built)
        yield str(executable)
