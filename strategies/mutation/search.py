"""Spending a limited number of reruns on the mutants and tests that tell the most."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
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

#: Every mutant runs on so many failed tests, and on the others only if it helps one of those.
_SCREENING_TESTS = 2
#: A mutant runs on passed tests until it has met, or broken, so many.
_HELPFUL_TRIES, _HELPFUL_BREAKS = 100, 5
_OTHER_TRIES, _OTHER_BREAKS = 24, 1

_SWITCHED_TESTS, _SWITCHED_OCCURRENCES = 6, 8
_REPLACED_TESTS, _REPLACED_OCCURRENCES, _VALUES_OF_OTHER_TESTS = 4, 2, 3


@dataclass
class Budget:
    """In runs of a short test."""

    left: float


class Search:
    """Mutants are numbered by falling `suspicion` of their points, and are tried in that order."""

    def __init__(
        self, reruns: Reruns, points: Sequence[Point], suspicion: Callable[[Point], float]
    ) -> None:
        self._reruns, self._points = reruns, points
        self._order = sorted(range(len(points)), key=lambda at: -suspicion(points[at]))
        self.mutants: list[tuple[int, Change]] = [
            (at, change) for at in self._order for change in points[at].changes
        ]
        rows = [(at, it.action, it.operand, it.choice, 0, it.needs) for at, it in self.mutants]
        table = np.array(rows, np.int64).reshape(-1, 6)
        self._changes, self._needs = table[:, :5], table[:, 5]
        #: By test, for those that the schema passes or fails as the program did.
        self.baselines: dict[int, Baseline] = {}
        self.unlike: list[int] = []
        #: By test, the mutants that ran on it and their outcomes.
        self.outcomes: dict[int, dict[int, int]] = {}
        self.untried = 0

    def add_tests(self, tests: dict[int, Test], passed: bool, budget: Budget) -> None:
        """A failed test may be endless, so it gets some more steps than the passed ones took."""
        steps = [each.steps for each in self.baselines.values() if each.passed]
        most = _MOST_STEPS if passed else min(20 * max(steps, default=0) + 200_000, _MOST_STEPS)
        for number, test in tests.items():
            baseline = self._reruns.baseline(test, most)
            if baseline.passed == passed:
                self.baselines[number], self.outcomes[number] = baseline, {}
            else:
                self.unlike.append(number)
            budget.left -= _STARTING_COST + 3 * baseline.steps / STEPS_OF_A_RUN
            if budget.left < 0 or time.monotonic() > self._reruns.deadline:
                break

    def tests(self, passed: bool) -> list[int]:
        return [number for number, each in self.baselines.items() if each.passed == passed]

    def infected(self, test: int) -> NDArray[np.bool_]:
        """Which mutants compute something else in this test. The others need no run."""
        return np.asarray(self.baselines[test].seen[self._changes[:, 0]] & self._needs != 0)

    def mutate(self, budget: Budget) -> None:
        failed = self.tests(passed=False)
        infected = np.array([self.infected(test) for test in failed])
        screening = infected & (infected.cumsum(axis=0) <= _SCREENING_TESTS)
        self._run_affordable(failed, screening, budget, 0.6)
        tried = self._ever(failed, *Outcome)
        self.untried = int((screening.any(axis=0) & ~tried).sum())
        helpful = self._ever(failed, Outcome.FIXED, Outcome.CLOSER)
        self._run_affordable(failed, infected & ~screening & helpful, budget, 0.4)
        helpful = self._ever(failed, Outcome.FIXED)
        self._run_on_passed(helpful, _HELPFUL_TRIES, _HELPFUL_BREAKS, budget)
        is_aside = self._ever(failed, Outcome.SAME, Outcome.CRASHED, Outcome.STOPPED)
        others = tried & ~helpful & infected.all(axis=0) & ~is_aside
        self._run_on_passed(others, _OTHER_TRIES, _OTHER_BREAKS, budget)

    def switch(self, budget: Budget) -> dict[int, set[int]]:
        """For failed tests, the points at which one other decision makes them pass."""

        def changes(point: int, baseline: Baseline) -> Iterator[tuple[int, int, int]]:
            if self._points[point].role in ("condition", "statement"):
                for occurrence in _spread(int(baseline.counts[point]), _SWITCHED_OCCURRENCES):
                    yield Action.NEGATE, 0, occurrence

        return self._change_once(_SWITCHED_TESTS, changes, budget)

    def replace(self, budget: Budget) -> dict[int, set[int]]:
        """For failed tests, the points at which one other value makes them pass."""

        def changes(point: int, baseline: Baseline) -> Iterator[tuple[int, int, int]]:
            if self._points[point].role == "value":
                runs = (each for each in self.baselines.values() if each.counts[point])
                seen = Counter(int(each.last[point]) for each in runs)
                usual = [value for value, _ in seen.most_common(_VALUES_OF_OTHER_TESTS)]
                for occurrence in _spread(int(baseline.counts[point]), _REPLACED_OCCURRENCES):
                    yield from ((Action.ADD, amount, occurrence) for amount in (1, -1))
                    yield from ((Action.SET, value, occurrence) for value in {0, *usual})

        return self._change_once(_REPLACED_TESTS, changes, budget)

    def _change_once(
        self,
        most_tests: int,
        changes: Callable[[int, Baseline], Iterator[tuple[int, int, int]]],
        budget: Budget,
    ) -> dict[int, set[int]]:
        found: dict[int, set[int]] = {}
        tests = self.tests(passed=False)[:most_tests]
        for done, test in enumerate(tests):
            baseline = self.baselines[test]
            rows = [
                (point, action, operand, 0, occurrence)
                for point in self._order
                if baseline.counts[point]
                for action, operand, occurrence in changes(point, baseline)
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
        for test, row in zip(tests, wanted, strict=True):
            self._run_mutants(test, np.flatnonzero(row & affordable), budget)

    def _run_on_passed(
        self, chosen: NDArray[np.bool_], most_tries: int, most_breaks: int, budget: Budget
    ) -> None:
        tries, breaks = np.zeros((2, len(chosen)), np.int64)
        for test in self.tests(passed=True):
            is_due = chosen & (tries < most_tries) & (breaks < most_breaks) & self.infected(test)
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
        if not len(changes) or time.monotonic() > self._reruns.deadline:
            return np.full(len(changes), -1)
        budget.left -= _STARTING_COST + len(changes) * _cost(self.baselines[test])
        return self._reruns.outcomes(self.baselines[test], changes)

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
