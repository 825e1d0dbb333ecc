"""Running a study, and filling a folder with its reports."""

import os
from pathlib import Path

from ...api.experiments import run_study
from ...api.file_arguments import AnyPath, write_output
from ...strategies.experiments.results import Experiment
from . import experiment_plot, experiment_tables


def experiment(
    study: AnyPath,
    *,
    output: AnyPath | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Experiment:
    """Run each strategy of a study on each of its faulty versions, and compare the strategies.

    The folder `output` gets the reports, and lets a later call go on where this one stopped.
    `jobs` is by default the number of cores. `scheduler` is the address of a Dask cluster.
    """
    folder = None if output is None else Path(output)
    result = run_study(os.fspath(study), folder, jobs, scheduler)
    if folder:
        reports = {
            "results.csv": experiment_tables.as_csv(result),
            "summary.csv": experiment_tables.summary_as_csv(result),
            "comparisons.csv": experiment_tables.comparisons_as_csv(result),
            "results.json": experiment_tables.as_json(result),
            "plot.svg": experiment_plot.render(result.measurements),
        }
        for name, text in reports.items():
            write_output(str(folder / name), text)
    return result
