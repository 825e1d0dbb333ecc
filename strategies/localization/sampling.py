"""Choosing the tests that are worth running again."""

from __future__ import annotations

import numpy as np

from ..mutation.search import STEPS_OF_A_RUN
from .evidence import Evidence

_FAILED_TESTS, _PASSED_TESTS = 12, 160
#: Passed tests are chosen from among so many.
_CANDIDATES = 3000


def failed_sample(evidence: Evidence) -> list[int]:
    """From the shorter ones, whose failures have fewer causes. The first two are far apart."""
    longest = max(evidence.lengths.values(), default=0) + 1
    by_length = sorted(evidence.failures, key=lambda at: evidence.lengths.get(at, longest))
    tests = _distinct(evidence, by_length)
    shorter = tests[: max(len(tests) * 3 // 4, _FAILED_TESTS)]
    places = np.linspace(0, len(shorter) - 1, min(len(shorter), _FAILED_TESTS)).round().astype(int)
    middle = len(places) // 2
    return [shorter[at] for at in dict.fromkeys([places[0], places[middle], *places])]


def passed_sample(evidence: Evidence, failed: list[int]) -> list[int]:
    """Each next test is the one that runs most of the failed tests' sites for its cost.

    A site counts for less each time that it is run, so rare ones get their tests early.
    """
    tests = _distinct(evidence, [at for at in evidence.lengths if at not in evidence.failures])
    tests = sorted(tests)[:: len(tests) // _CANDIDATES + 1]
    test, site, _ = evidence.columns["ran"]
    sites, counts = np.unique(site[np.isin(test, failed)], return_counts=True)
    kept = np.isin(test, tests) & np.isin(site, sites)
    runs = np.zeros((len(tests), len(sites)), np.float32)
    runs[np.searchsorted(tests, test[kept]), np.searchsorted(sites, site[kept])] = 1
    weights = counts.astype(np.float32) ** 2
    worth = np.array([1 / (1 + evidence.lengths[at] / STEPS_OF_A_RUN) for at in tests])
    chosen = []
    for _ in range(min(len(tests), _PASSED_TESTS)):
        best = int(np.argmax((runs @ weights + 1e-9) * worth))
        chosen.append(tests[best])
        worth[best] = -1
        weights *= 1 - runs[best] / 8
    return chosen


def _distinct(evidence: Evidence, numbers: list[int]) -> list[int]:
    """Tests with the same input count once."""
    found: dict[tuple[object, ...], int] = {}
    for at in numbers:
        found.setdefault((evidence.tests[at].arguments, evidence.tests[at].stdin), at)
    return list(found.values())
