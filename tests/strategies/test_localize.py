import json
import math
import random
import runpy
import subprocess
from contextlib import closing

import pytest
from forman_logic import FormanError
from forman_logic.api.localizing import localize
from forman_logic.instrument.batches import Limits
from forman_logic.instrument.options import BuildOptions
from forman_logic.strategies import suite
from forman_logic.strategies.localization.evidence import gather
from forman_logic.strategies.subject import Subject
from support.commands import ROOT


def ranked(source, strategy, tests="tests/suite.toml", **options):
    return localize(source, tests, strategy=strategy, jobs=2, **options)


@pytest.mark.parametrize("name", ["calculator", "justify"])
def test_spectra_equal_those_of_gcov(tmp_path, name):
    source = ROOT / "studies" / "subjects" / f"{name}.c"
    generate, seeded = runpy.run_path(ROOT / "studies" / "inputs.py")[name], random.Random(2)
    inputs = [generate(seeded) for _ in range(25)]
    tests = [suite.Test("", tuple(t.get("args", ())), t["stdin"].encode()) for t in inputs]
    with closing(Subject([str(source)], BuildOptions(), "", Limits(), 2)) as subject:
        evidence = gather(subject, tests, ())
    covers = [
        (test, evidence.lines[line].line)
        for test, line in zip(*evidence.columns["covers"], strict=True)
    ]
    subprocess.run(["gcc", "--coverage", source, "-o", name], cwd=tmp_path, check=True)
    text = source.read_text().split("\n")
    for number, test in enumerate(tests):
        subprocess.run([tmp_path / name, *test.arguments], input=test.stdin, capture_output=True)
        [data] = tmp_path.glob("*.gcda")
        report = json.loads(subprocess.check_output(["gcov", "--stdout", "--json-format", data]))
        data.unlink()
        ran = {line["line_number"] for line in report["files"][0]["lines"] if line["count"]}
        # gcov also counts a function's head and last brace, which hold no statement.
        statements = {line for line in ran if text[line - 1].startswith(" ")}
        assert {line for at, line in covers if at == number} == statements


FORMULAS = {
    "ochiai": lambda f, p, failed, passed: f / math.sqrt(failed * (f + p)),
    "tarantula": lambda f, p, failed, passed: f / failed / (f / failed + p / passed),
    "dstar": lambda f, p, failed, passed: f * f / (p + failed - f) if p else f * f + 1,
    "op2": lambda f, p, failed, passed: f - p / (passed + 1),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_formulas(inside, name):
    result = ranked("branch.c", name)
    assert (len(result.failures), result.passed) == (9, 39)
    assert [(line.location.line, line.rank) for line in result.ranking[:2]] == [(27, 2), (28, 2)]
    for line in result.ranking:
        assert line.score == pytest.approx(FORMULAS[name](line.failed, line.passed, 9, 39))


def test_combined_finds_a_fault_that_coverage_cannot_single_out(inside, run):
    report = json.loads(
        run("localize value.c --tests tests/suite.toml --format json --formula combined").stdout
    )
    first = report["ranking"][0]
    by_coverage = {line.location.line: line.rank for line in ranked("value.c", "ochiai").ranking}
    by_values = {line["line"]: line["rank"] for line in report["ranking"]}
    assert (report["strategy"], first["file"]) == ("combined", "value.c")
    assert by_values[9] <= 4 and by_coverage[9] > 10


def test_slices_reach_a_strategy_from_another_folder(inside):
    (inside / "in_slice.dl").write_text("score(L, 1) :- sliced(_, L).")
    lines = {e.location.line for e in ranked("branch.c", "in_slice.dl").ranking if e.score}
    assert {9, 25, 26, 28, 30} <= lines and not {5, 27, 31} & lines


def test_verdicts_from_a_reference_and_from_rules(inside):
    (inside / "bare.toml").write_text(
        "[[test]]\nargs = [7]\nstdin = '6'\n[[test]]\nargs = [1]\nstdin = '6'\n"
    )
    (inside / "bounded.forman").write_text(
        "RULE bounded: FOREACH C: func_call IS smaller  RESULT(C) <= ARG(C, 2);"
    )
    by_oracle = ranked("value.c", "ochiai", "bare.toml", oracle=["correct.c"])
    by_rules = ranked("value.c", "ochiai", "bare.toml", rules=["bounded.forman"])
    assert by_oracle.failures == {"test 1": "wrong output on line 2"}
    assert by_rules.failures == {"test 1": "broke bounded"}
    with pytest.raises(FormanError, match="no test has a `stdout`"):
        ranked("value.c", "ochiai", "bare.toml")


def test_a_hang_a_crash_and_an_exit_code_are_failures_with_their_lines(inside):
    (inside / "five").write_text("5")
    (inside / "wild.toml").write_text(
        "".join(
            f"[[test]]\nname = '{n}'\nargs = ['{n}']\nstdin_file = 'five'\nexit_code = {code}\n"
            for n, code in [(99, 0), (98, 0), (1, 3), (2, 0)]
        )
    )
    result = ranked("correct.c", "ochiai", "wild.toml", timeout=2, max_trace=1 << 20)
    assert result.failures == {
        "99": "timed out",
        "98": "killed: Aborted",
        "1": "exit code 0, not 3",
    }
    counts = {line.location.line: (line.failed, line.passed) for line in result.ranking}
    assert [counts[line] for line in (19, 21, 22, 30)] == [(3, 1), (2, 1), (1, 0), (1, 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there is no [[test]]"),
        ("[test]\nname = 'a'", ":1: error: write each test as a [[test]] table"),
        (
            "[[test]]\n[[test]]\nstdot = ''",
            ":3: error: unknown key `stdot`; did you mean `stdout`?",
        ),
        ("[[test]]\nargs = 'a b'", ":2: error: `args` must be a list"),
        ("[[test]]\nexit_code = true", "`exit_code` must be a whole number"),
        ("[[test]]\nstdin_file = 'gone'", ":2: error: cannot read gone"),
        ("[[test]]\nname = 'a'\n[[test]]\nname = 'a'", ":4: error: an earlier test is named"),
    ],
)
def test_a_bad_suite_is_refused_at_its_line(tmp_path, text, message):
    (tmp_path / "suite.toml").write_text(text, encoding="utf-16")
    with pytest.raises(FormanError) as caught:
        suite.read_suite(str(tmp_path / "suite.toml"))
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("rank(L, 1) :- source_line(L, _, _).", "must define score"),
        ("score(L, 1) :- cover(_, L).", "covers"),
        ('.include "nothing"', "there is no `nothing`"),
        ("score(5000, 1).", "no line's number"),
    ],
)
def test_a_bad_strategy_is_refused(inside, text, message):
    (inside / "bad.dl").write_text(text)
    with pytest.raises(FormanError, match=message):
        ranked("branch.c", "bad.dl")
