"""`forman-logic debug`"""

from __future__ import annotations

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ...text.errors import FormanError
from .. import options, strategy_options
from ..streams import write_stderr

if TYPE_CHECKING:
    from ...model.results import Location

_READS_INPUT = re.compile(rb"\b(stdin|STDIN_FILENO|v?scanf|getchar\w*|gets|read)\b")


@options.running_command("debug")
@strategy_options.sources
@click.option(
    "--strategy",
    default="divide-and-query",
    metavar="NAME",
    help="divide-and-query, top-down or FILE.dl.  [default: divide-and-query]",
)
@strategy_options.oracle
@options.rules
@strategy_options.build_and_run_without("full")
@options.report_format("text", "json")
@options.output
def command(
    sources: tuple[str, ...],
    strategy: str,
    oracle: tuple[str, ...],
    rules: tuple[str, ...],
    format_name: str,
    output: str | None,
    **given: Any,
) -> int:
    """Find the faulty function by questions.

    Runs the program, and asks whether calls did the right thing. You answer y, n or ?, unless
    --oracle or the postconditions given with -r do. While you answer, the program's input can come
    only from --stdin.

    \b
    Example:
      forman-logic debug prog.c --oracle correct.c -- input.txt
    """
    from ...api.debugging import debug
    from ...api.options import files_given_to_the_program
    from ...report.strategies import strategy_json, strategy_text
    from ..destination import Destination

    if oracle and rules:
        raise click.UsageError("The answers come from --oracle or from rules, not from both.")
    settings = strategy_options.api_options(given)
    inputs = [*sources, *oracle, *rules, strategy, *files_given_to_the_program(settings)]
    destination = Destination(output, inputs)
    is_automatic = bool(oracle or rules)
    if is_automatic and not given["stdin"] and _may_read_our_input(sources):
        settings["stdin"] = sys.stdin.fileno()
    judge = oracle if is_automatic else _ask
    result = debug(sources, oracle=judge, rules=rules, strategy=strategy, **settings)
    if format_name == "json":
        destination.write(strategy_json.render_diagnosis(result))
    else:
        destination.write(strategy_text.render_diagnosis(result, is_automatic, destination.colour))
    return 0


def _may_read_our_input(sources: tuple[str, ...]) -> bool:
    """Two runs need the same input, so it is read ahead; but a pipe may never be closed."""
    files = filter(Path.is_file, map(Path, sources))
    return not sys.stdin.isatty() and any(_READS_INPUT.search(file.read_bytes()) for file in files)


def _ask(call: str, location: Location) -> bool | None:
    from ...api.debugging import ANSWERS
    from ...report.terminal import one_line, position

    write_stderr(f"{position(location)}: {one_line(call)}\n")
    while True:
        write_stderr("Is this right? [y/n/?] ")
        line = sys.stdin.readline()
        answer = line.strip().lower()
        if not sys.stdin.isatty() or not line:
            write_stderr(f"{one_line(answer)}\n")
        if not line or answer in ("q", "quit"):
            raise FormanError("the answers ended before the fault was found")
        if answer in ANSWERS:
            return ANSWERS[answer]
