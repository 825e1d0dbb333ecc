"""The options that several commands share."""

from __future__ import annotations

import re
import shlex
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from ..api.options import Options

Function = TypeVar("Function", bound=Callable[..., Any])


class CommandWithTail(click.Command):
    """Hands everything after the first `--`, untouched, to the parameter `tail`."""

    def __init__(self, *args: Any, tail_usage: str, hint: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._tail_usage = tail_usage
        self._hint = hint

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        try:
            rest = super().parse_args(ctx, args[:cut])
        except click.NoSuchOption as error:
            raise click.UsageError(f"{error.format_message()}\n{self._hint}", ctx) from None
        ctx.params["tail"] = tuple(args[cut + 1 :])
        return rest

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), self._tail_usage]


def running_command(name: str) -> Callable[[Callable[..., Any]], CommandWithTail]:
    """A command that runs the user's program."""
    hint = "Compiler flags go in --cflags, and the program's arguments after --."
    return click.command(name, CommandWithTail, tail_usage="[-- PROGRAM ARGUMENTS]", hint=hint)


def _size(ctx: click.Context, param: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?(?:([KMGT])I?)?B?", text.strip().upper())
    if not found:
        raise click.BadParameter(f"{text!r} is not a size such as 4096, 500M or 2G.")
    return int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))


def _words(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> list[str]:
    try:
        return [word for text in texts for word in shlex.split(text)]
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


rules = click.option(
    "-r",
    "--rules",
    multiple=True,
    metavar="RULES",
    help="A .forman or .dl file, a folder of them, or a library name. Repeatable.",
)
full = click.option("--full", is_flag=True, help="Record every event, not just what rules need.")
engine = click.option(
    "--engine",
    type=click.Choice(["duckdb", "pydatalog"]),
    default="duckdb",
    help="The Datalog engine; pydatalog suits small traces only.  [default: duckdb]",
)
output = click.option("-o", "--output", metavar="FILE", help="Write here, not to standard output.")
targets = click.argument("targets", metavar="TARGET...", nargs=-1, required=True, type=click.Path())
compiler = click.option("--cc", metavar="COMPILER", help="The C compiler.  [default: cc]")
compiler_flags = click.option(
    "--cflags", multiple=True, metavar="TEXT", callback=_words, help="More compiler flags."
)

_BUILD_AND_RUN = (
    click.option("-I", "include", multiple=True, metavar="FOLDER", help="Look here for headers."),
    click.option("-D", "define", multiple=True, metavar="NAME[=VALUE]", help="Define a macro."),
    click.option("-l", "library", multiple=True, metavar="NAME", help="Link with a library."),
    compiler_flags,
    compiler,
    click.option(
        "--stdin", type=click.Path(exists=True, dir_okay=False), help="The program's input."
    ),
    click.option("--timeout", type=float, metavar="SECONDS", help="Stop the program after this."),
    click.option(
        "--max-trace", metavar="SIZE", callback=_size, help="Stop recording at this size, as 500M."
    ),
    full,
)


def report_format(*names: str) -> Callable[[Function], Function]:
    return click.option(
        "--format",
        "format_name",
        type=click.Choice(names),
        default=names[0],
        help=f"The form of the output.  [default: {names[0]}]",
    )


def build_and_run(function: Function) -> Function:
    """Add the options that `api_options` takes."""
    for option in reversed(_BUILD_AND_RUN):
        function = option(function)
    return function


def api_options(given: dict[str, Any]) -> Options:
    return {
        "compiler": given["cc"],
        "flags": [
            *(word for folder in given["include"] for word in ("-I", folder)),
            *(word for macro in given["define"] for word in ("-D", macro)),
            *given["cflags"],
            *(f"-l{name}" for name in given["library"]),
        ],
        "full": given["full"],
        "arguments": given["tail"],
        "stdin": given["stdin"],
        "timeout": given["timeout"],
        "max_trace": given["max_trace"],
    }
