"""An analysis as a SARIF 2.1.0 log, for code scanning services and editors."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..model.results import Analysis, Finding, Location, Verdict
from ..text.errors import printable
from .json_report import to_json
from .wording import as_step, endings, story, undecided_reasons, why_failed

Json = dict[str, Any]

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_ROOT = "%SRCROOT%"
_MOST_FRAMES = 100
_LONGEST_SNIPPET = 1000


def render(analysis: Analysis, root: str = ".") -> str:
    """Files under `root` are named relative to it."""
    places = _Places(root)
    numbers = {rule.name: number for number, rule in enumerate(analysis.rules)}
    results = [*_findings(analysis, places), *_without_findings(analysis, places)]
    for result in results:
        result["ruleIndex"] = numbers[result["ruleId"]]
    run = {
        "tool": {
            "driver": {
                "name": "forman-logic",
                "version": version("forman-logic"),
                "rules": [_rule(rule) for rule in analysis.rules],
            }
        },
        "originalUriBaseIds": {_ROOT: {"uri": places.root.as_uri().rstrip("/") + "/"}},
        "columnKind": "unicodeCodePoints",
        "invocations": [
            {
                "executionSuccessful": True,
                "exitCode": analysis.exit_status,
                "toolExecutionNotifications": list(_notifications(analysis, places)),
            }
        ],
        "results": sorted(results, key=lambda result: result["ruleIndex"]),
    }
    return to_json({"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}, indent=2) + "\n"


class _Places:
    def __init__(self, root: str) -> None:
        self.root = Path(root).resolve()

    def artifact(self, file: str) -> Json:
        for path in Path(os.path.abspath(file)), Path(file).resolve():
            if path.is_relative_to(self.root):
                return {"uri": quote(bytes(path.relative_to(self.root))), "uriBaseId": _ROOT}
        return {"uri": Path(os.path.abspath(file)).as_uri()}

    def location(self, location: Location, message: str = "") -> Json:
        made: Json = {}
        if location.file:
            made["physicalLocation"] = {"artifactLocation": self.artifact(location.file)}
            if location.line > 0:
                made["physicalLocation"]["region"] = _region(location)
        if location.function:
            made["logicalLocations"] = [{"name": location.function, "kind": "function"}]
        return made | ({"message": _message(message)} if message else {})

    def stack(self, message: str, calls: tuple[Location, ...]) -> Json:
        if len(calls) > _MOST_FRAMES:
            message += f" (the innermost {_MOST_FRAMES} of {len(calls):,} frames)"
        frames = [{"location": self.location(call)} for call in calls[:_MOST_FRAMES]]
        return {"message": _message(message), "frames": frames}


def _rule(rule: Verdict) -> Json:
    description = _message(rule.description or rule.name)
    tags = ["security", f"external/cwe/cwe-{rule.cwe}"] if rule.cwe else []
    return {
        "id": rule.name,
        "shortDescription": description,
        "fullDescription": description,
        "help": description,
        "defaultConfiguration": {"level": rule.severity},
        "properties": {"tags": tags},
    }


def _findings(analysis: Analysis, places: _Places) -> Iterator[Json]:
    rules = {rule.name: rule for rule in analysis.rules}
    lines = _line_fingerprints(analysis.findings, places)
    for finding, line in zip(analysis.findings, lines, strict=True):
        where: Location | None = finding.location
        if not finding.location.file:
            where = _place_of(rules[finding.rule], analysis)
        result = {
            **_result(finding.rule, finding.severity, finding.message, where, places),
            "occurrenceCount": finding.count,
            "partialFingerprints": {
                "ruleAndSourceLine/v1": line,
                "mistake/v1": finding.fingerprint,
            },
        }
        yield result | _history(finding, places)


def _history(finding: Finding, places: _Places) -> Json:
    steps = (as_step(finding), *finding.related)
    stacks = [places.stack(step.message, (step.location, *step.stack)) for step in steps]
    history: Json = {"stacks": [s for at, s in enumerate(stacks) if s not in stacks[:at]]}
    if finding.related:
        history["relatedLocations"] = [
            {"id": number, **places.location(step.location, step.message)}
            for number, step in enumerate(finding.related, 1)
        ]
    flow = [
        {"location": places.location(step.location, step.message), "importance": "essential"}
        for step in story(finding)
    ]
    return history | {"codeFlows": [{"threadFlows": [{"locations": flow}]}]}


def _without_findings(analysis: Analysis, places: _Places) -> Iterator[Json]:
    placed = {finding.rule for finding in analysis.findings}
    for rule in analysis.rules:
        where = _place_of(rule, analysis)
        if rule.holds is None:
            message = "undecided: " + "; ".join(undecided_reasons(rule))
            yield _result(rule.name, "none", message, where, places) | {"kind": "open"}
        elif not rule.holds and rule.name not in placed:
            message = "\n".join((why_failed(rule), *rule.messages, *rule.notes))
            yield _result(rule.name, rule.severity, message, where, places)


def _place_of(rule: Verdict, analysis: Analysis) -> Location | None:
    """For a result that has none of its own: GitHub refuses a log with such a result.

    The log's reader has the project's rule files, but not the library's.
    """
    if not rule.name.startswith("std/"):
        return rule.location
    gaps = (gap.location for gap in analysis.gaps if rule.name in gap.rules)
    ends = (call for _, stack in endings(analysis.program) for call in stack)
    known = (place for place in (*gaps, *ends) if place and place.line)
    return next(known, Location(os.curdir, 1, 0, "", ""))


def _result(rule: str, level: str, text: str, where: Location | None, places: _Places) -> Json:
    locations = [places.location(where)] if where else []
    return {"ruleId": rule, "level": level, "message": _message(text), "locations": locations}


def _notifications(analysis: Analysis, places: _Places) -> Iterator[Json]:
    for warning in analysis.warnings:
        yield {"level": "warning", "message": _message(warning)}
    if not analysis.complete:
        yield {"level": "warning", "message": _message("the trace is incomplete")}
    for message, stack in endings(analysis.program):
        locations = [places.location(call) for call in stack[:1]]
        yield {"level": "warning", "message": _message(message), "locations": locations}
    for number, rule in enumerate(analysis.rules):
        said = (*rule.messages, *rule.notes) if rule.holds else rule.notes
        if said and rule.holds is not None:
            about = {"id": rule.name, "index": number}
            yield {"level": "note", "message": _message("\n".join(said)), "associatedRule": about}
    if analysis.baselined:
        yield {
            "level": "note",
            "message": _message(f"findings in the baseline: {analysis.baselined}"),
        }
    if analysis.suppressed:
        yield {"level": "note", "message": _message(f"findings suppressed: {analysis.suppressed}")}


def _line_fingerprints(findings: Sequence[Finding], places: _Places) -> list[str]:
    """Further findings at one place are numbered last, so that they shift no other's number."""
    firsts = {(each.rule, each.location): at for at, each in reversed(list(enumerate(findings)))}
    seen: Counter[str] = Counter()
    made = [""] * len(findings)
    for at in [*sorted(firsts.values()), *sorted(set(range(len(findings))) - {*firsts.values()})]:
        key = _fingerprint(findings[at], places)
        seen[key] += 1
        made[at] = f"{key}:{seen[key]}"
    return made


def _fingerprint(finding: Finding, places: _Places) -> str:
    """The same when lines move, or the values in the message change."""
    where = finding.location
    parts = (finding.rule, places.artifact(where.file)["uri"], where.function)
    return hashlib.sha256(ascii((parts, where.source_line.split())).encode()).hexdigest()[:32]


def _region(location: Location) -> Json:
    region: Json = {"startLine": location.line}
    if location.column > 0:
        region["startColumn"] = location.column
    # Without an end, a region runs to the end of its line.
    text = location.source_line[max(location.column - 1, 0) :]
    return region | ({"snippet": {"text": text}} if 0 < len(text) <= _LONGEST_SNIPPET else {})


def _message(text: str) -> Json:
    """In SARIF, `{0}` is a placeholder and `[a](b)` a link."""
    escaped = printable(text).replace("{", "{{").replace("}", "}}").replace("](", "] (")
    return {"text": escaped.strip() or "(no message)"}
