"""`forman-logic run`"""

from __future__ import annotations

import shlex
import sys
from typing import TYPE_CHECKING, Any

import click

from .. import checking, options

if TYPE_CHECKING:
    from ..project import Project

_HINT = "Name the command after --, as in `forman-logic run -- make check`."


@click.command(
    "run",
    options.CommandWithTail,
    tail_usage="-- COMMAND...",
    hint=_HINT,
    context_settings={"allow_extra_args": True},
)
@checking.on_findings
@click.option("--keep", metavar="FOLDER", type=click.Path(), help="Store the traces here.")
@options.running
@checking.on_reports
@click.option(
    "-o", "--output", metavar="FILE", type=click.Path(), help="Write here, not to standard error."
)
def command(tail: tuple[str, ...], keep: str | None, output: str | None, **given: Any) -> int:
    """Check a whole test suite: every process below a command.

    While the command runs, cc, gcc, clang and $CC instrument what they compile. The command keeps
    its standard streams, and the report follows on standard error.

    \b
    Exit status, the first that applies:
      2  nothing was checked
      1  a rule failed in some process
      4  the command failed
      3  a rule is undecided, a trace is cut, or --strict finds a gap
      0  all held

    \b
    Example:
      forman-logic run -- make check
    """
    if not tail or click.get_current_context().args:
        raise click.UsageError(_HINT)
    from ...api.commands import SuiteOptions, run_command
    from ...api.options import Options, check_options, run_options
    from ...api.running import Analyzed
    from ...api.targets import Target
    from ...instrument.stopping import reporting_before_a_stop
    from ..destination import Destination
    from ..streams import wants_colour, write_stderr

    project: Project = given["project"]
    # The project's timeout is meant for one program, not for a build and its tests.
    settings: Options = {
        "stdin": given["stdin"],
        "timeout": given["timeout"],
        "max_trace": project.max_trace if given["max_trace"] is None else given["max_trace"],
    }
    check_options(settings, Target.PROGRAM)
    inputs = [*given["rules"], *tail, *filter(None, [given["baseline"], given["stdin"]])]
    destination = Destination(output, inputs)
    suite = SuiteOptions(
        run_options(settings), given["full"], project.file, keep, checking.announcer(given)
    )
    with reporting_before_a_stop():
        result = Analyzed(*run_command(tail, checking.request_of(given), suite), None)
        colour = destination.colour if output else wants_colour(sys.stderr)
        report = checking.report_of(result, given, shlex.join(tail), colour)
        (destination.write if output else write_stderr)(report)
    return result.analysis.exit_status
