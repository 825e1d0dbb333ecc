"""From a study's file to its measurements."""

from pathlib import Path

from ..strategies.experiments.scheduling import run_trials
from ..strategies.experiments.study import read_study
from ..strategies.results import Measurement
from ..text.errors import FormanError, Place


def experiment(
    study: str, folder: Path, jobs: int, scheduler: str | None
) -> tuple[list[Measurement], int]:
    """The rows, and how many trials an earlier run had left in `folder`."""
    trials = read_study(study)
    store = (folder / "trials").absolute()
    try:
        store.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FormanError(f"cannot write here: {error.strerror}", Place(str(folder))) from None
    return run_trials(trials, store, jobs, scheduler)
