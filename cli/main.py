"""The `forman-logic` program: find the command, run it, and turn any end into an exit status."""

import gc
import os
import sys
from importlib import import_module

import click

from ..text.errors import FormanError, printable
from . import completion, signals
from .streams import discard, prepare_streams, write_stderr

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
    "slice",
    "localize",
    "debug",
    "experiment",
    "completion",
)

NOTHING_CHECKED = 2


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


def main() -> None:
    prepare_streams()
    signals.raise_on_stop_signals()
    # numpy's BLAS would keep a thread spinning on each core, though nothing here calls it.
    # Past os.environ, so that the programs we run do not inherit the setting.
    os.putenv("OPENBLAS_NUM_THREADS", os.environ.get("OPENBLAS_NUM_THREADS", "1"))
    # Imports and rules make many objects that last; searching them for garbage slows a short run.
    gc.set_threshold(100_000)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def run(arguments: list[str]) -> int:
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
    except FormanError as error:
        write_stderr(f"{error}\n")
    except BaseException as error:
        if stop := signals.stop_signal_behind(error):
            write_stderr(f"forman-logic: stopped by {stop.name}\n")
            return 128 + stop
        if os.environ.get("FORMAN_LOGIC_TRACEBACK"):
            sys.excepthook(type(error), error, error.__traceback__)
        write_stderr(printable(_unexpected(error)) + "\n")
    return NOTHING_CHECKED


def _unexpected(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "error: out of memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'forman-logic'}: error: {error.strerror}"
    return (
        f"internal error: {type(error).__name__}: {error}\n"
        "This is a bug in forman-logic. Set FORMAN_LOGIC_TRACEBACK=1 to see where."
    )
