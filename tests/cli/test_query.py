import json
import os
import pty
import select
import signal
import subprocess
import time

import pytest
from forman_logic.api.questions import is_clauses
from support.commands import environment

SQUARES = 'square(N, R) :- source_text(C, "square"),\n  arg(C, 1, N), result(C, R).\n'


def test_json_with_proofs_from_a_rule_file(run, tmp_path):
    (tmp_path / "s.dl").write_text(SQUARES)
    done = run("query", "run.trace", "square(N, R)", "-r", tmp_path, "--format", "json", "--why")
    answer = json.loads(done.stdout)
    assert (answer["columns"], answer["rows"]) == (["N", "R"], [[2, 4], [3, 9], [20, 400]])
    top, leaf, *_ = answer["proofs"][2]
    assert (top["fact"], leaf["depth"], leaf["events"][0]["line"]) == ("square(20, 400)", 1, 18)


def test_a_translation_can_be_queried(run, tmp_path):
    (tmp_path / "small.dl").write_text(run("translate", "small.forman").stdout, encoding="utf-8")
    assert run("query", "run.trace", "small.fails()", "-r", tmp_path).stdout == "true\n"


def test_piped_lines_go_on_after_an_error(run):
    lines = SQUARES + "// a comment\n\nodd(3).\nsqare(N, R)\nbad(X) :- odd(Y).\r\n"
    lines += "square(N, R), odd(N).\n.quit\nodd(N)\n"
    done = run("query", "run.trace", "--format", "csv", input=lines)
    assert (done.returncode, done.stdout) == (2, "N,R\n3,9\n")
    assert "<stdin>:6:1: error: unknown relation 'sqare'" in done.stderr
    assert "<stdin>:7:" in done.stderr


def test_a_cut_trace_says_so(run, tmp_path):
    numbers = ["1"] * 30_000
    assert (
        run(
            "record", "squares", "--max-trace", "1K", "-o", tmp_path / "t", "--", *numbers
        ).returncode
        == 3
    )
    done = run("query", tmp_path / "t", "small.fails()")
    assert (done.returncode, done.stdout) == (3, "false\n")
    assert "warning:" in done.stderr


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a(X) :- b(X).", True),
        ("a(X) :- b(X", True),
        ("edge(1, 2).", True),
        ("edge(1, 2)", False),
        ("edge(1, X).", False),
        ("event(0).", False),
        ('source_text(E, ":-")', False),
    ],
)
def test_clauses_are_told_from_goals(text, expected):
    assert is_clauses(text) is expected


class Terminal:
    def __init__(self, descriptor):
        self.descriptor = descriptor

    def type(self, keys, until):
        os.write(self.descriptor, keys.encode())
        screen = b""
        while not (until.encode() in screen and screen.endswith(b"?- ")):
            assert select.select([self.descriptor], [], [], 60)[0], screen
            screen += os.read(self.descriptor, 4096)


def test_the_prompt_completes_names_and_remembers_lines(project, tmp_path):
    pytest.importorskip("readline")
    for keys in ('source_t\t_, "square")\n', "\x1b[A\n"):
        ours, theirs = pty.openpty()
        with subprocess.Popen(
            ["forman-logic", "query", "run.trace"],
            cwd=project,
            env=environment(XDG_STATE_HOME=str(tmp_path), TERM="vt100"),
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
        ) as process:
            try:
                Terminal(ours).type("", until="events")
                Terminal(ours).type(keys, until="true")
                os.write(ours, b"\x04")
                assert process.wait(60) == 0
            finally:
                process.kill()
                os.close(ours)
                os.close(theirs)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_an_endless_query(project, tmp_path, stop):
    events = ", ".join(f"event({name})" for name in "ABCDEFG")
    with subprocess.Popen(
        ["forman-logic", "query", "run.trace"],
        cwd=project,
        env=environment(TMPDIR=str(tmp_path)),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            print("event(0)", file=process.stdin)
            print(f"N = count : {{ {events}, (A+B+C+D+E+F+G) % 7 = 3 }}", file=process.stdin)
            process.stdin.flush()
            assert process.stdout.readline() == "true\n"
            time.sleep(0.5)
            process.send_signal(stop)
            assert process.wait(30) == 128 + stop
        finally:
            process.kill()
        assert process.stdout.read() == f"forman-logic: stopped by {stop.name}\n"
    assert os.listdir(tmp_path) == []


def test_json_proofs_have_the_rows_of_an_aggregate(run):
    goal = "N = count : { event(_) }"
    answer = json.loads(run("query", "run.trace", goal, "--why", "--format=json").stdout)
    [[events]], [[top, *rows]] = answer["rows"], answer["proofs"]
    assert (top["rows"], len(rows)) == (events, min(events, 10))
    assert all(row["fact"] == f"event({row['events'][0]['id']})" for row in rows)
