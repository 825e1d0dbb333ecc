"""The schema against the compiler, and what a mutant can and cannot do."""

import subprocess
from contextlib import closing, contextmanager

import numpy as np
import pytest
from forman_logic.instrument.options import BuildOptions
from forman_logic.strategies import suite
from forman_logic.strategies.mutation.building import build_schema
from forman_logic.strategies.mutation.reruns import Outcome, Reruns
from support.running import COMPILERS

AWKWARD = r"""
#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#define STEP (-3)
#define TWICE(x) ((x) + (x))
struct flags { unsigned low : 3, high : 5; int whole; char *name; double part; };
union either { int number; float real; };
enum colour { RED, GREEN = 5 };
static const struct flags table[] = {{1, 2, 3, "a", 0.5}, {.whole = 4}};
static const short grid[2][2] = {{1, 2}, {3, 4}};
int old(a, b) char a; float b; { return a * b; }
static int *nothing(int *p) { return p == 0 ? 0 : p + 0; }
static long total(int count, ...) {
    va_list list; long sum = 0;
    va_start(list, count);
    while (count--) sum += va_arg(list, int);
    va_end(list);
    return sum;
}
int main(void) {
    static int calls = 2;
    register int quick = 7;
    struct flags f = {7, 1, 0, 0, 1.5f}, *p = &f;
    union either e = {0};
    unsigned u = 1; unsigned char c = 250; _Bool b = 2; enum colour k = GREEN;
    double nan = 0.0 / 0.0; float x = 0.1f; long double wide = 2; __int128 huge = 5;
    int n = 3, row[n], i = 0, *q = row;
    c += 10; b += 1; quick <<= 2; u -= 2; x *= 3; p->whole += 2.7; f.low += 2;
    row[i++] = STEP / 2; *++q = STEP % 2; q[1] = TWICE(
        n) -
        1;
    printf("%d %d %d %d %u %.9f %d\n", c, b, quick, -1 < u, u >> 1, x, f.low - 2 < 0);
    printf("%d %d %d %d\n", nan < 1, nan != nan, nan >= nan, !nan);
    printf("%d %d %d %d %d\n", row[0], row[1], row[2], f.whole, i ?: 9);
    for (int j = 0; j < 2; j++)
        for (int l = 0; l < 2; l++)
            if (j) calls += grid[j][l]; else if (l && !j) continue; else calls++;
    switch (k) { case RED: puts("red"); default: n++; case 9: { n *= 2; break; } }
    again: if (--n > 5) goto again;
    do n--, i++; while (0);
    assert(n == 4 || !"reached");
    printf("%d %d %ld %d %zu ", calls, old(3, 1.5), total(2, n, i), !nothing(0), sizeof row);
    printf("%d %d %d %d\n", ({ int t = n; t + 1; }), (int)(wide * huge), e.number, table[1].whole);
    return (int)strlen(table[0].name) + (struct flags){.whole = 1}.whole;
}
"""


@contextmanager
def schema_of(folder, text, functions=("main",), compiler=None):
    (folder / "a.c").write_text(text)
    options, program = BuildOptions(compiler), folder / "schema"
    schema, refused = build_schema([str(folder / "a.c")], options, functions, program)
    assert refused == []
    with closing(Reruns(program, len(schema.points), str(folder), 5, 1)) as reruns:
        yield schema, reruns


def plain_run(folder, text, compiler="gcc"):
    command = [compiler, "-w", "-xc", "-", "-o", folder / "plain"]
    subprocess.run(command, input=text.encode(), check=True)
    done = subprocess.run([folder / "plain"], capture_output=True, cwd=folder)
    return suite.Test("", stdout=done.stdout, exit_code=done.returncode)


def outcome_of(schema, reruns, test, text):
    [row] = [
        (at, change.action, change.operand, change.choice, 0)
        for at, point in enumerate(schema.points)
        for change in point.changes
        if change.text == text
    ]
    return reruns.outcomes(reruns.baseline(test, 10**8), np.array([row], np.int64), 60)[0]


@pytest.mark.parametrize("compiler", COMPILERS)
def test_an_unchanged_schema_does_what_the_program_does(tmp_path, compiler):
    test = plain_run(tmp_path, AWKWARD, compiler)
    assert test.stdout.count(b"\n") == 4
    with schema_of(tmp_path, AWKWARD, ("main", "old", "nothing", "total"), compiler) as (_, reruns):
        assert reruns.baseline(test, 10**8).passed


SMALL = """#include <stdio.h>
#define BASE 10
static const int weights[] = {3, 5};
int low(int n) { return n - 1; }
int high(int n) { return n + 9; }
int main(void) {
    int a = 4, b = 6, sum = BASE;
    double half = 0.5;
    if (a <= 4 && b > 7) sum += 100;
    sum += a * b;
    sum -= weights[1];
    printf("%d %d %d %g\\n", sum, low(a), BASE, half);
}
"""


def test_a_mutant_does_what_the_edited_source_does(tmp_path):
    edits = {
        "`||` for `&&` in `a <= 4 && b > 7`": ("&&", "||"),
        "`<` for `>` in `b > 7`": ("b > 7", "b < 7"),
        "`+` for `*` in `a * b`": ("a * b", "a + b"),
        "`+` for `-` in `sum -= weights[1]`": ("sum -=", "sum +="),
        "`sum += a * b` left out": ("sum += a * b;", ""),
        "6 for `weights[1]`": ("3, 5", "3, 6"),
        "`high` for `low`": ("low(a)", "high(a)"),
        "`0.5` times 2": ("0.5", "1.0"),
    }
    with schema_of(tmp_path, SMALL) as (schema, reruns):
        for text, edit in edits.items():
            test = plain_run(tmp_path, SMALL.replace(*edit))
            assert outcome_of(schema, reruns, test, text) == Outcome.FIXED, text


def test_mutants_said_not_to_infect_a_run_leave_it_as_it_is(tmp_path):
    with schema_of(tmp_path, SMALL) as (schema, reruns):
        baseline = reruns.baseline(plain_run(tmp_path, SMALL), 10**8)
        rows = [
            (at, change.action, change.operand, change.choice, 0)
            for at, point in enumerate(schema.points)
            for change in point.changes
            if not baseline.seen[at] & change.needs
        ]
        assert len(rows) > 10
        assert set(reruns.outcomes(baseline, np.array(rows, np.int64), 60)) == {Outcome.SAME}


GUARDED = """#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
void spin(void) { for (;;); }
int main(int count, char **words) {
    char line[9] = "";
    if (count == 2) for (;;) puts("more and more");
    if (count == 3) spin();
    if (count == 4) return malloc(2000000000) ? 0 : 7;
    if (count == 5) return fork() < 0 && open("kept", O_WRONLY | O_TRUNC) < 0 ? 7 : 0;
    if (count == 6) return remove("kept") || fopen("kept", "r") ? 0 : 7;
    FILE *file = fopen("kept", "a");
    fputs("+new", file);
    fclose(file);
    fputs(fgets(line, sizeof line, fopen("kept", "r")), stdout);
}
"""


def test_a_mutant_is_stopped_and_changes_no_file(tmp_path):
    (tmp_path / "kept").write_text("old")
    usual, refused = suite.Test("", stdout=b"old+new"), suite.Test("", stdout=b"", exit_code=7)
    with schema_of(tmp_path, GUARDED) as (schema, reruns):
        assert reruns.baseline(usual, 10**8).passed
        for count in (2, 3):
            assert (
                outcome_of(schema, reruns, usual, f"true for `count == {count}`") == Outcome.STOPPED
            )
        for count in (4, 5, 6):
            assert (
                outcome_of(schema, reruns, refused, f"true for `count == {count}`") == Outcome.FIXED
            )
    assert (tmp_path / "kept").read_text() == "old"
