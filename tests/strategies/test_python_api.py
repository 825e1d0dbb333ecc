"""The public functions, and their results in notebooks and as data frames."""

import pkgutil
import subprocess
import sys
from xml.etree import ElementTree

import forman_logic
import pytest
from forman_logic import FormanError

MARKUP = "<script>alert(1)</script>&"
PROGRAM = f"""\
#include <stdio.h>
#include <stdlib.h>
int price(int n, const char *note) {{
    if (n > 2)
        return n * 11; // {MARKUP}
    return n;
}}
int main(int count, char **words) {{
    int due = price(atoi(words[1]), "{MARKUP}");
    printf("%d\\n", due);
}}
"""
STUDY = f"""\
strategies = ["ochiai", "tarantula"]
[[subject]]
name = "{MARKUP}"
sources = ["right.c"]
tests = "suite.toml"
fault = [
    {{ name = "factor", sources = ["<b>.c"], line = 5 }},
    {{ name = "small", line = 6, text = "return 0;" }},
    {{ name = "broken", line = 6, text = "return <;" }},
]
"""


@pytest.fixture
def wrong(tmp_path):
    (tmp_path / "<b>.c").write_text(PROGRAM)
    (tmp_path / "right.c").write_text(PROGRAM.replace("11", "10"))
    (tmp_path / "study.toml").write_text(STUDY)
    tests = (("one", 1, 1), (MARKUP, 3, 30))
    (tmp_path / "suite.toml").write_text(
        "".join(f'[[test]]\nname = "{t}"\nargs = [{n}]\nstdout = "{r}\\n"\n' for t, n, r in tests)
    )
    return tmp_path / "<b>.c"


def shown(result):
    """The text that a notebook shows, which must have no markup of the user's."""
    root = ElementTree.fromstring(result._repr_html_())
    tags = {element.tag for element in root.iter()}
    assert tags <= {"div", "p", "strong", "table", "thead", "tbody", "tr", "th", "td"}
    text = " ".join(root.itertext())
    assert MARKUP in text
    return text


def test_a_slice(wrong):
    result = forman_logic.dynamic_slice(
        wrong, 10, variable="due", arguments=["3"], stdout=subprocess.DEVNULL
    )
    assert result.to_frame().line.tolist() == [4, 5, 9, 10]
    steps = result.steps_frame()
    assert steps[steps.kind == "return"][["function", "value"]].values.tolist() == [["price", "33"]]
    assert "<b>.c:10: due" in shown(result)


def test_a_ranking(wrong):
    result = forman_logic.localize(wrong, wrong.with_name("suite.toml"), strategy="ochiai", jobs=1)
    first = result.to_frame().iloc[0]
    assert first[["rank", "line", "score", "failed", "passed"]].tolist() == [1, 5, 1.0, 1, 0]
    assert "1 of 2 tests failed" in shown(result)


def test_a_diagnosis_from_a_function_or_from_input(wrong, monkeypatch):
    result = forman_logic.debug(wrong, oracle=lambda call, _: "= 33" not in call, arguments=["3"])
    assert result.to_frame()[["line", "correct"]].values.tolist() == [[9, False]]
    assert "The fault is in price" in shown(result)
    answers = iter(["perhaps", "?"])
    monkeypatch.setattr("builtins.input", lambda _: next(answers))
    unsure = forman_logic.debug([wrong], arguments=["3"])
    assert (unsure.function, unsure.unjudged) == ("main", ("price",))
    assert unsure.to_frame().correct.isna().all()


def test_an_experiment_leaves_no_files_unless_asked(wrong, monkeypatch):
    monkeypatch.chdir(wrong.parent)
    before = set(wrong.parent.iterdir())
    result = forman_logic.experiment("study.toml", jobs=1)
    assert set(wrong.parent.iterdir()) == before
    rows = result.to_frame().set_index(["fault", "strategy"])
    assert rows.loc["factor", "ochiai"][["rank", "exam"]].tolist() == [1, 1 / 5]
    assert rows["rank"].isna().sum() == 2
    assert result.summary_frame().versions.tolist() == [2, 2]
    assert result.comparisons_frame()[["against", "versions"]].values.tolist() == [["ochiai", 2]]
    assert "does not compile" in shown(result)


def test_a_result_without_rows_keeps_its_columns():
    frame = forman_logic.Localization("ochiai", (), 3, {}, {}).to_frame()
    assert (len(frame), frame["rank"].dtype, frame.score.dtype) == (0, "int64", "float64")


@pytest.mark.parametrize(
    ("function", "options", "error", "message"),
    [
        ("dynamic_slice", {"at": 4, "finding": 1}, FormanError, "not at both"),
        ("dynamic_slice", {"variable": "n"}, FormanError, "needs the line"),
        ("dynamic_slice", {"finding": 0}, FormanError, "counted from 1"),
        ("dynamic_slice", {"var": "n"}, TypeError, "unexpected keyword"),
        ("debug", {"oracle": "right.c", "rules": "a.forman"}, FormanError, "not from both"),
        ("debug", {"stdout": subprocess.DEVNULL}, TypeError, "takes no 'stdout'"),
        ("debug", {"stdin": "missing"}, FormanError, "cannot read the program's input"),
        ("debug", {"oracle": lambda *_: "no", "arguments": ["3"]}, TypeError, "not 'no'"),
        ("experiment", {"jobs": 0}, FormanError, "at least 1"),
    ],
)
def test_a_call_that_makes_no_sense_is_refused(wrong, function, options, error, message):
    with pytest.raises(error, match=message):
        getattr(forman_logic, function)(wrong, **options)


def test_importing_is_light_and_no_submodule_hides_a_public_name():
    modules = {module.name for module in pkgutil.iter_modules(forman_logic.__path__)}
    assert "strategies" in modules and modules.isdisjoint(forman_logic.__all__)
    script = (
        "import sys, forman_logic; print('numpy' in sys.modules); from forman_logic import *; "
        "print('pandas' in sys.modules, 'scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"False"] * 3
