"""Whether one strategy beats another by more than chance, and by how much."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

from ..results import Measurement
from .results import Comparison

#: Up to this many differences, the test tries every way to give them signs.
_MOST_FOR_EXACT = 13

#: A strategy's effort for each subject and fault. Fractions keep equal differences equal.
_Efforts = dict[tuple[str, str], Fraction]


def comparisons(rows: Sequence[Measurement]) -> tuple[Comparison, ...]:
    """Each strategy against each earlier one of its kind. A single version is no sample."""
    exams: dict[str, _Efforts] = defaultdict(dict)
    questions: dict[str, _Efforts] = defaultdict(dict)
    for row in rows:
        if row.rank and row.lines:
            exams[row.strategy][row.subject, row.fault] = Fraction(row.rank, row.lines)
        if row.found and row.questions is not None:
            questions[row.strategy][row.subject, row.fault] = Fraction(row.questions)
    names = list(dict.fromkeys(row.strategy for row in rows))
    return tuple(
        comparison
        for measure, efforts in (("exam", exams), ("questions", questions))
        for comparison in _with_holm([*_pairs(measure, {name: efforts[name] for name in names})])
    )


def _pairs(measure: str, efforts: dict[str, _Efforts]) -> Iterator[Comparison]:
    for against, strategy in combinations(efforts, 2):
        ours, theirs = efforts[strategy], efforts[against]
        versions = [version for version in ours if version in theirs]
        if len(versions) < 2:
            continue
        gains = [float(theirs[version] - ours[version]) for version in versions]
        p_value = _signed_rank_test(gains)
        yield Comparison(
            strategy,
            against,
            measure,
            len(versions),
            better=sum(gain > 0 for gain in gains),
            same=gains.count(0),
            worse=sum(gain < 0 for gain in gains),
            p_value=p_value,
            p_holm=p_value,
            effect_size=_a12(*([float(each[v]) for v in versions] for each in (ours, theirs))),
        )


def _signed_rank_test(gains: list[float]) -> float:
    """Two-sided. Versions without a difference are dropped, as Wilcoxon did."""
    import numpy as np
    from scipy import stats  # takes a second, which a study without pairs is spared

    differing = [gain for gain in gains if gain]
    if len(differing) < 2:
        return 1.0
    if len(differing) > _MOST_FOR_EXACT:
        return float(stats.wilcoxon(gains).pvalue)
    # `wilcoxon` would approximate this in a large study, and take seconds in a small one.
    signed_ranks = np.sign(differing) * stats.rankdata(np.abs(differing))
    exact = stats.permutation_test(
        (signed_ranks,), np.sum, permutation_type="samples", vectorized=True, n_resamples=np.inf
    )
    return float(exact.pvalue)


def _a12(ours: list[float], theirs: list[float]) -> float:
    """The chance that one of our efforts is below one of theirs; a tie counts half."""
    from scipy import stats

    wins = stats.mannwhitneyu(theirs, ours, method="asymptotic").statistic
    return float(wins) / (len(ours) * len(theirs))


def _with_holm(family: list[Comparison]) -> list[Comparison]:
    adjusted: dict[float, float] = {}
    highest = 0.0
    for place, p_value in enumerate(sorted(each.p_value for each in family)):
        highest = adjusted[p_value] = min(max(highest, p_value * (len(family) - place)), 1.0)
    return [replace(each, p_holm=adjusted[each.p_value]) for each in family]
