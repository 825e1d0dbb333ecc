"""What keeps a run cheap must change no answer. Times are for the benchmarks."""

import re
import shutil
import subprocess

import forman_logic
import pytest
from support.commands import forman_logic as command
from support.running import COMPILERS, needs

HEADERS = "".join(f"#include <{name}.h>\n" for name in ("stdio", "stdlib", "string", "setjmp"))
LEVELS = ["-O0", "-O2"]


def source(folder, text, name="a.c"):
    (folder / name).write_text(HEADERS + text)
    return folder / name


def marked(path, mark="BUG"):
    return [
        at for at, line in enumerate(path.read_text().splitlines(), 1) if f"/* {mark} */" in line
    ]


def analysis_of(path, rules=(), flags=(), **options):
    return forman_logic.analyze(
        path, rules, flags=list(flags), stdout=subprocess.DEVNULL, **options
    )


def rules_in(folder, text):
    (folder / "own.forman").write_text(text)
    return folder / "own.forman"


BUSY = """static jmp_buf out;
static void leave(void) { longjmp(out, 1); }
static void *(*volatile get)(size_t) = malloc;
static void (*volatile drop)(void *) = free, (*volatile go)(void) = leave;
int main(int count, char **words) {
    static float sum[8], silence[8];
    for (volatile int i = atoi(words[1]); i > 0; i--) {
        char *block = realloc(strdup("text"), 9);
        drop(get(3));
        sum[i % 8] += silence[i % 8] * 0.25f;
        free(block);
        if (!setjmp(out)) go();
    }
}"""


@pytest.mark.parametrize("level", LEVELS)
def test_a_clean_run_writes_no_more_for_lasting_longer(tmp_path, level):
    path = source(tmp_path, BUSY)
    short, long = (analysis_of(path, flags=[level], arguments=[n]) for n in ("1", "50000"))
    assert (long.exit_status, long.events) == (0, short.events)


def test_a_history_is_told_long_after_the_block_was_used_again(tmp_path):
    path = source(
        tmp_path,
        """static char *make(void) { return malloc(24); } /* MADE */
        static void drop(char *p) { free(p); } /* DROPPED */
        int main(void) {
            char *stale = make(); /* MAKES */
            drop(stale); /* DROPS */
            for (int i = 0; i < 200000; i++) free(malloc(20));
            return stale[3]; /* BUG */
        }""",
    )
    [finding] = analysis_of(path).findings
    assert [finding.location.line] == marked(path)
    assert "offset 3" in finding.message
    told = [(each.location.line, each.stack[0].line) for each in finding.related]
    lines = [marked(path, mark)[0] for mark in ("MADE", "MAKES", "DROPPED", "DROPS")]
    assert told == [tuple(lines[:2]), tuple(lines[2:])]


LATE = """void stage(void) {}
int main(void) { char *p = malloc(1); stage(); p[1] = 0; free(p); }"""
EARLIER = """RULE early: FOREACH E: ANY & OVERRUN(E) > 0
    EXISTS S: func_call IS stage & END_TIME(ALLOCATED_BY(E)) < END_TIME(S);"""


def test_a_rule_that_asks_when_a_block_was_allocated_gets_the_true_time(tmp_path):
    assert analysis_of(source(tmp_path, LATE), rules_in(tmp_path, EARLIER)).exit_status == 0


def test_a_trace_with_late_histories_does_not_answer_when(tmp_path):
    with forman_logic.record(source(tmp_path, LATE), "std/memory") as trace:
        assert trace.analyze().findings[0].related
        rules = rules_in(tmp_path, EARLIER)
        with pytest.raises(forman_logic.FormanError, match="but not when"):
            trace.analyze(rules)


REPEATED = """int main(void) {
    volatile int big = 2147483647, sum = 0;
    char *block = calloc(4, 1), *gone = calloc(8, 1);
    free(gone);
    for (int i = 0; i <= 400000; i++) {
        sum = (i < 400000 ? block : gone)[4]; /* BUG */
        sum = big + 1; /* SUM */
    }
    free(block);
}"""


def test_repeats_are_counted_and_hide_no_other_offence(tmp_path):
    path = source(tmp_path, REPEATED)
    analysis = analysis_of(path, max_trace=16 << 20)
    assert analysis.complete
    assert [rule.name for rule in analysis.rules if rule.holds is None] == []
    assert {(each.rule, each.location.line, each.count) for each in analysis.findings} == {
        ("std/memory/out-of-bounds", *marked(path), 400000),
        ("std/memory/use-after-free", *marked(path), 1),
        ("std/arith/signed-overflow", *marked(path, "SUM"), 400001),
    }


def test_a_rule_that_counts_gets_every_repeat(tmp_path):
    rules = rules_in(tmp_path, "RULE all: CARD [ALL E: eval_expr & FITS(E) == 0] == 400001;")
    assert analysis_of(source(tmp_path, REPEATED), rules).exit_status == 0


def test_a_rule_that_lacks_repeats_is_not_said_to_hold(tmp_path):
    text = "RULE late: REPORT E: ANY & OVERRUN(E) > 0 WHERE END_TIME(E) > 700000 SAY('late');"
    [rule] = analysis_of(source(tmp_path, REPEATED), rules_in(tmp_path, text)).rules
    assert rule.holds is None
    assert "only counted" in rule.notes[0]


NESTED = """struct cell { struct cell *next; int n; };
static int twice(int n) { return n * 2; }
int main(void) {
    struct cell *one = malloc(sizeof *one), *two = malloc(sizeof *two);
    volatile int big = 2147483647, sum = 0;
    *one = (struct cell){two, big}; *two = (struct cell){one, 1};
    free(two);
    for (int i = 0; i < 4; i++) {
        struct cell *at = i % 2 ? one : two;
        sum = at->next->n + (i > 1) * big;
        sum = (i % 2 ? big : 1) * 2 + (i % 2 ? 0 : big);
        sum = twice(at->n) + at->next->n + at->n;
        at->n = at->n; at->n = at->n;
    }
    free(one);
}"""
ODD = """PATTERN odd =
    E: ANY & OBJECT_STATE(E) == 'freed' OR FITS(E) == 0 AND ARITHMETIC(E) == 'signed';
TRUE SAY([ALL E: odd APPLY SOURCE_TEXT(E)]);
TRUE SAY([ALL E: odd APPLY CARD [ALL odd FROM E]]);"""


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize("level", LEVELS)
def test_rare_events_nest_as_they_do_among_all_events(tmp_path, compiler, level):
    path, rules = source(tmp_path, NESTED), rules_in(tmp_path, ODD)
    options = {"compiler": compiler, "flags": [level]}
    some, every = (analysis_of(path, rules, full=full, **options) for full in (False, True))
    assert some.events < every.events
    assert [rule.messages for rule in some.rules] == [rule.messages for rule in every.rules]
    assert len(re.findall("[1-9]", some.rules[1].messages[0])) >= 4


@pytest.mark.parametrize(
    "between",
    [
        "free(p);",
        "p++;",
        "p = q + 2;",
        "if (count) p = q + 2;",
        "holder->p += 2; p = holder->p;",
        "*p = q[1];",
        "p->n = q[1].n;",
        "while (count--) p++;",
        "goto on; on: p++;",
        "count && (p = q + 2);",
    ],
)
def test_a_place_is_checked_again_once_anything_may_have_changed(tmp_path, between):
    path = source(
        tmp_path,
        f"""struct cell {{ int n; }};
        int main(int count, char **words) {{
            struct cell *p = calloc(1, sizeof *p), *q = malloc(2 * sizeof *q);
            struct {{ struct cell *p; }} own = {{p}}, *holder = &own;
            volatile int sum = p->n + 1;
            {between}
            sum = p->n + 1; /* BUG */
            exit(1);
        }}""",
    )
    findings = analysis_of(path, "std/memory", ["-O2"]).findings
    assert marked(path) == [each.location.line for each in findings if "leak" not in each.rule]


@pytest.mark.parametrize(
    "code",
    [
        "if (count > 1) n = 1;",
        "count > 1 && (n = 1);",
        "while (count > 1) n = count--;",
        "do { if (count) break; n = 1; } while (0);",
        "switch (count) { case 0: n = 1; case 1: ; }",
        "if (count) goto past; n = 1; past: ;",
        "if (count > 1) n = 1; else if (count > 2) return 0;",
        "if (count) goto in; n = 1; while (count > 5) { in: count = 0; }",
    ],
)
def test_a_variable_that_may_have_been_passed_over_is_still_tested(tmp_path, code):
    path = source(
        tmp_path, f"int main(int count, char **words) {{ int n; {code}\nreturn !n * 0; }}"
    )
    assert [each.rule for each in analysis_of(path).findings] == ["std/memory/uninitialised-read"]


def test_unset_bytes_may_be_saved_and_put_back_or_masked_off(tmp_path):
    path = source(
        tmp_path,
        """struct stream { unsigned left; char *next; };
        int main(void) {
            struct stream *s = malloc(sizeof *s);
            unsigned left, *word = malloc(4); char *next;
            left = s->left; next = s->next;
            s->left = 1; s->next = 0;
            s->left = left; s->next = next;
            *(char *)word = 1;
            volatile unsigned sum = *word & 0xff;
            sum = s->left + 1; /* BUG */
            sum = *word & 0xff00; /* BUG */
            sum = !s->next; /* BUG */
            free(s); free(word);
        }""",
    )
    assert [each.location.line for each in analysis_of(path).findings] == marked(path)


DEEP = (
    """struct cell { struct cell *inner; int a, b; long sum; };
long measure(struct cell *cell, int depth) {
    if (depth == 0) return 0;
"""
    + "cell->a = cell->inner->b % 7 + depth; cell->sum += cell->inner->a - cell->b;\n" * 20
    + """
    return measure(cell->inner, depth - 1) + 1;
}"""
)


@needs("gcc")
@pytest.mark.parametrize("level", LEVELS)
def test_a_frame_does_not_grow_with_the_length_of_its_function(tmp_path, level):
    source(tmp_path, DEEP)
    sizes = []
    for compiler in ["gcc"], ["forman-logic", "cc", "-r", "std/bugs", "--", "gcc"]:
        subprocess.run([*compiler, level, "-fstack-usage", "-c", "a.c"], cwd=tmp_path, check=True)
        sizes.append(int(re.search(r":measure\s+(\d+)", (tmp_path / "a.su").read_text())[1]))
    assert sizes[1] <= sizes[0] + 128


ALONE = """#include <stdarg.h>
static int later(void);
static int counted(void) { static int calls; return ++calls; }
static int sum(int count, ...) {
    va_list list; int all = counted();
    for (va_start(list, count); count--;) all += va_arg(list, int);
    va_end(list);
    return all;
}
static int old(a, b) char a; float b; { return a + b + counted(); }
__attribute__((constructor)) static void first(void) { counted(); }
static const char *name(void) { return __func__; }
static int jump(int n) {
    static void *to[] = {&&a, &&b}; goto *to[n]; a: return 1; b: return later();
}
static int later(void) { return counted(); }
int main(void) {
    printf("%d ", counted());
    printf("%d ", sum(2, 10, 20));
    printf("%d ", old(1, 2.0f));
    printf("%d %s __func__ %d\\n", jump(1), name(), __LINE__);
}"""


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_program_started_without_us_behaves_as_the_plain_one(tmp_path, compiler):
    source(tmp_path, ALONE)
    subprocess.run([compiler, "-w", "a.c", "-o", "plain"], cwd=tmp_path, check=True)
    built = command("cc", "-r", "std/bugs", "--", compiler, "-w", "a.c", "-o", "ours", cwd=tmp_path)
    assert (built.returncode, built.stderr) == (0, "")
    plain = subprocess.check_output(tmp_path / "plain", text=True)
    assert subprocess.check_output(tmp_path / "ours", text=True) == plain
    built_bytes = (tmp_path / "ours").read_bytes()
    assert b"__fl_plain_jump" in built_bytes and b"__fl_plain_old" in built_bytes
    assert command("run", "--", "./ours", cwd=tmp_path).stdout == plain


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(
    "flags", ["-O2 -masm=intel", "-O2 -flto", "-Os -std=c99 -no-pie", "-O3 -g"]
)
def test_the_hooks_assemble_under_other_flags(tmp_path, compiler, flags):
    own = '\nvoid own(int n) { __asm__("mov eax, %0" : : "r"(n) : "eax"); }'
    path = source(tmp_path, NESTED + own * ("intel" in flags and compiler == "gcc"))
    found = analysis_of(path, flags=flags.split(), compiler=compiler)
    assert found.warnings == ()
    assert {each.rule for each in found.findings} >= {"std/memory/use-after-free"}


def test_vector_registers_survive_the_slow_path(tmp_path):
    path = source(
        tmp_path,
        """int main(int count, char **words) {
            double a = count * 1.5, b = a * a; long double c = b / 4;
            int *gone = calloc(4, 4);
            free(gone);
            for (int i = 0; i < 4; i++) { a += b; c += a; b += gone[i] * 0; }
            return a == 10.5 && c == 29.0625L ? 42 : 1;
        }""",
    )
    assert analysis_of(path, flags=["-O2"]).program.exit_code == 42


def test_an_object_of_an_older_release_is_named_with_advice(tmp_path):
    source(
        tmp_path,
        "void __fl_register(void *), __fl_prepare(void);\n"
        "int main(void) { __fl_register(0); __fl_prepare(); }",
    )
    subprocess.run([shutil.which("cc"), "-c", "a.c"], cwd=tmp_path, check=True)
    linked = command("cc", "--", "cc", "a.o", cwd=tmp_path)
    assert linked.returncode
    assert "a.o" in linked.stderr
    assert "older release of forman-logic; build it again" in linked.stderr
