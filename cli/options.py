"""The options that several commands share."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import click

from ..text.sizes import bytes_in
from . import completion

if TYPE_CHECKING:
    from ..api.options import Options
    from .project import Project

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
    try:
        return None if text is None else bytes_in(text)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None


def _project(ctx: click.Context, param: click.Parameter, path: str | None) -> Project | None:
    if ctx.resilient_parsing:  # a shell asks for completions
        return None
    from .project import load_project

    return load_project(path)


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
    shell_complete=completion.rule_names,
    help="A .forman or .dl file, a folder of them, or a library name. Repeatable.",
)
full = click.option("--full", is_flag=True, help="Record every event, not just what rules need.")
engine = click.option(
    "--engine",
    type=click.Choice(["duckdb", "pydatalog"]),
    default="duckdb",
    help="The Datalog engine; pydatalog suits small traces only.  [default: duckdb]",
)
output = click.option(
    "-o", "--output", metavar="FILE", type=click.Path(), help="Write here, not to standard output."
)
config = click.option(
    "--config",
    "project",
    metavar="FILE",
    type=click.Path(),
    callback=_project,
    help="The project's defaults.  [default: the nearest forman-logic.toml]",
)
targets = click.argument("targets", metavar="TARGET...", nargs=-1, required=True, type=click.Path())
compiler = click.option("--cc", metavar="COMPILER", help="The C compiler.  [default: cc]")
compiler_flags = click.option(
    "--cflags", multiple=True, metavar="TEXT", callback=_words, help="More compiler flags."
)

_RUN = (
    click.option(
        "--stdin", type=click.Path(exists=True, dir_okay=False), help="The program's input."
    ),
    click.option("--timeout", type=float, metavar="SECONDS", help="Stop the program after this."),
    click.option(
        "--max-trace", metavar="SIZE", callback=_size, help="Stop recording at this size, as 500M."
    ),
    full,
    config,
)
_BUILD_AND_RUN = (
    click.option(
        "-I",
        "include",
        multiple=True,
        metavar="FOLDER",
        shell_complete=completion.files,
        help="Look here for headers.",
    ),
    click.option("-D", "define", multiple=True, metavar="NAME[=VALUE]", help="Define a macro."),
    click.option("-l", "library", multiple=True, metavar="NAME", help="Link with a library."),
    compiler_flags,
    compiler,
    *_RUN,
)


def report_format(*names: str) -> Callable[[Function], Function]:
    return click.option(
        "--format",
        "format_name",
        type=click.Choice(names),
        default=names[0],
        help=f"The form of the output.  [default: {names[0]}]",
    )


def together(*options: Callable[[Any], Any]) -> Callable[[Function], Function]:
    def add_all(function: Function) -> Function:
        for option in reversed(options):
            function = option(function)
        return function

    return add_all


#: The options that `api_options` takes, and those of them that are not about building.
build_and_run, running = together(*_BUILD_AND_RUN), together(*_RUN)


def api_options(
    given: dict[str, Any], targets: Sequence[str] = (), folders: bool = False
) -> Options:
    """With the project's defaults, as far as they apply to the targets, or else to sources."""
    from ..api.targets import Target, kind_of

    kind = kind_of(list(targets), folders) if targets else Target.SOURCES
    project: Project = given["project"]
    settings: Options = {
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
    if kind is Target.SOURCES:
        settings["compiler"] = settings["compiler"] or project.cc
        settings["flags"] = project.compiler_words(settings["flags"])
    if kind in (Target.SOURCES, Target.PROGRAM):
        if settings["timeout"] is None:
            settings["timeout"] = project.timeout
        if settings["max_trace"] is None:
            settings["max_trace"] = project.max_trace
    return settings
