"""Spending a limited number of reruns on the mutants and tests that tell the most."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..suite import Test
from .mutants import Action, Change, Point
from .reruns import Baseline, Outcome, Reruns, Table

#: A run of so many steps costs as much as one more run of none.
STEPS_OF_A_RUN = 50_000
_STARTING_COST = 8
_MOST_STEPS = 200_000_000
_SECONDS_OF_A_RUN, _LEAST_SECONDS = 0.0015, 5.0

#: These kinds are half of all mutants, and the least telling.
_HANDICAPS = {"insertion": 0.25, "jump": 0.25}
#: A mutant runs on a first and a second failed test, and on the others if it helps one of those.
#: Each round may take this share of the reruns that are left.
_SCREENING_SHARES, _CONFIRMING_SHARE = (0.5, 0.4), 0.4
#: One that fixes a test runs on passed tests until it has met, or broken, so many.
_MOST_TRIES, _MOST_BREAKS = 100, 5

_SWITCHED_TESTS, _SWITCHED_OCCURRENCES = 6, 8


@dataclass
class Budget:
    """`left` is in runs of a short test. The clock's `deadline` ends only runs that are slow."""

    left: float
    deadline: float

    @classmethod
    def of(cls, runs: float) -> Budget:
        return cls(runs, time.monotonic() + max(runs * _SECONDS_OF_A_RUN, _LEAST_SECONDS))


class Search:
    """Mutants are numbered by falling `suspicion` of their points, and are tried in that order."""

    def __init__(
        self, reruns: Reruns, points: Sequence[Point], suspicion: Callable[[Point], float]
    ) -> None:
        self._reruns, self._points = reruns, points
        scores = [*map(suspicion, points)]
        self._order = sorted(range(len(points)), key=lambda at: -scores[at])
        self.mutants: list[tuple[int, Change]] = sorted(
            ((at, change) for at, point in enumerate(points) for change in point.changes),
            key=lambda it: _HANDICAPS.get(it[1].kind, 0) - scores[it[0]],
        )
        rows = [(at, it.action, it.operand, it.choice, 0, it.needs) for at, it in self.mutants]
        table = np.array(rows, np.int64).reshape(-1, 6)
        self._changes, self._needs = table[:, :5], table[:, 5]
        #: By test, for those that the schema passes or fails as the program did.
        self.baselines: dict[int, Baseline] = {}
        self.unlike: list[int] = []
        #: By test, the mutants that ran on it and their outcomes.
        self.outcomes: dict[int, dict[int, int]] = {}
        self.untried = 0
        self.was_slow = False

    def add_tests(
        self, tests: dict[int, Test], passed: bool, endless: Collection[int], budget: Budget
    ) -> None:
        """An `endless` test gets some more steps than the earlier ones took."""
        for number, test in tests.items():
            longest = max((it.steps for it in self.baselines.values() if it.passed), default=0)
            most = min(10 * longest + 200_000, _MOST_STEPS) if number in endless else _MOST_STEPS
            baseline = self._reruns.baseline(test, most)
            if baseline.passed == passed:
                self.baselines[number], self.outcomes[number] = baseline, {}
            else:
                self.unlike.append(number)
            budget.left -= _STARTING_COST + 3 * baseline.steps / STEPS_OF_A_RUN
            self.was_slow |= time.monotonic() > budget.deadline
            if budget.left < 0 or time.monotonic() > budget.deadline:
                break

    def tests(self, passed: bool) -> list[int]:
        return [number for number, each in self.baselines.items() if each.passed == passed]

    def infected(self, test: int) -> NDArray[np.bool_]:
        """Which mutants compute something else in this test. The others need no run."""
        return np.asarray(self.baselines[test].seen[self._changes[:, 0]] & self._needs != 0)

    def mutate(self, budget: Budget) -> None:
        failed = self.tests(passed=False)
        infected = np.array([self.infected(test) for test in failed])
        for number, share in enumerate(_SCREENING_SHARES, 1):
            is_due = infected & (infected.cumsum(axis=0) == number)
            self._run_affordable(failed, is_due, budget, share)
        tried = self._ever(failed, *Outcome)
        self.untried = int((infected.any(axis=0) & ~tried).sum())
        helpful = self._ever(failed, Outcome.FIXED, Outcome.CLOSER)
        has_run = np.array([self._ever([test], *Outcome) for test in failed])
        self._run_affordable(failed, infected & ~has_run & helpful, budget, _CONFIRMING_SHARE)
        self._run_on_passed(self._ever(failed, Outcome.FIXED), budget)

    def switch(self, budget: Budget) -> dict[int, set[int]]:
        """For failed tests, the points at which one other decision makes them pass."""
        found: dict[int, set[int]] = {}
        tests = self.tests(passed=False)[:_SWITCHED_TESTS]
        for done, test in enumerate(tests):
            baseline = self.baselines[test]
            rows = [
                (point, Action.NEGATE, 0, 0, occurrence)
                for point in self._order
                if self._points[point].decides and baseline.counts[point]
                for occurrence in _spread(int(baseline.counts[point]), _SWITCHED_OCCURRENCES)
            ]
            affordable = max(int(budget.left / (len(tests) - done) / _cost(baseline)), 0)
            table = np.array(rows[:affordable], np.int64).reshape(-1, 5)
            found[test] = set(table[self._run(test, table, budget) == Outcome.FIXED, 0].tolist())
        return found

    def _run_affordable(
        self, tests: list[int], wanted: NDArray[np.bool_], budget: Budget, fraction: float
    ) -> None:
        """`wanted` has a row for each test. A mutant gets all its runs or none."""
        costs = np.array([_cost(self.baselines[test]) for test in tests]) @ wanted
        affordable = costs.cumsum() <= budget.left * fraction
        final = budget.deadline
        budget.deadline -= max(final - time.monotonic(), 0) * (1 - fraction)
        for test, row in zip(tests, wanted, strict=True):
            self._run_mutants(test, np.flatnonzero(row & affordable), budget)
        budget.deadline = final

    def _run_on_passed(self, chosen: NDArray[np.bool_], budget: Budget) -> None:
        tries, breaks = np.zeros((2, len(chosen)), np.int64)
        for test in self.tests(passed=True):
            is_due = chosen & (tries < _MOST_TRIES) & (breaks < _MOST_BREAKS) & self.infected(test)
            affordable = max(int(budget.left / 2 / _cost(self.baselines[test])), 0)
            mutants = np.flatnonzero(is_due)[:affordable]
            tries[mutants] += 1
            breaks[mutants] += self._run_mutants(test, mutants, budget) > Outcome.SAME

    def _run_mutants(self, test: int, mutants: Table, budget: Budget) -> Table:
        outcomes = self._run(test, self._changes[mutants], budget)
        ran = outcomes >= 0
        self.outcomes[test].update(zip(mutants[ran].tolist(), outcomes[ran].tolist(), strict=True))
        return outcomes

    def _run(self, test: int, changes: Table, budget: Budget) -> Table:
        outcomes = np.full(len(changes), -1)
        if len(changes) and (seconds := budget.deadline - time.monotonic()) > 0:
            budget.left -= _STARTING_COST + len(changes) * _cost(self.baselines[test])
            outcomes = self._reruns.outcomes(self.baselines[test], changes, seconds)
        self.was_slow |= bool((outcomes < 0).any())
        return outcomes

    def _ever(self, tests: list[int], *wanted: Outcome) -> NDArray[np.bool_]:
        """Which mutants had one of these outcomes in one of these tests."""
        found = np.zeros(len(self.mutants), np.bool_)
        for test in tests:
            found[[mutant for mutant, it in self.outcomes[test].items() if it in wanted]] = True
        return found


def _cost(baseline: Baseline) -> float:
    return 1 + baseline.steps / STEPS_OF_A_RUN


def _spread(count: int, most: int) -> list[int]:
    """Occurrences from the first to the last."""
    return sorted(set(np.linspace(1, count, min(count, most)).round().astype(int).tolist()))
