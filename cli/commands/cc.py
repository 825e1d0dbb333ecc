"""`forman-logic cc`"""

import click

from .. import options
from ..compiler_call import CompilerCall, carry_out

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
@click.option(
    "--config",
    metavar="FILE",
    type=click.Path(),
    help="The project's defaults.  [default: the nearest forman-logic.toml]",
)
def command(rules: tuple[str, ...], full: bool, config: str | None, tail: tuple[str, ...]) -> int:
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
    return carry_out(CompilerCall(list(rules), full, config, list(tail)))
