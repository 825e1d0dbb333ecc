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
    from ...instrument.settings import Settings
    from ...instrument.wrapper import compile_command

    # Under `run`, which has settled all three. A link step then loads no rules at all.
    settings = None if rules or full or config is not None else Settings.in_force()
    if settings:
        project = _project(settings.config) if settings.config else None
    else:
        from ...api.rules import bundle_of, rules_to_record

        project = _project(config)
        loaded = rules_to_record(list(rules or project.rules), full)
        settings = Settings.of(bundle_of(loaded), full, config)
    return compile_command(list(tail), settings, project.compiler_words if project else None)


def _project(path: str | None) -> Project:
    from ..project import load_project

    return load_project(path)
