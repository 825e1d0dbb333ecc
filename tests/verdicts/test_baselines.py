"""A baseline or suppression hides what it names, and nothing else."""

import json
import shutil
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[1] / "store" / "fixtures" / "baseline-b55cd87"
PUT = "static void put(char *to, int at) { to[at] = 1; }\n"
OLD = "static void old(void) { char *a = malloc(5); put(a, 5); free(a); }\n"


def analyzed(project, text, *options, status):
    project.write("main.c", text)
    return project.report("analyze", "main.c", "--cflags=-w", *options, status=status)


def after(project, first, second, *, status, arguments=()):
    """The report on the second text, with that on the first as its baseline."""
    analyzed(project, first, status=1)
    project.shell("mv report.json known.json")
    return analyzed(project, second, "--baseline", "known.json", *arguments, status=status)


def lines(report):
    return [each["line"] for each in report["findings"]]


def test_comments_spacing_and_moved_lines_revive_nothing(project):
    first = PUT + OLD + "int main(void) { old(); }"
    second = """/* ; { */
        static void put(char *to, int at)
        {
            to [at] = // known: see "the tracker;"
                1;
        }
        int unrelated;
        static void old(void) {
            char* a = malloc( 5 );
            put(a, /* one too many */ 5);
            free(a);
        }
        int main(void) {
            unrelated = 1;
            old();
        }"""
    assert after(project, first, second, status=0)["baselined"] == 1


@pytest.mark.parametrize(
    "head", ["if (on)", "if (!on) {} else", "for (; on; on--)", "switch (on) case 1:"]
)
def test_braces_around_a_statement_revive_nothing(project, head):
    text = "int on = 1, at = 4; int main(void) { char a[4]; %s }"
    bare, braced = text % f"{head} a[at] = 1;", text % f"{head} {{\n a[at] = 1;\n }}"
    assert after(project, bare, braced, status=0)["baselined"] == 1


def test_a_comment_above_a_rule_without_a_name_revives_nothing(project):
    rule, text = "REPORT C: func_call IS getpid SAY('no');", "int main(void) { getpid(); }"
    project.write("own.forman", rule)
    analyzed(project, text, "-r", "own.forman", status=1)
    project.shell("mv report.json known.json")
    project.write("own.forman", f"// why\n{rule}")
    analyzed(project, text, "-r", "own.forman", "--baseline", "known.json", status=0)


NEW = {
    "another caller": "static void fresh(void) { char *a = malloc(5); put(a, 5); free(a); }",
    "another kind of object": "static void fresh(void) { char a[4]; put(a, 4); }",
    "a caller further out": "static void fresh(void) { old(); }",
}


@pytest.mark.parametrize("case", NEW)
@pytest.mark.parametrize("still", ["old();", ""], ids=["beside the known one", "in its place"])
def test_a_new_use_of_a_shared_function_is_new(project, case, still):
    first = PUT + OLD + "int main(void) { old(); }"
    second = f"{PUT}{OLD}{NEW[case]}\nint main(void) {{ {still} fresh(); }}"
    [finding] = after(project, first, second, status=1)["findings"]
    assert "fresh" in [call["function"] for call in finding["stack"]]
    assert finding["count"] == 1


def test_another_object_through_the_same_calls_is_new(project):
    text = (
        PUT
        + """int main(void) {
        char *blocks[2];
        blocks[0] = malloc(4);
        blocks[1] = malloc(SIZE);
        for (int i = 0; i < 2; i++) { put(blocks[i], 4); free(blocks[i]); }
    }"""
    )
    report = after(project, text.replace("SIZE", "8"), text.replace("SIZE", "2"), status=1)
    assert [step["line"] for step in report["findings"][0]["related"]] == [6]


@pytest.mark.parametrize(("known", "new_line"), [("0, 1", 4), ("1, 0", 8)])
def test_of_two_lines_that_read_the_same_the_new_one_is_named(project, known, new_line):
    text = """static int wrong[] = {WRONG};
    int main(void) { int n = 2147483646 + wrong[0];
        n = n + 1;
        puts("one"); puts("two");
        puts("three"); puts("four");
        n = 2147483646 + wrong[1];
        n = n + 1;
    }"""
    report = after(project, text.replace("WRONG", known), text.replace("WRONG", "1, 1"), status=1)
    assert (lines(report), report["baselined"]) == ([new_line], 1)


def test_files_of_one_name_in_two_folders(project):
    text = "int main(void) {{ char *p = malloc(4); p[WHERE] = 0; free(p); }}".format()
    project.write("a/main.c", text)
    project.write("b/main.c", text)
    project.write("forman-logic.toml", "")
    script = "cc -DWHERE={} a/main.c -o a/t && cc -DWHERE={} b/main.c -o b/t && a/t && b/t"
    project.run(script.format(4, 3), status=1)
    project.shell("mv report.json known.json")
    report = project.run(script.format(3, 4), "--baseline", "known.json", status=1)
    assert [each["file"] for each in report["findings"]] == ["b/main.c"]
    # The project's top, not the working folder, is what paths are taken from.
    words = ["analyze", "main.c", "-DWHERE=4", "--baseline", "../known.json"]
    for folder, status in ("a", 0), ("b", 1):
        assert type(project)(project.folder / folder).tool(*words).returncode == status


THREADS = """static int hits, misses;
static pthread_mutex_t one, two;
static void bump(int *counter) { ++*counter; }
static void both(pthread_mutex_t *a, pthread_mutex_t *b) {
    pthread_mutex_lock(a); pthread_mutex_lock(b); pthread_mutex_unlock(b); pthread_mutex_unlock(a);
}
static void *first(void *late) { if (late) usleep(200000); %s return 0; }
static void *second(void *late) { if (late) usleep(200000); %s return 0; }
int main(int count, char **words) {
    pthread_t a, b;
    pthread_create(&a, 0, first, count > 1 ? words : 0);
    pthread_create(&b, 0, second, count > 1 ? 0 : words);
    pthread_join(a, 0);
    pthread_join(b, 0);
}"""


@pytest.mark.parametrize(
    "sides",
    [
        ("hits++;", "hits = 0;"),
        ('hits = 1;\nif (hits > 5) puts("");', 'hits = 2;\nif (hits > 7) puts("");'),
        ("both(&one, &two);", "both(&two, &one);"),
    ],
)
def test_threads_that_come_in_the_other_order(project, sides):
    after(project, THREADS % sides, THREADS % sides, status=0, arguments=["--", "other order"])


def test_a_race_on_another_object_in_the_same_function_is_new(project):
    known, more = ("bump(&hits);",) * 2, ("bump(&hits); bump(&misses);",) * 2
    assert after(project, THREADS % known, THREADS % more, status=1)["baselined"] == 1


def test_a_suppression_of_a_race_covers_either_order(project):
    text = THREADS % ("hits++;", "hits = 0;")
    for order in [], ["--", "other order"]:
        analyzed(project, text, "--suppress", "std/threads@first()", *order, status=0)
        analyzed(project, text, "--suppress", "@first()", *order, status=1)
        analyzed(
            project, text, "--suppress", "@first()", "--suppress", "@second()", *order, status=0
        )


#: A mistake in `theirs`, and one in `ours` that the library would leave to it.
ONE_CAUSE = {
    "std/memory/use-after-free": ("p = malloc(8); free(p); p[0] = 1;", "p[1] = 7;"),
    "std/memory/out-of-bounds": ("p = malloc(8); p[8] = 1;", "p[9] = 7;"),
    "std/memory/use-after-scope": ("{ char a[4]; p = a; } p[0] = 1;", "p[1] = 7;"),
    "std/memory/uninitialised-read": ("p = malloc(8); n = p[0] > 0;", "n = p[0] > 1;"),
    "std/resources/use-after-close": ("f = tmpfile(); fclose(f); feof(f);", "ferror(f);"),
    "std/resources/use-after-close ": ("n = dup(1); close(n); fsync(n);", "fsync(n);"),
}


def one_cause(rule):
    theirs, ours = ONE_CAUSE[rule]
    return f"""char *p; FILE *f; int n;
    static void theirs(void) {{ {theirs} }}
    static void ours(void) {{ {ours} }}
    static void also_ours(void) {{ {ours} }}
    int main(int count, char **words) {{ theirs(); if (count > 1) {{ ours(); also_ours(); }} }}"""


@pytest.mark.parametrize("rule", ONE_CAUSE)
def test_a_hidden_finding_stands_for_no_other(project, rule):
    text, more = one_cause(rule), ["--", "more"]
    assert lines(analyzed(project, text, *more, status=1)) == [3]
    project.shell("mv report.json all.json")
    analyzed(project, text, "--baseline", "all.json", *more, status=0)

    suppressed = analyzed(project, text, "--suppress", "@theirs()", *more, status=1)
    assert (lines(suppressed), suppressed["suppressed"]) == ([4], 1)
    known = after(project, text, text, status=1, arguments=more)
    assert (lines(known), known["baselined"]) == ([4], 1)
    assert known["findings"][0]["rule"] == rule.strip()


def test_a_parents_hidden_finding_stands_for_none_of_its_childs(project):
    text = """static void theirs(char *p) { p[0] = 1; }
    static void ours(char *p) { p[1] = 1; }
    int main(int count, char **words) {
        char *p = malloc(8);
        free(p);
        theirs(p);
        if (!fork() && count > 1) ours(p);
        wait(NULL);
    }"""
    more = ["--", "more"]
    assert lines(analyzed(project, text, *more, status=1)) == [2]
    project.shell("mv report.json all.json")
    analyzed(project, text, "--baseline", "all.json", *more, status=0)
    assert lines(analyzed(project, text, "--suppress", "@theirs()", *more, status=1)) == [3]
    assert lines(after(project, text, text, status=1, arguments=more)) == [3]


def test_a_known_statement_that_did_not_run_excuses_no_copy_of_it(project):
    text = """int main(int count, char **words) {
        char room[2];
        if (count == 1) { puts("a"); strcpy(room, words[0]); puts("b"); }
        COPY
    }"""
    copy = 'if (count == 2) { puts("c"); strcpy(room, words[0]); puts("d"); }'
    first, second = text.replace("COPY", ""), text.replace("COPY", copy)
    assert lines(after(project, first, second, status=1, arguments=["--", "x"])) == [5]


def test_a_known_statement_excuses_no_copy_that_was_there_all_along(project):
    text = """int main(int count, char **words) {
        char room[2];
        if (count == 1) { strcpy(room, words[0]); } else { strcpy(room, words[0]); }
    }"""
    after(project, text, text, status=1, arguments=["--", "x"])


@pytest.mark.parametrize("text", ["all.{}.n++;", "bump(&all.{}.n);"])
def test_a_race_on_another_member_is_new(project, text):
    head = "static struct { struct { int n; } hits, costs; } all;\n"
    known, more = (text.format("hits"),) * 2, (text.format("hits") + text.format("costs"),) * 2
    assert after(project, head + THREADS % known, head + THREADS % more, status=1)["baselined"] == 1


def test_a_function_that_now_races_with_itself_is_new(project):
    locked = "pthread_mutex_lock(&one); bump(&hits); pthread_mutex_unlock(&one);"
    known = THREADS % (f"misses = hits; {locked} misses = hits;", locked)
    after(project, known, THREADS % ("bump(&hits);", "bump(&hits);"), status=1)


def test_a_race_of_two_writes_is_not_that_of_a_read(project):
    locked = "if (hits > 9) return 0; pthread_mutex_lock(&one); hits++; pthread_mutex_unlock(&one);"
    bare = "if (hits > 9) return 0; hits++;"
    after(project, THREADS % (locked, locked), THREADS % (bare, bare), status=1)


@pytest.mark.parametrize(
    ("suppression", "left"), [("@vendor", ["ours"]), ("std/memory/leak@ours()", ["theirs"])]
)
def test_a_leak_through_a_shared_allocator_is_the_callers(project, suppression, left):
    lose = "void %s(void) { char *p = xmalloc(8); p[0] = 1; }\n"
    project.write("vendor/x.c", "void *xmalloc(long n) { return malloc(n); }\n" + lose % "theirs")
    text = "void *xmalloc(long), theirs(void);\n" + lose % "ours"
    text += "int main(void) { ours(); theirs(); }"
    project.write("main.c", text)
    options = "--cflags=-w", "--suppress", suppression
    report = project.report("analyze", "main.c", "vendor/x.c", *options, status=1)
    assert [each["stack"][-2]["function"] for each in report["findings"]] == left


def test_the_folders_above_a_project_are_not_suppressed(project):
    inner = type(project)(project.folder / "vendor" / "own")
    inner.folder.mkdir(parents=True)
    analyzed(inner, PUT + OLD + "int main(void) { old(); }", "--suppress", "@vendor", status=1)
    inner.report("analyze", "main.c", "--suppress", f"@{inner.folder}", status=0)
    inner.report("analyze", "main.c", "--suppress", "@*/own/*", status=1)


def test_a_hidden_finding_of_another_rule_stands_for_no_other(project):
    text = """static char *theirs(void) { char *p = malloc(8); free(p + 1); return p; }
    int main(void) { for (int i = 0; i < 3; i++) theirs(); }"""
    rules = [each["rule"] for each in analyzed(project, text, status=1)["findings"]]
    assert rules == ["std/memory/invalid-free"]
    project.shell("mv report.json all.json")
    analyzed(project, text, "--baseline", "all.json", status=0)
    report = analyzed(project, text, "--suppress", "std/memory/invalid-free@theirs()", status=1)
    assert [each["rule"] for each in report["findings"]] == ["std/memory/leak"]


def test_a_crash_whose_cause_is_hidden_is_reported(project):
    text = """static int theirs(int *p) { return *p; }
    int main(void) { return theirs(0); }"""
    report = analyzed(project, text, "--suppress", "@theirs()", status=1)
    assert [(each["rule"], each["line"]) for each in report["findings"]] == [
        ("std/control/crash", 3)
    ]
    after(project, text, text, status=3)


LEAKS = {
    "returned": ("static char *make(void) { return malloc(8); }", "make();"),
    "filled in": (
        "static void make(struct pair *p) { p->a = malloc(8); p->b = malloc(9); }",
        "struct pair p; make(&p);",
    ),
    "filled in by a helper": (
        "static void grow(struct pair *p) { char *more = malloc(8); p->a = more; }"
        'static int make(struct pair *p) { grow(p); p->b = strdup("b"); return 0; }',
        "struct pair *p = malloc(sizeof *p); make(p); free(p);",
    ),
    "returned by value": (
        "static struct pair make(void) { struct pair p = {malloc(8), malloc(9)}; return p; }",
        "struct pair p = make();",
    ),
    "returned as a literal": (
        "static struct pair make(void) { return (struct pair){malloc(8), malloc(9)}; }",
        "struct pair p = make();",
    ),
    "through an out-parameter": (
        'static char *make(void) { char *text; asprintf(&text, "%d", 1); return text; }',
        "make();",
    ),
    "filled in place": ("", "struct pair p; p.a = malloc(8); p.b = malloc(9);"),
    "a ring": (
        "static struct pair *make(char *a) { struct pair *p = malloc(16); p->a = a; return p; }",
        "struct pair *p = make(0), *q = make((char *)p); p->a = (char *)make((char *)q);",
    ),
}


@pytest.mark.parametrize("case", LEAKS)
def test_two_callers_leaks_are_two_findings_and_one_struct_is_one(project, case):
    helper, use = LEAKS[case]
    text = f"""struct pair {{ char *a, *b; }};
    {helper}
    static void one(void) {{ {use} }}
    static void two(void) {{ {use} }}
    int main(void) {{ one(); two(); one(); }}"""
    findings = analyzed(project, text, status=1)["findings"]
    chains = [
        {each["function"], *(call["function"] for call in each["stack"])} for each in findings
    ]
    assert [chain & {"one", "two"} for chain in chains] == [{"one"}, {"two"}]
    assert len({each["fingerprint"] for each in findings}) == 2


def test_a_functions_own_leak_is_one_finding_whoever_calls_it(project):
    text = """static void lossy(void) { char *p = malloc(8); *p = 0; }
    static void one(void) { lossy(); }
    int main(void) { one(); lossy(); }"""
    assert [each["count"] for each in analyzed(project, text, status=1)["findings"]] == [2]


@pytest.fixture
def earlier(project):
    """A project with the reports that an earlier release wrote for it."""
    shutil.copytree(FIXTURES, project.folder, dirs_exist_ok=True)
    return project


def test_a_baseline_of_an_earlier_release_still_serves(earlier):
    words = ["analyze", "known.c", "--cflags=-w", "--baseline", "report-then.json"]
    assert earlier.report(*words, status=0)["findings"] == []
    report = earlier.report(*words, "--", "more", status=1)
    assert [each["stack"][0]["function"] for each in report["findings"]] == ["fresh"]


def test_fingerprints_are_those_of_an_earlier_release(earlier):
    def of_results(name):
        results = json.loads(earlier.read(name))["runs"][0]["results"]
        return [each["partialFingerprints"] for each in results]

    earlier.tool("analyze", "known.c", "--cflags=-w", "--format", "sarif", "-o", "now.sarif")
    then, now = of_results("report-then.sarif"), of_results("now.sarif")
    assert len(then) == 7 and [each for each in then if each not in now] == []


@pytest.mark.parametrize("marks", ['"abc"', "[1]", '["a-b-c-d"]'])
def test_a_damaged_baseline_is_an_error(project, marks):
    project.write("known.json", f'{{"findings": [{{"marks": {marks}}}]}}')
    project.write("main.c", "int main(void) {}")
    done = project.tool("analyze", "main.c", "--baseline", "known.json")
    assert done.returncode == 2 and done.stderr.startswith("known.json: error:")
