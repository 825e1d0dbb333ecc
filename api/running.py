"""From sources, a built program or a stored trace to a trace and its analysis."""

from collections.abc import Iterable
from typing import Unpack

from ..checker.check import check
from ..instrument.build import build
from ..instrument.run import rules_of, run
from ..model.results import Analysis
from ..store.trace import Trace as StoredTrace
from ..text.errors import FormanError, Place
from ..translator.ruleset import RuleSet
from .interrupts import interruptible
from .options import Options, build_options, check_options, run_options
from .paths import Paths, names_of
from .rules import DEFAULT_RULES, bundle_of, plan_of, rules_to_check, rules_to_record
from .suppressing import Suppressions
from .targets import Target, kind_of
from .trace import Engine, Trace, check_engine, open_trace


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
    files, names = names_of(target), names_of(rules)
    kind = kind_of(files)
    check_options(options, kind)
    check_engine(engine)
    if kind is Target.TRACE:
        with open_trace(files[0]) as stored:
            return stored.analyze(names, suppress=suppress, engine=engine)
    suppressions = Suppressions(suppress)
    if kind is Target.PROGRAM:
        loaded = suppressions.rules_left(rules_to_check(names, rules_of(files[0])))
        trace = run(files[0], run_options(options))
    else:
        loaded = suppressions.rules_left(rules_to_check(names or [DEFAULT_RULES]))
        trace = _build_and_run(files, loaded, options)
    with trace, interruptible(trace):
        return suppressions.findings_left(check(loaded, trace, engine), loaded)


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


def _build_and_run(sources: list[str], rules: RuleSet, options: Options) -> StoredTrace:
    plan = plan_of(rules, options.get("full", False))
    with build(sources, plan, bundle_of(rules), build_options(options)) as executable:
        return run(executable, run_options(options))
