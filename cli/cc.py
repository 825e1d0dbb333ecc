"""`forman-logic cc`"""

import click

from . import options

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
def command(rules: tuple[str, ...], full: bool, tail: tuple[str, ...]) -> int:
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
    from ..api.rules import bundle_of, plan_of, rules_to_record
    from ..instrument.wrapper import compile_command

    loaded = rules_to_record(list(rules), full)
    return compile_command(list(tail), plan_of(loaded, full), bundle_of(loaded))
