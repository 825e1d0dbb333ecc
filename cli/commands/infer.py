"""`forman-logic infer`"""

from collections import Counter

import click

from .. import options
from ..streams import write_stderr, write_stdout


@click.command("infer")
@click.argument("traces", nargs=-1, required=True, metavar="TRACE-or-FOLDER...", type=click.Path())
@options.output
def command(traces: tuple[str, ...], output: str | None) -> int:
    """Learn FORMAN rules from the traces of good runs.

    Each TRACE comes from `record`, and each FOLDER from `run --keep`. Give those commands
    `-r std/infer` or --full, since otherwise a trace lacks the program's own calls. Every rule
    that is written holds on all the runs.

    \b
    Example:
      forman-logic record prog.c -r std/infer -o a.trace -- input.txt
      forman-logic infer a.trace -o learnt.forman
      forman-logic analyze prog.c -r learnt.forman -- other.txt
    """
    from ...api.inferring import infer
    from ...report.terminal import counted, one_line

    path = None if output in ("-", "/dev/stdout") else output
    result = infer(traces, path)
    if path is None:
        write_stdout(result.text)
    for warning in result.warnings:
        write_stderr(f"warning: {one_line(warning)}\n")
    kinds = Counter(rule.kind for rule in result.rules)
    summary = f"Learnt {counted(len(result.rules), 'rule')} from {counted(result.runs, 'run')}"
    summary += ": " * bool(kinds) + ", ".join(f"{count} {kind}" for kind, count in kinds.items())
    write_stderr(f"{summary}.{f' Wrote {one_line(path)}.' if path else ''}\n")
    return 0
