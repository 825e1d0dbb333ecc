"""Subjects whose files a function gives, and faults that are stated by columns."""

import pytest
from forman_logic import FormanError, experiment
from forman_logic.report.strategies.experiment_tables import as_text
from forman_logic.strategies.experiments.study import read_study

LOADERS = """
def present():
    return {"lib/twice.c": b"int main(int n) {\\n    return n + n;\\n}\\n"}
def absent():
    raise FileNotFoundError("install it")
"""
SUBJECT = """
[[subject]]
name = "{0}"
loader = "loaders.py:{0}"
sources = ["lib/twice.c"]
tests = "suite.toml"
debugging = {2}
fault = [{{ name = "square", line = 2, columns = {1}, text = "*" }}]
"""


def study_of(folder, *subjects):
    (folder / "loaders.py").write_text(LOADERS)
    (folder / "suite.toml").write_text("test = [{ args = [] }, { args = ['a'] }]")
    text = 'strategies = ["ochiai"]\n' + "".join(SUBJECT.format(*each) for each in subjects)
    (folder / "study.toml").write_text(text)
    return str(folder / "study.toml")


def test_a_subject_that_cannot_be_loaded_leaves_the_others(tmp_path):
    study = study_of(tmp_path, ("present", [14, 14], []), ("absent", [14, 14], ["top-down"]))
    assert b"    return n * n;\n" in read_study(study)[0].faulty.files["lib/twice.c"]
    result = experiment(study, jobs=1)
    found, *missing = result.measurements
    assert (found.status, found.failed, found.passed, found.rank) == ("ok", 1, 1, 1)
    assert [row.strategy for row in missing] == ["ochiai", "top-down"]
    assert all("FileNotFoundError: install it" in row.status for row in missing)
    assert "2 faulty versions" in as_text(result)


@pytest.mark.parametrize("columns", [[14], [0, 2], [5, 4], [14, 18]])
def test_columns_must_lie_in_the_line(tmp_path, columns):
    with pytest.raises(FormanError, match="`columns` must be a first and a last, up to 17"):
        read_study(study_of(tmp_path, ("present", columns, [])))
