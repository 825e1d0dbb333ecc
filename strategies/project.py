"""Programs that the user has built with `--full`, under test through commands."""

from __future__ import annotations

import os
import signal
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..instrument.batches import MAX_OUTPUT, Limits, Summary
from ..instrument.options import BuildOptions, RunOptions
from ..instrument.supervision import Recording, supervised
from ..model.evidence import Need
from ..model.plan import Plan
from ..model.results import Outcome
from ..store.catalog import Catalog, UnitDescription
from ..store.fields import FIRST_SITE
from ..store.journal.sealing import seal
from ..store.memory_files import limit_size, new_memory_file
from ..store.programs import Programs
from ..store.tables import Tables
from ..store.trace import Trace
from ..text.errors import FormanError, Place
from ..text.progress import progress_line
from .subject import Subject
from .suite import Test

_Rows = NDArray[np.int64]

_HOW_TO_BUILD = "build it from a clean tree with `forman-logic cc --full` as the compiler"
_IN_FOLDER = ("sh", "-c", 'cd "$0" && exec "$@"')


class Project(Subject):
    """A test without a command runs `program`. If there are `homes`, only lines in them count."""

    def __init__(
        self, program: str | None, homes: Sequence[str], folder: str, limits: Limits
    ) -> None:
        super().__init__([program] if program else homes, BuildOptions(), folder, limits, 1)
        self.program = program and os.path.abspath(program)
        self._homes = [Path(home).resolve() for home in homes]
        self._known = Programs()
        #: All units of all processes, in one numbering.
        self._catalog = Catalog({})
        self._firsts: dict[UnitDescription, int] = {}
        self._is_at_home = np.zeros(FIRST_SITE, np.bool_)

    def run_all(self, tests: Sequence[Test], plan: Plan) -> Iterator[tuple[int, Summary]]:
        """One at a time, since a project's tests often share files."""
        has_lines = False
        with progress_line("running the tests") as show, closing(Tables()) as host:
            for index, test in enumerate(tests):
                show(index / len(tests))
                summary = self._run(test, plan, host)
                has_lines |= bool(len(summary.tallies))
                yield index, summary
        if not has_lines:
            message = f"no test ran instrumented code from here; {_HOW_TO_BUILD}"
            raise FormanError(message, Place(self.sources[0]))

    def _run(self, test: Test, plan: Plan, host: Tables) -> Summary:
        words = [*_IN_FOLDER, self.folder, *(test.command or [self.program or "", *test.arguments])]
        rows, is_whole = [np.zeros((0, 5), np.int64)], True
        with (
            tempfile.TemporaryFile() as stdin,
            open(new_memory_file(), "rb") as stdout,
            open(os.devnull, "wb") as nowhere,
        ):
            stdin.write(test.stdin)
            stdin.seek(0)
            # A command that prints without end gets errors, and does not fill the memory.
            limit_size(stdout.fileno(), MAX_OUTPUT)
            streams = stdin.fileno(), stdout.fileno(), nowhere.fileno()
            options = RunOptions((), *streams, self.limits.timeout, self.limits.max_trace)
            with supervised("/bin/sh", words, options) as supervision:
                for ended in filter(None, supervision.recordings()):
                    with seal(ended.journal, ended.seen(), self._known, host.guest()) as trace:
                        rows.append(self._tallies(trace, ended, plan))
                        is_whole &= trace.complete and Need.EVENTS in trace.attestation.delivered
            output = os.pread(stdout.fileno(), os.lseek(stdout.fileno(), 0, os.SEEK_CUR), 0)
        ending = supervision.ending
        assert ending
        if ending.outcome.interrupted:
            raise KeyboardInterrupt
        status, timed_out = _status(ending.outcome), ending.outcome.timed_out
        tallies = _summed(np.concatenate(rows))
        is_whole &= not ending.unseen
        return Summary(status, timed_out, is_whole, output, self._catalog, tallies)

    def _tallies(self, trace: Trace, recording: Recording, plan: Plan) -> _Rows:
        catalog = trace.catalog
        if new := [unit for unit in catalog.units.values() if unit not in self._firsts]:
            try:
                trace.require(plan)
            except FormanError:
                message = f"this program does not record every line; {_HOW_TO_BUILD}"
                raise FormanError(message, Place(recording.executable)) from None
            self._add(new)
        numbers = np.zeros(catalog.next_number, np.int64)
        for first, unit in catalog.units.items():
            count = len(unit.sites) + len(unit.fields)
            numbers[first : first + count] = self._firsts[unit] + np.arange(count)
        for number, (call, _) in catalog.reached.items():
            numbers[number] = numbers[call]
        events, values = trace.tables.columns("events"), trace.tables.columns("values")
        counts = np.bincount(numbers[events["site"]])
        rows = np.zeros((len(counts), 5), np.int64)
        rows[:, 0], rows[:, 1] = np.arange(len(counts)), counts
        rows[:, 2:] = -1, np.iinfo(np.int64).max, np.iinfo(np.int64).min
        results = [number for number, it in catalog.fields.items() if it.attribute == "result"]
        kept = np.isin(values["field"], results)
        sites = numbers[events["site"][np.searchsorted(events["id"], values["event"][kept])]]
        rows[sites, 2] = numbers[values["field"][kept]]
        np.minimum.at(rows[:, 3], sites, values["integer"][kept])
        np.maximum.at(rows[:, 4], sites, values["integer"][kept])
        return np.asarray(rows[(counts > 0) & self._is_at_home[: len(counts)]])

    def _add(self, units: list[UnitDescription]) -> None:
        """Units that were compiled in different folders must name a file alike."""
        merged, first = dict(self._catalog.units), self._catalog.next_number
        for unit in units:
            paths = {file: _named(unit, file) for file in {site.file for site in unit.sites}}
            is_at_home = {file: self._is_home_of(path) for file, path in paths.items()}
            merged[first] = replace(
                unit,
                sites=[site._replace(file=paths[site.file]) for site in unit.sites],
                sources={_named(unit, file): lines for file, lines in unit.sources.items()},
                folder="",
            )
            flags = [is_at_home[site.file] for site in unit.sites] + [False] * len(unit.fields)
            self._is_at_home = np.append(self._is_at_home, np.array(flags, np.bool_))
            self._firsts[unit] = first
            first += len(flags)
        self._catalog = Catalog(merged)

    def _is_home_of(self, file: str) -> bool:
        return not self._homes or any(map(Path(file).resolve().is_relative_to, self._homes))


def _named(unit: UnitDescription, file: str) -> str:
    """From the working folder if it lies below that, although CMake gives whole paths."""
    path = Path(unit.path_of(file))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _status(outcome: Outcome) -> int:
    if outcome.exit_code is not None:
        return outcome.exit_code
    return -signal.Signals.__members__.get(outcome.signal or "", signal.SIGKILL)


def _summed(rows: _Rows) -> _Rows:
    """One row for each site, from those of several processes."""
    if not len(rows):
        return rows
    rows = rows[np.argsort(rows[:, 0])]
    starts = np.unique(rows[:, 0], return_index=True)[1]
    ways = np.maximum, np.add, np.maximum, np.minimum, np.maximum
    return np.stack([way.reduceat(rows[:, at], starts) for at, way in enumerate(ways)], axis=1)
