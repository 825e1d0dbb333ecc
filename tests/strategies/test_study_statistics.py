"""The expected values are worked out from the definitions of the statistics."""

import csv
import json
from itertools import product

import pytest
from forman_logic.report.strategies import experiment_tables
from forman_logic.strategies.experiments.comparisons import comparisons
from forman_logic.strategies.experiments.results import Experiment
from forman_logic.strategies.experiments.summaries import summaries
from forman_logic.strategies.results import Measurement


def ranked(**ranks):
    return [
        Measurement("s", str(fault), name, "ok" if rank else "broken", rank=rank, lines=100)
        for name, listed in ranks.items()
        for fault, rank in enumerate(listed)
    ]


def signed_rank_p(gains):
    sizes = sorted(abs(gain) for gain in gains if gain)
    ranks = [sizes.index(size) + (sizes.count(size) + 1) / 2 for size in sizes]
    seen = abs(sum(ranks[sizes.index(abs(g))] * g / abs(g) for g in gains if g))
    sums = [abs(sum(signed)) for signed in product(*((rank, -rank) for rank in ranks))]
    return sum(each >= seen for each in sums) / len(sums)


@pytest.mark.parametrize(
    "gains",
    [[1, 2, 3, 4, 5, 6], [3, -3, 3, 7, 1, 0, 0, 2], [0] * 60 + [1, 1, 2], [-4, *range(5, 18)]],
)
def test_a_pair_is_tested_version_by_version(gains):
    ours = [10 + at % 7 for at in range(len(gains))]
    theirs = [rank + gain for rank, gain in zip(ours, gains, strict=True)]
    [pair] = comparisons(ranked(old=theirs, new=ours))
    assert (pair.strategy, pair.against, pair.same) == ("new", "old", gains.count(0))
    assert pair.better == sum(gain > 0 for gain in gains)
    assert pair.p_value == pair.p_holm == pytest.approx(signed_rank_p(gains))
    wins = sum((a < b) + (a == b) / 2 for a, b in product(ours, theirs))
    assert pair.effect_size == pytest.approx(wins / len(gains) ** 2)


def test_holm_allows_for_the_number_of_pairs_and_unpaired_versions_are_dropped():
    rows = ranked(a=[9] * 7, b=[1, 2, 3, 4, 5, 6, None], c=[1, 2, 3, 4, 5, 6, 7])
    assert [(c.versions, c.p_value, c.p_holm) for c in comparisons(rows)] == [
        (6, 2 / 64, 2 * 2 / 64),
        (7, 2 / 128, 3 * 2 / 128),
        (6, 1, 1),
    ]
    assert comparisons(ranked(a=[1], b=[2])) == ()


def test_questions_count_only_where_both_searches_found_the_fault():
    rows = [
        Measurement("s", str(fault), name, questions=count, found=fault < 2 or name == "slow")
        for name, count in (("slow", 5), ("quick", 2))
        for fault in range(3)
    ]
    [pair] = comparisons([*ranked(a=[1, 2, 3]), *rows])
    assert (pair.measure, pair.versions, pair.better, pair.effect_size) == ("questions", 2, 2, 1)


def test_each_format_has_the_figures():
    rows = ranked(a=[10, 11, 30, 40], b=[1, 2, 10, 11])
    result = Experiment(tuple(rows), summaries(rows), comparisons(rows), ())
    report = json.loads(experiment_tables.as_json(result))
    assert [each["within_10_percent"] for each in report["summary"]] == [0.25, 0.75]
    assert report["comparisons"][0]["p_value"] == 0.125
    [pair] = csv.DictReader(experiment_tables.comparisons_as_csv(result).splitlines())
    assert (pair["p_value"], pair["effect_size"]) == ("0.125", "0.875")
    shares = csv.DictReader(experiment_tables.summary_as_csv(result).splitlines())
    assert [row["within_10_percent"] for row in shares] == ["0.25", "0.75"]
    lines = [" ".join(line.split()) for line in experiment_tables.as_text(result).splitlines()]
    assert "b a exam 4 4 0 0 0.12 0.12 0.88" in lines
