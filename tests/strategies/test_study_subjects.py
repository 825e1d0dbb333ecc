"""Subjects that do not build, lie in several folders, or whose correct version crashes."""

import csv
import json

import pytest
from forman_logic import experiment
from forman_logic.report.strategies.experiment_tables import as_text

PROGRAM = """\
#include <stdio.h>
#include <stdlib.h>
#include "limit.h"
#include "../shared/step.h"
int main(int count, char **words) {
    int n = atoi(words[1]);
    if (n == 8) abort();
    while (n == 9) {}
    if (n > LIMIT)
        n += STEP;
    printf("%d\\n", n);
}
"""
SUBJECT = """\
strategies = ["ochiai"]
timeout = 0.5
[[subject]]
name = "step"
sources = ["right/step.c"]
files = ["right/limit.h", "shared/step.h"]
tests = "suite.toml"
[[subject.fault]]
name = "one"
"""
ELSEWHERE = 'sources = ["faults/v1/step.c"]\nline = 10\n'


@pytest.fixture
def study(tmp_path):
    def write(fault, tests=("args = [1]", "args = [5]"), program=PROGRAM, more=None):
        files = {
            "right/step.c": program,
            "right/limit.h": "#define LIMIT 3\n",
            "shared/step.h": "#define STEP 1\n",
            "faults/v1/step.c": PROGRAM.replace("+=", "-="),
            "suite.toml": "".join(f"[[test]]\n{test}\n" for test in tests),
            "study.toml": SUBJECT + fault,
        }
        for name, text in (files | (more or {})).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return tmp_path / "study.toml"

    return write


def test_a_fault_in_another_folder_finds_the_subjects_headers_and_prefers_its_own(study):
    second = f'[[subject.fault]]\nname = "two"\n{ELSEWHERE}files = ["faults/v1/limit.h"]\n'
    path = study(ELSEWHERE + second, more={"faults/v1/limit.h": "#define LIMIT 0\n"})
    one, two = experiment(path, jobs=1).measurements
    assert (one.status, one.failed, one.rank) == ("ok", 1, 1)
    assert (two.status, two.failed) == ("ok", 2)


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("n += missing;", ["step.c does not compile: right/step.c:10:", "missing"]),
        ("{ int gone(void); gone(); }", ["does not link", "undefined reference to", "gone"]),
    ],
)
def test_a_failed_build_has_the_compilers_message(study, text, parts):
    [row] = experiment(study(f'line = 10\ntext = "{text}"'), jobs=1).measurements
    assert all(part in row.status for part in parts), row.status
    assert "\n" not in row.status


def test_a_correct_version_that_does_not_compile_is_named(study):
    [row] = experiment(study(ELSEWHERE, program="int main(void) { return lost; }")).measurements
    assert row.status.startswith("error: the correct version: right/step.c does not compile: ")
    assert "lost" in row.status


def test_tests_that_the_correct_version_does_not_survive_are_left_out(study, tmp_path):
    tests = "args = [8]", "args = [1]", "args = [9]", "args = [5]", 'args = [8]\nstdout = "9\\n"'
    first, again = (
        experiment(study(ELSEWHERE, tests), output=tmp_path / "out", jobs=1) for _ in range(2)
    )
    assert (first.resumed, again.resumed) == (0, 1)
    assert (again.left_out, again.measurements) == (first.left_out, first.measurements)
    assert "step: left out 3 tests" in as_text(again) and "`test 3` (timed out)" in as_text(again)
    report = json.loads((tmp_path / "out" / "results.json").read_text())
    assert [(each["test"], each["reason"]) for each in report["left_out"]] == [
        ("test 1", "killed: Aborted"),
        ("test 3", "timed out"),
        ("test 5", "killed: Aborted"),
    ]
    [row] = csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines())
    assert [row[key] for key in ("status", "failed", "passed", "left_out")] == ["ok", "1", "1", "3"]


def test_a_subject_needs_one_test_that_is_left(study):
    result = experiment(study(ELSEWHERE, ["args = [8]"]))
    assert "crashes or hangs on every test" in result.measurements[0].status
    assert len(result.left_out) == 1
