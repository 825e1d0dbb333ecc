"""What to check, and which findings to leave out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..model.results import Analysis, Finding
from ..translator.emit.ruleset import RuleSet
from .baselines import Baseline
from .rules import DEFAULT_RULES, rules_to_check
from .suppressing import Suppressions


@dataclass(frozen=True)
class Request:
    """`fallback` are the rules for a target that has none of its own, if no `rules` are named.

    A report that `wants_sources` shows the program's text and, for C sources, all of its calls.
    On a machine that lacks the rule files, `bundles` stand for `rules` and `fallback`.
    """

    rules: list[str]
    suppressions: Suppressions
    engine: str
    fallback: Sequence[str] = ()
    wants_sources: bool = False
    baseline: Baseline = field(default_factory=Baseline)
    bundles: tuple[str, str] = ("", "")

    def loaded(self, bundle: str = "", default: Sequence[str] = ()) -> RuleSet:
        names = self.rules or ([] if bundle else list(self.fallback or default))
        return self.suppressions.rules_left(rules_to_check(names, bundle))

    def for_program(self, bundle: str) -> RuleSet:
        """For one of a suite's programs, which was built with these rules."""
        named, fallback = self.bundles
        return self.loaded(named or bundle or fallback, [DEFAULT_RULES])

    def findings_left(self, analysis: Analysis, rule_sets: Sequence[RuleSet]) -> Analysis:
        analysis = self.suppressions.findings_left(analysis, *rule_sets)
        return self.baseline.findings_left(analysis, rule_sets)

    def shows(self, finding: Finding) -> bool:
        return not (self.suppressions.cover(finding) or self.baseline.may_have(finding))
