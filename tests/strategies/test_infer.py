"""Rules are learnt from good runs, and then tried on other inputs and on seeded faults."""

import re
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import forman_logic
import pytest
from forman_logic import FormanError
from forman_logic.api import inferring
from forman_logic.api.inferring import Inference, infer
from forman_logic.strategies.inference import learning
from forman_logic.strategies.inference.proposals import Proposal
from support.commands import forman_logic as command

PROGRAMS = Path(__file__).parent / "inference"
RECORDINGS = {"shop": ["--full"], "ledger": ["-r", "std/infer", "-r", "std/bugs"]}

#: The rule that is to report each fault, on the line that has the fault's number in a comment.
CAUGHT_BY = {
    "shop": {
        1: "conn_new-conn_free",
        2: "store_open-store_close",
        3: "conn_handshake-before-conn_drain",
        4: "conn-state-from-CONNECTED",
        5: "within-ticket",
        6: "conn_new-etc-result-not-null",
        7: "element-index-below-length",
        8: "percent-result-range",
        9: "tally-guarded",
        10: "account-balance-guarded",
    },
    "ledger": {
        1: "entries-guarded",
        2: "buffer_init-buffer_destroy",
        3: "txn_begin-txn_commit",
        4: "within-channel_open",
        5: "task_t-status-from-ST_READY",
        6: "ping-pong",
        7: "count-bucket-range",
        8: "buffer_reserve-before-buffer_append",
    },
}


def record(target, path, *arguments, **options):
    words = list(map(str, arguments))
    with forman_logic.record(
        target, arguments=words, stdout=subprocess.DEVNULL, **options
    ) as trace:
        trace.save(path)
    return path


def built(source, program, *options):
    done = command("cc", *options, "--", "cc", source, "-o", program, "-pthread")
    assert done.returncode == 0, done.stderr
    return program


@dataclass
class Learnt:
    name: str
    result: Inference
    #: The rules and lines of the findings, for each trace's name.
    findings: dict[str, set[tuple[str, int]]]
    verdicts: set[bool | None]


@pytest.fixture(scope="module", params=RECORDINGS)
def learnt(request, tmp_path_factory):
    name, folder = request.param, tmp_path_factory.mktemp(request.param)
    program = built(PROGRAMS / f"{name}.c", folder / name, *RECORDINGS[name])
    good = [record(program, folder / f"{seed}.trace", seed, 5 + 3 * seed) for seed in (1, 2, 3)]
    result = infer(good, folder / "learnt.forman")
    others = folder / "others"
    others.mkdir()
    for size in (0, 1, 40):
        record(program, others / f"good{size}.trace", 7 + size, size)
    for fault in CAUGHT_BY[name]:
        record(program, others / f"{fault}.trace", 4, 6, fault)
    analysis = forman_logic.analyze(others, folder / "learnt.forman")
    traces = [Path(each.command[0]).stem for each in analysis.processes]
    findings = {trace: set() for trace in traces}
    for finding in analysis.findings:
        for process in finding.processes:
            findings[traces[process]].add((finding.rule, finding.location.line))
    return Learnt(name, result, findings, {rule.holds for rule in analysis.rules})


def test_the_rules_hold_on_other_inputs(learnt):
    assert [learnt.findings[f"good{size}"] for size in (0, 1, 40)] == [set()] * 3
    assert None not in learnt.verdicts


def test_each_seeded_fault_is_reported_on_its_line(learnt):
    lines = (PROGRAMS / f"{learnt.name}.c").read_text().split("\n")
    for fault, rule in CAUGHT_BY[learnt.name].items():
        [line] = [at for at, text in enumerate(lines, 1) if f"/* {fault} */" in text]
        assert (rule, line) in learnt.findings[str(fault)]


def test_what_only_reflects_the_inputs_or_is_implied_is_left_out(learnt):
    rules = " ".join(rule.text for rule in learnt.result.rules)
    noise = {
        "shop": r"calloc|conn_send, ARG|conn\.sent|store_commit",
        "ledger": r"scale|append, ARG",
    }
    assert not re.search(noise[learnt.name], rules)
    assert len(learnt.result.rules) <= 30


def test_each_rule_has_its_support_in_a_comment(learnt):
    comments = " ".join(re.findall(r"^// (.*)", learnt.result.text, re.MULTILINE))
    for rule in learnt.result.rules:
        assert f"{rule.meaning}. Seen {rule.support:,} times in {rule.runs} run" in comments
    # The three runs make 8, 11 and 14 rounds.
    once_a_round = {"shop": "conn_new-conn_free", "ledger": "ping-pong"}[learnt.name]
    [rule] = [rule for rule in learnt.result.rules if rule.name == once_a_round]
    assert (rule.kind, rule.support, rule.runs) == ("pair", 33, 3)


#: Its functions are named like words of FORMAN.
SMALL = """
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
struct box { int used; } boxes[2];
struct box *box_new(int n) { return &boxes[n % 2]; }
void size(struct box *b) { b->used++; }
void during(struct box *b) { b->used--; }
void box_free(struct box *b) {}
int main(int argc, char **argv) {
    for (int i = 0; i < atoi(argv[1]); i++) {
        struct box *b = box_new(i);
        size(b);
        if (argc > 2 && i == 5 && fork() == 0)
            argv[2][0] == 'k' ? raise(SIGKILL) : exit(0);
        wait(0);
        during(b);
        box_free(b);
    }
}
"""


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    (folder / "small.c").write_text(SMALL)
    built(folder / "small.c", folder / "small", "-r", "std/infer/calls")
    record(folder / "small", folder / "good.trace", 6)
    record(folder / "small.c", folder / "default.trace", 6)
    return folder


def names(result):
    return {rule.name for rule in result.rules}


def test_a_folder_with_children_that_exit_or_are_killed(small, tmp_path):
    script = "./small 8 exit && ./small 7 kill"
    command("run", "--keep", tmp_path / "kept", "--", "sh", "-c", script, cwd=small)
    shutil.copytree(tmp_path / "kept", tmp_path / "copy")
    done = command("infer", tmp_path / "kept", tmp_path / "copy")
    assert done.returncode == 0
    assert "RULE box_new-box_free: USE paired(" in done.stdout
    assert "during(func_call IS (during | size)," in done.stdout
    assert "from 4 runs" in done.stderr
    assert "no states, ranges of members or guarding locks could be learnt" in done.stderr


def test_nothing_is_learnt_from_calls_that_were_not_recorded(small):
    with pytest.raises(FormanError, match=r"nothing was learnt.*-r std/infer.*--full"):
        infer(small / "default.trace", small / "none.forman")
    assert not (small / "none.forman").exists()
    result = infer([small / "default.trace", small / "good.trace"])
    assert result.runs == 1 and "box_new-box_free" in names(result)
    assert re.match(r"left out .*default\.trace.*-r std/infer", result.warnings[0])


def test_one_lifetime_is_chance(small, tmp_path):
    result = infer(record(small / "small", tmp_path / "once.trace", 1))
    assert result.rules == () and "often enough" in result.warnings[-1]


def test_a_long_run_is_mined_in_part(small, tmp_path, monkeypatch):
    monkeypatch.setattr(inferring, "_MOST_CALLS", 0)
    monkeypatch.setattr(inferring, "_LEAST_SHARE", 101)
    result = infer(record(small / "small", tmp_path / "long.trace", 500))
    [pair] = [rule for rule in result.rules if rule.kind == "pair"]
    assert pair.support < 500 and "checked on all" in result.warnings[0]


def test_a_proposal_that_the_checker_refutes_is_dropped(small, monkeypatch):
    true = Proposal("range", "true", "", "precondition", ("box_new", "ARG(_, 1) < 6"), 6, 1)
    false = replace(true, name="false", arguments=("box_new", "ARG(_, 1) < 5"))
    monkeypatch.setattr(learning, "propose", lambda _: ([false, true], []))
    assert names(infer(small / "good.trace")) == {"true"}


def test_only_unedited_rules_are_overwritten(small, tmp_path):
    path, empty = tmp_path / "learnt.forman", record(small / "small", tmp_path / "0.trace", 0)
    infer(empty, path)
    infer(empty, path)
    path.write_text(edited := path.read_text() + "// mine\n")
    with pytest.raises(FormanError, match="edits of yours"):
        infer(empty, path)
    assert path.read_text() == edited


@pytest.mark.parametrize(
    ("name", "problem"),
    [("small.c", "not a trace; make one"), ("absent", "no such trace"), ("empty", "has no traces")],
)
def test_bad_input_is_named(small, name, problem):
    (small / "empty").mkdir(exist_ok=True)
    with pytest.raises(FormanError, match=problem) as raised:
        infer(small / name)
    assert name in str(raised.value)


RULE = inferring.LearntRule("r", "relation", "In f, a < b", 7, 2, "RULE r: TRUE;")


def test_the_table_for_a_notebook_keeps_text_as_text():
    page = Inference("<script>", (RULE,), 2, ("<b>",))._repr_html_()
    assert "a &lt; b" in page and "<script>" not in page and "<b>" not in page


def test_a_data_frame_has_a_row_for_each_rule():
    frame = Inference("", (RULE,), 2).to_frame()
    assert frame[["name", "kind", "support"]].values.tolist() == [["r", "relation", 7]]


def test_an_out_parameter_that_cannot_be_read_is_zero(tmp_path):
    source = tmp_path / "out.c"
    source.write_text(
        "void set(int *n, char **p, int really) { if (really) { *n = -3; *p = (char *)64; } }\n"
        "int main(void) { int n; char *p; set(&n, &p, 1); set(0, (char **)8, 0); }\n"
    )
    with forman_logic.record(source, full=True) as trace:
        rows = trace.query('source_text(C, "set"), type(C, "func_call"), out_arg(C, N, V)').rows
    assert trace.program.exit_code == 0
    assert [row[1:] for row in rows] == [(1, -3), (2, 64), (1, 0), (2, 0)]


def test_a_full_trace_with_the_bug_rules_serves_plain_rules_but_not_other_facts(tmp_path):
    source, rule = tmp_path / "a.c", tmp_path / "a.forman"
    source.write_text("int main(void) { int a[2], *p = a; p[1] = 7; return 0; }")
    with forman_logic.record(source, ["std/bugs"], full=True) as trace:
        rule.write_text("REPORT D: destination & RESULT(D) == 7 SAY('seven');")
        assert [each.message for each in trace.analyze([rule]).findings] == ["seven"]
        rule.write_text("REPORT D: destination & OBJECT_SIZE(D) == 8 SAY('eight');")
        with pytest.raises(FormanError, match="did not record"):
            trace.analyze([rule])
