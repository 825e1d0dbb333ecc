"""Running a study's trials, here or on a Dask cluster, and keeping each result as it comes."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import chdir, closing
from dataclasses import asdict, replace
from itertools import groupby
from multiprocessing.pool import ThreadPool
from pathlib import Path

from ...text.errors import FormanError
from ...text.progress import progress_line
from ..results import Measurement
from ..suite import Test
from .cluster import on_cluster
from .isolation import run_isolated
from .trial import Trial, failure_of

_Finished = Iterator[tuple[int, list[Measurement]]]


def run_trials(
    trials: Sequence[Trial], store: Path, jobs: int, scheduler: str | None
) -> tuple[list[Measurement], int]:
    """All rows, in the study's order, and the number of trials that `store` had already."""
    paths = [store / f"{trial.fingerprint}.json" for trial in trials]
    results = {at: rows for at, path in enumerate(paths) if (rows := _stored(path))}
    resumed = len(results)
    ready: dict[int, Trial] = {}
    waiting = (at for at in range(len(trials)) if at not in results)
    for _, group in groupby([*waiting], lambda at: (trials[at].subject, trials[at].tests)):
        numbers = list(group)
        try:
            tests = _answered(trials[numbers[0]], jobs)
            ready.update((at, replace(trials[at], tests=tests)) for at in numbers)
        except FormanError as error:
            for at in numbers:
                results[at] = [trials[at].row(name, failure_of(error)) for name in trials[at].names]
    with progress_line("running the study") as show:
        for at, rows in (
            on_cluster(run_isolated, ready.items(), scheduler) if scheduler else _here(ready, jobs)
        ):
            results[at] = rows
            draft = paths[at].with_suffix(f".{os.getpid()}.part")
            draft.write_text(json.dumps([asdict(row) for row in rows]))
            draft.replace(paths[at])
            show(len(results) / len(trials))
    return [row for at in range(len(trials)) for row in results[at]], resumed


def _stored(path: Path) -> list[Measurement]:
    try:
        return [Measurement(**row) for row in json.loads(path.read_text())]
    except (OSError, ValueError, TypeError):
        return []


def _answered(trial: Trial, jobs: int) -> tuple[Test, ...]:
    """Tests that expect nothing get the correct version's results."""
    silent = [test for test in trial.tests if not test.expects_something]
    if not (silent and trial.correct):
        return trial.tests
    with (
        tempfile.TemporaryDirectory(prefix="forman-logic-") as folder,
        chdir("."),
        closing(trial.program(trial.correct, Path(folder), jobs)) as program,
    ):
        answers = iter(program.with_own_answers(silent))
    return tuple(test if test.expects_something else next(answers) for test in trial.tests)


def _here(trials: dict[int, Trial], jobs: int) -> _Finished:
    with ThreadPool(jobs) as pool:
        yield from pool.imap_unordered(lambda at: (at, run_isolated(trials[at])), trials)
