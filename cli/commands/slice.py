"""`forman-logic slice`"""

import sys
from typing import Any

import click

from .. import options, strategy_options


@options.running_command("slice")
@strategy_options.sources
@click.option("--at", metavar="FILE:LINE", help="Start at the last execution of this line.")
@click.option("--var", "variable", metavar="NAME", help="Follow only this variable of the line.")
@click.option(
    "--finding",
    type=click.IntRange(min=1),
    metavar="N",
    help="Start at the rules' Nth finding.  [default without --at: 1]",
)
@options.rules
@strategy_options.build_and_run_without("full")
@options.report_format("text", "json", "html")
@options.output
def command(
    sources: tuple[str, ...],
    at: str | None,
    variable: str | None,
    finding: int | None,
    rules: tuple[str, ...],
    format_name: str,
    output: str | None,
    **given: Any,
) -> int:
    """Show why a value is what it is.

    Runs the program and lists the assignments and decisions behind a line, a variable there, or a
    finding of the rules, which are std/bugs unless given.

    \b
    Example:
      forman-logic slice prog.c --at prog.c:42 --var total -- input.txt
    """
    from ...api.options import files_given_to_the_program
    from ...api.slicing import dynamic_slice
    from ...report.strategies import strategy_json, strategy_text
    from ..destination import Destination

    if at is not None and (finding or rules):
        raise click.UsageError("A slice starts at a line or at a finding, not at both.")
    if at is None and variable is not None:
        raise click.UsageError("--var needs --at.")
    settings = strategy_options.api_options(given)
    destination = Destination(output, [*sources, *rules, *files_given_to_the_program(settings)])
    if format_name != "text" and destination.is_stdout:
        settings["stdout"] = sys.stderr.fileno()
    names = (rules or given["project"].rules) if at is None else ()
    result = dynamic_slice(sources, at, variable=variable, finding=finding, rules=names, **settings)
    if format_name == "html":
        from ...report.html import heat_report

        destination.write(heat_report.render_slice(result))
    elif format_name == "json":
        destination.write(strategy_json.render_slice(result))
    else:
        destination.write(strategy_text.render_slice(result, destination.colour))
    return 0 if result.complete and not result.program.interrupted else 3
