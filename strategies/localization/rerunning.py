"""The facts that come from running tests again on a changed program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection
from contextlib import closing
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...model.results import Location
from ...text.errors import FormanError
from ...text.folders import folder_for_programs
from ...text.progress import progress_line
from ..datalog_files import by_column
from ..mutation.building import build_schema
from ..mutation.mutants import Line, Point
from ..mutation.reruns import Outcome, Reruns
from ..mutation.schema import Schema
from ..mutation.search import Budget, Search
from ..project import Project
from ..results import RankedLine
from ..subject import Subject
from .evidence import Evidence
from .ranking import load_strategy, rank
from .sampling import failed_sample, passed_sample

DEFAULT_RERUNS = 40_000

#: Baselines are made for failed and for passed tests, with a share for each.
_SHARE_OF_MUTANTS, _SHARE_OF_SWITCHES, _SHARE_OF_BASELINES = 0.8, 0.2, 0.1
#: No more lines get mutants than the reruns could serve at this rate.
_RERUNS_OF_A_LINE = 40

_Rows = dict[str, list[tuple[int | str, ...]]]


def add_reruns(
    evidence: Evidence, subject: Subject, wanted: Collection[str], most: int = DEFAULT_RERUNS
) -> None:
    """If there can be none, a warning says why and the relations stay empty."""
    if not (evidence.failures and most):
        return
    if isinstance(subject, Project):
        evidence.warnings.append("the lines are ranked without reruns: those need C sources")
        return
    try:
        with (
            folder_for_programs() as scratch,
            progress_line("running mutants"),
        ):
            rows = _rerun(evidence, subject, wanted, most, Path(scratch))
    except (FormanError, OSError) as error:
        cause = error.message if isinstance(error, FormanError) else str(error.strerror)
        first_lines = " ".join(cause.split("\n")[:2])
        evidence.warnings.append(f"the lines are ranked without reruns: {first_lines}")
    else:
        evidence.columns.update(by_column(rows))


def _rerun(
    evidence: Evidence, subject: Subject, wanted: Collection[str], most: int, scratch: Path
) -> _Rows:
    failed = failed_sample(evidence)
    ranking = [it for it in rank(load_strategy("predicates"), evidence) if it.failed]
    functions = _most_suspect_functions(ranking, most // _RERUNS_OF_A_LINE)
    program = scratch / "program" / Path(subject.sources[0]).stem
    program.parent.mkdir()
    schema, refused = build_schema(subject.sources, subject.options, functions, program)
    if refused:
        evidence.warnings.append(
            f"there are no mutants of {', '.join(refused)}: they do not compile"
        )
    limits = subject.folder, subject.limits.timeout, subject.jobs
    with closing(Reruns(program, len(schema.points), *limits)) as reruns:
        search = Search(reruns, schema.points, _suspicion(ranking))
        endless = evidence.failures.keys() - evidence.lengths.keys()
        for passed, sample in (True, passed_sample(evidence, failed)), (False, failed):
            chosen = {at: evidence.tests[at] for at in sample}
            search.add_tests(chosen, passed, endless, Budget.of(most * _SHARE_OF_BASELINES))
        _check_baselines(evidence, search)
        rows = _searched(search, _Numbering(evidence, schema), wanted, most)
        if search.was_slow:
            evidence.warnings.append("the reruns were slow, and ended early; raise --reruns")
        elif search.untried:
            evidence.warnings.append(
                f"{search.untried:,} mutants of the least suspect lines were not run; "
                "raise --reruns to try them"
            )
    return rows


def _check_baselines(evidence: Evidence, search: Search) -> None:
    """Tests are left out if the unchanged schema does not do as the program did."""
    if not search.unlike:
        return
    name = evidence.tests[search.unlike[0]].name
    reason = (
        "as when a test fails only by a rule, reads unset memory, or needs more than "
        "its input, files and output"
    )
    lost_all_passed = not search.tests(True) and set(search.unlike) - set(evidence.failures)
    if lost_all_passed or not search.tests(False):
        raise FormanError(f"tests such as `{name}` end otherwise when rerun, {reason}")
    evidence.warnings.append(
        f"{len(search.unlike)} tests, such as `{name}`, are left out of the reruns "
        f"because they end otherwise there, {reason}"
    )


def _searched(search: Search, numbering: _Numbering, wanted: Collection[str], most: int) -> _Rows:
    rows: _Rows = {"rerun_test": [(test,) for test in search.baselines]}
    if "switched" in wanted:
        found = search.switch(Budget.of(most * _SHARE_OF_SWITCHES)).items()
        rows["switched"] = [
            *{(test, numbering.line(at)) for test, points in found for at in points}
        ]
    if {"mutant", "infects", "rerun"} & set(wanted):
        search.mutate(Budget.of(most * _SHARE_OF_MUTANTS))
        rows["rerun"] = [
            (mutant, test, Outcome(outcome).name.lower())
            for test, outcomes in search.outcomes.items()
            for mutant, outcome in outcomes.items()
        ]
        failed, passed = (
            sum(map(search.infected, search.tests(passed)), np.zeros(len(search.mutants), int))
            for passed in (False, True)
        )
        tried = sorted({mutant for outcomes in search.outcomes.values() for mutant in outcomes})
        rows["infects"] = [(at, int(failed[at]), int(passed[at])) for at in tried]
        rows["mutant"] = [
            (at, numbering.line(point), change.kind, change.text)
            for at in tried
            for point, change in [search.mutants[at]]
        ]
    return rows | numbering.definitions()


def _most_suspect_functions(ranking: list[RankedLine], most_lines: int) -> set[str]:
    sizes = Counter(line.location.function for line in ranking)
    lines_before = accumulate(sizes.values(), initial=0)
    return {name for name, count in zip(sizes, lines_before, strict=False) if count <= most_lines}


def _suspicion(ranking: list[RankedLine]) -> Callable[[Point], float]:
    by_line = {(it.location.file, it.location.line): it.score for it in ranking}

    def suspicion(point: Point) -> float:
        lines = [point.line] if point.line in by_line else point.users
        return max((by_line.get(line, 0.0) for line in lines), default=0.0)

    return suspicion


class _Numbering:
    """A line that does not run by itself, such as a `#define`, gets a number after the others."""

    def __init__(self, evidence: Evidence, schema: Schema) -> None:
        self._evidence, self._schema = evidence, schema
        self._run = {(it.file, it.line): at for at, it in enumerate(evidence.lines)}
        self._others: dict[Line, int] = {}
        self._uses: set[tuple[int, int]] = set()

    def line(self, number: int) -> int:
        point = self._schema.points[number]
        if point.line in self._run:
            return self._run[point.line]
        if point.line not in self._others:
            self._others[point.line] = len(self._run) + len(self._others)
            (file, line), texts = point.line, self._schema.sources[point.line[0]]
            text = "".join(texts[line - 1 : line])
            self._evidence.definitions.append(Location(file, line, 0, point.function, text))
            self._evidence.sources.setdefault(file, tuple(texts))
        own = self._others[point.line]
        self._uses.update((self._run[user], own) for user in point.users if user in self._run)
        return own

    def definitions(self) -> _Rows:
        return {
            "definition": [(number, *line) for line, number in self._others.items()],
            "uses": [*sorted(self._uses)],
        }
