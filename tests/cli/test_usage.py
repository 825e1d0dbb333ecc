import subprocess
import sys
import tomllib

import pytest
from forman_logic.cli import main
from forman_logic.cli.program import COMMANDS
from support.commands import ROOT, forman_logic


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_has_an_example(command, capsys):
    assert main.run([*command, "--help"]) == 0
    example = capsys.readouterr().out.partition("Example:")[2]
    assert " ".join(["forman-logic", *command]) in example


def test_help_loads_no_analysis_code():
    script = "import sys; from forman_logic.cli.main import run; run(['-h']); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "forman_logic.cli.commands.query" in loaded
    assert not loaded & {"duckdb", "numpy", "networkx", "lark", "rich", "forman_logic.api"}


def test_version():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert forman_logic("--version").stdout == f"forman-logic {version}\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("", "Commands:"),
        ("analyse a.c", "The commands are run, analyze"),
        ("analyze", "Missing argument"),
        ("analyze missing.c", "missing.c: error: cannot read this file"),
        ("record . -o a.trace", "this is a folder"),
        ("analyze /proc/sys", "this folder has no traces"),
        ("analyze a.c small.forman", "give it with -r"),
        ("analyze a.c -r missing.forman", "missing.forman"),
        ("analyze a.c -r std/resources/lifecycle", "there is no rule here"),
        ("analyze /dev/null", "regular file"),
        ("analyze a.c -O2", "--cflags"),
        ("analyze a.c --cflags '-DX", "No closing quotation"),
        ("analyze a.c --max-trace lots", "not a size"),
        ("analyze a.c --timeout -1", "positive"),
        ("analyze a.c --stdin missing", "does not exist"),
        ("analyze squares a.c", "must be the only target"),
        ("analyze squares -DX", "compiler flags cannot apply to a built program"),
        ("analyze run.trace -r small.forman -- 1", "arguments cannot apply to a stored trace"),
        ("analyze run.trace", "made without rules"),
        ("analyze squares -o . -- 1", "it is a folder"),
        ("analyze squares -o missing/out -- 1", "its folder does not exist"),
        ("analyze squares -o a.c -- 1", "would overwrite a source"),
        ("analyze squares -o ./squares -- 1", "it is an input"),
        ("analyze squares -o run.trace -- run.trace", "it is an input"),
        ("analyze squares -o run.trace --stdin run.trace", "it is an input"),
        ("record squares", "Missing option '-o'"),
        ("record squares -o /dev/null -- 1", "regular file"),
        ("record squares -o small.forman -- 1", "would overwrite"),
        ("record run.trace -o again.trace", "a trace already"),
        ("query a.c event(0)", "not a forman-logic trace"),
        ("query run.trace evnt(E)", "did you mean 'event'"),
        ("query run.trace event(E) --why --format csv", "no room for --why"),
        ("query run.trace event(E) -o run.trace", "it is an input"),
        ("cc gcc a.c", "after --"),
        ("cc -c a.c", "after --"),
        ("cc --", "after --"),
    ],
)
def test_bad_usage_runs_nothing_and_names_the_cause(command, message, project, monkeypatch, capfd):
    monkeypatch.chdir(project)
    before = {path: path.read_bytes() for path in project.iterdir()}
    assert main.run(command.split()) == 2
    printed = capfd.readouterr()
    assert message in printed.err
    assert printed.out == ""
    assert {path: path.read_bytes() for path in project.iterdir()} == before


def test_a_fault_of_ours_is_no_failed_rule(monkeypatch, capfd):
    monkeypatch.setattr("forman_logic.api.running.analyzed", lambda *_, **__: 1 / 0)
    assert main.run(["analyze", str(ROOT / "examples/history/clock.c")]) == 2
    printed = capfd.readouterr().err
    assert printed.startswith("internal error: ZeroDivisionError")
    assert "Traceback" not in printed
