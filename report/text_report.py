"""An analysis for people and editors: what the rules say, what failed, how the run ended."""

import textwrap
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace

from ..model.results import Analysis, Finding, Location, Outcome, Verdict
from ..text.errors import printable
from . import wording
from .terminal import Paint, counted, one_line, painter, position, quoted_source

_STYLES = {"error": "bold red", "warning": "bold magenta", "undecided": "bold yellow"}
_VERDICT_STYLES = {"held": "green", "failed": "red", "undecided": "yellow"}
_MOST_TOLD_SINGLY, _MOST_NAMED, _WIDTH = 3, 25, 96


def render(analysis: Analysis, colour: bool = False) -> str:
    paint = painter(colour)
    findings: dict[str, list[Finding]] = defaultdict(list)
    for finding in analysis.findings:
        findings[finding.rule].append(finding)
    lines: list[str] = []
    shared = _shared_reasons(analysis)
    for rule in analysis.rules:
        lines += _rule(rule, findings.pop(rule.name, []), analysis, shared, paint)
    for others in findings.values():
        for finding in others:
            lines += _finding(finding, paint)
    for reason, names in shared.items():
        lines += _undecided_together(reason, names, analysis, paint)
    warnings = tuple(each for each in analysis.warnings if each not in shared)
    lines += run_problems(analysis.program, warnings, paint)
    lines.append(_summary(analysis, paint))
    return "\n".join(lines) + "\n"


def render_finding(finding: Finding, colour: bool = False) -> str:
    return "".join(f"{line}\n" for line in _finding(finding, painter(colour)))


def run_problems(program: Outcome, warnings: tuple[str, ...], paint: Paint) -> Iterator[str]:
    """The warnings, and where the program was if it did not exit."""
    yield from map(warning_text, warnings)
    for message, stack in wording.endings(program):
        if stack:
            yield from _located(stack[0], "note", message, paint)
            yield from _calls(stack[0], stack[1:])


def warning_text(warning: str) -> str:
    """Warnings about a place in a file come with their label already."""
    labelled = "warning: " in warning.partition("\n")[0]
    return printable(warning if labelled else f"warning: {warning}")


def _shared_reasons(analysis: Analysis) -> dict[str, list[str]]:
    """Those for which many rules are undecided, with the rules' names."""
    names: dict[str, list[str]] = defaultdict(list)
    for rule in analysis.rules:
        for reason in wording.undecided_reasons(rule) if rule.holds is None else ():
            names[reason].append(one_line(rule.name))
    return {reason: each for reason, each in names.items() if len(each) > _MOST_TOLD_SINGLY}


def _undecided_together(
    reason: str, names: list[str], analysis: Analysis, paint: Paint
) -> Iterator[str]:
    is_all = len(names) == len(analysis.rules)
    amount = f"all {len(names)}" if is_all else len(names)
    yield f"{_label('undecided', paint)} {one_line(reason)} [{amount} rules]"
    if len(names) <= _MOST_NAMED and not is_all:
        lines = textwrap.wrap(
            ", ".join(names), _WIDTH, break_on_hyphens=False, break_long_words=False
        )
        yield from (f"    {line}" for line in lines)
    for gap in analysis.gaps:
        if gap.cause == reason:
            yield from (f"    {line}" for line in wording.process_lines(gap.processes, analysis))


def _rule(
    rule: Verdict, findings: list[Finding], analysis: Analysis, shared: Container[str], paint: Paint
) -> Iterator[str]:
    yield from (printable(message) for message in rule.messages)
    for finding in findings:
        if wording.is_all_that_was_said(finding, rule):
            here = "the rule fails here" + (f": {rule.description}" if rule.description else "")
            finding = replace(finding, message=here)
        yield from _finding(finding, paint)
        yield from (f"    {line}" for line in wording.process_lines(finding.processes, analysis))
    name = one_line(rule.name)
    if rule.holds is False and not findings:
        yield f"{_label(rule.severity, paint)} {one_line(wording.why_failed(rule))} [{name}]"
    if rule.holds is None:
        for reason in wording.undecided_reasons(rule):
            if reason not in shared:
                yield f"{_label('undecided', paint)} {one_line(reason)} [{name}]"
    else:
        for note in rule.notes:
            if note not in shared:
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
    return (f"    {line}" for line in wording.call_lines(location, stack))


def _label(severity: str, paint: Paint) -> str:
    return paint(f"{one_line(severity)}:", _STYLES.get(severity, "bold cyan"))


def _summary(analysis: Analysis, paint: Paint) -> str:
    tally = wording.tally(analysis).items()
    parts = [paint(f"{count} {word}", _VERDICT_STYLES[word]) for word, count in tally]
    rules = counted(len(analysis.rules), "rule") + (": " + ", ".join(parts) if parts else "")
    if analysis.suppressed:
        rules += f"; {counted(analysis.suppressed, 'finding')} suppressed"
    if analysis.baselined:
        rules += f"; {counted(analysis.baselined, 'finding')} in the baseline"
    if analysis.is_strict and analysis.gaps:
        rules += f"; {counted(len(analysis.gaps), 'gap')}"
    return f"{rules}. {wording.summary_of(analysis)}"
