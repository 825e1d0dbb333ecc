"""The tokenizer's rules against gcov and against what the plain program prints."""

import json
import re
import shutil
import subprocess

import forman_logic
import pytest
from support.commands import EXAMPLES

SOURCE, RULES, INPUT = (
    EXAMPLES / "tokenizer" / name for name in ("tokenizer.c", "checks.forman", "input.txt")
)
QUIETLY = {"arguments": [INPUT], "stdout": subprocess.DEVNULL}


@pytest.fixture(scope="module")
def plain_output(tmp_path_factory):
    program = tmp_path_factory.mktemp("plain") / "tokenizer"
    subprocess.run(["cc", SOURCE, "-o", program], check=True)
    return subprocess.check_output([program, INPUT], text=True)


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    with open(tmp_path_factory.mktemp("checked") / "output", "w+") as output:
        analysis = forman_logic.analyze(SOURCE, RULES, arguments=[INPUT], stdout=output.fileno())
        output.seek(0)
        return analysis, output.read()


@pytest.fixture(scope="module")
def full_run():
    with forman_logic.record(SOURCE, RULES, full=True, **QUIETLY) as trace:
        yield trace


def test_the_numbers_are_the_programs_own(checked, plain_output):
    history, witness, statistics, path, _, counter = (rule.messages for rule in checked[0].rules)
    lines, tokens, errors, _ = re.findall(r"\d+", plain_output.splitlines()[-1])
    assert history == ("Pages printed: " + " ".join(re.findall(r"- page (\d+)", plain_output)),)
    lengths = [len(line) for line in INPUT.read_bytes().splitlines(keepends=True)]
    first_long = next(number for number, length in enumerate(lengths, 1) if length > 40)
    assert witness[0].startswith(f"Line {first_long} is")
    assert statistics[1:] == (
        f"Attempts to read a line: {lines}",
        f"Tokens: {tokens}, errors: {errors}",
    )
    assert path + counter == (
        "Each token is printed before the next is read",
        "line_number behaves as a counter",
    )
    assert checked[0].exit_status == 0


def test_the_output_gains_only_the_rules_print_statement(checked, plain_output):
    assert checked[1] == plain_output.replace(" 29 | ", "# on line 29\n 29 | ") != plain_output


@pytest.mark.skipif(not (shutil.which("gcc") and shutil.which("gcov")), reason="needs gcov")
def test_call_counts_equal_gcovs(full_run, checked, tmp_path):
    subprocess.run(["gcc", "--coverage", SOURCE, "-o", "tokenizer"], cwd=tmp_path, check=True)
    subprocess.run(["./tokenizer", INPUT], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    gcov = subprocess.check_output(["gcov", "-t", "-j", *tmp_path.glob("*.gcda")], cwd=tmp_path)
    functions = [function for file in json.loads(gcov)["files"] for function in file["functions"]]
    expected = {f["name"]: f["execution_count"] for f in functions if f["name"] != "main"}
    call = 'call(C, F) :- type(C, "func_call"), source_text(C, F).'
    counts = dict(full_run.query("call(_, F), N = count : { call(C, F) }", clauses=call).rows)
    assert len(expected) > 10
    assert {name: counts[name] for name in expected} == expected
    assert checked[0].rules[2].messages[0] == f"Calls: {sum(counts.values())}"


def test_a_tenth_of_the_events_gives_the_same_answers(checked, full_run):
    def without_times(analysis):
        return [(r.holds, re.sub("Time=.*", "", "\n".join(r.messages))) for r in analysis.rules]

    assert checked[0].events < full_run.events / 10
    assert without_times(checked[0]) == without_times(full_run.analyze())


@pytest.mark.parametrize(
    ("right", "wrong", "rule"),
    [
        ("line_number++;", "line_number += 2;", 5),
        ("print_token();", "if (tokens) print_token();", 3),
    ],
)
def test_a_seeded_bug_fails_its_rule_alone(right, wrong, rule, tmp_path):
    (tmp_path / "buggy.c").write_text(SOURCE.read_text().replace(right, wrong))
    analysis = forman_logic.analyze(tmp_path / "buggy.c", RULES, **QUIETLY)
    assert [verdict.holds for verdict in analysis.rules] == [index != rule for index in range(6)]
