"""Every way of starting a process leads to its being checked."""

import shutil

import forman_logic
import pytest
from forman_logic.instrument import supervision
from support.running import needs

WAYS = """
static void overflow(void) {
    char *block = malloc(4);
    block[4] = 1; /* BUG */
    free(block);
}
static void *fork_here(void *unused) {
    if (!fork()) { overflow(); _exit(0); }
    wait(0);
    return unused;
}
int main(int count, char **words) {
    char *again[] = {words[0], "itself", 0}, *nothing[] = {0}, line[300];
    pid_t child; pthread_t thread;
    snprintf(line, sizeof line, "'%s' itself", words[0]);
#define WAY(name) if (!strcmp(words[1], name))
    WAY("itself") overflow();
    WAY("fork") fork_here(0);
    WAY("raw fork") if (!syscall(SYS_fork)) { overflow(); _exit(0); }
    WAY("_Fork") if (!_Fork()) { overflow(); _exit(0); }
    WAY("grandchild") if (!fork()) { if (!fork()) { usleep(50000); overflow(); } _exit(0); }
    WAY("fork in a thread") { pthread_create(&thread, 0, fork_here, 0); pthread_join(thread, 0); }
    WAY("in vfork") if (!vfork()) { overflow(); _exit(0); }
    WAY("vfork") if (!vfork()) { execv(again[0], again); _exit(9); }
    WAY("exec") execv(again[0], again);
    WAY("no environment") if (!fork()) execve(again[0], again, nothing);
    WAY("closed descriptors") if (!fork()) { closefrom(0); execv(again[0], again); }
    WAY("posix_spawn") posix_spawn(&child, again[0], 0, 0, again, environ);
    WAY("system") system(line);
    WAY("popen") pclose(popen(line, "r"));
    WAY("daemon") { daemon(0, 0); overflow(); }
    while (wait(0) > 0) {}
}
"""


@pytest.fixture(scope="module")
def ways(shared_project):
    shared_project.build("ways", WAYS, "-pthread")
    return shared_project


@pytest.mark.parametrize("way", [line.split('"')[1] for line in WAYS.split("WAY(")[2:]])
def test_a_bug_in_a_child_is_found(ways, way):
    analysis = forman_logic.analyze(ways.folder / "ways", arguments=[way])
    [finding] = analysis.findings
    assert (finding.rule, finding.count) == ("std/memory/out-of-bounds", 1)
    assert [finding.location.line] == ways.marked("ways.c")
    assert finding.processes == (len(analysis.processes) - 1,)
    undecided = [rule.name for rule in analysis.rules if rule.holds is None]
    assert undecided == []


def test_a_child_starts_from_its_parents_history(project):
    project.build(
        "a",
        """int main(void) {
            char *freed = malloc(4); /* ALLOCATED */
            char *kept = malloc(4);
            FILE *open = fopen("a.c", "r");
            int ends[2];
            pipe(ends);
            kept[4] = 1; /* PARENT */
            free(freed); /* FREED */
            for (int i = 0; i < 3; i++)
                if (!fork()) {
                    kept = 0;
                    close(ends[0]);
                    exit(freed[0] * 0); /* CHILD */
                }
            while (wait(0) > 0) {}
            free(kept); fclose(open); close(ends[0]); close(ends[1]);
        }""",
    )
    overflow, stale = project.run("./a", status=1)["findings"]
    assert ([overflow["line"]], overflow["count"]) == (project.marked("a.c", "PARENT"), 1)
    assert ([stale["line"]], stale["count"]) == (project.marked("a.c", "CHILD"), 3)
    assert (overflow["processes"], stale["processes"]) == ([0], [1, 2, 3])
    history = project.marked("a.c", "ALLOCATED") + project.marked("a.c", "FREED")
    assert [step["line"] for step in stale["related"]] == history


POOL = """int acquire(int n) { return n; }
void release(int n) {}
int main(int count, char **words) {
    acquire(1); /* FIRST */
    if (!fork()) {
        if (words[1][0] == 'a') acquire(2); /* OWN */
        if (words[1][0] == 't') { release(1); release(1); }
        _exit(0);
    }
    wait(0);
    release(1);
}"""
RELEASES = "R: func_call IS release & ARG(R, 1) == ARG(A, 1)"
POOL_RULES = f"""
RULE plain: FOREACH A: func_call IS acquire EXISTS {RELEASES};
RULE reported: REPORT A: func_call IS acquire WHERE NOT EXISTS {RELEASES} SAY('kept');
RULE once: REPORT A: func_call IS acquire WHERE CARD [ALL {RELEASES}] > 1 SAY('twice');
"""


@pytest.mark.parametrize("engine", ["duckdb", "pydatalog"])
@pytest.mark.parametrize(
    ("child", "broken", "mark"),
    [("nothing", [], ""), ("acquires", ["plain", "reported"], "OWN"), ("twice", ["once"], "FIRST")],
)
def test_a_child_answers_for_what_it_did_itself(project, child, broken, mark, engine):
    project.write("pool.c", POOL)
    project.write("pool.forman", POOL_RULES)
    words = ["pool.c", "-r", "pool.forman", "--engine", engine, "--", child]
    report = project.report("analyze", *words, status=int(bool(broken)))
    found = [(finding["rule"], [finding["line"]]) for finding in report["findings"]]
    assert found == [(rule, project.marked("pool.c", mark)) for rule in broken]


def test_other_threads_of_the_parent_raise_no_alarm_in_the_child(project):
    project.build(
        "a",
        """pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
        int shared, ends[2], back[2]; char byte;
        void *hold(void *unused) {
            char own;
            pthread_mutex_lock(&lock); shared = 1;
            write(ends[1], "x", 1); read(back[0], &own, 1);
            pthread_mutex_unlock(&lock);
            return 0;
        }
        int main(void) {
            pthread_t thread;
            pipe(ends); pipe(back); pthread_create(&thread, 0, hold, 0); read(ends[0], &byte, 1);
            if (!fork()) { shared = 2; _exit(0); }
            wait(0); write(back[1], "x", 1); pthread_join(thread, 0);
            close(ends[0]); close(ends[1]); close(back[0]); close(back[1]);
        }""",
        "-pthread",
    )
    assert len(project.run("./a", status=0)["processes"]) == 2


ENDINGS = """static int down(int n) { return down(n + 1) + n; } /* DEEP */
int main(int count, char **words) {
    char *block = malloc(4);
    for (int way = 0; way < 4; way++) {
        if (!fork()) {
            if (way == 0) exit(3);
            if (way == 1) _exit(4);
            if (way == 2) abort();
            return count > 1 ? down(0) : 5;
        }
        wait(0);
    }
    free(block);
}"""


@pytest.mark.parametrize("asks_kernel", [True, False])
def test_how_each_child_ended_is_known_on_any_kernel(project, monkeypatch, asks_kernel):
    monkeypatch.setattr(supervision, "ASKS_KERNEL", asks_kernel)
    project.build("a", ENDINGS)
    analysis = forman_logic.analyze(project.folder / "a")
    endings = [(each.exit_code, each.signal) for each in analysis.processes]
    assert endings == [(0, None), (3, None), (4, None), (None, "SIGABRT"), (5, None)]
    assert analysis.exit_status == 0
    assert any("std/memory/leak could not be checked" in each for each in analysis.warnings)
    [finding] = forman_logic.analyze(project.folder / "a", arguments=["deep"]).findings
    assert finding.rule == "std/control/runaway-recursion"


def test_a_killed_child_is_excused_only_if_the_command_passes(project):
    project.build("a", "int main(void) { char *block = malloc(4); raise(SIGKILL); free(block); }")
    assert project.run("./a; true", status=0)["processes"][0]["exit_code"] is None
    report = project.run("./a", status=4)
    assert [rule["name"] for rule in report["rules"] if rule["holds"] is None] != []


@needs("unshare")
def test_a_process_that_cannot_be_recorded_is_not_said_to_hold(shared_project):
    report = shared_project.run(f"./test 1; {shutil.which('unshare')} -rn ./test 4", status=3)
    assert {rule["holds"] for rule in report["rules"]} == {None}
    assert "1 process of the run could not be recorded" in report["rules"][0]["notes"]


def test_a_stored_trace_without_its_children_is_not_said_to_hold(ways, tmp_path):
    with forman_logic.record(ways.folder / "ways", arguments=["fork"]) as trace:
        trace.save(tmp_path / "parent.trace")
    assert {rule.holds for rule in forman_logic.analyze(tmp_path / "parent.trace").rules} == {None}


def test_a_library_is_checked_in_a_plain_host_and_after_dlclose(project):
    project.build(
        "plugin",
        "void poke(int n) { char *b = malloc(4), a[4]; a[n] = 1; free(b); } /* BUG */",
        "-shared",
        "-fPIC",
    )
    project.write(
        "host.c",
        """#include <dlfcn.h>
        int main(void) {
            for (int n = 3; n <= 4; n++) {
                void *plugin = dlopen("./plugin", RTLD_NOW);
                if (!fork()) { ((void (*)(int))dlsym(plugin, "poke"))(n); _exit(0); }
                wait(0);
                dlclose(plugin);
            }
        }""",
    )
    report = project.run(f"{shutil.which('gcc')} host.c -o host && ./host", status=1)
    assert [[each["line"]] for each in report["findings"]] == [project.marked("plugin.c")]
    assert report["program"]["exit_code"] == 0


def test_many_instrumented_plugins_load(project):
    project.build("plugin", "int step(int n) { return n + 1; }", "-shared", "-fPIC")
    project.build(
        "host",
        """#include <dlfcn.h>
        int main(int count, char **words) {
            for (int at = 1; at < count; at++)
                if (!dlopen(words[at], RTLD_NOW)) return 1;
        }""",
    )
    names = [shutil.copy(project.folder / "plugin", project.folder / f"{n}.so") for n in range(120)]
    assert forman_logic.analyze(project.folder / "host", arguments=names).exit_status == 0


@pytest.mark.parametrize("ending", ["exit(0)", "_exit(0)"])
def test_a_descriptor_leaks_at_a_call_that_ends_the_program(project, ending):
    project.build("a", f'int main(void) {{ open("a.c", O_RDONLY); {ending}; }}')
    [finding] = project.run("./a", status=1)["findings"]
    assert finding["rule"] == "std/resources/leak"


def test_an_offence_in_a_long_loop_before_a_fork_is_checked_in_one_pass(project):
    project.build(
        "a",
        """int main(void) {
            char *block = malloc(4);
            for (int i = 0; i < 200000; i++) block[4] = 1; /* BUG */
            free(block);
            if (!fork()) _exit(0);
            wait(0);
        }""",
    )
    [finding] = project.run("./a", status=1)["findings"]
    assert (finding["line"], finding["count"]) == (*project.marked("a.c"), 200_000)
