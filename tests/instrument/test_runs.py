"""Runs that jump, crash, fork or are killed."""

import os
import signal
import subprocess
import time

import pytest
from forman_logic.model.plan import Plan
from support.checking import analysed, by_name, line_of, rules_from
from support.commands import environment
from support.running import CALLS, FULL, call_counts, call_tree, plain_run, recorded, written

HEADERS = """#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
static void tick(void) {}
"""


def ending_with(statement):
    return f"""{HEADERS}
    static void end(int *null) {{
        tick();
        {statement} /* here */
    }}
    int main(void) {{
        for (int i = 0; i < 20000; i++) tick();
        end(0); /* call */
    }}"""


@pytest.mark.parametrize("plan", [CALLS, Plan()], ids=["calls", "nothing"])
@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("*null = 1;", "SIGSEGV"),
        ("abort();", "SIGABRT"),
        ("kill(getpid(), SIGKILL);", "SIGKILL"),
        ("exit(7 / (null != 0));", "SIGFPE"),
        ("for (;;) {}", "SIGKILL"),
    ],
)
def test_a_killed_program_loses_no_event_and_shows_where_it_was(tmp_path, statement, name, plan):
    source = ending_with(statement.replace("7 /", "getpid() /"))
    with recorded(tmp_path, source, plan, timeout=1 if "for" in statement else None) as trace:
        assert (trace.outcome.signal, trace.outcome.timed_out) == (name, "for" in statement)
        lines = [frame.line for frame in trace.outcome.stack]
        assert lines == [line_of(source, "here"), line_of(source, "call")]
        assert trace.complete
        assert call_counts(trace)["tick"] == (20001 if plan is CALLS else 0)


def test_underscore_exit_closes_the_open_events(tmp_path):
    with recorded(tmp_path, ending_with("_exit(5);"), CALLS) as trace:
        assert (trace.outcome.exit_code, trace.complete) == (5, True)
        assert call_tree(trace).endswith("tick end(tick _exit)")


def test_stack_overflow(tmp_path):
    source = f"""{HEADERS}
    static int down(int n) {{ volatile char room[4000] = ""; return down(n + 1) + room[0]; }}
    int main(void) {{ return down(0); }}"""
    with recorded(tmp_path, source, CALLS) as trace:
        assert trace.outcome.signal == "SIGSEGV"
        assert trace.outcome.stack[0].function == "down"
        assert len(trace.outcome.stack) == 1 + min(trace.events, 10_000)
        assert trace.events > 2000


def test_recursion_100000_deep(tmp_path):
    source = """static int down(int n) { if (n == 0) return 0; return 1 + down(n - 1); }
    int main(void) { return down(100000) != 100000; }"""
    rules = """CARD [ALL func_call] == 100001 AND CARD [func_call] == 1
    AND CARD [ALL ex_stmt] == 200002 + 1;"""
    analysis = analysed(tmp_path, source, rules_from(tmp_path, rules))
    assert (analysis.program.exit_code, analysis.exit_status) == (0, 0)


def test_ctrl_c_gives_a_report_and_leaves_nothing_behind(tmp_path):
    source = ending_with('{ printf("%d\\n", getpid()); fflush(stdout); for (;;) pause(); }')
    written(tmp_path, source)
    written(tmp_path, "TRUE SAY('ticks' CARD [func_call IS tick]);", "count.forman")
    (tmp_path / "scratch").mkdir()
    process = subprocess.Popen(
        ["forman-logic", "analyze", "program.c", "-r", "count.forman"],
        cwd=tmp_path,
        env=environment(TMPDIR=str(tmp_path / "scratch")),
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    program = int(process.stdout.readline())
    os.killpg(process.pid, signal.SIGINT)
    report = process.communicate(timeout=60)[0]
    assert process.returncode == 3
    assert "ticks 20001" in report
    assert f"program.c:{line_of(source, 'here')}" in report
    assert not os.path.exists(f"/proc/{program}")
    assert list((tmp_path / "scratch").iterdir()) == []


def test_the_program_dies_with_us(tmp_path):
    written(
        tmp_path, ending_with('{ printf("%d\\n", getpid()); fflush(stdout); for (;;) pause(); }')
    )
    process = subprocess.Popen(
        ["forman-logic", "record", "program.c", "--full", "-o", "run.trace"],
        cwd=tmp_path,
        env=environment(TMPDIR=str(tmp_path)),
        stdout=subprocess.PIPE,
    )
    program = int(process.stdout.readline())
    process.kill()
    process.communicate(timeout=60)
    deadline = time.monotonic() + 30
    while os.path.exists(f"/proc/{program}") and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not os.path.exists(f"/proc/{program}")


def test_a_daemon_that_the_program_leaves_is_killed(tmp_path):
    source = f"""{HEADERS} int main(void) {{
        int child = fork();
        if (!child) {{ setsid(); for (;;) pause(); }}
        printf("%d", child);
    }}"""
    with recorded(tmp_path, source) as trace:
        assert not os.path.exists(f"/proc/{int(trace.output)}")
        assert any("left running" in warning for warning in trace.warnings)


@pytest.mark.parametrize("plan", [CALLS, FULL], ids=["calls", "full"])
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_longjmp_callbacks_and_handlers_nest(tmp_path, plan, level):
    source = f"""{HEADERS}
    static jmp_buf back;
    static void deep(int n) {{ if (n) deep(n - 1); else longjmp(back, 1); tick(); }}
    static void guarded(void) {{
        if (setjmp(back)) {{ tick(); return; }}
        for (;;) {{ deep(1); }}
    }}
    static int order(const void *a, const void *b) {{ tick(); return a != b; }}
    static void handler(int number) {{ tick(); }}
    static void last(void) {{ tick(); }}
    __attribute__((constructor)) static void first(void) {{ tick(); }}
    __attribute__((destructor)) static void very_last(void) {{ tick(); }}
    int main(void) {{
        int pair[2] = {{0}}, (*say)(const char *) = puts;
        void (*go)(void) = guarded;
        atexit(last);
        go();
        say("");
        qsort(pair, 2, sizeof *pair, order);
        signal(SIGUSR1, handler);
        raise(SIGUSR1);
    }}"""
    with recorded(tmp_path, source, plan, flags=[level]) as trace:
        assert call_tree(trace).replace("_setjmp", "setjmp") == (
            "first(tick) atexit guarded(setjmp deep(deep(longjmp)) tick) puts qsort(order(tick)) "
            "signal raise(handler(tick)) last(tick) very_last(tick)"
        )


@pytest.mark.parametrize("plan", [CALLS, FULL], ids=["calls", "full"])
def test_a_storm_of_signals_loses_and_repeats_nothing(tmp_path, plan):
    source = f"""{HEADERS}
    static volatile long alarms, works;
    static void noted(void) {{ alarms++; }}
    static void handler(int number) {{ noted(); }}
    static void work(void) {{ works++; }}
    int main(void) {{
        struct itimerval often = {{{{0, 50}}, {{0, 50}}}}, never = {{0}};
        signal(SIGALRM, handler);
        setitimer(ITIMER_REAL, &often, 0);
        while (alarms < 200) work();
        signal(SIGALRM, SIG_IGN);
        setitimer(ITIMER_REAL, &never, 0);
        printf("%ld %ld", alarms, works);
    }}"""
    with recorded(tmp_path, source, plan) as trace:
        alarms, works = map(int, trace.output.split())
        numbers = trace.site_of(trace.tables.columns("events")["id"]).tolist()
        sites = map(trace.catalog.sites.__getitem__, numbers)
        names = [site.source_text for site in sites if site.type == "func_call"]
        counts = [names.count(name) for name in ("handler", "noted", "work")]
        assert (counts, trace.complete) == ([alarms, alarms, works], True)


@pytest.mark.parametrize("forking", ["fork()", "vfork()", "syscall(SYS_fork)"])
def test_a_child_neither_repeats_nor_damages_the_parents_events(tmp_path, forking):
    source = f"""{HEADERS}
    static void in_child(void) {{}}
    int main(void) {{
        int status;
        tick();
        if ({forking} == 0) {{
            for (int i = 0; i < 30000; i++) in_child();
            _exit(4);
        }}
        wait(&status);
        tick();
        return WEXITSTATUS(status);
    }}"""
    with recorded(tmp_path, source) as trace:
        assert call_tree(trace) == f"tick {forking.split('(')[0]} wait tick"
        assert (trace.outcome.exit_code, trace.complete) == (4, True)
        assert any("forked a child" in warning for warning in trace.warnings)


def test_the_program_owns_its_descriptors_folder_environment_and_errno(tmp_path):
    source = written(
        tmp_path,
        f"""{HEADERS}
    int main(int count, char **words, char **variables) {{
        int at_start = errno, ours = 0, wrong = 0;
        struct sigaction old;
        while (*variables) ours += !!strstr(*variables++, "FORMAN_LOGIC_JOURNAL");
        sigaction(SIGSEGV, 0, &old);
        printf("%d %d %d %d ", at_start, ours, open("/", O_RDONLY), old.sa_handler == SIG_DFL);
        for (int d = 4; d < 1024; d++) wrong += close(d) == 0;
        printf("%d ", wrong);
        fflush(stdout);
        int out = fcntl(1, F_DUPFD, 900);
        for (int d = 0; d < 4; d++) close(d);
        wrong = chdir("/");
        errno = EDOM;
        for (int i = 0; i < 30000; i++) tick();
        dprintf(out, "%d ", errno == EDOM);
        dup2(out, 1);
        execlp("echo", "echo", "replaced", (char *)0);
    }}""",
    )
    with recorded(tmp_path, source, CALLS) as trace:
        assert (trace.outcome.exit_code, trace.output) == plain_run(tmp_path, source)
        assert call_counts(trace)["tick"] == 30000
        assert any("replaced itself by execlp" in warning for warning in trace.warnings)


def test_a_faulting_expression_leaves_the_programs_handler_and_errno_alone(tmp_path):
    source = f"""{HEADERS}
    static void handler(int number) {{ _exit(errno == EDOM ? 9 : 1); }}
    static int *null;
    static int counted(void) {{ tick(); return errno = 0; }}
    int main(void) {{ signal(SIGSEGV, handler); errno = EDOM; tick(); return *null; }}"""
    rules = """
    RULE faults: FOREACH C: func_call IS tick VALUE(int)(AT C counted() + *null) == 0;
    RULE divides: FOREACH C: func_call IS tick VALUE(int)(AT C errno / (null != 0)) == 0;
    RULE quiet: CARD [ALL func_call IS tick] == 1;"""
    analysis = analysed(tmp_path, source, rules_from(tmp_path, rules))
    assert analysis.program.exit_code == 9
    assert [verdict.holds for verdict in by_name(analysis).values()] == [None, None, True]


SCRIBBLE = """
    FILE *maps = fopen("/proc/self/maps", "r");
    char line[400], *start = 0;
    while (fgets(line, sizeof line, maps))
        if (strstr(line, " rw-s ")) sscanf(line, "%p", &start);
    memset(start + {offset}, {byte}, {size});
    for (int i = 0; i < 20000; i++) tick();
"""


@pytest.mark.parametrize(
    ("offset", "byte", "size"),
    [(0, 65, 1 << 20), (0, 0, 1 << 20), (300000, 0, 8), (300000, 255, 8), (140000, 1, 4000)],
)
def test_a_wild_write_gives_a_trace_reported_as_damaged(tmp_path, offset, byte, size):
    source = ending_with(SCRIBBLE.format(offset=offset, byte=byte, size=size))
    rules = rules_from(tmp_path, "RULE r: FOREACH C: func_call BEGIN_TIME(C) > 0;")
    analysis = analysed(tmp_path, source, rules)
    assert (analysis.program.exit_code, analysis.complete) == (0, False)
    assert any("damaged" in warning for warning in analysis.warnings)
    assert analysis.rules[0].holds is None
