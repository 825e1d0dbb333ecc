"""From sources, a built program or a stored trace to a trace and its analysis."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Unpack

from ..instrument.build import build
from ..instrument.run import rules_of, run
from ..model.plan import Attribute, Compare, Selection
from ..model.results import Analysis
from ..store.archive import open_trace
from ..text.errors import FormanError, Place
from ..translator.emit.ruleset import RuleSet
from .file_arguments import Paths, names_of
from .interrupts import interruptible
from .options import Options, build_options, check_options, run_options
from .preloading import loading_libraries
from .rules import DEFAULT_RULES, bundle_of, plan_of, rules_to_check, rules_to_record
from .suppressing import Suppressions
from .targets import Target, kind_of
from .trace import Engine, Trace, check_engine

if TYPE_CHECKING:
    from ..store.trace import Trace as StoredTrace

_EVERY_CALL = Selection(Compare("==", Attribute("type"), "func_call"))


def analyze(
    target: Paths,
    rules: Paths = (),
    *,
    suppress: str | Iterable[str] = (),
    engine: Engine = "duckdb",
    **options: Unpack[Options],
) -> Analysis:
    """Check rules on a run of C sources or of a built program, or on a stored trace.

    Without rules, sources get `std/bugs`; a program or trace gets the rules it was made for.
    `suppress` holds rules to turn off, and `RULE@PLACE` for findings to leave out.
    """
    request = Request(names_of(rules), Suppressions(suppress), engine)
    with analyzed(names_of(target), request, options) as (analysis, _):
        return analysis


@dataclass(frozen=True)
class Request:
    """`fallback` are the rules for a target that has none of its own, if no `rules` are named.

    `every_call` records the calls of sources even where no rule needs them.
    """

    rules: list[str]
    suppressions: Suppressions
    engine: Engine
    fallback: Sequence[str] = ()
    every_call: bool = False

    def loaded(self, bundle: str = "", default: Sequence[str] = ()) -> RuleSet:
        names = self.rules or ([] if bundle else list(self.fallback or default))
        return self.suppressions.rules_left(rules_to_check(names, bundle))


@contextmanager
def analyzed(
    files: list[str], request: Request, options: Options
) -> Iterator[tuple[Analysis, StoredTrace]]:
    """An analysis with its trace still open."""
    kind = kind_of(files)
    check_options(options, kind)
    check_engine(request.engine)
    with ExitStack() as opened:
        if kind is Target.TRACE:
            trace = opened.enter_context(open_trace(files[0]))
            loaded = request.loaded(trace.rules)
        elif kind is Target.PROGRAM:
            loaded = request.loaded(rules_of(files[0]))
            trace = opened.enter_context(run(files[0], run_options(options)))
        else:
            loaded = request.loaded(default=[DEFAULT_RULES])
            extra = (_EVERY_CALL,) if request.every_call else ()
            trace = opened.enter_context(_build_and_run(files, loaded, options, extra))
        from ..checker.check import check

        with interruptible(trace):
            analysis = check(loaded, trace, request.engine)
            yield request.suppressions.findings_left(analysis, loaded), trace


def record(target: Paths, rules: Paths = (), **options: Unpack[Options]) -> Trace:
    """Run C sources or a built program, and keep what the rules need or, if `full`, every event."""
    files, names = names_of(target), names_of(rules)
    kind = kind_of(files)
    if kind is Target.TRACE:
        raise FormanError("this is a trace already; analyze or query it", Place(files[0]))
    check_options(options, kind)
    if kind is Target.SOURCES:
        loaded = rules_to_record(names, options.get("full", False))
        return Trace(_build_and_run(files, loaded, options))
    if names:
        raise FormanError(
            "a built program records what it was built for; give the rules to `forman-logic cc`",
            Place(files[0]),
        )
    return Trace(run(files[0], run_options(options)))


def _build_and_run(
    sources: list[str], rules: RuleSet, options: Options, extra: tuple[Selection, ...] = ()
) -> StoredTrace:
    plan = plan_of(rules, options.get("full", False))
    plan = replace(plan, selections=(*plan.selections, *extra))
    with ExitStack() as stack:
        # Not during the run, whose times would suffer.
        with loading_libraries():
            built = build(sources, plan, bundle_of(rules), build_options(options))
            executable = stack.enter_context(built)
        return run(executable, run_options(options))
