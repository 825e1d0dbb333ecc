"""Running a subject's correct version on its tests, before any faulty one runs."""

import tempfile
from contextlib import chdir, closing
from dataclasses import replace
from pathlib import Path

from ...model.plan import Plan
from ...text.errors import FormanError
from ..suite import Test
from .results import LeftOut
from .trial import Trial


def answered(trial: Trial, jobs: int) -> tuple[tuple[Test, ...], list[LeftOut]]:
    """The tests that the correct version survives, and the others.

    Tests that expect nothing get its results.
    """
    if trial.obstacle:
        raise FormanError(trial.obstacle)
    if not trial.correct:
        return trial.tests, []
    kept: dict[int, Test] = {}
    left_out: dict[int, LeftOut] = {}
    try:
        with (
            tempfile.TemporaryDirectory(prefix="forman-logic-") as folder,
            chdir("."),
            closing(trial.program(trial.correct, Path(folder), jobs)) as program,
        ):
            for at, run in program.run_all(trial.tests, Plan()):
                test = trial.tests[at]
                own = replace(test, stdout=run.stdout, exit_code=run.status)
                if reason := own.failure(run.status, run.timed_out, run.stdout):
                    left_out[at] = LeftOut(trial.subject, test.name, reason)
                else:
                    kept[at] = test if test.expects_something else own
    except FormanError as error:
        if all(test.expects_something for test in trial.tests):
            return trial.tests, []  # lines can be ranked without it
        raise FormanError(f"the correct version: {error.message}", error.place) from None
    return tuple(kept[at] for at in sorted(kept)), [left_out[at] for at in sorted(left_out)]
