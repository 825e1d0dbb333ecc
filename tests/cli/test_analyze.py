import json
import os
import pty
import signal
import subprocess

import pytest
from support.commands import environment, forman_logic


def test_arguments_pass_untouched_and_the_programs_exit_code_is_not_ours(run):
    done = run("analyze", "squares", "--", "--help", "--", "-r", "a b", "")
    assert done.returncode == 0
    assert done.stdout.startswith("[--help]\n[--]\n[-r]\n[a b]\n[]\nall are small, voilà\n")
    assert "exited with 7" in done.stdout


def test_json_has_stdout_to_itself(run):
    done = run("analyze", "squares", "--format", "json", "--", "3", "11")
    assert (done.returncode, done.stderr) == (1, "[3]\n[11]\n")
    report = json.loads(done.stdout)
    assert [(rule["holds"], rule["messages"]) for rule in report["rules"]] == [
        (False, ["too big: 121"])
    ]
    assert [(f["file"], f["line"], f["function"]) for f in report["findings"]] == [
        ("a.c", 18, "main")
    ]


def test_a_report_file_is_replaced_through_its_link_and_keeps_its_mode(run, tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "link").symlink_to("real")
    done = run("analyze", "squares", "--format", "json", "-o", tmp_path / "link", "--", "crash")
    assert (done.returncode, done.stdout) == (3, "[crash]\n")
    assert json.loads((tmp_path / "real").read_text())["program"]["signal"] == "SIGABRT"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir(tmp_path)) == ["link", "real"]


def test_build_options_and_input_reach_the_program(tmp_path):
    (tmp_path / "my headers").mkdir()
    (tmp_path / "my headers" / "h.h").write_text("#include <math.h>\n#include <stdio.h>\n")
    (tmp_path / "a.c").write_text(
        '#include "h.h"\nint main(void) { printf("%s %g\\n", TEXT, sqrt(getchar() + MORE)); }\n'
    )
    (tmp_path / "input").write_text("A")
    (tmp_path / "r.forman").write_text("TRUE;")
    options = ["-I", "my headers", "-DMORE=16", "-lm", "--cflags", "-O1 '-DTEXT=\"a b\"'"]
    options += ["--cc", "cc", "--stdin", "input", "--max-trace", "10M", "--engine", "pydatalog"]
    done = forman_logic("analyze", "a.c", "-r", "r.forman", *options, cwd=tmp_path)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "a b 9")


def test_a_compile_error_checks_nothing_and_keeps_the_old_report(project, tmp_path):
    (tmp_path / "bad.c").write_text("int main(void)\n{ return nowhere; }\n")
    (tmp_path / "out").write_text("old")
    done = forman_logic("analyze", "bad.c", "-r", project, "-o", "out", cwd=tmp_path)
    assert done.returncode == 2
    assert "bad.c:2:" in done.stderr
    assert (tmp_path / "out").read_text() == "old"


def test_record_stores_a_run_that_timed_out(run, tmp_path):
    done = run("record", "squares", "--timeout", "0.5", "-o", tmp_path / "t", "--", "12", "hang")
    assert (done.returncode, done.stdout) == (3, "[12]\n[hang]\n")
    later = forman_logic("analyze", "t", cwd=tmp_path)
    assert later.returncode == 1
    assert "square(atoi(argv[i]));" in later.stdout
    assert "The program timed out" in later.stdout


def test_cc_gives_the_compilers_own_output_and_status(run, project):
    for words in (["--version"], ["-E", "-DA= b ", "-P", "a.c"], ["--no-such-option"]):
        ours = run("cc", "-r", "small.forman", "--", "cc", *words)
        theirs = subprocess.run(["cc", *words], capture_output=True, text=True, cwd=project)
        assert (ours.returncode, ours.stdout) == (theirs.returncode, theirs.stdout)


def test_an_ascii_terminal_gets_escapes(run):
    done = run("analyze", "squares", env={"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "all are small, voil\\xe0")


@pytest.mark.parametrize("words", [["--help"], ["analyze", "squares"]], ids=str)
def test_a_closed_pipe_changes_no_status(run, words):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = run(*words, stdout=pipe)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_full_disk_is_an_error(run):
    with open("/dev/full", "wb") as full:
        done = run("translate", "small.forman", stdout=full)
    assert done.returncode == 2
    assert done.stderr == "error: cannot write to standard output: No space left on device\n"


def test_a_terminal_gets_colour(run):
    ours, theirs = pty.openpty()
    with open(ours, "rb", buffering=0) as screen, open(theirs, "wb") as terminal:
        run(
            "analyze", "squares", "--", "11", stdout=terminal, env={"TERM": "xterm", "NO_COLOR": ""}
        )
        assert b"\x1b[1;31merror:" in screen.read(4096)


@pytest.mark.parametrize(
    ("stop", "status", "message"),
    [(signal.SIGINT, 3, "was interrupted"), (signal.SIGTERM, 143, "stopped by SIGTERM")],
)
def test_a_signal_leaves_nothing_behind(project, tmp_path, stop, status, message):
    with subprocess.Popen(
        ["forman-logic", "analyze", "a.c", "-r", "small.forman", "--", "hang"],
        cwd=project,
        env=environment(TMPDIR=str(tmp_path)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == "[hang]\n"
        process.send_signal(stop)
        printed, _ = process.communicate(timeout=30)  # the pipe ends only once the program has
    assert (process.returncode, os.listdir(tmp_path)) == (status, [])
    assert message in printed
    assert "Traceback" not in printed
