"""`forman-logic analyze`"""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

import click

from .. import completion, options

if TYPE_CHECKING:
    from ...api.trace import Engine
    from ..project import Project


@options.running_command("analyze")
@options.targets
@options.rules
@click.option(
    "--suppress",
    multiple=True,
    metavar="RULE[@PLACE]",
    shell_complete=completion.library_rules,
    help="Turn a rule off, or drop its findings at FILE, FILE:LINE or FUNCTION(). Repeatable.",
)
@options.build_and_run
@options.engine
@options.report_format("text", "json", "sarif", "html")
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
    sources get the rules of forman-logic.toml or else std/bugs, and a program or trace gets the
    rules it was made for.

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
    from ...api.options import files_given_to_the_program
    from ...api.running import Request, analyzed
    from ...api.suppressing import Suppressions
    from ...report import json_report, text_report
    from ..destination import Destination

    project: Project = given["project"]
    settings = options.api_options(given, targets)
    destination = Destination(output, [*targets, *rules, *files_given_to_the_program(settings)])
    if format_name != "text" and destination.is_stdout:
        settings["stdout"] = sys.stderr.fileno()
    suppressions = Suppressions(suppress, optional=project.suppressions_beside(rules))
    if not rules:
        suppressions = Suppressions([*suppress, *project.suppress])
    request = Request(list(rules), suppressions, engine, project.rules, format_name == "html")
    with analyzed(list(targets), request, settings) as (analysis, trace):
        if format_name == "html":
            from ...report.html import html_report

            report = html_report.render(analysis, trace, " ".join(targets))
        elif format_name == "sarif":
            from ...report import sarif_report

            report = sarif_report.render(analysis, project.folder)
        elif format_name == "json":
            report = json_report.render(analysis)
        else:
            report = text_report.render(analysis, destination.colour)
    destination.write(report)
    return analysis.exit_status
