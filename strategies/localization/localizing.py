"""Ranking a program's lines by a suite's failures."""

from collections.abc import Sequence

from ...translator.emit.ruleset import RuleSet
from ..project import Project
from ..results import Localization
from ..subject import Subject
from ..suite import Test
from .evidence import add_slices, gather
from .ranking import Strategy, rank
from .rerunning import DEFAULT_RERUNS, add_reruns


def localize(
    subject: Subject,
    tests: Sequence[Test],
    strategy: Strategy,
    rules: RuleSet | None = None,
    reruns: int = DEFAULT_RERUNS,
) -> Localization:
    evidence = gather(subject, tests, strategy.wanted, rules)
    if "sliced" in strategy.wanted and evidence.failures:
        if isinstance(subject, Project):
            evidence.warnings.append("the lines are ranked without slices: those need C sources")
        else:
            add_slices(evidence, subject)
    passed = len(tests) - len(evidence.failures)
    if not passed:
        evidence.warnings.append("no test passed, so there is little to tell the lines apart")
    ranking = rank(strategy, evidence, lambda names: add_reruns(evidence, subject, names, reruns))
    return Localization(
        strategy.name,
        ranking,
        passed,
        {tests[index].name: reason for index, reason in evidence.failures.items()},
        evidence.sources,
        tuple(dict.fromkeys(evidence.warnings)),
    )
