"""`forman-logic export`"""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ...text.errors import FormanError, Place
from ..streams import write_stderr

if TYPE_CHECKING:
    from ...report.exports.bounds import Bounds
    from ...store.trace import Trace
    from ..destination import Destination

_RECORD_CALLS = "record with `-r std/profile/time` or --full"
_LAST_STEP = 1 << 53


def _range(ctx: click.Context, param: click.Parameter, text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if found := re.fullmatch(r"([0-9]{0,15}):([0-9]{0,15})", text):
        first, last = int(found[1] or 0), int(found[2] or _LAST_STEP)
        if first < last:
            return first, last
    raise click.BadParameter(f"{text!r} is not a range of steps such as 100:5000, :5000 or 100:.")


@click.command("export")
@click.argument("path", metavar="RUN.trace", type=click.Path())
@click.option(
    "--to",
    type=click.Choice(["perfetto", "flamegraph", "facts"]),
    required=True,
    help="A timeline, folded stacks, or a folder of facts for Souffle.",
)
@click.option(
    "-o", "--output", required=True, metavar="PATH", type=click.Path(), help="Where to write."
)
@click.option("--depth", type=click.IntRange(min=1), metavar="N", help="Only N levels of calls.")
@click.option(
    "--function",
    "functions",
    multiple=True,
    metavar="NAME",
    help="Only its calls, and what they call. Repeatable.",
)
@click.option("--time", metavar="FROM:TO", callback=_range, help="Only this range of steps.")
def command(
    path: str,
    to: str,
    output: str,
    depth: int | None,
    functions: tuple[str, ...],
    time: tuple[int, int] | None,
) -> int:
    """Write a stored trace for another tool.

    Timelines and stacks are in real time if the calls' durations were recorded, else in steps.

    \b
    Example:
      forman-logic record prog.c -r std/profile/time -o run.trace
      forman-logic export run.trace --to perfetto --depth 4 -o run.json
    """
    from ...report.exports.bounds import Bounds
    from ...store.archive import open_trace
    from ..destination import Destination

    bounds = Bounds(depth, functions, time)
    if to == "facts":
        if bounds != Bounds():
            raise click.UsageError("--depth, --function and --time cannot apply to facts.")
        stale = _earlier_facts(output)
        with open_trace(path) as trace:
            _write_facts(trace, output, stale)
    else:
        destination = Destination(output, [path])
        with open_trace(path) as trace:
            _write_calls(trace, to, bounds, destination)
    _warn(*trace.warnings)
    return 0 if trace.complete else 3


def _write_calls(trace: Trace, to: str, bounds: Bounds, destination: Destination) -> None:
    from ...api.interrupts import interruptible
    from ...report.exports import flamegraph, perfetto
    from ...report.exports.bounds import Excerpt
    from ...report.exports.call_file import write_call_file
    from ...report.exports.viewer_limits import FoldedSize, perfetto_warnings
    from ...store.extracts.calls import has_every_call

    with interruptible(trace):
        calls = write_call_file(trace)
    if not has_every_call(trace):
        if len(calls) == 1:
            raise FormanError(f"the run recorded no call; {_RECORD_CALLS}")
        _warn(f"the run recorded only the calls that its rules needed; for all, {_RECORD_CALLS}")
    excerpt = Excerpt(calls, bounds)
    tally = excerpt.tally
    if calls.is_timed and tally.untimed:
        _warn(f"{tally.untimed:,} of the calls have no duration, and are as long as their callees")
    if to == "perfetto":
        _warn(*perfetto_warnings(excerpt))
        destination.write(perfetto.render(excerpt))
    else:
        levels, size = bounds.depth or flamegraph.DEFAULT_DEPTH, FoldedSize()
        if max(tally.by_depth) >= levels:
            _warn(f"stacks are cut at {levels} levels; --depth allows more")
        destination.write(size.measured(flamegraph.render(excerpt, levels)))
        _warn(*size.warnings())
    unit = "ns" if calls.is_timed else "steps"
    write_stderr(f"Exported {tally.calls:,} of {len(calls):,} calls, in {unit}.\n")


def _write_facts(trace: Trace, folder: str, stale: list[str]) -> None:
    from ...api.file_arguments import staged_folder
    from ...api.interrupts import interruptible
    from ...report.exports import souffle
    from ...report.terminal import counted

    with staged_folder(folder, stale) as staging, interruptible(trace):
        souffle.write(trace, staging)
    write_stderr(f"Exported the facts of {counted(trace.events, 'event')}.\n")


def _earlier_facts(folder: str) -> list[str]:
    """The files of an earlier export here. Any other file that could be overwritten is an error."""
    from ...report.exports import souffle

    place, program = Path(folder), Path(folder, souffle.PROGRAM)
    if folder in ("", "-") or (place.exists() and not place.is_dir()):
        raise FormanError("cannot write here: facts go to a folder", Place(folder))
    text = program.read_text(errors="replace") if program.is_file() else ""
    ours = [souffle.PROGRAM, *souffle.files_of(text)] if text.startswith(souffle.HEADER) else []
    for file in (*place.glob(souffle.PROGRAM), *place.glob("*.facts")):
        if file.name not in ours and souffle.may_write(file.name):
            raise FormanError("cannot write here: an export did not make this", Place(str(file)))
    return ours


def _warn(*warnings: str) -> None:
    from ...report.text_report import warning_text

    for warning in warnings:
        write_stderr(warning_text(warning) + "\n")
