"""An analysis for people and editors: what the rules say, what failed, how the run ended."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby

from ..model.results import Analysis, Finding, Location, Outcome, Verdict
from ..text.errors import printable
from .terminal import Paint, counted, one_line, painter, position, quoted_source

_STYLES = {"error": "bold red", "warning": "bold magenta", "undecided": "bold yellow"}
_INNER_CALLS_SHOWN = 8
_OUTER_CALLS_SHOWN = 3


def render(analysis: Analysis, colour: bool = False) -> str:
    paint = painter(colour)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for finding in analysis.findings:
        findings[finding.rule].append(finding)
    lines: list[str] = []
    for rule in analysis.rules:
        lines += _rule(rule, findings.pop(rule.name, []), paint)
    for others in findings.values():
        for finding in others:
            lines += _finding(finding, paint)
    lines += run_problems(analysis.program, analysis.warnings, paint)
    lines.append(_summary(analysis, paint))
    return "\n".join(lines) + "\n"


def run_problems(program: Outcome, warnings: tuple[str, ...], paint: Paint) -> Iterator[str]:
    """The warnings, and where the program was if it did not exit."""
    yield from map(warning_text, warnings)
    places = [(f"the program {_ending(program)} here", program.stack)]
    places += [("another thread was here", stack) for stack in program.other_stacks]
    for message, stack in places:
        if stack:
            yield from _located(stack[0], "note", message, paint)
            yield from _calls(stack[0], stack[1:])


def warning_text(warning: str) -> str:
    """Warnings about a place in a file come with their label already."""
    labelled = "warning: " in warning.partition("\n")[0]
    return printable(warning if labelled else f"warning: {warning}")


def run_summary(program: Outcome, events: int, complete: bool) -> str:
    cut = "" if complete else "; the trace is incomplete"
    return f"The program {_ending(program)}; {counted(events, 'event')} recorded{cut}."


def _rule(rule: Verdict, findings: list[Finding], paint: Paint) -> Iterator[str]:
    yield from (printable(message) for message in rule.messages)
    for finding in findings:
        yield from _finding(finding, paint)
    name = one_line(rule.name)
    if rule.holds is False and not findings:
        message = one_line(rule.description) or "the rule does not hold"
        yield f"{_label(rule.severity, paint)} {message} [{name}]"
    if rule.holds is None:
        for reason in rule.notes or ("the run does not settle this rule",):
            yield f"{_label('undecided', paint)} {one_line(reason)} [{name}]"
    else:
        for note in rule.notes:
            yield f"{_label('note', paint)} {one_line(note)} [{name}]"


def _finding(finding: Finding, paint: Paint) -> Iterator[str]:
    times = f" ({finding.count:,} times)" if finding.count > 1 else ""
    message = f"{finding.message}{times} [{finding.rule}]"
    yield from _located(finding.location, finding.severity, message, paint)
    yield from _calls(finding.location, finding.stack)
    for step in finding.related:
        yield from _located(step.location, "note", step.message, paint)
        yield from _calls(step.location, step.stack)


def _located(location: Location, severity: str, message: str, paint: Paint) -> Iterator[str]:
    where = paint(f"{position(location)}:", "bold") + " " if location.file else ""
    yield f"{where}{_label(severity, paint)} {one_line(message)}"
    yield from quoted_source(location, paint)


def _calls(location: Location, stack: tuple[Location, ...]) -> Iterator[str]:
    if not stack:
        return
    if location.function:
        yield f"    in {one_line(location.function)}"
    runs = [(call, len(list(repeats))) for call, repeats in groupby(stack)]
    lines = [_call(call, times) for call, times in runs]
    middle = slice(_INNER_CALLS_SHOWN, -_OUTER_CALLS_SHOWN)
    if len(runs[middle]) > 1:
        lines[middle] = [f"    ... {sum(times for _, times in runs[middle]):,} more calls ..."]
    yield from lines


def _call(call: Location, times: int) -> str:
    caller = one_line(call.function) or "a library"
    where = f" at {position(call)}" if call.file else ""
    return f"    called from {caller}{where}" + (f" ({times:,} times)" if times > 1 else "")


def _label(severity: str, paint: Paint) -> str:
    return paint(f"{one_line(severity)}:", _STYLES.get(severity, "bold cyan"))


def _ending(program: Outcome) -> str:
    if program.timed_out:
        return "timed out"
    if program.interrupted:
        return "was interrupted"
    if program.exit_code is None:
        return f"was killed by {program.signal or 'a signal'}"
    return f"exited with {program.exit_code}"


def _summary(analysis: Analysis, paint: Paint) -> str:
    tally = Counter(rule.holds for rule in analysis.rules)
    outcomes = ((True, "held", "green"), (False, "failed", "red"), (None, "undecided", "yellow"))
    parts = [paint(f"{tally[key]} {word}", style) for key, word, style in outcomes if tally[key]]
    rules = counted(len(analysis.rules), "rule") + (": " + ", ".join(parts) if parts else "")
    if analysis.suppressed:
        rules += f"; {counted(analysis.suppressed, 'finding')} suppressed"
    return f"{rules}. {run_summary(analysis.program, analysis.events, analysis.complete)}"
