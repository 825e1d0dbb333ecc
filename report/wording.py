"""What every form of report says in the same words."""

import os
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..model.results import Analysis, Finding, Location, Outcome, Related, Verdict
from .terminal import counted, one_line, position

_INNER_CALLS_SHOWN = 8
_OUTER_CALLS_SHOWN = 3
_COMMANDS_SHOWN, _LONGEST_COMMAND = 3, 200
_VERDICTS = {True: "held", False: "failed", None: "undecided"}


def verdict_word(rule: Verdict) -> str:
    return _VERDICTS[rule.holds]


def tally(analysis: Analysis) -> dict[str, int]:
    """How many rules held, failed and are undecided, if any."""
    counts = Counter(map(verdict_word, analysis.rules))
    return {word: counts[word] for word in _VERDICTS.values() if counts[word]}


def why_failed(rule: Verdict) -> str:
    return rule.description or "the rule does not hold"


def undecided_reasons(rule: Verdict) -> tuple[str, ...]:
    return rule.notes or ("the run does not settle this rule",)


def is_all_that_was_said(finding: Finding, rule: Verdict) -> bool:
    """The finding of a plain rule has its ONFAIL text for a message."""
    return bool(rule.messages) and finding.message.split() == " ".join(rule.messages).split()


def as_step(finding: Finding) -> Related:
    return Related(finding.message, finding.location, finding.stack, finding.event)


def story(finding: Finding) -> list[Related]:
    """The finding and its related steps as they happened. Mere places, as declarations, lead."""
    return sorted(
        [*finding.related, as_step(finding)],
        key=lambda step: -1 if step.event is None or finding.event is None else step.event,
    )


def run_summary(program: Outcome, events: int, complete: bool) -> str:
    cut = "" if complete else "; the trace is incomplete"
    return f"The program {_ending(program)}; {counted(events, 'event')} recorded{cut}."


def summary_of(analysis: Analysis) -> str:
    count = len(analysis.processes)
    if count <= 1 and not analysis.is_suite:
        return run_summary(analysis.program, analysis.events, analysis.complete)
    subject = "command" if analysis.is_suite else "program"
    recorded = f"{counted(analysis.events, 'event')} recorded in {_processes(count)}"
    cut = "" if analysis.complete else "; a trace is incomplete"
    return f"The {subject} {_ending(analysis.program)}; {recorded}{cut}."


def process_lines(processes: Sequence[int], analysis: Analysis) -> list[str]:
    """Which processes met a finding or a gap, if there could be any doubt."""
    if len(analysis.processes) <= 1 and not analysis.is_suite:
        return []
    commands = Counter(analysis.processes[index].command for index in processes)
    shown = list(commands.items())[:_COMMANDS_SHOWN]
    if not analysis.is_suite:  # the program may have been built in a temporary folder
        shown = [((*map(os.path.basename, words[:1]), *words[1:]), n) for words, n in shown]
    lines = [
        f"met by {one_line(shlex.join(command))[:_LONGEST_COMMAND]}"
        + f" ({_processes(count)})" * (count > 1)
        for command, count in shown
    ]
    more = len(processes) - sum(count for _, count in shown)
    return lines + [f"and by {_processes(more)} more"] * bool(more)


def _processes(count: int) -> str:
    return "1 process" if count == 1 else f"{count:,} processes"


def endings(program: Outcome) -> Iterator[tuple[str, tuple[Location, ...]]]:
    """If the program did not exit, a message and a stack, which may be empty, for each thread."""
    if program.exit_code is None or program.timed_out or program.interrupted:
        yield f"the program {_ending(program)}" + (" here" if program.stack else ""), program.stack
        yield from (("another thread was here", stack) for stack in program.other_stacks)


def call_lines(location: Location, stack: tuple[Location, ...]) -> list[str]:
    """The calls that led to a place, abridged."""
    if not stack:
        return []
    runs = [(call, len(list(repeats))) for call, repeats in groupby(stack)]
    lines = [_call(call, times) for call, times in runs]
    middle = slice(_INNER_CALLS_SHOWN, -_OUTER_CALLS_SHOWN)
    if len(runs[middle]) > 1:
        lines[middle] = [f"... {sum(times for _, times in runs[middle]):,} more calls ..."]
    return [f"in {one_line(location.function)}", *lines] if location.function else lines


def _call(call: Location, times: int) -> str:
    caller = one_line(call.function) or "a library"
    where = f" at {position(call)}" if call.file else ""
    return f"called from {caller}{where}" + (f" ({times:,} times)" if times > 1 else "")


def _ending(program: Outcome) -> str:
    if program.timed_out:
        return "timed out"
    if program.interrupted:
        return "was interrupted"
    if program.exit_code is None:
        return f"was killed by {program.signal or 'a signal'}"
    return f"exited with {program.exit_code}"
