"""The promise itself: a planted bug is found or covered by a gap, and no program is changed.

Each seed draws a bug or none, and a way to build, link, load, start, limit and end the program.
"""

import json
import os
import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from support.running import needs

SEEDS = int(os.environ.get("FORMAN_LOGIC_PROMISE_SEEDS", "40"))
SWITCH = Path(__file__).parent / "programs" / "switch.h"

#: The rule that each breaks if WRONG is 1. With 0, the code is correct.
BUGS = {
    "std/memory/out-of-bounds": "char *p = malloc(4); put(p, 3 + WRONG); free(p);",
    "std/memory/out-of-bounds ": "struct { char a[4], b[4]; } s; put(s.a, 3 + WRONG);",
    "std/memory/use-after-free": """char *p = malloc(64);
        if (WRONG) free(p);
        put(p, 40);
        if (!WRONG) free(p);""",
    "std/memory/leak": "for (int i = 0; i < 9; i++) { char *p = malloc(64); if (!WRONG) free(p); }",
    "std/memory/use-after-scope": "char a[4], *p = a; { char b[4]; if (WRONG) p = b; } put(p, 0);",
    "std/memory/uninitialised-read": """int *p = malloc(64);
        p[5 + WRONG] = 1;
        sink = p[5] > 0;
        free(p);""",
    "std/memory/uninitialised-read ": """int *p = malloc(20 << 20);
        p[5 + WRONG] = 1;
        sink = p[5] > 0;
        free(p);""",
    "std/arith/signed-overflow": "sink = 2147483646 + WRONG; sink = sink + 1;",
    "std/threads/data-race": """pthread_t other;
        pthread_create(&other, NULL, bump, NULL);
        if (WRONG) bump(NULL);
        pthread_join(other, NULL);""",
    "std/resources/leak": 'FILE *f = fopen("/dev/null", "r"); if (!WRONG && f) fclose(f);',
}
WORK = """volatile int sink;
static int count;
static void put(char *bytes, int at) { bytes[at] = 1; }
static void *bump(void *unused) { count++; return unused; }
static void say(const char *format, ...) {
    __builtin_va_list list;
    __builtin_va_start(list, format);
    vprintf(format, list);
    __builtin_va_end(list);
    fflush(stdout);
}
void known(void) { char *q = malloc(5); put(q, 4 + KNOWN); free(q); }
static void planted(void) { %s }
void work(void) { known(); planted(); say("%%s %%d\\n", "worked", 7); }
"""

#: How `main` calls `call_work`.
CALLS = {
    "directly": "call_work();",
    "in a thread": "pthread_t t; pthread_create(&t, NULL, in_thread, NULL); pthread_join(t, NULL);",
    "in a child": "if (!fork()) { call_work(); exit(0); } wait(NULL);",
    "in a coroutine": """static _Alignas(16) void *stack[1 << 16];
        there = prepared(stack, 1 << 16, in_coroutine);
        resume();
        resume();""",
    "after many threads": """for (int i = 0; i < 300; i++) {
            // Valgrind is slow to set up the large default stacks that `run` gives a plain host.
            pthread_attr_t small; pthread_attr_init(&small);
            pthread_attr_setstacksize(&small, 1 << 20);
            pthread_t t; pthread_create(&t, &small, idle, NULL); pthread_join(t, NULL);
        }
        call_work();""",
}
ENDINGS = [
    "return 3;",
    "exit(0);",
    "_exit(0);",
    "raise(SIGKILL);",
    'execl("/bin/true", "true", NULL);',
]
MAIN = """#include <dlfcn.h>
#include "switch.h"
void work(void);
static void *here, *there;
static void call_work(void) { %s }
static void *idle(void *unused) { return unused; }
static void *in_thread(void *unused) { call_work(); return unused; }
static void resume(void) { int kept[1] = {0}; hop(&here, there); kept[0]++; }
static void in_coroutine(void) {
    int steps[1] = {0};
    for (;; steps[0]++) {
        if (steps[0] == 1) call_work();
        hop(&there, here);
    }
}
int main(void) { %s %s }
"""
LOADING = '((void (*)(void))dlsym(dlopen("./libwork.so", RTLD_NOW), "work"))();'

#: What makes the library, and what `main` is linked with.
LINKS = {
    "object": ("$WORK -c work.c", "work.o"),
    "archive": ("$WORK -c work.c && ar rc libwork.a work.o", "libwork.a"),
    "static": ("$WORK -c work.c", "work.o -static"),
    "shared": ("$WORK -shared -fPIC work.c -o libwork.so", "./libwork.so"),
    "plugin": ("$WORK -shared -fPIC work.c -o libwork.so", "-ldl"),
    "sealed plugin": (
        "echo '{ global: work; local: *; };' > map && "
        "$WORK -shared -fPIC work.c -o libwork.so -Wl,--version-script=map",
        "-ldl",
    ),
}
STARTS = ["", "", "env -i", "setsid -w", "prlimit --locks=unlimited:", "prlimit --locks=9 env -i"]
#: A static program cannot do without the recorder's malloc, as these would have it do.
ADDRESS_LIMITS = ["ulimit -v 4000000;", "ulimit -d 4000000;"]
VALGRIND = "valgrind -q --log-file=/dev/null"
OTHER_LIMITS = ["", "", "", "ulimit -n 8;", "ulimit -s 4096;"]


@dataclass
class Drawn:
    rule: str
    is_wrong: bool
    work: str
    main: str
    build: str
    compilers: str
    start: str
    excuse: str


def drawn(seed):
    draw = random.Random(seed)
    rule, link = draw.choice(list(BUGS)), draw.choice(list(LINKS))
    library, linked = LINKS[link]
    is_static = link == "static"
    name, plain = draw.choice(["gcc", "clang"]), shutil.which("gcc")
    other_rules = f"forman-logic cc -r std/control/missing-return -- {plain}"
    of_work = draw.choice([name] * 5 + [plain, other_rules])
    of_main = draw.choice([name] * 2 + [plain] * ("plugin" in link or link == "shared"))
    flags = f"-w -pthread {draw.choice(['-O0', '-O2'])} $FLAGS"
    limit = draw.choice(OTHER_LIMITS + ([] if is_static else ADDRESS_LIMITS))
    start = draw.choice(STARTS + ([] if is_static or limit else [VALGRIND]))
    call = LOADING if "plugin" in link else "work();"
    return Drawn(
        rule.strip(),
        draw.random() < 0.65,
        WORK % BUGS[rule],
        MAIN % (call, draw.choice(list(CALLS.values())), draw.choice(ENDINGS)),
        f"{library} && $MAIN main.c {linked} -o prog".replace("$WORK", f"$WORK {flags}").replace(
            "$MAIN", f"$MAIN {flags}"
        ),
        f"WORK='{of_work}' MAIN='{of_main}'",
        f"({limit} exec {start} ./prog) > output; echo $? >> output",
        draw.choice(["", "suppress", "baseline"]),
    )


def checked(project, case, flags, *options):
    """Another program always runs too, so that the run has something to be green about."""
    script = f"{case.compilers} FLAGS='{flags}'; {case.build} && cc fine.c -o fine && ./fine"
    script += f" && {{ {case.start}; }}"
    words = ["--format", "json", "-o", "report.json", *options, "--", "sh", "-c", script]
    done = project.tool("run", "--strict", *words)
    assert done.returncode in (0, 1, 3), done.stderr
    return done.returncode, json.loads(project.read("report.json"))


@needs("gcc", "clang", "valgrind", "prlimit")
@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_bug_is_found_or_covered_and_a_correct_program_is_unchanged(project, seed):
    case = drawn(seed)
    print(case)
    shutil.copy(SWITCH, project.folder)
    project.write("work.c", case.work)
    project.write("main.c", case.main)
    project.write("fine.c", "int main(void) { return 0; }")
    project.write("forman-logic.toml", 'rules = ["std/bugs"]')
    options = []
    if case.excuse == "baseline":
        checked(project, case, "-DWRONG=0 -DKNOWN=1")
        project.shell("mv report.json known.json")
        options = ["--baseline", "known.json"]
    elif case.excuse == "suppress":
        options = ["--suppress", "@main.c", "--suppress", "std/order"]
    flags = f"-DWRONG={int(case.is_wrong)} -DKNOWN={int(case.excuse == 'baseline')}"

    status, report = checked(project, case, flags, *options)

    found = {each["rule"] for each in report["findings"]}
    if case.is_wrong:
        covered = {rule for gap in report["gaps"] for rule in gap["rules"]}
        assert case.rule in found | covered
        assert status == (1 if found else 3)
    else:
        output = project.read("output")
        project.shell(f"WORK=gcc MAIN=gcc FLAGS='{flags}'; {case.build} && {{ {case.start}; }}")
        assert output == project.read("output")
        assert output.startswith("worked 7\n")
        assert found == set()
