import csv
import json
import subprocess
import time
from xml.etree import ElementTree

import pytest
from forman_logic import FormanError
from forman_logic.strategies.experiments.study import read_study
from support.commands import ROOT, environment

STUDY = """\
strategies = ["ochiai", "mine.py:late_lines", "mine.py:dies"]
debugging = {debugging}
timeout = 0.5
[[subject]]
name = "clamp"
sources = ["correct.c"]
generator = "mine.py:inputs"
count = 12
"""
FAULTS = {
    "branch": 'sources = ["branch.c"]\nline = 28',
    "hangs": 'line = 19\ntext = "while (n == 7) {"',
    "crashes": 'line = 21\ntext = "if (n == 7)"',
    "broken": 'line = 21\ntext = "if (("',
}
PYTHON = """\
import os
def inputs(random):
    return {"args": [random.choice([1, 3, 7])], "stdin": "6"}
def dies(rows):
    os._exit(9)
def late_lines(rows):
    return {line: number for line, _, number in rows("source_line")}
"""


def write_study(folder, name, faults, debugging=()):
    (folder / "mine.py").write_text(PYTHON)
    tables = (f'[[subject.fault]]\nname = "{fault}"\n{FAULTS[fault]}\n' for fault in faults)
    (folder / name).write_text(STUDY.format(debugging=json.dumps(debugging)) + "".join(tables))


def table(folder):
    with open(folder / "results.csv") as file:
        return {(row["fault"], row["strategy"]): row for row in csv.DictReader(file)}


def test_a_study_survives_its_subjects_and_a_kill(folder, run):
    write_study(folder, "all.toml", FAULTS)
    words = ["forman-logic", "experiment", "all.toml", "-j1"]
    with subprocess.Popen(words, cwd=folder, env=environment()) as process:
        while process.poll() is None and not list(folder.glob("all-results/trials/*.json")):
            time.sleep(0.05)
        process.kill()
    done = run("experiment all.toml")
    assert done.returncode == 0 and "An earlier run had done 1 version." in done.stderr
    rows = table(folder / "all-results")
    branch = rows["branch", "ochiai"]
    assert (branch["rank"], branch["top1"], branch["top5"]) == ("2", "0", "1")
    assert float(branch["exam"]) == pytest.approx(2 / int(branch["lines"]), abs=1e-4)
    assert rows["branch", "mine.py:late_lines"]["rank"] == "3"
    for fault in ("hangs", "crashes"):
        assert (rows[fault, "ochiai"]["status"], rows[fault, "ochiai"]["failed"]) == (
            "ok",
            branch["failed"],
        )
    assert "does not compile" in rows["broken", "ochiai"]["status"]
    assert rows["branch", "mine.py:dies"]["status"] == "crashed with status 9"
    report = json.loads((folder / "all-results" / "results.json").read_text())
    assert report["summary"][0]["versions"] == 3
    plot = ElementTree.parse(folder / "all-results" / "plot.svg")
    assert "ochiai" in plot.getroot().itertext()


def test_a_cluster_needs_no_shared_folder(folder, run, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    write_study(folder, "one.toml", ["branch"], ["top-down"])
    monkeypatch.chdir(tmp_path)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        done = run(f"experiment one.toml --scheduler {cluster.scheduler_address}")
        computed = cluster.scheduler.task_prefixes["run_isolated"].state_counts["memory"]
    assert (done.returncode, computed) == (0, 1), done.stderr
    rows = table(folder / "one-results")
    assert rows["branch", "ochiai"]["rank"] == "2"
    assert rows["branch", "mine.py:late_lines"]["rank"] == "3"
    assert rows["branch", "top-down"]["found"] == "1"


def test_the_shipped_study_is_seeded_and_large_enough(monkeypatch):
    monkeypatch.delattr(
        "tarfile.open"
    )  # unpacking zlib takes long, and its trials exist without it
    first, second = (read_study(str(ROOT / "studies" / "study.toml")) for _ in range(2))
    assert [trial.fingerprint for trial in first] == [trial.fingerprint for trial in second]
    assert len({trial.fingerprint for trial in first}) == 80
    assert {len(trial.tests) for trial in first[:64]} == {200}
    others = read_study(str(ROOT / "studies" / "calibration.toml"))
    assert not {trial.subject for trial in first} & {trial.subject for trial in others}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("line = 19", "line = 190", ":9: error: correct.c has no line 190"),
        ("ochiai", "ochai", "unknown strategy `ochai`"),
        ("count = 12", "count = 0", ":8: error: `count` must be above 0"),
        ("mine.py:inputs", "mine.py:input", "has no function `input`"),
        ("correct.c", "gone.c", ":6: error: cannot read gone.c"),
    ],
)
def test_a_bad_study_is_refused(folder, old, new, message):
    write_study(folder, "bad.toml", ["hangs"])
    (folder / "bad.toml").write_text((folder / "bad.toml").read_text().replace(old, new))
    with pytest.raises(FormanError) as caught:
        read_study(str(folder / "bad.toml"))
    assert message in str(caught.value)
