"""From a study's file to its measurements."""

import os
import tempfile
from contextlib import ExitStack
from pathlib import Path

from ..strategies.experiments.results import Experiment
from ..strategies.experiments.scheduling import run_trials
from ..strategies.experiments.study import read_study
from ..text.errors import FormanError, Place


def run_study(
    study: str, folder: Path | None, jobs: int | None, scheduler: str | None
) -> Experiment:
    """Finished trials are kept in `folder`, if there is one, and taken from there next time."""
    if jobs is not None and jobs < 1:
        raise FormanError(f"the number of jobs must be at least 1, not {jobs}")
    trials = read_study(study)
    with ExitStack() as stack:
        home = folder or stack.enter_context(tempfile.TemporaryDirectory(prefix="forman-logic-"))
        store = Path(home, "trials").absolute()
        try:
            store.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FormanError(f"cannot write here: {error.strerror}", Place(str(home))) from None
        return run_trials(trials, store, jobs or len(os.sched_getaffinity(0)), scheduler)
