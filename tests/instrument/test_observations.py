"""The observed facts, against values worked out from the C source."""

import pytest
from forman_logic import analyze
from forman_logic.checker.check import check
from forman_logic.model.library import parse_description
from forman_logic.model.observations import OBSERVATIONS
from forman_logic.model.plan import ALWAYS, Attribute, Plan, Selection
from forman_logic.text.errors import FormanError
from support.checking import built, line_of, rules_from, traced
from support.running import COMPILERS, PROGRAMS, flags_of, plain_run, recorded, written

EVERYTHING = Plan((Selection(ALWAYS, frozenset(map(Attribute, OBSERVATIONS))),))
HEADERS = "".join(
    f"#include <{name}.h>\n" for name in ("limits", "setjmp", "stddef", "stdio", "stdlib", "string")
)


def said(folder, source, pattern, items):
    """What is said of each event that matches, by line. Recording more must not change it."""
    rules = rules_from(folder, f"SHOW E: ANY & {pattern} SAY(LINE(E) '|' {items});")
    answers = []
    for full in (False, True):
        with (
            built(folder, HEADERS + source, rules, full) as program,
            traced(folder, program) as run,
        ):
            answers.append(check(rules, run).rules[0].messages)
    messages = answers[0]
    # Which of two racing accesses comes second is up to the scheduler.
    assert messages == answers[1] or ("RIVAL" in pattern and len(messages) == len(answers[1]))
    lines = (HEADERS + source).split("\n")
    pairs = (message.split(" | ") for message in messages)
    return [
        (lines[int(line) - 1].partition("/* ")[2].removesuffix(" */"), text) for line, text in pairs
    ]


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("source", PROGRAMS, ids=lambda path: path.stem)
def test_observing_everything_keeps_behaviour(tmp_path, source, compiler):
    flags = flags_of(source)
    with recorded(tmp_path, source, EVERYTHING, compiler, flags) as trace:
        expected = plain_run(tmp_path, source, compiler, flags)
        assert ((trace.outcome.exit_code, trace.output), trace.warnings) == (expected, ())


def test_a_pointer_keeps_the_object_that_it_was_derived_from(tmp_path):
    source = """
    struct box { char tag[3]; int *items; };
    struct list { int key; char name[4]; };
    static int global[5], *cursor = global, grid[2][3];
    static int *same(int *p) { return p; }
    static int at(struct box *box, int i) { return box->items[i]; } /* copied */
    int main(int n, char **v) {
        int local[4] = {0}, *heap = calloc(6, sizeof *heap), sum = 0;
        struct box box = {"ab", local}, other;
        struct list list = {0};
        memcpy(&other, &box, sizeof box);
        sum += at(&other, 4);
        sum += same(n ? heap + 2 : local)[-3]; /* returned */
        sum += cursor[5]; /* static */
        sum += box.tag[3]; /* member */
        sum += grid[0][n + 3]; /* row */
        sum += (&grid[0][0])[5] + ((struct list *)(list.name - offsetof(struct list, name)))->key;
        sum += strchr(strcpy((char *)heap, "a:b"), ':')[23]; /* library */
        return "ab"[n + 2] + sum; /* literal */
    }"""
    items = "OBJECT_KIND(E) OBJECT_PART(E) OBJECT_SIZE(E) OFFSET(E) OVERRUN(E)"
    assert said(tmp_path, source, "OVERRUN(E) > 0", items) == [
        ("copied", "stack whole 16 16 4"),
        ("returned", "heap whole 24 -4 4"),
        ("static", "global whole 20 20 4"),
        ("member", "stack member 3 3 1"),
        ("row", "global row 12 16 4"),
        ("library", "heap whole 24 24 1"),
        ("literal", "literal whole 3 3 1"),
    ]


def test_lifetimes_end_by_every_way_out(tmp_path):
    source = """
    static jmp_buf back;
    static int *kept;
    static void thrower(void) { int mine = 1; kept = &mine; longjmp(back, 1); }
    static void catcher(void) { if (!setjmp(back)) thrower(); }
    int main(void) {
        int sum = 0, *old = calloc(1, 4), *grown = realloc(old, 8);
        for (;;) { int inner = 1; kept = &inner; break; }
        sum += *kept; /* break */
        { int inner = 1; kept = &inner; again: if (!sum++) goto again; sum += *kept; goto out; }
    out:
        sum += *kept; /* goto */
        catcher();
        sum += *kept; /* longjmp */
        sum += *old; /* realloc */
        free(grown);
        for (int i = 0; i < 50000; i++) free(malloc(8));
        return !*grown; /* reused */
    }"""
    assert said(tmp_path, source, "OBJECT_STATE(E) != 'live'", "OBJECT_STATE(E)") == [
        ("break", "out of scope"),
        ("goto", "out of scope"),
        ("longjmp", "returned"),
        ("realloc", "reallocated"),
        ("reused", "freed"),
    ]


def test_unset_bytes_travel_with_copies_and_end_with_any_write(tmp_path):
    source = """
    struct pair { char set; int unset; unsigned low : 3, high : 3; };
    int main(void) {
        struct pair a, b, *c = malloc(sizeof *c);
        char text[8], byte;
        int scanned, unscanned, hidden, sum = 0;
        a.set = 1;
        a.low = 5;
        b = a;
        memcpy(c, &b, sizeof b);
        sum += c->set + c->low;
        sum += c->unset; /* copied */
        sum += c->high; /* bits */
        strcpy(text, "abc");
        byte = text[4];
        sum += byte; /* byte */
        sscanf("7", "%d %d", &scanned, &unscanned);
        sum += scanned + text[3];
        sum += unscanned; /* scanned */
        __asm__("movl $1, (%0)" : : "r"((long)&hidden + 0) : "memory");
        return sum + hidden;
    }"""
    pattern = "UNINITIALISED(E) > 0 AND ACCESS(E) == 'read'"
    assert said(tmp_path, source, pattern, "UNINITIALISED(E)") == [
        ("copied", "4"),
        ("bits", "1"),
        ("byte", "1"),
        ("scanned", "4"),
    ]


def test_a_smashed_stack_is_recorded_and_the_run_goes_on(tmp_path):
    source = """
    int main(void) {
        char small[4];
        for (int i = 0; i < 300; i++) small[i] = 1; /* loop */
        memset(small, 2, 300); /* library */
        sscanf("abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz", "%s", small); /* scanned */
        return 9;
    }"""
    lines = said(
        tmp_path, source, "OVERRUN(E) > 1 OR OVERRUN(E) == 1 AND OFFSET(E) == 299", "OVERRUN(E)"
    )
    assert lines == [("loop", "1"), ("library", "296"), ("scanned", "49")]


@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_what_a_live_frame_holds_at_exit_is_reachable(tmp_path, level):
    source = f"""{HEADERS}
    struct node {{ struct node *next; }};
    static char *inside;
    static void leave(void) {{ exit(0); }}
    int main(void) {{
        char *held = malloc(1);
        inside = (char *)malloc(20) + 10;
        free(malloc(3));
        leave();
        return *held;
    }}"""
    rules = rules_from(tmp_path, "TRUE SAY([ALL C: func_call IS malloc APPLY FATE(C)]);")
    with recorded(tmp_path, source, rules.plan, flags=[level]) as trace:
        assert check(rules, trace).rules[0].messages == ("reachable reachable freed",)


def test_the_allocator_keeps_the_promises_of_the_c_library(tmp_path):
    source = f"""{HEADERS}
    int main(void) {{
        unsigned long sum = 0;
        char *grown = NULL;
        for (size_t size = 1; size < 5000000; size += size / 7 + 1) {{
            unsigned char *zeroed = calloc(size, 1), *aligned = aligned_alloc(256, size);
            sum += zeroed[0] + zeroed[size - 1] + (size_t)aligned % 256 + (size_t)zeroed % 16;
            memset(zeroed, 255, size);
            grown = realloc(grown, size);
            grown[size - 1] = 3;
            sum += (unsigned long)grown[0];
            free(zeroed);
            free(aligned);
        }}
        volatile size_t huge = -1;
        printf("%lu %d %d", sum, !malloc(huge), !calloc(huge / 2, 4));
    }}"""
    path = written(tmp_path, source)
    with recorded(tmp_path, path, EVERYTHING) as trace:
        assert (trace.outcome.exit_code, trace.output) == plain_run(tmp_path, path)


def test_a_program_with_its_own_allocator_is_told_that_its_heap_is_not_followed(tmp_path):
    allocator = """static char room[1 << 16], *next = room;
    void *malloc(unsigned long size) { size = (size + 15) & -16ul; return (next += size) - size; }
    void free(void *block) {}"""
    user = "#include <stdlib.h>\nint main(void) { char *p = malloc(3); *p = 1; free(p); }"
    sources = [written(tmp_path, allocator, "own.c"), written(tmp_path, user)]
    analysis = analyze(sources, "std/memory", flags=["-w"])
    assert analysis.findings == ()
    assert any("malloc of its own" in warning for warning in analysis.warnings)


def test_exact_results(tmp_path):
    source = """
    int main(int one, char **v) {
        volatile int top = INT_MAX;
        long big = LONG_MAX * one, sum = top - one;
        top++; /* step */
        sum = big * 4; /* wide */
        sum = 0u - one; /* unsigned */
        sum = one << 31; /* shift */
        return (INT_MIN + one - 1) % -one; /* remainder */
    }"""
    lines = said(tmp_path, source, "FITS(E) == 0", "ARITHMETIC(E) WIDTH(E) EXACT(E)")
    assert [line for line in lines if line[0] != "wide"] == [
        ("step", "signed 32 2147483648"),
        ("unsigned", "unsigned 32 -1"),
        ("shift", "signed 32 2147483648"),
        ("remainder", "signed 32 0"),
    ]
    assert float(dict(lines)["wide"].split()[2]) == 2.0**65


def test_conflicts_between_unordered_operands(tmp_path):
    source = """
    static int counter, calls;
    static int next(void) { return ++counter; }
    static int counted(int n) { calls++; return n; }
    static int pair(int a, int b) { return a - b; }
    int main(void) {
        int i = 0, cells[3] = {0}, *p = cells, *q = cells;
        i = i++; /* text */
        i = pair(counted(i), counted(2)) + (i && counter);
        i = (i++, counter) && next();
        i = counter - next(); /* call */
        i = pair(next(), next()); /* arguments */
        i = (*p)++ + q[1];
        return (*p)++ + *q; /* alias */
    }"""
    items = "CONFLICT(E) CONFLICT_ORDER(E) CONFLICT_BETWEEN(E)"
    assert said(tmp_path, source, "CONFLICT(E) != 'none'", items) == [
        ("text", "write-write unsequenced operands"),
        ("call", "read-write indeterminate operands"),
        ("arguments", "write-write indeterminate arguments"),
        ("alias", "read-write unsequenced operands"),
    ]


def test_rivals_need_the_same_bytes_and_no_order(tmp_path):
    source = """
    #include <pthread.h>
    static struct { int mine, theirs, both; } data;
    static int published;
    static _Atomic int flag;
    static void *work(void *unused) {
        data.theirs = data.both = 1; /* race */
        published = 1;
        flag = 1;
        return 0;
    }
    int main(void) {
        pthread_t thread;
        pthread_create(&thread, 0, work, 0);
        data.mine = data.both; /* race */
        while (!flag) {}
        published++;
        pthread_join(thread, 0);
        return data.theirs;
    }"""
    assert said(tmp_path, source, "RIVAL(E) != 'none'", "SOURCE_TEXT(E)") == [("race", "data.both")]


def test_only_matching_accesses_are_written(tmp_path):
    source = "int main(void) { int a[9], s = 0; for (int i = 0; i < 9999; i++) s += a[i % 9] = 0;\n"
    source += "return a[9 + s]; /* last */ }"
    rules = rules_from(tmp_path, "REPORT E: ANY & OVERRUN(E) > 0 SAY('out');")
    with built(tmp_path, source, rules) as program, traced(tmp_path, program) as trace:
        [finding] = check(rules, trace).findings
        assert (trace.events, finding.location.line) == (2, line_of(source, "last"))
        other = rules_from(tmp_path, "REPORT E: ANY & OFFSET(E) > 0 SAY('in');")
        with pytest.raises(FormanError, match="did not record"):
            check(other, trace)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("f", "describe a function as"),
        ("f(p): reads(q, 1)", "`q` is not a parameter"),
        ("f(p): eats(p)", "expected an effect"),
        ("f(p): reads(p)", "wrong number"),
        ("f(p): reads(p, result)", "not known yet"),
        ("f(p): reads(p, system(p))", "expected a size"),
        ("f(p): reads(p, '1; abort()')", "expected a size"),
        ("f(p): reads(1, 1)", "name of a parameter"),
        ("f(p): reads(p, ", "cannot read"),
    ],
)
def test_a_bad_description_is_refused(line, cause):
    with pytest.raises(FormanError, match=cause):
        parse_description(line)


def test_a_call_that_is_always_recorded_still_has_the_facts_that_match(tmp_path):
    source = "int main(void) { char *p = malloc(1);\nfree(p);\nfree(p); /* again */\n}"
    pattern = "OBJECT_STATE(E) == 'freed'"
    [(where, lines)] = said(tmp_path, source, pattern, "LINE(E) - LINE(RELEASED_BY(E))")
    assert (where, lines) == ("again", "1")


def test_durations_survive_nodes_that_are_written_late(tmp_path):
    source = "int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); }"
    source += "int main(void) { return fib(5); }"
    rules = rules_from(tmp_path, "FOREACH C: func_call DURATION(C) >= 0 AND RESULT(C) >= 0;")
    with built(tmp_path, source, rules) as program, traced(tmp_path, program) as trace:
        assert check(rules, trace).rules[0].holds is True
