"""`forman-logic localize`"""

from typing import Any

import click

from .. import options, strategy_options


@click.command("localize")
@strategy_options.sources
@click.option("--tests", required=True, metavar="SUITE.toml", type=click.Path(), help="The tests.")
@click.option(
    "--strategy",
    "--formula",
    metavar="NAME",
    help="fusion, mutation, switching, combined, predicates, ochiai, tarantula, "
    "dstar, op2, FILE.dl or MODULE:FUNCTION.  [default: fusion]",
)
@click.option(
    "--reruns",
    type=click.IntRange(min=0, max=10**9),
    metavar="N",
    help="About how many runs of mutants to make; a long run counts as several.  [default: 40000]",
)
@strategy_options.oracle
@options.rules
@click.option(
    "--top", type=click.IntRange(min=1), default=10, metavar="N", help="Lines to list as text."
)
@strategy_options.jobs
@strategy_options.build_and_run_without("full", "stdin")
@options.report_format("text", "json", "html")
@options.output
def command(
    sources: tuple[str, ...],
    tests: str,
    strategy: str | None,
    reruns: int | None,
    oracle: tuple[str, ...],
    rules: tuple[str, ...],
    top: int,
    jobs: int,
    format_name: str,
    output: str | None,
    **given: Any,
) -> int:
    """Rank lines by how likely they make tests fail.

    SOURCES are C files, a program built with `cc --full`, or the source folders of a project so
    built, whose tests each have a command.

    A test fails if the program is killed, runs past --timeout (10 s), breaks a rule given with -r,
    or differs in output or exit code from the suite or the --oracle.

    \b
    Example:
      forman-logic localize prog.c --tests suite.toml
    """
    from ...api.localizing import localize
    from ...report.strategies import strategy_json, strategy_text
    from ..destination import Destination

    settings = options.api_options(
        {"full": False, "stdin": None, "tail": (), **given}, sources, True
    )
    destination = Destination(output, [*sources, tests, *oracle, *rules, strategy or ""])
    result = localize(
        sources,
        tests,
        strategy=strategy,
        oracle=oracle,
        rules=rules,
        reruns=reruns,
        jobs=jobs,
        **settings,
    )
    if format_name == "html":
        from ...report.html import heat_report

        destination.write(heat_report.render_localization(result))
    elif format_name == "json":
        destination.write(strategy_json.render_localization(result))
    else:
        destination.write(strategy_text.render_localization(result, top, destination.colour))
    return 0
