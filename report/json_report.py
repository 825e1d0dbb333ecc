"""An analysis as one JSON object. Keys may be added to a format, never removed or changed."""

import json
import re

from ..model.results import Analysis, Finding, Location, Verdict
from ..text.errors import printable

FORMAT_VERSION = 1
_UNDECODABLE = re.compile("[\ud800-\udfff]")


def render(analysis: Analysis) -> str:
    program = analysis.program
    report = {
        "format": FORMAT_VERSION,
        "program": {
            "exit_code": program.exit_code,
            "signal": program.signal,
            "timed_out": program.timed_out,
            "interrupted": program.interrupted,
            "stack": _stack(program.stack),
            "other_stacks": [_stack(stack) for stack in program.other_stacks],
        },
        "trace": {"events": analysis.events, "complete": analysis.complete},
        "rules": [_rule(rule) for rule in analysis.rules],
        "findings": [_finding(finding) for finding in analysis.findings],
        "suppressed": analysis.suppressed,
        "baselined": analysis.baselined,
        "warnings": list(analysis.warnings),
        "gaps": [
            {"cause": gap.cause, "rules": list(gap.rules), "processes": list(gap.processes)}
            for gap in analysis.gaps
        ],
        "processes": [
            {"command": list(each.command), "exit_code": each.exit_code, "signal": each.signal}
            for each in analysis.processes
        ],
    }
    return to_json(report, indent=2) + "\n"


def to_json(value: object, indent: int | None = None) -> str:
    """ASCII that strict parsers take: a byte that was not UTF-8 becomes the text `\\xe9`."""
    return json.dumps(_well_formed(value), indent=indent, allow_nan=False)


def location_fields(location: Location) -> dict[str, object]:
    return {
        "file": location.file,
        "line": location.line,
        "column": location.column,
        "function": location.function,
    }


def _rule(rule: Verdict) -> dict[str, object]:
    return {
        "name": rule.name,
        "holds": rule.holds,
        "messages": list(rule.messages),
        "notes": list(rule.notes),
        "severity": rule.severity,
        "description": rule.description,
    }


def _finding(finding: Finding) -> dict[str, object]:
    return {
        "rule": finding.rule,
        "severity": finding.severity,
        "message": finding.message,
        **location_fields(finding.location),
        "count": finding.count,
        "fingerprint": finding.fingerprint,
        **({"marks": list(finding.marks)} if finding.marks else {}),
        "processes": list(finding.processes),
        "stack": _stack(finding.stack),
        "related": [
            {**location_fields(step.location), "message": step.message, "stack": _stack(step.stack)}
            for step in finding.related
        ],
    }


def _stack(calls: tuple[Location, ...]) -> list[dict[str, object]]:
    return [location_fields(call) for call in calls]


def _well_formed(value: object) -> object:
    match value:
        case str():
            return _UNDECODABLE.sub(lambda byte: printable(byte[0]), value)
        case dict():
            return {key: _well_formed(item) for key, item in value.items()}
        case list():
            return [_well_formed(item) for item in value]
    return value
