"""Strategies that run tests again, on faults whose place and repair are known."""

import json

import pytest
from forman_logic.api.localizing import localize

GRADES = """\
#include <stdio.h>
#define PASS 50
int bonus[] = {
    0,
    5,
};
grade(points, is_early) int points, is_early; {
    int total = points + bonus[is_early];
    if (total > 100)
        total = 100;
    printf("%d\\n", total);
    return total >= PASS;
}
main(count, words) char **words; {
    int first = atoi(words[1]), passes = 0;
    if (first == 7)
        while (first < 7);
    passes += grade(first, atoi(words[2]));
    printf("%d %d\\n", passes, PASS - first);
    return 0;
}
"""


@pytest.fixture
def ranked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = []
    for points in (7, 20, 44, 45, 49, 50, 51, 90, 96, 99):
        for early in (0, 1):
            total = min(points + 5 * early, 100)
            stdout = json.dumps(f"{total}\n{int(total >= 50)} {50 - points}\n")
            rows.append(f"[[test]]\nargs = [{points}, {early}]\nstdout = {stdout}\n")
    (tmp_path / "suite.toml").write_text("".join(rows))

    def rank(old, new, **options):
        assert old in GRADES
        (tmp_path / "grades.c").write_text(GRADES.replace(old, new))
        return localize("grades.c", "suite.toml", flags=["-std=gnu89"], jobs=2, **options)

    return rank


@pytest.mark.parametrize(
    ("old", "new", "line", "repair"),
    [
        (">= PASS", "> PASS", 12, "`>=` for `>` in `total > PASS`"),
        ("PASS 50", "PASS 55", 2, "50 for `PASS`"),
        ("    5,", "    6,", 5, "5 for `bonus[1]`"),
    ],
)
def test_the_default_puts_the_fault_first_with_its_repair(ranked, old, new, line, repair):
    result = ranked(old, new)
    first = result.ranking[0]
    assert (result.strategy, first.location.line, first.rank) == ("fusion", line, 1)
    assert (first.note, first.failed) == (
        f"all rerun tests pass with {repair}",
        len(result.failures),
    )
    assert not any("rerun" in warning for warning in result.warnings)


def test_a_hang_is_repaired(ranked):
    result = ranked("first < 7", "first <= 7", strategy="mutation", timeout=0.5, max_trace=1 << 20)
    assert set(result.failures.values()) == {"timed out"}
    assert (result.ranking[0].location.line, result.ranking[0].rank) == (17, 1)


def test_switching_raises_the_decisions_that_make_a_test_pass(ranked):
    scores = [
        {it.location.line: it.score for it in ranked(">= PASS", "> PASS", strategy=name).ranking}
        for name in ("predicates", "switching")
    ]
    assert {line for line in scores[0] if scores[1][line] > scores[0][line] + 1e-6} == {12}


def test_a_function_gets_the_facts_of_reruns_and_older_strategies_keep_their_names(
    ranked, tmp_path
):
    (tmp_path / "mine.py").write_text(
        "def fixers(rows):\n"
        "    fixed = {m for m, _, outcome in rows('rerun') if outcome == 'fixed'}\n"
        "    return {l: 1 for m, l, k, _ in rows('mutant') if m in fixed and k == 'comparison'}\n"
    )
    (tmp_path / "old.dl").write_text("uses(L) :- source_line(L, _, 8).\nscore(L, 1) :- uses(L).")
    for strategy, line in ("mine.py:fixers", 12), ("old.dl", 8):
        ranking = ranked(">= PASS", "> PASS", strategy=strategy).ranking
        assert [each.location.line for each in ranking if each.score] == [line]


def test_without_reruns_the_default_ranks_as_the_predicates_do(ranked):
    fault = "return total >= PASS;", 'return total >= PASS + (open("log", 0101, 0600) > 0);'
    expected = ranked(*fault, strategy="predicates").ranking
    confined, none = ranked(*fault), ranked(*fault, reruns=0)
    assert confined.ranking == none.ranking == expected and not none.warnings
    assert confined.warnings[0].startswith("the lines are ranked without reruns: tests such as")


def test_a_small_budget_is_reported(ranked):
    [warning] = ranked(">= PASS", "> PASS", reruns=200).warnings
    assert "mutants of the least suspect lines were not run" in warning
