"""`forman-logic cc`"""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .. import options

if TYPE_CHECKING:
    from ..project import Project

_HINT = "Name the compiler and its arguments after --."


@click.command(
    "cc",
    options.CommandWithTail,
    tail_usage="-- COMPILER ARGUMENTS",
    hint=_HINT,
    context_settings={"allow_extra_args": True},
)
@options.rules
@options.full
@options.config
def command(rules: tuple[str, ...], full: bool, project: Project, tail: tuple[str, ...]) -> int:
    """Stand in for the C compiler in make or CMake.

    The words after -- are a compiler and its arguments. The program so built records its run
    under `analyze` and `record`. The exit status is the compiler's.

    \b
    Example:
      make CC="forman-logic cc -r $PWD/checks.forman -- gcc"
      forman-logic analyze ./prog
    """
    if not tail or click.get_current_context().args:
        raise click.UsageError(_HINT)
    from ...api.rules import bundle_of, plan_of, rules_to_record
    from ...instrument.arguments import CommandLine
    from ...instrument.wrapper import compile_command

    loaded = rules_to_record(list(rules or project.rules), full)
    words, line = list(tail), CommandLine.parse(tail[1:])
    if line.sources or (line.makes_code and not line.has("-c")):
        words = project.compiler_words(words, links=line.makes_code and not line.has("-c", "-r"))
    return compile_command(words, plan_of(loaded, full), bundle_of(loaded))
