"""`forman-logic query`"""

import sys

import click

from .. import options


@click.command("query")
@click.argument("trace", metavar="RUN.trace", type=click.Path())
@click.argument("goal", required=False)
@options.rules
@click.option("--why", is_flag=True, help="Prove the answers, down to events and source lines.")
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help="Show the first N rows.  [default: all; in a table with --why 10, at the prompt 50]",
)
@options.engine
@options.report_format("table", "json", "csv")
@options.output
def command(
    trace: str,
    goal: str | None,
    rules: tuple[str, ...],
    why: bool,
    limit: int | None,
    engine: str,
    format_name: str,
    output: str | None,
) -> int:
    """Ask a stored trace a Datalog goal.

    Without a GOAL, goals and clauses are read from a prompt or a pipe; type .help there.

    \b
    Example:
      forman-logic query run.trace 'source_text(E, "malloc"), arg(E, 1, Bytes)'
    """
    from ...api.questions import questioning
    from ..destination import Destination
    from ..prompt import Prompt
    from ..replies import Replier

    if why and format_name == "csv":
        raise click.UsageError("CSV has no room for --why; use a table or JSON.")
    if goal is None and output is not None:
        raise click.UsageError("-o needs a GOAL.")
    destination = Destination(output, [trace, *rules])
    with questioning(trace, list(rules), engine) as questioner:
        replier = Replier(questioner, destination, format_name, why, limit)
        if goal is None:
            return Prompt(replier, interactive=sys.stdin.isatty()).run()
        return replier.answer(goal, "<goal>")
