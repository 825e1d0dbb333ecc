"""`forman-logic analyze`"""

from __future__ import annotations

import sys
from typing import Any

import click

from .. import checking, options


@options.running_command("analyze")
@options.targets
@checking.on_findings
@options.build_and_run
@click.option("--scheduler", metavar="ADDRESS", help="Check a folder on this Dask cluster.")
@checking.on_reports
@options.output
def command(
    targets: tuple[str, ...], output: str | None, scheduler: str | None, **given: Any
) -> int:
    """Run a program and check rules on its run.

    TARGET is C sources, a program built by `forman-logic cc`, a stored trace, or a folder that
    `run --keep` filled. Without -r, sources get the rules of forman-logic.toml or else std/bugs,
    and a program or trace gets the rules it was made for.

    \b
    Exit status:
      0  every rule held
      1  a rule failed
      2  nothing was checked
      3  none failed, but the run was cut short, a rule is undecided, or --strict finds a gap
      4  none failed, but the command whose traces the folder holds did

    \b
    Example:
      forman-logic analyze main.c list.c -r checks.forman -- input.txt
    """
    from ...api.options import files_given_to_the_program
    from ...api.running import analyzed
    from ...instrument.stopping import reporting_before_a_stop
    from ..destination import Destination

    settings = options.api_options(given, targets, folders=True)
    inputs = [*targets, *given["rules"], *files_given_to_the_program(settings)]
    destination = Destination(output, [*inputs, *filter(None, [given["baseline"]])])
    if given["format_name"] != "text" and destination.is_stdout:
        settings["stdout"] = sys.stderr.fileno()
    request, announce = checking.request_of(given), checking.announcer(given)
    with reporting_before_a_stop():
        with analyzed(list(targets), request, settings, announce, scheduler) as result:
            report = checking.report_of(result, given, " ".join(targets), destination.colour)
        destination.write(report)
    return result.analysis.exit_status
