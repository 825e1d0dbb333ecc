"""`forman-logic record`"""

import sys
from typing import Any

import click

from .. import options
from ..streams import wants_colour, write_stderr


@options.running_command("record")
@options.targets
@options.rules
@options.build_and_run
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="RUN.trace",
    type=click.Path(),
    help="Where to store the run.",
)
def command(targets: tuple[str, ...], rules: tuple[str, ...], output: str, **given: Any) -> int:
    """Run a program and store its trace.

    TARGET is C sources or a program built by `forman-logic cc`. The trace holds what the rules
    need or, with --full, every event. `analyze` and `query` read it without the sources.

    \b
    Example:
      forman-logic record prog.c --full -o run.trace -- input.txt
    """
    from ...instrument.stopping import reporting_before_a_stop
    from ...text.generated_code import reusing_generated_code

    with reusing_generated_code(), reporting_before_a_stop():
        return _record(targets, rules, output, given)


def _record(
    targets: tuple[str, ...], rules: tuple[str, ...], output: str, given: dict[str, Any]
) -> int:
    from ...api.file_arguments import check_output, is_stream
    from ...api.options import files_given_to_the_program
    from ...api.running import record
    from ...api.targets import Target, kind_of
    from ...model.results import Analysis
    from ...report.terminal import one_line, painter
    from ...report.text_report import run_problems
    from ...report.wording import run_summary

    if output == "-" or is_stream(output):
        raise click.BadParameter("a trace has to go to a regular file.", param_hint="'-o'")
    settings = options.api_options(given, targets)
    if not rules and kind_of(list(targets)) is Target.SOURCES:
        rules = given["project"].rules
    check_output(output, [*targets, *rules, *files_given_to_the_program(settings)])
    with record(targets, rules, **settings) as trace:
        trace.save(output)
        for line in run_problems(trace.program, trace.warnings, painter(wants_colour(sys.stderr))):
            write_stderr(line + "\n")
        summary = run_summary(trace.program, trace.events, trace.complete)
        write_stderr(f"{summary} Wrote {one_line(output)}.\n")
        return Analysis(trace.program, trace.events, trace.complete, (), ()).exit_status
