"""What a run could not check is a gap with its true cause, and an ordinary run has none."""

import json

import forman_logic
import pytest
from support.running import needs

FINE = "int main(void) { return 0; }"
WORK = "int work(void) { char *p = malloc(4); p[4] = 1; free(p); return 0; }"
CALLER = "int work(void); int main(void) { return work(); }"
HOST = """#include <dlfcn.h>
int main(void) { return ((int (*)(void))dlsym(dlopen("./libwork.so", RTLD_NOW), "work"))(); }"""
RACE, UNSET, LEAK = "std/threads/data-race", "std/memory/uninitialised-read", "std/memory/leak"
BOUNDS = "std/memory/out-of-bounds"


def undecided(report):
    return {rule["name"] for rule in report["rules"] if rule["holds"] is None}


def the_gap(report):
    [gap] = report["gaps"]
    return gap


def test_an_ordinary_run_is_quiet(project):
    project.write(
        "main.c",
        """#include <setjmp.h>
        static jmp_buf back;
        static char copy[1 << 20];
        static void deep(int n) {
            char room[20000] = {1};
            if (n) deep(n - *room);
            longjmp(back, 1);
        }
        static int order(const void *a, const void *b) { return *(char *)a - *(char *)b; }
        static void on_signal(int number) { char room[64] = ""; copy[0] = room[number]; }
        static void *fill(void *block) {
            char room[20000] = "";
            memset(block, *room, sizeof copy);
            pthread_exit(0);
        }
        int main(void) {
            pthread_t thread;
            pthread_attr_t small;
            pthread_attr_init(&small);
            pthread_attr_setstacksize(&small, 1 << 18);
            char *block = malloc(sizeof copy);
            pthread_create(&thread, &small, fill, block);
            if (!setjmp(back)) deep(3);
            pthread_join(thread, NULL);
            qsort(block, 9, 1, order);
            stack_t stack = {block, 0, sizeof copy};
            sigaltstack(&stack, NULL);
            struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
            sigaction(SIGUSR1, &action, NULL);
            raise(SIGUSR1);
            if (!fork()) execl("/bin/true", "true", NULL);
            wait(NULL);
            return system("true");
        }""",
    )
    report = project.run("cc main.c -lm -o main && ./main", "--strict", status=0)
    assert (report["gaps"], report["warnings"]) == ([], [])


LIMITS = {
    "more than 16 MB": (UNSET, "char *p = malloc(17 << 20); *p = 0; free(p);"),
    "more than 16 MB was": (UNSET, "char *p = realloc(malloc(1), 17 << 20); *p = 0; free(p);"),
    "more than 128 anonymous mappings": (
        BOUNDS,
        "static void *kept[129];"
        "for (int i = 0; i < 129; i++) kept[i] = mmap(0, 9, 3, 0x22, -1, 0);",
    ),
    "more than 255 threads": (
        RACE,
        "for (int i = 0; i < 256; i++) { pthread_create(&t, 0, idle, 0); pthread_join(t, 0); }",
    ),
    "only the first 16 MB": (
        RACE,
        "static char all[17 << 20]; pthread_create(&t, 0, idle, 0); memset(all, 1, sizeof all);"
        "pthread_join(t, 0);",
    ),
    "switches between stacks": (
        "std/memory/use-after-scope",
        "static ucontext_t c; getcontext(&c); static char s[1 << 16]; c.uc_stack.ss_sp = s;"
        "c.uc_stack.ss_size = sizeof s; makecontext(&c, abort, 0);",
    ),
    "`clone`": (
        LEAK,
        "static char s[1 << 18]; clone(child, s + sizeof s, SIGCHLD, 0); wait(0);",
    ),
}
WITHIN_LIMITS = {
    "17 << 20": "16 << 20",
    "i < 129": "i < 128",
    "i < 256": "i < 255",
}


def limited(code):
    return f"""#include <sys/mman.h>
    #include <ucontext.h>
    static void *idle(void *unused) {{ return unused; }}
    static int child(void *unused) {{ return unused != NULL; }}
    int main(void) {{ pthread_t t; {code} }}"""


@pytest.mark.parametrize("cause", LIMITS)
def test_a_limit_that_is_reached_warns_and_fails_a_strict_run(project, cause):
    rule, code = LIMITS[cause]
    project.write("main.c", limited(code))
    report = project.report("analyze", "main.c", "--cflags=-w", status=0)
    gap = the_gap(report)
    assert cause in gap["cause"] and rule in gap["rules"] and gap["processes"] == [0]
    assert any(cause in warning for warning in report["warnings"])
    assert undecided(report) == set()
    project.report("analyze", "main.c", "--cflags=-w", "--strict", status=3)


def test_a_run_just_within_the_limits_has_no_gap(project):
    code = "".join(f"{{ {code} }}" for _, code in list(LIMITS.values())[:4])
    for beyond, within in WITHIN_LIMITS.items():
        code = code.replace(beyond, within)
    project.write("main.c", limited(code))
    assert project.report("analyze", "main.c", "--strict", status=0)["gaps"] == []


def test_a_limit_concerns_only_the_rules_that_need_it(project):
    project.write("main.c", limited(LIMITS["more than 16 MB"][1]))
    rules = the_gap(project.report("analyze", "main.c", status=0))["rules"]
    assert rules == [UNSET]
    off = [word for rule in rules for word in ("--suppress", rule)]
    assert project.report("analyze", "main.c", "--strict", *off, status=0)["gaps"] == []


def test_strict_in_the_projects_file_in_python_and_on_a_stored_trace(project, monkeypatch):
    project.write("main.c", limited(LIMITS["more than 16 MB"][1]))
    project.write("forman-logic.toml", "strict = true")
    project.report("analyze", "main.c", status=3)
    project.report("analyze", "main.c", "--no-strict", status=0)
    assert "16 MB" in project.tool("record", "main.c", "-o", "run.trace").stderr
    assert "16 MB" in the_gap(project.report("analyze", "run.trace", status=3))["cause"]
    monkeypatch.chdir(project.folder)
    analysis = forman_logic.analyze("main.c", strict=True)
    assert (analysis.exit_status, analysis.gaps[0].location.line) == (3, 6)
    with forman_logic.open_trace("run.trace") as trace:
        assert [trace.analyze(strict=each).exit_status for each in (False, True)] == [0, 3]
    project.write("forman-logic.toml", 'strict = "yes"')
    assert "forman-logic.toml:1" in project.tool("analyze", "main.c").stderr


@pytest.mark.parametrize(
    ("link", "cause"),
    [("", "loaded by a program that was not built"), ("-Wl,-Bsymbolic", "the link hides")],
)
def test_a_plain_host_leaves_the_rules_about_the_heap_undecided(project, link, cause):
    project.write("work.c", WORK)
    project.write("host.c", HOST)
    project.shell("cc host.c -o host -ldl")
    report = project.run(f"cc -w -shared -fPIC work.c -o libwork.so {link} && ./host", status=3)
    assert undecided(report) >= {BOUNDS, LEAK, "std/memory/use-after-free"}
    assert not undecided(report) & {"std/arith/signed-overflow", "std/memory/use-after-scope"}
    [heap] = [gap for gap in report["gaps"] if cause in gap["cause"]]
    assert set(heap["rules"]) == undecided(report)
    assert "malloc of its own" not in json.dumps(report)


def test_a_malloc_of_the_programs_own(project):
    project.write(
        "main.c",
        """static char arena[1 << 20], *next = arena;
        void *malloc(size_t size) { return (next += (size + 15) & -16) - ((size + 15) & -16); }
        void free(void *block) {}
        int main(void) { return 0; }""",
    )
    gap = the_gap(project.report("analyze", "main.c", status=3))
    assert "malloc of its own" in gap["cause"] and BOUNDS in gap["rules"]


@pytest.mark.parametrize("main", [CALLER, HOST], ids=["linked", "loaded"])
def test_a_plain_library_of_the_projects_own(project, main):
    project.write("work.c", WORK)
    project.write("main.c", main)
    project.shell("cc -w -shared -fPIC work.c -o libwork.so")
    linked = "./libwork.so" if main == CALLER else "-ldl"
    under_run = project.run(f"cc main.c {linked} -o main && ./main", status=0)
    alone = project.report("analyze", "main", "--strict", status=3)
    for report in under_run, alone:
        assert "libwork.so, which is not instrumented" in the_gap(report)["cause"]
        assert the_gap(report)["processes"] == [0]


def test_a_plain_test_beside_an_instrumented_one(project):
    project.write("fine.c", FINE)
    project.shell("mkdir old && cc fine.c -o old/stale && cc fine.c -o old/unused")
    script = "mkdir new && cc fine.c -o fine && ./fine && /usr/bin/cc fine.c -o new/full"
    report = project.run(f"{script} && old/stale && new/full", "--keep", "kept", status=0)
    causes = [gap["cause"].partition(",")[0] for gap in report["gaps"]]
    assert causes == ["the run used new/full", "the run used old/stale"]
    assert project.report("analyze", "kept", "--strict", status=3)["gaps"] == report["gaps"]
    project.report(
        "analyze", "kept", "--strict", "--suppress", "@old", "--suppress", "@new", status=0
    )


def test_what_the_command_leaves_running_is_a_gap(project):
    project.write("fine.c", FINE)
    report = project.run("cc fine.c && ./a.out && { (sleep 60; ./a.out) & }", "--strict", status=3)
    assert "left running" in the_gap(report)["cause"]


def test_a_mapping_that_the_recorder_is_in_the_way_of(project):
    code = "mmap((void *)0x200000000000, 4096, 3, 0x22 | MAP_FIXED_NOREPLACE, -1, 0);"
    project.write("main.c", limited(code))
    assert "mmap" in the_gap(project.report("analyze", "main.c", status=3))["cause"]


def test_plain_code_that_the_command_replaces_or_removes(project):
    project.write("work.c", WORK)
    project.write("main.c", CALLER)
    project.write("fine.c", FINE)
    project.shell("cc -w -shared -fPIC work.c -o libwork.so && mkdir t.d && cc fine.c -o t.d/stale")
    script = "t.d/stale && cc fine.c -o t.d/stale && cc main.c ./libwork.so -o main && ./main"
    report = project.run(f"{script} && rm main libwork.so", status=0)
    causes = [gap["cause"].partition(",")[0] for gap in report["gaps"]]
    assert causes == ["the run used libwork.so", "the run used t.d/stale"]


def test_instrumented_code_that_the_command_removes_is_no_gap(project):
    project.write("work.c", "int work(void) { return 0; }")
    project.write("main.c", CALLER)
    script = "cc -shared -fPIC work.c -o libwork.so && cc main.c ./libwork.so -o main && ./main"
    project.run(f"{script} && rm main libwork.so", "--strict", status=0)


def test_a_limit_concerns_a_rule_that_it_could_make_hold(project):
    project.write("main.c", "int main(void) { char *p = malloc(17 << 20); return *p == 1; }")
    project.write(
        "set.forman", "EXISTS E: ANY & OBJECT_KIND(E) == 'heap' AND UNINITIALISED(E) == 0;"
    )
    assert (
        "16 MB"
        in the_gap(project.report("analyze", "main.c", "-r", "set.forman", status=0))["cause"]
    )


@needs("prlimit")
@pytest.mark.parametrize(
    "start", ["prlimit --locks=unlimited:", "prlimit --locks=1 env -i setsid -w"]
)
def test_a_changed_limit_on_locks_hides_no_process(project, start):
    project.write("main.c", WORK + CALLER)
    report = project.run(f"cc -w main.c -o main && {start} ./main", status=1)
    assert [each["rule"] for each in report["findings"]] == [BOUNDS]


def test_rules_that_were_edited_since_the_build(project):
    project.write("nap.c", "int main(void) { getpid(); return usleep(2000); }")
    slow = "RULE slow: REPORT S: func_call IS usleep & ARG(S, 1) > {} SAY('slow');\n"
    once = "RULE once: CARD [ALL func_call IS getpid] == {};\n"
    project.write("own.forman", slow.format(5000) + once.format(1))
    project.write("forman-logic.toml", 'rules = ["own.forman"]')
    project.run("cc nap.c -o nap && ./nap", status=0)

    project.write("own.forman", slow.format(1000) + once.format(1))
    report = project.run("./nap", "--keep", "kept", status=3)
    assert undecided(report) == {"slow"} and "other rules" in the_gap(report)["cause"]
    assert undecided(project.report("analyze", "kept", status=3)) == {"slow"}
    assert undecided(project.report("analyze", "nap", status=3)) == {"slow"}

    # This edit needs no other events, so the new text is checked without a new build.
    project.write("own.forman", slow.format(5000) + once.format(2))
    assert [rule["holds"] for rule in project.run("./nap", status=1)["rules"]] == [True, False]

    project.write("own.forman", slow.format(5000))
    project.write("forman-logic.toml", 'rules = ["own.forman", "std/memory/leak"]')
    assert undecided(project.run("./nap", status=3)) == {LEAK}


def test_a_named_rule_that_was_edited_since_the_build(project):
    project.write("own.forman", "RULE own: REPORT C: func_call IS sleep SAY('no');")
    project.build("prog", "enum { FEW = 1 }; int main(void) { getpid(); }", rules=["own.forman"])
    for edited in "REPORT C: func_call IS getpid SAY('no')", "CONSTANT('FEW') > 5":
        project.write("own.forman", f"RULE own: {edited};")
        report = project.run("./prog", "-r", "own.forman", status=3)
        assert undecided(report) == {"own"}


def test_a_description_that_was_edited_since_the_build(project):
    line = '.function "gethostname(to, n): writes(to, n{})"'
    project.write("host.dl", line.format(""))
    text = "int main(void) { char name[64]; gethostname(name, 64); }"
    project.build("prog", text, rules=[BOUNDS, "host.dl"])
    project.run("./prog", status=0)
    project.write("host.dl", line.format(" + 1"))
    assert undecided(project.run("./prog", status=3)) == {BOUNDS}


def test_threads_that_still_wait_at_the_exit_are_no_gap(project):
    project.write(
        "main.c",
        """static pthread_mutex_t held, other;
        static pthread_cond_t never;
        static void *locks(void *p) { pthread_mutex_lock(&held); pause(); return p; }
        static void *waits(void *p) {
            pthread_mutex_lock(&other);
            pthread_cond_wait(&never, &other);
            return p;
        }
        static void *reads(void *p) { int ends[2]; pipe(ends); read(ends[0], ends, 1); return p; }
        int main(void) {
            pthread_t thread;
            for (int i = 0; i < 4; i++) {
                pthread_create(&thread, NULL, i < 2 ? locks : i < 3 ? waits : reads, NULL);
                pthread_detach(thread);
            }
            usleep(200000);
        }""",
    )
    project.report("analyze", "main.c", "-r", "std/threads", "--strict", status=0)


def test_a_rule_file_that_is_gone_brings_no_old_text_back(project):
    project.write("a.forman", "RULE a: CARD [ALL func_call IS getpid] == 1;")
    project.write("b.forman", "RULE b: TRUE;")
    project.build("prog", "int main(void) { getpid(); }", rules=["a.forman", "b.forman"])
    project.shell("rm b.forman")
    assert len(project.report("analyze", "prog", status=0)["rules"]) == 2
    project.write("a.forman", "RULE a: CARD [ALL func_call IS getpid] == 2;")
    assert "b.forman, which is gone" in project.report("analyze", "prog", status=1)["warnings"][0]


@pytest.mark.parametrize("call", ["load(", "dlmopen(LM_ID_NEWLM, "])
def test_other_ways_to_load_a_plain_library(project, call):
    project.write("work.c", WORK)
    project.shell("cc -w -shared -fPIC work.c -o libwork.so")
    load = "#include <dlfcn.h>\nvoid *(*load)(const char *, int) = dlopen;\n"
    project.write("main.c", load + HOST.replace("dlopen(", call))
    the_gap(project.report("analyze", "main.c", "--strict", status=3))


def test_a_killed_process_of_a_passing_suite(project):
    project.write("main.c", "int main(void) { free(malloc(1)); raise(SIGKILL); }")
    script = "cc main.c -o main && ./main; true"
    gap = the_gap(project.run(script, status=0))
    assert LEAK in gap["rules"] and gap["processes"] == [0]
    project.run(script, "--strict", status=3)


def test_a_rule_that_a_function_leaves_undecided_stands_at_that_function(project):
    project.write(
        "bare.c",
        """__attribute__((naked)) static void leave(void) { __asm__("ret"); }
        int main(void) { leave(); return 0; }""",
    )
    assert project.tool("analyze", "bare.c", "--format", "sarif", "-o", "out.sarif").returncode == 3
    results = json.loads(project.read("out.sarif"))["runs"][0]["results"]
    places = [each["locations"][0]["physicalLocation"] for each in results]
    assert {(at["artifactLocation"]["uri"], at["region"]["startLine"]) for at in places} == {
        ("bare.c", 2)
    }
