"""Where the recorder cannot follow, the program goes on as the plain one does."""

import shutil
from pathlib import Path

import pytest
from support.running import needs

PROGRAMS = Path(__file__).parent / "programs"

#: Most of these functions cannot hand over to a twin, and hold their plain copy themselves.
AWKWARD = """#include <malloc.h>
#include <stdarg.h>
static int calls;
static char *kept = "kept";
__attribute__((constructor)) static void first(void) { calls = 10; }
__attribute__((weak)) int weak(int n) {
    static int sum;
    again: if (sum++ < n) goto again;
    return sum;
}
static int old(n) int n; { return n ? old(n - 1) + 1 : 0; }
static int add(int count, ...) {
    va_list list;
    int sum = 0;
    va_start(list, count);
    while (count--) sum += va_arg(list, int);
    va_end(list);
    return sum;
}
int main(void) {
    char *text = realloc(strdup(kept), 100), *zeros = calloc(9, 9);
    printf("%s %d %d %d %d ", text, calls, weak(3), old(4), add(2, 5, 6));
    printf("%d %d\\n", zeros[80], malloc_usable_size(text) >= 100);
    fflush(stdout);
    free(text);
    free(zeros);
    _exit(0);
}"""
OUTPUT = "kept 10 4 4 11 0 1\n"


def assert_nothing_is_said_to_hold(report, cause):
    [gap] = report["gaps"]
    assert cause in gap["cause"] and gap["processes"] == [0]
    assert {rule["holds"] for rule in report["rules"]} == {None}


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        pytest.param("valgrind -q --error-exitcode=9", "Valgrind", marks=needs("valgrind")),
        ("ulimit -v 1000000;", "limit on addresses"),
        ("ulimit -d 1000000;", "limit on addresses"),
    ],
)
@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang -O2", marks=needs("clang"))])
def test_where_the_recorder_cannot_live(project, compiler, start, cause):
    project.write("main.c", AWKWARD)
    script = f"{compiler} -w main.c -o main && ({start} ./main > output)"
    report = project.run(script, "--keep", "kept", status=3)
    assert project.read("output") == OUTPUT
    assert_nothing_is_said_to_hold(report, cause)
    assert project.report("analyze", "kept", status=3)["gaps"] == report["gaps"]
    assert project.shell(f"{start} ./main") == OUTPUT


def test_threads_under_a_limit_on_addresses(project):
    project.write(
        "main.c",
        """static void *rest(void *unused) { pause(); return unused; }
        int main(void) {
            pthread_t thread;
            for (int i = 0; i < 16; i++)
                if (pthread_create(&thread, NULL, rest, NULL)) return 1;
        }""",
    )
    project.run("cc main.c -o main && ulimit -v 1000000 && ./main", status=3)


def test_a_function_without_a_plain_copy(project):
    project.write(
        "main.c",
        """int main(void) {
            __attribute__((used, section("own"))) static int n = 5;
            printf("%d", n);
        }""",
    )
    report = project.run("cc main.c -o main && (ulimit -v 1000000; ./main 2> said); true", status=3)
    assert "no plain twin" in project.read("said")
    assert_nothing_is_said_to_hold(report, "limit on addresses")
    assert project.shell("./main") == "5"


def test_a_static_array_that_reaches_the_recorders_addresses(project):
    project.write(
        "main.c",
        """static char grid[2140000000];
        int main(void) {
            struct { char name[8]; int id; } *user = calloc(1, sizeof *user);
            char *name = user->name;
            name[1] = 1;
            free(user);
            for (unsigned long at = 2120000000; at < sizeof grid; at++)
                if (grid[at]) return 1;
        }""",
    )
    report = project.report("analyze", "main.c", "--cflags=-no-pie -fno-pie", status=3)
    assert report["program"]["exit_code"] == 0
    assert_nothing_is_said_to_hold(report, "static data")


STACKS = {
    "static": "static _Alignas(16) void *stack[WORDS];",
    "heap": "void **stack = malloc(WORDS * 8); kept[i] = stack;",
    "mapped": "void **stack = mmap(0, WORDS * 8, 3, 0x22, -1, 0); kept[i] = stack;",
    "carved": "void **stack = rooms[i];",
}
GENERATORS = """#include <sys/mman.h>
#include "switch.h"
enum { WORDS = 1 << 14 };
static void *home, *tasks[2], *kept[2];
static int now, sums[2];
static void yield(int *slot, int value) { hop(&tasks[now], home); *slot = value; }
static int request(int n) {
    int reply[2];
    yield(&reply[0], n);
    yield(&reply[1], 1);
    return reply[0] + reply[1];
}
static void body(void) { for (int i = 0;; i++) { int got = request(i); sums[now] += got; } }
static void enter(int *which) { now = *which; hop(&home, tasks[now]); }
static void step(int which) { int chosen = which; enter(&chosen); }
static void *schedule(void *unused) {
    _Alignas(16) void *rooms[2][WORDS];
    for (int i = 0; i < COUNT; i++) { STACK tasks[i] = prepared(stack, WORDS, body); }
    for (int i = 0; i < 9 * COUNT; i++) step(i % COUNT);
    printf("%d\\n", sums[0]);
    return unused;
}
int main(int count, char **words) {
    pthread_t thread;
    if (count == 1) return schedule(NULL) != NULL;
    pthread_create(&thread, NULL, schedule, NULL);
    pthread_join(thread, NULL);
}"""


@pytest.mark.parametrize("stack", STACKS)
@pytest.mark.parametrize("rules", ["std/bugs", "std/memory/use-after-scope"])
def test_coroutines_that_switch_by_assembly(project, stack, rules):
    shutil.copy(PROGRAMS / "switch.h", project.folder)
    count = "1" if stack == "static" else "2"
    project.write("main.c", GENERATORS.replace("STACK", STACKS[stack]).replace("COUNT", count))
    script = "cc -w main.c -o main && ./main > output && ./main thread >> output"
    report = project.run(script, "-r", rules, status=0)
    assert project.read("output") == "10\n10\n"
    [gap] = report["gaps"]
    assert "switches between stacks" in gap["cause"] and gap["processes"] == [0, 1]


def test_coroutines_that_are_made_of_longjmp(project):
    project.write(
        "main.c",
        """#include <setjmp.h>
        static jmp_buf outer, inner;
        static void bump(int *count) { ++*count; }
        static void task(void) {
            int count[1] = {40};
            if (!setjmp(inner)) longjmp(outer, 1);
            bump(count);
            printf("%d", count[0]);
            exit(0);
        }
        static void far_below(void) { volatile char *gap = alloca(1 << 17); *gap = 0; task(); }
        int main(void) { if (!setjmp(outer)) far_below(); longjmp(inner, 1); }""",
    )
    report = project.run("cc -w main.c -o main && ./main > output", "-r", "std/memory", status=0)
    assert project.read("output") == "41"
    assert "switches between stacks" in report["gaps"][0]["cause"]


def test_a_coroutine_that_starts_on_a_signal_stack(project):
    project.write(
        "main.c",
        """#include <setjmp.h>
        static sigjmp_buf outer, inner;
        static int *shared;
        static void task(void) { int own[2] = {1, 2}; shared = own; siglongjmp(outer, 1); }
        static void handler(int number) { if (sigsetjmp(inner, 0)) task(); }
        static void resume(void) { if (!sigsetjmp(outer, 0)) siglongjmp(inner, 1); }
        int main(void) {
            static char room[1 << 17];
            sigaltstack(&(stack_t){room, 0, sizeof room}, NULL);
            sigaction(SIGUSR1, &(struct sigaction){{handler}, .sa_flags = SA_ONSTACK}, NULL);
            raise(SIGUSR1);
            sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
            resume();
            return shared[1];
        }""",
    )
    assert project.report("analyze", "main.c", "-r", "std/memory", status=0)["gaps"]


def test_three_gigabytes_of_static_data(project):
    project.write("main.c", "static char all[3ul << 30]; int main(int n) { return all[n] = 5; }")
    report = project.report("analyze", "main.c", "--cflags=-w -mcmodel=large", status=0)
    assert report["program"]["exit_code"] == 5


def test_a_program_that_is_started_by_itself_is_the_plain_one(project):
    project.write(
        "lib.c", "int hook(int *p) { return *p; } int api(void) { int n = 1; return hook(&n); }"
    )
    project.write(
        "main.c",
        """#include <sys/mman.h>
        #include <sys/resource.h>
        int api(void);
        int hook(int *p) { return *p + 1; }
        static void quoted(char c) { if (c == '"') puts(__func__); else puts("x"); }
        static void builtin(void) { puts(__builtin_FUNCTION()); }
        int main(void) {
            free(malloc(1));
            setrlimit(RLIMIT_AS, &(struct rlimit){1 << 30, 1 << 30});
            printf("%d %d\\n", api(), mmap(0, 1, 3, 0x22, -1, 0) != MAP_FAILED);
            quoted('"');
            builtin();
        }""",
    )
    for words in "-shared -fPIC lib.c -o libhook.so", "main.c ./libhook.so -o main":
        assert project.tool("cc", "--", "gcc", *words.split()).returncode == 0
    assert project.shell("./main") == "2 1\nquoted\nbuiltin\n"


def test_a_program_that_replaces_only_calloc(project):
    project.write(
        "main.c",
        """void *__libc_calloc(size_t, size_t);
        void *calloc(size_t count, size_t size) { return __libc_calloc(count, size); }
        int main(void) { char *p = calloc(1, 8); *p = 7; p = realloc(p, 999); return *p; }""",
    )
    report = project.report("analyze", "main.c", status=3)
    assert report["program"]["exit_code"] == 7 and "malloc of its own" in report["gaps"][0]["cause"]
