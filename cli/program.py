"""The commands and their options, as click reads them."""

import os
import sys
from importlib import import_module

import click

from . import completion
from .streams import discard

#: Each is a module of commands/ with a click command named `command`.
COMMANDS = (
    "run",
    "analyze",
    "record",
    "cc",
    "query",
    "translate",
    "rules",
    "export",
    "infer",
    "slice",
    "localize",
    "debug",
    "experiment",
    "completion",
)


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f".commands.{cmd_name}", __package__).command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}. The commands are {', '.join(COMMANDS)}.")
        return super().resolve_command(ctx, args)


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="forman-logic", message="%(prog)s %(version)s")
def program() -> None:
    """Check rules about a C program's run, written in FORMAN or Datalog.

    \b
    Example:
      forman-logic run -- make check
      forman-logic analyze prog.c -r checks.forman -- input.txt
    """


def invoke(arguments: list[str]) -> int | None:
    """The command's status, or None after telling of a mistake in the arguments."""
    # Not click's own `main`: it exits with 1, "a rule failed", on Ctrl-C and on a closed pipe.
    try:
        if request := os.environ.get(completion.VARIABLE):
            return completion.answer(program, request)
        with program.make_context("forman-logic", arguments) as context:
            return int(program.invoke(context) or 0)
    except click.exceptions.Exit as done:
        return done.exit_code
    except BrokenPipeError:  # from --help; reports deal with a closed pipe themselves
        discard(sys.stdout)
        return 0
    except click.ClickException as error:
        error.show()
        return None
