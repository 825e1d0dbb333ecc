"""Turning rules off, and suppressing findings by file, line and function."""

import pytest
from forman_logic import FormanError, record

MAIN = """void mark(int n) {}
void helper(void);
int main(void) {
    mark(-1);
    mark(-2);
    helper();
    mark(9);
}
"""
HELPER = "void mark(int);\nvoid helper(void) { mark(-3); }\n"
RULES = """
RULE negative: REPORT M: func_call IS mark & ARG(M, 1) < 0 SAY(ARG(M, 1));
RULE small: FOREACH M: func_call IS mark ARG(M, 1) < 5 ONFAIL SAY('large');
"""


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("suppressing")
    files = {"main.c": MAIN, "vendor/helper.c": HELPER, "marks.forman": RULES}
    (folder / "vendor").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    *sources, rules = (folder / name for name in files)
    with record(sources, rules) as recorded:
        yield recorded


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("negative@main.c", "-3 large"),
        ("negative@main.c:5", "-1 -3 large"),
        ("negative@helper()", "-1 -2 large"),
        ("@vendor", "-1 -2 large"),
        ("neg*@vendor/*.c", "-1 -2 large"),
        ("@main()", "-3"),
        ("@ain.c", "-1 -2 -3 large"),
        ("small@vendor", "-1 -2 -3 large"),
    ],
)
def test_places(trace, text, left):
    analysis = trace.analyze(suppress=text)
    assert [finding.message for finding in analysis.findings] == left.split()
    assert analysis.suppressed == 4 - len(left.split())


def test_suppressed_findings_do_not_fail_the_run(trace):
    analysis = trace.analyze(suppress=["small", "negative@*.c"])
    assert [(rule.name, rule.holds) for rule in analysis.rules] == [("negative", True)]
    assert (analysis.exit_status, analysis.suppressed) == (0, 3)


def test_a_rule_that_stops_at_its_first_violation_is_not_said_to_hold(trace):
    analysis = trace.analyze(suppress=["negative", "small@main.c:7"])
    assert (analysis.rules[0].holds, analysis.exit_status) == (None, 3)


def test_an_unknown_rule_gets_a_warning(trace):
    assert "did you mean `negative`?" in trace.analyze(suppress="negativ").warnings[0]


@pytest.mark.parametrize("text", ["", "@", "small@", "small@main.c:", "small@:7", "@()", "*"])
def test_refusals(trace, text):
    with pytest.raises(FormanError, match=r"cannot suppress|every rule is turned off"):
        trace.analyze(suppress=text)
