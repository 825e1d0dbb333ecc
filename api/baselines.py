"""The findings of an earlier JSON report, which are counted and do not fail."""

from __future__ import annotations

import json
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ..model.results import Analysis, Finding
from ..text.decoding import read_typed_file
from ..text.errors import FormanError, Place
from ..translator.emit.ruleset import RuleSet
from .suppressing import with_findings

_Key = str | tuple[str, str, str]
_ADVICE = "a baseline is a report that `--format json` wrote"


class Baseline:
    """Each entry excuses one finding, so a second mistake on a line that reads the same is new."""

    def __init__(self, path: str | None = None) -> None:
        self._known: Counter[_Key] = Counter(() if path is None else _keys_in(path))

    def may_have(self, finding: Finding) -> bool:
        return any(self._known[key] for key in _keys_of(finding))

    def findings_left(self, analysis: Analysis, rule_sets: Iterable[RuleSet]) -> Analysis:
        unused, kept = self._known.copy(), []
        for finding in analysis.findings:
            if key := next((key for key in _keys_of(finding) if unused[key]), None):
                unused[key] -= 1
            else:
                kept.append(finding)
        left = with_findings(analysis, kept, rule_sets)
        return replace(left, baselined=len(analysis.findings) - len(kept))


def _keys_of(finding: Finding) -> tuple[_Key, _Key]:
    at = finding.location
    return _stem(finding.fingerprint), (finding.rule, os.path.basename(at.file), at.function)


def _keys_in(path: str) -> list[_Key]:
    """A report from before fingerprints tells its findings by rule, file and function."""
    try:
        report = json.loads(read_typed_file(path))
    except json.JSONDecodeError as error:
        place = Place(path, error.lineno, error.colno)
        raise FormanError(f"this is not JSON ({error.msg}); {_ADVICE}", place) from None
    except (RecursionError, ValueError):
        report = None
    try:
        if not isinstance(report["findings"], list):
            raise TypeError
        return [
            _stem(each["fingerprint"])
            if each.get("fingerprint")
            else (str(each["rule"]), os.path.basename(each["file"]), str(each["function"]))
            for each in report["findings"]
        ]
    except (KeyError, TypeError, AttributeError):
        raise FormanError(f"there is no list of findings here; {_ADVICE}", Place(path)) from None


def _stem(fingerprint: str) -> str:
    return fingerprint.partition(":")[0]
