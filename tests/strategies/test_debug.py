import json
import tempfile

import pytest
from forman_logic import debug


def diagnosed(source, strategy, oracle, rules=(), n="7"):
    with tempfile.TemporaryFile() as six:
        six.write(b"6")
        six.seek(0)
        return debug(
            source, strategy=strategy, oracle=oracle, rules=rules, stdin=six, arguments=[n]
        )


@pytest.mark.parametrize("strategy", ["top-down", "divide-and-query"])
def test_a_reference_leads_to_the_faulty_call(inside, strategy):
    result = diagnosed("value.c", strategy, ["correct.c"])
    assert (result.function, result.call) == ("smaller", "smaller(7, 6) = 7")
    assert (result.definition.line, result.called_at.line) == (8, 13)


def test_a_run_that_agrees_with_the_reference_has_no_fault(inside):
    assert diagnosed("value.c", "top-down", ["correct.c"], n="1").function is None


RECURSIVE = """\
#include <stdio.h>
int steps;
int half(int n) { return n / 2; }
void count(int n) { steps += n != 61 ? 1 : STEP; }
int walk(int n) { count(n); return n ? half(n + SHIFT) + walk(n - 1) : 0; }
int main(void) { int sum = walk(100); printf("%d %d\\n", sum, steps); }
"""


@pytest.fixture
def recursive(inside):
    for name, step, shift in ("right", "1", "0"), ("global", "2", "0"), ("shift", "1", "500"):
        (inside / f"{name}.c").write_text(RECURSIVE.replace("STEP", step).replace("SHIFT", shift))


def test_a_changed_global_shows_and_halving_saves_questions(recursive):
    slow, quick = (diagnosed("global.c", s, ["right.c"]) for s in ("top-down", "divide-and-query"))
    assert slow.call == quick.call == "count(61); given steps = 39; sets steps = 41"
    assert len(quick.questions) <= 12 < 40 <= len(slow.questions)


def test_a_call_that_the_reference_never_made_is_made(recursive):
    result = diagnosed("shift.c", "divide-and-query", ["right.c"])
    assert (result.function, result.unjudged) == ("walk", ())
    assert ("half(501) = 250", True) in [(each.call, each.correct) for each in result.questions]


@pytest.mark.parametrize(
    "form", ["FOREACH C: {0} {1};", "REPORT C: {0} WHERE NOT {1} SAY('too large');"]
)
def test_postconditions_lead_to_the_innermost_violation(inside, form):
    (inside / "post.forman").write_text(
        form.format("func_call IS clamp", "RESULT(C) <= ARG(C, 3)")
        + form.format("func_call IS smaller", "RESULT(C) <= ARG(C, 2)")
    )
    assert diagnosed("value.c", "top-down", None, ["post.forman"]).function == "smaller"


def test_a_person_is_never_asked_the_same_twice(inside, run):
    (inside / "six").write_text("6")
    line = "debug branch.c --strategy top-down --stdin six --format json -- 7"
    done = run(line, input="what\n" + "?\nY\ny\n" + "?\nyes\n" * 2)
    report = json.loads(done.stdout)
    asked = [answer["text"] for answer in report["answers"]]
    assert (report["function"], report["questions"], report["unjudged"]) == ("main", 7, ["clamp"])
    assert asked.count("smaller(7, 6) = 6") == 1
    assert "larger(7, 2) = 7; given calls = 2; sets calls = 3" in done.stderr
    ended = run(line, input="")
    assert (ended.returncode, ended.stdout) == (2, "")
    assert "the answers ended" in ended.stderr
