"""`forman-logic run`, as a maintainer uses it."""

import json
import os
import pty
import shutil
import signal
import subprocess

import pytest
from support.commands import environment
from support.running import needs


@needs("make")
def test_a_clean_tree_takes_one_command(project):
    project.write(
        "a.c", 'int main(void) { char b[4]; b[getpid() > 0 ? 4 : 0] = 1; puts("ok"); } /* BUG */'
    )
    project.write("Makefile", "check: a\n\t./a | grep ok\n")
    done = project.tool("run", "--", "make", "-s", "check")
    assert (done.returncode, done.stdout) == (1, "ok\n")
    assert f"a.c:{project.marked('a.c')[0]}:" in done.stderr
    assert "met by ./a" in done.stderr


def test_one_mistake_is_one_finding_with_its_processes(shared_project):
    script = './test 4 & ./test 1 & wait; cd /; "$OLDPWD/test" 4'
    report = shared_project.run(script, status=1)
    [finding] = report["findings"]
    assert ([finding["line"]], finding["count"]) == (shared_project.marked("test.c"), 2)
    assert [report["processes"][at]["command"][1] for at in finding["processes"]] == ["4", "4"]
    assert [(each["exit_code"], each["signal"]) for each in report["processes"]] == [(0, None)] * 3


def test_two_mistakes_through_one_wrapper_stay_two(project):
    project.build(
        "a",
        """static void *xmalloc(size_t n) { void *p = malloc(n); if (!p) abort(); return p; }
        static int xopen(void) { return open("a.c", O_RDONLY); }
        static void first(void) { xmalloc(1); xopen(); } /* BUG */
        static void second(void) { xmalloc(1); xopen(); } /* BUG */
        static void twice(void) { first(); }
        int main(void) { first(); twice(); second(); }""",
    )
    findings = project.run("./a; ./a", status=1)["findings"]
    told = [(each["rule"], each["stack"][0]["line"], each["count"]) for each in findings]
    first, second = project.marked("a.c")
    rules = ("std/memory/leak", "std/resources/leak")
    assert told == [(rule, *each) for rule in rules for each in ((first, 4), (second, 2))]
    assert len({each["fingerprint"] for each in findings}) == 4


@pytest.mark.parametrize(
    ("script", "status"),
    [("./test 1", 0), ("./test 4", 1), ("./test 4; false", 1), ("./test 1; false", 4)],
)
def test_the_first_status_that_applies(shared_project, script, status):
    assert shared_project.tool("run", "--", "sh", "-c", script).returncode == status


def test_a_cut_trace_leaves_the_suite_undecided(project):
    project.write("calls.forman", "RULE few: CARD [ALL func_call IS getpid] < 1000000;")
    project.build(
        "a", "int main(void) { for (int i = 0; i < 50000; i++) getpid(); }", rules=["calls.forman"]
    )
    assert not project.run("./a", "--max-trace", "100K", status=3)["trace"]["complete"]


def test_a_rule_that_is_turned_off_for_several_processes(shared_project):
    report = shared_project.run("./test 1; ./test 4", "--suppress", "std/memory/leak", status=1)
    assert "std/memory/leak" not in [rule["name"] for rule in report["rules"]]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--", "true"], "no instrumented process ran"),
        (["--", "false"], "ended with status 1"),
        (["--", "no-such-command"], "there is none of this name"),
        (["make", "check"], "Name the command after --"),
        (["--keep", "test.c/x", "--", "./test", "1"], "cannot make this folder"),
        (["--baseline", "test.c", "--", "./test", "1"], "test.c:1:1: error: this is not JSON"),
        (["-r", "std/profile/calls", "--", "./test", "1"], "did not record"),
    ],
)
def test_when_nothing_is_checked(shared_project, words, cause):
    done = shared_project.tool("run", *words)
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_program_of_which_only_the_link_was_ours_is_refused(project):
    project.write("a.c", "int main(void) {}")
    subprocess.run(["gcc", "-c", "a.c"], cwd=project.folder, check=True)
    project.tool("cc", "--", "gcc", "a.o", "-o", "a")
    for words in (["analyze", "a"], ["record", "a", "-o", "a.trace"], ["run", "--", "./a"]):
        done = project.tool(*words)
        assert done.returncode == 2
        assert "only its link went through" in done.stderr


def test_a_baseline_survives_moved_lines_and_lets_a_new_mistake_fail(project):
    old = 'static void lose(void) {\n    strdup("x");\n}\nint main(void) { lose(); }'
    script = "cc -w a.c -o a && ./a"
    project.write("a.c", old)
    [before] = project.run(script, status=1)["findings"]
    (project.folder / "report.json").rename(project.folder / "old.json")
    project.write("a.c", "\n\n" + old.replace("    strdup", "\tstrdup"))
    [moved] = project.run(script, status=1)["findings"]
    assert (moved["line"], moved["fingerprint"]) == (before["line"] + 2, before["fingerprint"])
    report = project.run(script, "--baseline", "old.json", status=0)
    assert (report["findings"], report["baselined"]) == ([], 1)
    project.write("a.c", old.replace("}\n", '    strdup("x");\n}\n'))
    report = project.report("analyze", "a.c", "--baseline", "old.json", status=1)
    assert (len(report["findings"]), report["baselined"]) == (1, 1)


def test_a_report_without_fingerprints_serves_as_a_baseline(shared_project, tmp_path):
    old = {"findings": [{"rule": "std/memory/out-of-bounds", "file": "test.c", "function": "main"}]}
    (tmp_path / "old.json").write_text(json.dumps(old))
    assert shared_project.run("./test 4", "--baseline", tmp_path / "old.json", status=0)[
        "baselined"
    ]


SERVER = """int main(void) {
    char *block = malloc(4);
    block[4] = 1; /* BUG */
    printf("%d\\n", getpid()); fflush(stdout);
    while (getchar() != EOF) {}
    free(block);
}"""


def started(project, *words, **options):
    (project.folder / "scratch").mkdir(exist_ok=True)
    return subprocess.Popen(
        ["forman-logic", *words],
        cwd=project.folder,
        env=environment(TMPDIR=str(project.folder / "scratch"), TERM="xterm"),
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | options,
    )


@pytest.mark.parametrize("words", [["run", "--", "./server"], ["analyze", "server"]])
def test_live_tells_of_a_finding_once_while_the_program_runs(project, words):
    project.build("server", SERVER)
    command, *rest = words
    with started(
        project, command, "--live", "--format", "json", "-o", "live.json", *rest
    ) as process:
        assert "out-of-bounds" in process.stderr.readline()
        assert "out-of-bounds" not in process.communicate("", timeout=60)[1]
    assert json.loads(project.read("live.json")) == project.report(*words, status=1)


def test_ctrl_c_gives_the_report_so_far_and_leaves_nothing(project):
    project.build("server", SERVER)
    with started(project, "run", "--", "sh", "-c", "trap '' INT; ./server; sleep 100") as process:
        server = int(process.stdout.readline())
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 1
        assert "out-of-bounds" in process.stderr.read()
    assert not os.path.exists(f"/proc/{server}")
    assert list((project.folder / "scratch").iterdir()) == []


def test_a_terminal_shows_progress(shared_project):
    ours, theirs = pty.openpty()
    with started(
        shared_project, "run", "--", "sh", "-c", "./test 1; read line", stderr=theirs
    ) as process:
        shown = b""
        while b"processes: 1" not in shown:
            shown += os.read(ours, 1000)
        process.communicate("\n", timeout=60)
    os.close(ours), os.close(theirs)
    assert process.returncode == 0


@pytest.mark.parametrize("form", ["sarif", "html"])
def test_every_format_tells_of_the_finding(shared_project, form):
    done = shared_project.tool("run", "--format", form, "--", "./test", "4")
    assert (done.returncode, done.stdout) == (1, "4\n")
    assert "atoi" in done.stderr
    assert "std/memory/out-of-bounds" in done.stderr


@pytest.fixture(scope="module")
def shards(shared_project, tmp_path_factory):
    """Two machines' folders, from checkouts at different paths, and a report of each."""
    folder, reports = tmp_path_factory.mktemp("shards"), []
    for name, script in ("a", "./test 4; ./test 1 leak; ./test 2"), ("b", "./test 4; ./test 3"):
        checkout = type(shared_project)(folder / f"checkout-{name}")
        checkout.folder.mkdir()
        for file in ("test.c", "all.h"):
            shutil.copy(shared_project.folder / file, checkout.folder)
        build = 'cc -w "$PWD/test.c" -o test; '
        reports.append(checkout.run(build + script, "--keep", folder / name, status=1))
    return type(shared_project)(folder), reports


def test_kept_traces_give_the_same_report_later(shards):
    project, reports = shards
    assert project.report("analyze", "a", status=1) == reports[0]
    assert project.report("analyze", "a", "--engine", "pydatalog", status=1) == reports[0]


def test_folders_from_several_machines_merge(shards):
    project, _ = shards
    for name in "aba":
        shutil.copytree(project.folder / name, project.folder / "all", dirs_exist_ok=True)
    report = project.report("analyze", "all", status=1)
    found = [(each["rule"], len(each["processes"])) for each in report["findings"]]
    assert found == [("std/memory/leak", 1), ("std/memory/out-of-bounds", 2)]
    assert len(report["processes"]) == 5
    assert project.report("analyze", "a", "b", status=1) == report


def test_a_folder_that_lacks_a_trace_is_not_said_to_hold(shards):
    project, _ = shards
    shutil.copytree(project.folder / "b", project.folder / "part")
    first, _ = sorted((project.folder / "part").glob("*.trace"))
    first.write_bytes(first.read_bytes()[:100])
    notes = project.report("analyze", "part", status=3)["rules"][0]["notes"]
    assert any("truncated" in note for note in notes)
    first.unlink()
    assert (
        "had 2 traces; 1 were checked"
        in project.report("analyze", "part", status=3)["rules"][0]["notes"][0]
    )


def test_a_cluster_gives_the_same_report(shards):
    distributed = pytest.importorskip("distributed")
    project, _ = shards
    here = project.report("analyze", "a", "b", "-r", "std/memory", status=1)
    settings = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with distributed.LocalCluster(dashboard_address=None, **settings) as cluster:
        options = ["-r", "std/memory", "--scheduler", cluster.scheduler_address]
        assert project.report("analyze", "a", "b", *options, status=1) == here


def test_a_large_program_is_described_once_for_all_its_traces(project):
    sums = "".join(f"sum += count * {n};" for n in range(600))
    project.build("a", f"int main(int count, char **words) {{ int sum = 0; {sums} return !sum; }}")
    report = project.run("./a; ./a", "--keep", "kept", status=0)
    assert len(list(project.folder.glob("kept/units/*"))) == 1
    assert project.report("analyze", "kept", status=0) == report
    shutil.rmtree(project.folder / "kept" / "units")
    assert "needs the folder `units`" in project.tool("analyze", "kept").stderr


def test_a_mistake_in_a_header_is_one_finding_for_all_its_units(project):
    project.write("poke.h", "static void poke(char *p) { p[4] = 1; }")
    use = '#include "poke.h"\nvoid {}(void) {{ char *p = malloc(4); poke(p); free(p); }}'
    project.write("b.c", use.format("other"))
    project.build(
        "a", use.format("one") + "void other(void); int main() { one(); other(); }", "b.c"
    )
    [finding] = project.run("./a", status=1)["findings"]
    assert (finding["file"], finding["count"]) == ("poke.h", 2)
