"""One faulty version under every strategy of a study. A trial carries all that it needs."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path

from ...instrument.batches import Limits
from ...instrument.options import BuildOptions
from ...logic.syntax.printer import format_program
from ...logic.syntax.tree import Program
from ...model.results import Location
from ...text.errors import FormanError
from ..datalog_files import SHIPPED
from ..debugging.call_tree import CallTree
from ..debugging.oracles import Reference
from ..debugging.session import Search, observed
from ..localization.evidence import OF_RERUNS, Evidence, add_slices, gather
from ..localization.ranking import Strategy, rank
from ..localization.rerunning import add_reruns
from ..results import Measurement
from ..subject import Subject
from ..suite import Test

#: The lines in which compilers and linkers say what is wrong
_COMPLAINT = re.compile(r"\berror\b:|undefined (reference|symbol)|multiple definition|cannot find")
_MOST_COMPLAINTS = 3


@dataclass(frozen=True)
class Version:
    """`files` are named relative to the study's folder, and hold the `sources`.

    An `#include "..."` that finds nothing beside its source looks in `header_folders`.
    """

    sources: tuple[str, ...]
    files: Mapping[str, bytes]
    header_folders: tuple[str, ...] = ()

    def unpack(self, folder: Path) -> Path:
        """Gives the stand-in for the study's folder, deep enough for names that start with `..`."""
        depth = max(Path(name).parts.count("..") for name in (*self.files, *self.header_folders))
        home = folder.joinpath(*["study"] * (depth + 1))
        home.mkdir(parents=True)
        for name in self.header_folders:
            (home / name).mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_bytes(content)
        return home


@dataclass(frozen=True)
class Trial:
    subject: str
    fault: str
    faulty: Version
    correct: Version | None
    blamed: tuple[tuple[str, int], ...]
    tests: tuple[Test, ...]
    options: BuildOptions
    limits: Limits
    time_limit: float
    strategies: tuple[Strategy, ...]
    searches: Mapping[str, Program]
    #: Why the trial cannot be run, if it cannot.
    obstacle: str = ""

    @property
    def names(self) -> list[str]:
        return [*(strategy.name for strategy in self.strategies), *self.searches]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that could change the results."""
        programs = [*(each.program for each in self.strategies), *self.searches.values()]
        plain = replace(self, strategies=(), searches={})
        parts = plain, self.names, [*map(format_program, programs)], _shipped_datalog()
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]

    def row(self, strategy: str, status: str = "ok") -> Measurement:
        return Measurement(self.subject, self.fault, strategy, status)

    def program(self, version: Version, folder: Path, jobs: int = 1) -> Subject:
        """Also moves there, so that relative flags and file names hold."""
        os.chdir(version.unpack(folder))
        search = (word for name in version.header_folders for word in ("-iquote", name))
        options = replace(self.options, flags=(*self.options.flags, *search))
        return Subject(version.sources, options, "", self.limits, jobs)


def measure(trial: Trial, folder: Path) -> Iterator[Measurement]:
    """Researchers' Python comes last: if it hangs or crashes, the other rows are out already."""
    with closing(trial.program(trial.faulty, folder / "faulty")) as subject:
        start = _since(0)
        wanted = {name for strategy in trial.strategies for name in strategy.wanted}
        evidence = gather(subject, trial.tests, wanted)
        running = _since(start)
        if "sliced" in wanted:
            add_slices(evidence, subject)
        slicing = _since(start)

        @cache
        def rerunning() -> float:
            """All strategies share one set of reruns."""
            start = _since(0)
            has_functions = any(each.function for each in trial.strategies)
            add_reruns(evidence, subject, OF_RERUNS if has_functions else wanted)
            return _since(start)

        def ranked(strategy: Strategy) -> Measurement:
            shared = slicing if "sliced" in strategy.wanted else running
            shared += rerunning() if strategy.wanted & OF_RERUNS.keys() else 0
            return _ranked(trial, strategy, evidence, shared, rerunning)

        def rows() -> Iterator[Measurement]:
            if not evidence.failures:
                yield from (trial.row(name, "no test fails") for name in trial.names)
                return
            yield from (ranked(each) for each in trial.strategies if not each.function)
            yield from _debugged(trial, subject, evidence, folder)
            yield from (ranked(each) for each in trial.strategies if each.function)

        failed = len(evidence.failures)
        yield from (replace(row, failed=failed, passed=len(trial.tests) - failed) for row in rows())


def _ranked(
    trial: Trial, strategy: Strategy, evidence: Evidence, shared: float, rerun: Callable[[], object]
) -> Measurement:
    start = _since(0)
    try:
        ranking = rank(strategy, evidence, lambda _: rerun())
    except FormanError as error:
        return trial.row(strategy.name, failure_of(error))
    hits = (line.rank for line in ranking if _is_blamed(trial, line.location))
    tests = "sliced" in strategy.wanted and evidence.columns.get("sliced")
    return replace(
        trial.row(strategy.name),
        rank=min([*hits, len(evidence.lines)]),
        lines=len(evidence.lines),
        slice_size=len(tests[0]) / len(set(tests[0])) if tests else None,
        seconds=shared + _since(start),
    )


def _debugged(
    trial: Trial, subject: Subject, evidence: Evidence, folder: Path
) -> list[Measurement]:
    """On the shortest failing run, with the correct version as the oracle."""
    failures = evidence.shortest_failures()
    if not (trial.searches and trial.correct and failures):
        reason = "no failing run is short enough" if trial.correct else "no correct version"
        return [trial.row(name, reason) for name in trial.searches]
    start, test, home = _since(0), trial.tests[failures[0]], os.getcwd()
    with observed(subject, test) as (trace, stdout):
        tree = CallTree(trace, stdout)
    rows = []
    with closing(trial.program(trial.correct, folder / "correct")) as program:
        with observed(program, test) as (trace, stdout):
            oracle = Reference(tree, CallTree(trace, stdout), program)
        shared = _since(start)
        at_fault = {line.function for line in evidence.lines if _is_blamed(trial, line)}
        for name, order in trial.searches.items():
            start = _since(0)
            diagnosis = Search(tree, oracle, order).diagnosis()
            row = replace(trial.row(name), questions=len(diagnosis.questions))
            rows.append(
                replace(row, found=diagnosis.function in at_fault, seconds=shared + _since(start))
            )
    os.chdir(home)
    return rows


def failure_of(error: FormanError) -> str:
    """One line, with the first complaints of the compiler if that is what failed."""
    headline, *details = (line.strip() for line in error.message.split("\n"))
    complaints = [*filter(_COMPLAINT.search, details)] or [*filter(None, details)]
    cause = "; ".join(complaints[:_MOST_COMPLAINTS])
    return f"error: {headline}: {cause}" if cause else f"error: {headline}"


def _is_blamed(trial: Trial, line: Location) -> bool:
    return (os.path.normpath(line.file), line.line) in trial.blamed


def _since(start: float) -> float:
    """Processor time, the compiler's and the tests' included, so that other load matters little."""
    return sum(os.times()[:4]) - start


@cache
def _shipped_datalog() -> list[bytes]:
    return [path.read_bytes() for path in sorted(SHIPPED.rglob("*.dl"))]
