import json
import os

import pytest
from forman_logic import FormanError
from forman_logic.cli import main
from forman_logic.cli.project import Project, load_project

FILES = {
    "forman-logic.toml": """\
rules = ["checks"]
suppress = ["off", "roots@skipped()"]
include = "include"
define = ["LIMIT=9"]
cflags = "-DEXTRA=' 1'"
libraries = ["m"]
timeout = 60
max-trace = "10M"
""",
    "checks/all.forman": """\
RULE roots: REPORT C: func_call IS sqrt SAY('root of' ARG(C, 1));
RULE off: FALSE;
""",
    "other.forman": "RULE other: CARD [func_call IS sqrt] == 2;",
    "include/base.h": "#define BASE 100",
    "src/mine/base.h": "#define BASE 200",
    "src/a.c": """\
#include <math.h>
#include <base.h>
static double skipped(double n) { return sqrt(n); }
int main(int argc, char **argv) { return skipped(argc) > sqrt(BASE + LIMIT + EXTRA * argc); }
""",
}


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Runs a command in a folder below the project's, and gives what it printed."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path / "src")

    def run(command, status):
        found, printed = main.run(command.split()), capfd.readouterr()
        assert found == status, printed.err
        return printed.out or printed.err

    return run


def outcome(text):
    report = json.loads(text)
    findings = [finding["message"] for finding in report["findings"]]
    return [rule["name"] for rule in report["rules"]], findings, report["warnings"]


def test_defaults_are_found_from_a_folder_below(run):
    assert outcome(run("analyze a.c --format json", 1)) == (["roots"], ["root of 110.0"], [])


def test_the_command_line_wins(run):
    _, findings, _ = outcome(run("analyze a.c --format json -I mine -DLIMIT=5 --cflags -Werror", 1))
    assert findings == ["root of 206.0"]
    assert outcome(run("analyze a.c --format json -r ../other.forman", 0)) == (["other"], [], [])
    assert "base.h" in run("analyze a.c -r ../other.forman --config /dev/null", 2)


def test_cc_and_record_honour_it_and_what_is_built_keeps_its_rules(run):
    run("cc -- cc -c a.c", 0)
    run("cc -- cc a.o -o a", 0)
    run("record a -o a.trace", 0)
    assert outcome(run("analyze a.trace --format json", 1)) == (["roots"], ["root of 110.0"], [])
    run("record a.c -r ../other.forman -o other.trace", 0)
    assert outcome(run("analyze other.trace --format json", 0))[0] == ["other"]


def test_limits_apply_unless_given(run, tmp_path):
    (tmp_path / "forman-logic.toml").write_text('rules = "other.forman"\ntimeout = 0.05')
    (tmp_path / "src/nap.c").write_text("#include <unistd.h>\nint main(void) { usleep(400000); }")
    assert "timed out" in run("analyze nap.c", 1)
    assert "exited with 0" in run("analyze nap.c --timeout 60", 1)


def test_a_rule_asked_for_by_name_is_not_turned_off():
    project = Project(suppress=("std/memory", "std/arith/shift", "std/memory@a.c"))
    left = project.suppressions_beside(["std/memory/leak", "std/arith"])
    assert left == ["std/arith/shift", "std/memory@a.c"]


def test_flags_go_after_a_launcher_and_its_compiler():
    words = Project(cflags=("-O2",)).compiler_words(["ccache", "gcc", "-O0", "a.c"])
    assert words == ["ccache", "gcc", "-O2", "-O0", "a.c"]


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("rule = 'a'", "2:1", "unknown key `rule`; did you mean `rules`?"),
        ("max_trace = 5", "2:1", "did you mean `max-trace`?"),
        ("[analyze]\nrules = []", "2:2", "unknown key `analyze`; the keys are"),
        ("rules = 5", "2:1", "a string or a list of strings"),
        ("define = ['A', 1]", "2:1", "a string or a list of strings"),
        ("include = ['']", "2:1", "an empty string"),
        ("cc = ['gcc']", "2:1", "must be a string"),
        ("timeout = true", "2:1", "a positive number"),
        ("timeout = nan", "2:1", "a positive number"),
        ("max-trace = 'lots'", "2:1", "not a size"),
        ('cflags = "\'"', "2:1", "no closing quotation"),
        ("rules = [\n  'std/memory',\n  'std/memry',\n]", "4:3", "did you mean `std/memory`?"),
        ("suppress = [\n'a@b.c:',\n]", "3:1", "cannot suppress"),
        ("cc = gcc", "2:6", "not valid TOML"),
        ("cc = \u201cgcc\u201d", "2:6", "typographic quotes"),
        ("rules = [\n", "2", "at the end"),
    ],
)
def test_a_mistake_is_told_with_its_line(tmp_path, text, place, message):
    path = tmp_path / "forman-logic.toml"
    path.write_text(f"# defaults\n{text}", encoding="utf-8")
    with pytest.raises(FormanError) as raised:
        load_project(str(path))
    assert str(raised.value.place) == f"{path}:{place}"
    assert message in raised.value.message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows(tmp_path, encoding):
    path = tmp_path / "forman-logic.toml"
    path.write_text('define = ["CAFÉ"]\ntimeout = 2\n', encoding=encoding, newline="\r\n")
    assert load_project(str(path)) == Project(
        str(tmp_path), define=("CAFÉ",), timeout=2, file=str(path)
    )


@pytest.mark.skipif(os.geteuid() != 0, reason="needs to give a file to another user")
def test_a_strangers_file_in_a_shared_folder_is_refused(run, tmp_path):
    os.chown(tmp_path / "forman-logic.toml", 12345, 12345)
    assert load_project(None).timeout == 60
    tmp_path.chmod(0o1777)
    assert "another user put this in a shared folder" in run("analyze a.c", 2)
