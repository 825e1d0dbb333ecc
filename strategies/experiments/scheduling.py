"""Running a study's trials, here or on a Dask cluster, and keeping each result as it comes."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import groupby
from multiprocessing.pool import ThreadPool
from pathlib import Path

from ...text.errors import FormanError
from ...text.progress import progress_line
from ..results import Measurement
from .answers import answered
from .cluster import on_cluster
from .comparisons import comparisons
from .isolation import run_isolated
from .results import Experiment, LeftOut
from .summaries import summaries
from .trial import Trial, failure_of

_Finished = Iterator[tuple[int, list[Measurement]]]


def run_trials(
    trials: Sequence[Trial], store: Path, jobs: int, scheduler: str | None
) -> Experiment:
    """The rows are in the study's order. Trials that `store` has already are not run again."""
    paths = [store / f"{trial.fingerprint}.json" for trial in trials]
    results: dict[int, list[Measurement]] = {}
    left_out: dict[int, list[LeftOut]] = {at: [] for at in range(len(trials))}
    for at, path in enumerate(paths):
        if stored := _stored(path):
            results[at], left_out[at] = stored
    resumed = len(results)
    ready: dict[int, Trial] = {}
    waiting = (at for at in range(len(trials)) if at not in results)
    for _, group in groupby([*waiting], lambda at: (trials[at].subject, trials[at].tests)):
        numbers = list(group)
        try:
            tests, dropped = answered(trials[numbers[0]], jobs)
            left_out.update(dict.fromkeys(numbers, dropped))
            if not tests:
                raise FormanError("the correct version crashes or hangs on every test")
            ready.update((at, replace(trials[at], tests=tests)) for at in numbers)
        except FormanError as error:
            for at in numbers:
                results[at] = [trials[at].row(name, failure_of(error)) for name in trials[at].names]
    with progress_line("running the study") as show:
        for at, rows in (
            on_cluster(run_isolated, ready.items(), scheduler) if scheduler else _here(ready, jobs)
        ):
            results[at] = rows
            _store(paths[at], rows, left_out[at])
            show(len(results) / len(trials))
    rows = [replace(row, left_out=len(left_out[at])) for at in left_out for row in results[at]]
    tests_left_out = dict.fromkeys(test for tests in left_out.values() for test in tests)
    return Experiment(
        tuple(rows), summaries(rows), comparisons(rows), tuple(tests_left_out), resumed
    )


def _store(path: Path, rows: list[Measurement], left_out: list[LeftOut]) -> None:
    draft = path.with_suffix(f".{os.getpid()}.part")
    draft.write_text(json.dumps({"rows": rows, "left_out": left_out}, default=asdict))
    draft.replace(path)


def _stored(path: Path) -> tuple[list[Measurement], list[LeftOut]] | None:
    try:
        stored = json.loads(path.read_text())
        rows = [Measurement(**row) for row in stored["rows"]]
        return rows, [LeftOut(**test) for test in stored["left_out"]]
    except (OSError, ValueError, TypeError, KeyError):
        return None


def _here(trials: dict[int, Trial], jobs: int) -> _Finished:
    with ThreadPool(jobs) as pool:
        yield from pool.imap_unordered(lambda at: (at, run_isolated(trials[at])), trials)
