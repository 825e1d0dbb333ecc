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

    Writes results.csv, results.json and plot.svg. Run it again after a kill, and it goes on where
    it was.

    \b
    Example:
      forman-logic experiment study.toml -o results
    """
    from ...api.experiments import experiment
    from ...api.file_arguments import write_output
    from ...report.strategies import experiment_plot, experiment_tables
    from ...report.terminal import counted, one_line

    folder = Path(output or f"{Path(study).stem}-results")
    rows, resumed = experiment(study, folder, jobs, scheduler)
    reports = {
        "text": experiment_tables.as_text(rows),
        "csv": experiment_tables.as_csv(rows),
        "json": experiment_tables.as_json(rows),
    }
    for name in ("csv", "json"):
        write_output(str(folder / f"results.{name}"), reports[name])
    write_output(str(folder / "plot.svg"), experiment_plot.render(rows))
    write_stdout(reports[format_name])
    earlier = f" An earlier run had done {counted(resumed, 'version')}." if resumed else ""
    write_stderr(
        f"Wrote results.csv, results.json and plot.svg in {one_line(str(folder))}.{earlier}\n"
    )
    return 0
