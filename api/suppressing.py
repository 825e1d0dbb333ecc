"""Turning rules off, and leaving out their findings at some places.

std/memory/leak    std/arith@hash.c    std/arith@hash.c:12    std/arith@mix()    @vendor
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from pathlib import PurePath

from ..model.results import Analysis, Finding, Location, Verdict
from ..text.errors import FormanError
from ..translator.emit.ruleset import RuleSet

_PLACE = re.compile(r"(?P<function>.+)\(\)|(?P<file>.+?)(?::(?P<line>[0-9]{1,9}))?", re.DOTALL)
_FORMS = "expected RULE, RULE@FILE, RULE@FILE:LINE or RULE@FUNCTION()"
_ONLY_THE_FIRST = "its first violation is suppressed, and only a REPORT looks for more"
_MAY_HAVE_MORE = "its findings are suppressed, but the trace does not show that there are no more"


@dataclass(frozen=True)
class _Suppression:
    """An empty part matches anything."""

    rule: str
    file: str = ""
    line: int | None = None
    function: str = ""

    def names(self, rule_id: str) -> bool:
        return not self.rule or _starts_with(rule_id.split("/"), self.rule.split("/"))

    def covers(self, finding: Finding) -> bool:
        return self.names(finding.rule) and self._holds(finding.location)

    def _holds(self, location: Location) -> bool:
        if self.function:
            return fnmatchcase(location.function, self.function)
        path, wanted = PurePath(os.path.abspath(location.file)).parts, PurePath(self.file).parts
        if wanted[:1] in ((), ("..",)):
            wanted = PurePath(os.path.abspath(self.file)).parts
        in_file = any(_starts_with(path[start:], wanted) for start in range(len(path)))
        return in_file and self.line in (None, location.line)


class Suppressions:
    """The `optional` ones get no warning if they name no rule."""

    def __init__(self, texts: str | Iterable[str], optional: Iterable[str] = ()) -> None:
        self._meant = [_parsed(text) for text in ([texts] if isinstance(texts, str) else texts)]
        self._all = [*self._meant, *map(_parsed, optional)]
        self._placed = [each for each in self._all if each.file or each.function]

    def rules_left(self, rules: RuleSet) -> RuleSet:
        """Without the rules that are turned off, whose events are then not recorded."""
        if not self._all:
            return rules
        ids = [rule.id for rule in rules.rules]
        whole = [each for each in self._all if each not in self._placed]
        off = {rule_id for rule_id in ids if any(each.names(rule_id) for each in whole)}
        if off == set(ids):
            raise FormanError("nothing to check: every rule is turned off")
        unknown = [each.rule for each in self._meant if not any(map(each.names, ids))]
        return replace(
            rules,
            sections=tuple(s for s in rules.sections if not (s.rule and s.rule.id in off)),
            warnings=(*rules.warnings, *(_no_such_rule(name, ids) for name in unknown)),
        )

    def cover(self, finding: Finding) -> bool:
        return any(each.covers(finding) for each in self._placed)

    def findings_left(self, analysis: Analysis, *rule_sets: RuleSet) -> Analysis:
        kept = [finding for finding in analysis.findings if not self.cover(finding)]
        left = with_findings(analysis, kept, rule_sets)
        return replace(left, suppressed=len(analysis.findings) - len(kept))


def with_findings(
    analysis: Analysis, kept: list[Finding], rule_sets: Iterable[RuleSet]
) -> Analysis:
    """A rule that has lost all of its findings no longer fails."""
    cleared = {f.rule for f in analysis.findings} - {f.rule for f in kept}
    sections = (section for rules in rule_sets for section in rules.sections)
    report_all = {s.rule.id for s in sections if s.rule and s.outputs and s.outputs.sites}
    verdicts = (
        _cleared(rule, rule.name in report_all) if rule.name in cleared else rule
        for rule in analysis.rules
    )
    return replace(analysis, rules=tuple(verdicts), findings=tuple(kept))


def _cleared(rule: Verdict, reports_all: bool) -> Verdict:
    """A failed rule without its findings holds only if there can be no others."""
    if reports_all and not rule.notes:
        return replace(rule, holds=True)
    reason = _MAY_HAVE_MORE if reports_all else _ONLY_THE_FIRST
    return replace(rule, holds=None, messages=(), notes=(reason, *rule.notes))


def _parsed(text: str) -> _Suppression:
    rule, at, place = (part.strip() for part in text.partition("@"))
    rule = rule.rstrip("/")
    if rule and not at:
        return _Suppression(rule)
    found = _PLACE.fullmatch(place)
    if not found or place.endswith(":") or place.startswith((":", "(")):
        raise FormanError(f"cannot suppress `{text}`: {_FORMS}")
    line = int(found["line"]) if found["line"] else None
    return _Suppression(rule, found["file"] or "", line, found["function"] or "")


def _starts_with(parts: Iterable[str], patterns: Iterable[str]) -> bool:
    rest = iter(parts)
    return all(
        (part := next(rest, None)) is not None and (part == pattern or fnmatchcase(part, pattern))
        for pattern in patterns
    )


def _no_such_rule(name: str, ids: list[str]) -> str:
    close = [each for each in ids if each.endswith(f"/{name}")] or get_close_matches(name, ids)
    hint = f"; did you mean `{close[0]}`?" if close else ""
    return f"no rule to suppress is named `{name}`{hint}"
