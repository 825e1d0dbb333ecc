"""`forman-logic experiment`"""

from pathlib import Path

import click

from .. import options, strategy_options
from ..streams import write_stderr, write_stdout


@click.command("experiment")
@click.argument("study", metavar="STUDY.toml", type=click.Path())
@click.option(
    "-o",
    "--output",
    metavar="FOLDER",
    type=click.Path(file_okay=False),
    help="Where the results go.  [default: STUDY-results]",
)
@strategy_options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.report_format("text", "json", "csv")
def command(
    study: str, output: str | None, jobs: int, scheduler: str | None, format_name: str
) -> int:
    """Compare strategies on known faults.

    Writes results.csv, summary.csv, comparisons.csv, results.json and plot.svg. Run it again after
    a kill, and it goes on where it was.

    \b
    Example:
      forman-logic experiment study.toml -o results
    """
    from ...report.strategies.experiment_folder import experiment
    from ...report.strategies.experiment_tables import as_csv, as_json, as_text
    from ...report.terminal import counted, one_line

    folder = Path(output or f"{Path(study).stem}-results")
    result = experiment(study, output=folder, jobs=jobs, scheduler=scheduler)
    write_stdout({"text": as_text, "csv": as_csv, "json": as_json}[format_name](result))
    resumed = result.resumed
    earlier = f" An earlier run had done {counted(resumed, 'version')}." if resumed else ""
    write_stderr(f"Wrote the results and a plot in {one_line(str(folder))}.{earlier}\n")
    return 0
