import json

import pytest
from forman_logic import FormanError, dynamic_slice

SOURCE = """\
#include <stdio.h>
int scale = 3;
int main(void) {
    int a = 1;
    int b = 5;
    char word[4] = "ab";
    for (int i = 0; i < 5; i++)
        a *= 2;
    scale += b;
    word[1] = a + 'A';
    if (a < 0)
        return 1;
    printf("%d %s\\n", a + b, word);
    b -= 5;
    return a / b;
}
"""


@pytest.fixture(autouse=True)
def source(inside):
    (inside / "values.c").write_text(SOURCE)


def test_a_variable_s_chain_has_its_values(run):
    done = run("slice values.c --at values.c:13 --var a --format json")
    report = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert report["lines"] == [{"file": "values.c", "line": line} for line in (4, 7, 8, 11, 13)]
    chain = [(s["value"], s["earlier"]) for s in report["steps"] if s["text"] == "a"]
    assert chain == [("32", 0), ("32", 0), ("16", 0), ("8", 2), ("1", 0)]


@pytest.mark.parametrize(
    ("variable", "lines"),
    [("scale", [2, 4, 5, 7, 8, 9, 11, 13]), ("word", [4, 6, 7, 8, 10, 11, 13])],
)
def test_an_array_and_a_variable_that_the_line_does_not_name(variable, lines):
    result = dynamic_slice("values.c", 13, variable=variable)
    assert [line.line for line in result.lines] == lines


def test_without_a_line_it_starts_at_the_first_finding(run):
    done = run("slice values.c")
    marked = [int(line.split()[1]) for line in done.stdout.split("\n") if line.startswith("*")]
    assert marked == [4, 5, 7, 8, 11, 14, 15]
    assert "values.c:14: b = 0" in done.stdout


@pytest.mark.parametrize(
    ("at", "variable", "message"),
    [
        ("values.c:12", None, "this line did not run"),
        ("values.c:99", None, "no code starts on this line"),
        ("other.c:4", None, "no source file has the name other.c"),
        ("values.c", None, "--at takes FILE:LINE"),
        ("values.c:13", "nothing", "nothing"),
        ("values.c:13", "a; exit(1)", "--var takes a variable"),
    ],
)
def test_a_criterion_that_does_not_exist_is_refused(at, variable, message):
    with pytest.raises(FormanError, match=message):
        dynamic_slice(["values.c"], at, variable=variable)
