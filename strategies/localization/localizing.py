"""Ranking a program's lines by a suite's failures."""

from collections.abc import Sequence

from ...translator.emit.ruleset import RuleSet
from ..results import Localization
from ..subject import Subject
from ..suite import Test
from .evidence import add_slices, gather
from .ranking import Strategy, rank


def localize(
    subject: Subject, tests: Sequence[Test], strategy: Strategy, rules: RuleSet | None = None
) -> Localization:
    evidence = gather(subject, tests, strategy.wanted, rules)
    if "sliced" in strategy.wanted:
        add_slices(evidence, subject)
    passed = len(tests) - len(evidence.failures)
    if not passed:
        evidence.warnings.append("no test passed, so there is little to tell the lines apart")
    return Localization(
        strategy.name,
        rank(strategy, evidence),
        passed,
        {tests[index].name: reason for index, reason in evidence.failures.items()},
        evidence.sources,
        tuple(dict.fromkeys(evidence.warnings)),
    )
