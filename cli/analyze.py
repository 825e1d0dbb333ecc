"""`forman-logic analyze`"""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from . import options

if TYPE_CHECKING:
    from ..api.trace import Engine

#: Each has a module `report/NAME_report.py` with `render(analysis) -> str`.
MACHINE_FORMATS = ("json",)


@options.running_command("analyze")
@options.targets
@options.rules
@click.option(
    "--suppress",
    multiple=True,
    metavar="RULE[@PLACE]",
    help="Turn a rule off, or drop its findings at FILE, FILE:LINE or FUNCTION(). Repeatable.",
)
@options.build_and_run
@options.engine
@options.report_format("text", *MACHINE_FORMATS)
@options.output
def command(
    targets: tuple[str, ...],
    rules: tuple[str, ...],
    suppress: tuple[str, ...],
    engine: Engine,
    format_name: str,
    output: str | None,
    **given: Any,
) -> int:
    """Run a program and check rules on its run.

    TARGET is C sources, a program built by `forman-logic cc`, or a stored trace. Without -r,
    sources get std/bugs, and a program or trace gets the rules it was made for.

    \b
    Exit status:
      0  every rule held
      1  a rule failed
      2  nothing was checked
      3  none failed, but the run or trace was cut short or a rule is undecided

    \b
    Example:
      forman-logic analyze main.c list.c -r checks.forman -- input.txt
    """
    from ..api.options import files_given_to_the_program
    from ..api.running import analyze
    from ..report import text_report
    from .destination import Destination

    settings = options.api_options(given)
    destination = Destination(output, [*targets, *rules, *files_given_to_the_program(settings)])
    if format_name in MACHINE_FORMATS and destination.is_stdout:
        settings["stdout"] = sys.stderr.fileno()
    analysis = analyze(targets, rules, engine=engine, suppress=suppress, **settings)
    if format_name in MACHINE_FORMATS:
        report = import_module(f"..report.{format_name}_report", __package__).render(analysis)
    else:
        report = text_report.render(analysis, destination.colour)
    destination.write(report)
    return analysis.exit_status
