"""Whatever happens around a run, its findings are reported."""

import json
import os
import signal
import subprocess

import pytest
from support.commands import environment
from support.running import needs

BAD = "int main(void) { char *p = malloc(4); p[4] = 0; free(p); %s }"
BOUNDS = ["std/memory/out-of-bounds"]


def rules(report):
    return [each["rule"] for each in report["findings"]]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_a_job_that_is_ended_still_reports(project, stop, send):
    project.write("server.c", BAD % 'puts("ready"); fflush(stdout); pause();')
    words = ["run", "--keep", "kept", "--format", "json", "-o", "report.json", "--", "sh", "-c"]
    with subprocess.Popen(
        ["forman-logic", *words, "cc -w server.c -o server && ./server; true"],
        cwd=project.folder,
        env=environment(),
        stdout=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == b"ready\n"
        send(process.pid, stop)
        send(process.pid, stop)
        assert process.wait(60) == 128 + stop
    report = json.loads(project.read("report.json"))
    assert rules(report) == BOUNDS and report["program"]["interrupted"]
    assert rules(project.report("analyze", "kept", status=1)) == BOUNDS


def test_the_traces_of_a_cancelled_job_cannot_pass(project):
    """The command may hear of the signal first, and end well before we have passed it on."""
    project.write("fine.c", "int main(void) {}")
    script = "cc fine.c -o fine && ./fine && kill -TERM $PPID"
    project.report("run", "--keep", "kept", "--", "sh", "-c", script, status=4)
    assert project.report("analyze", "kept", status=4)["program"]["interrupted"]


def test_a_folder_for_traces_that_the_build_cleans_away(project):
    project.write("bad.c", BAD % "")
    script = "rm -rf out && cc -w bad.c -o bad && ./bad"
    assert project.run(script, "--keep", "out/traces", status=1)["warnings"] == []
    assert rules(project.report("analyze", "out/traces", status=1)) == BOUNDS


def test_a_trace_that_cannot_be_kept(project):
    project.write("bad.c", BAD % "")
    script = "rm -rf out && touch out && cc -w bad.c -o bad && ./bad"
    report = project.run(script, "--keep", "out/traces", status=1)
    assert rules(report) == BOUNDS
    assert report["warnings"][0].startswith("1 of 1 traces could not be kept in out/traces: ")


@needs("cmake", "make")
def test_the_cache_may_be_deleted_at_any_time(project, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(project.folder / "cache"))
    project.write("bad.c", BAD % "")
    project.write("CMakeLists.txt", "project(p C)\nadd_executable(bad bad.c)")
    script = "cmake -B build && rm -r cache && cmake --build build && build/bad"
    assert rules(project.run(script, status=1)) == BOUNDS
    project.shell("rm -r cache && touch bad.c && cmake --build build")
    assert rules(project.run("build/bad", status=1)) == BOUNDS


def test_a_python_without_memory_files(project):
    project.write("bad.c", BAD % "")
    project.write("site/sitecustomize.py", "import os\ndel os.memfd_create, os.MFD_CLOEXEC")
    done = project.tool("analyze", "bad.c", env={"PYTHONPATH": str(project.folder / "site")})
    assert done.returncode == 1 and BOUNDS[0] in done.stdout


def test_a_temporary_folder_whose_name_is_not_utf_8(project):
    project.write("bad.c", BAD % "")
    folder = project.folder / os.fsdecode(b"caf\xe9")
    folder.mkdir()
    for words, status in (
        (["record", "bad.c", "-o", "run.trace"], 0),
        (["analyze", "run.trace"], 1),
        (["run", "--keep", "kept", "--", "sh", "-c", "cc bad.c && ./a.out && ./a.out"], 1),
    ):
        done = project.tool(*words, env={"TMPDIR": str(folder)})
        assert done.returncode == status, done.stderr


def test_programs_are_built_elsewhere_if_the_temporary_folder_cannot_run_them(project, monkeypatch):
    """Not everyone may mount a file system, so its flag is made up."""
    from forman_logic.text import folders

    monkeypatch.setattr("tempfile.tempdir", str(project.folder))
    monkeypatch.setattr(folders, "allows_programs", lambda folder: folder != str(project.folder))
    with folders.folder_for_programs() as made:
        assert os.path.isdir(made) and not made.startswith(str(project.folder))
