"""Slices against lines worked out from the programs' meaning, and against changed inputs."""

import random
import re
import subprocess

import pytest
from forman_logic.instrument.build import build
from forman_logic.instrument.options import BuildOptions, RunOptions
from forman_logic.instrument.run import run
from forman_logic.strategies.recording import detailed_plan
from forman_logic.strategies.slicing.slices import Criterion, slice_from_line

# Each `//x` is a line in the slice that starts at the line `//@x`. Lines marked `//?x` may be.
PROGRAM = """\
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct pair { int a, b; };
struct flags { unsigned on : 3; };
int limit = 7; //p
int unused = 1, total;
int twice(int n, int ignored) {
    total = ignored;
    return 2 * n; //p
}
void set(int *to, int value) {
    *to = value; //p
}
int first(int count, ...) {
    va_list list;
    va_start(list, count); //?u
    int value = va_arg(list, int); //u
    va_end(list);
    return value; //u
}
int order(const void *a, const void *b) { //l
    return *(const int *)a - *(const int *)b; //l
}
int early(int n) {
    if (n > 5) //c
        return 0;
    return 1; //c
}
int pointers(void) {
    int x = 1;
    int y = 2;
    int cells[3];
    int *p = &x; //p
    cells[0] = 5;
    cells[1] = limit; //p
    set(p, twice(cells[1], y)); //p
    y = 9;
    return x; //@p
}
int library(void) {
    char from[8], to[8];
    char other[8];
    int numbers[2], parsed;
    strcpy(from, "12"); //l
    strcpy(other, "x");
    memcpy(to, from, 3); //l
    from[0] = 'z';
    sscanf(to, "%d", &parsed); //l
    numbers[0] = parsed; //l
    numbers[1] = 3; //l
    qsort(numbers, 2, sizeof *numbers, order); //l
    int *heap = malloc(sizeof *heap); //l
    *heap = numbers[1]; //l
    heap = realloc(heap, 4096); //l
    return *heap; //@l
}
int control(void) {
    int sum = 0; //c
    int noise = 0;
    int stop = 3; //c
    int skip = 1; //c
    int small = 2; //c
    int away = 0; //c
    int mode = 4; //c
    for (int i = 0; i < 9; i++) { //c
        if (noise > 1)
            noise = 0;
        noise++;
        if (i == stop) //c
            break;
        if (i == skip) //c
            continue;
        sum += early(small); //c
    }
    if (away) //c
        goto out;
    switch (mode) { //c
    case 1:
        noise = 5;
    case 4:
        sum *= 2; //c
        break;
    }
out:
    return sum; //@c
}
int operators(void) {
    int yes = 1; //o
    int no = 0; //o
    int never = 5;
    int chosen = 6; //o
    int flag = 0; //o
    int a = no && never; //o
    int b = yes ? chosen : never; //o
    int c = 1; //o
    if (flag) //o
        c = never;
    return a + b + c; //@o
}
int unaddressed(void) {
    register int kept = 4; //u
    struct flags bits = {0}; //?u
    int noise = 3;
    bits.on = kept; //u
    struct flags copy = bits; //u
    noise++;
    int given = first(1, copy.on); //u
    return given; //@u
}
int members(void) {
    struct pair pair;
    pair.a = 1;
    pair.b = 2; //m
    struct pair *p = &pair; //m
    p->a = 3;
    return p->b; //@m
}
int main(void) {
    pointers(); //p
    library(); //l
    control(); //c
    operators(); //o
    unaddressed(); //u
    members(); //m
}
"""


def marked(pattern):
    lines = PROGRAM.split("\n")
    return {number for number, line in enumerate(lines, 1) if re.search(f"//{pattern}$", line)}


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    source = tmp_path_factory.mktemp("slices") / "marked.c"
    source.write_text(PROGRAM)
    with build([source], detailed_plan(), "", BuildOptions()) as program:
        recorded = run(program, RunOptions())
    with recorded:
        yield recorded


@pytest.mark.parametrize("mark", "plcoum")
def test_a_slice_has_the_lines_that_matter_and_no_others(trace, mark):
    [start] = marked(f"@{mark}")
    lines = {line.line for line in slice_from_line(trace, Criterion("marked.c", start)).lines}
    assert lines - marked(rf"\?{mark}") == marked(f"@?{mark}")


INPUTS = 12


def random_program(source):
    """Reads each input on a line of its own, from line 6 on, and prints one value on the last."""
    names = [f"v{number}" for number in range(INPUTS)]

    def value():
        a, b, c = source.sample(names, 3)
        forms = [a, f"{a} + {b}", f"{a} && {b}", f"{a} > 4 ? {b} : {c}", f"pick({a}, {b})"]
        return source.choice([*forms, "g", f"cells[{source.randrange(2)}]"])

    def statement(jumps):
        target, test = source.choice(names), f"{source.choice(names)} > 4"
        simple = [f"{target} = {value()};", f"set(&{target}, {value()});", f"g = {value()};"]
        simple += [f"cells[{source.randrange(2)}] = {value()};", f"note({source.choice(names)});"]
        if source.random() < 0.6:
            return source.choice(simple)
        return f"if ({test})\n{source.choice([*simple, *jumps * 2])}"

    lines = [
        "#include <stdlib.h>\n#include <stdio.h>",
        "unsigned g, cells[2]; void note(unsigned n) { if (n < 3) return; g += n; }",
        "void set(unsigned *p, unsigned n) { *p = n; }",
        "unsigned pick(unsigned a, unsigned b) { return a & 1 ? b : 2; } "
        "int main(int c, char **w) {",
        *(f"unsigned {name} = atoi(w[{at}]);" for at, name in enumerate(names, 1)),
        *(statement(["goto out;"]) for _ in range(4)),
        "for (int i = 0; i < 3; i++) {",
        *(statement(["break;", "continue;"]) for _ in range(5)),
        "}\nout:",
        f'printf("%u", {source.choice(names)} + {source.choice(["g", "cells[0]"])}); }}',
    ]
    return "\n".join(lines)


@pytest.mark.parametrize("seed", range(4))
def test_changing_inputs_outside_the_slice_leaves_the_value_unchanged(tmp_path, seed):
    source = random.Random(seed)
    text, file, plain = random_program(source), tmp_path / "random.c", tmp_path / "plain"
    file.write_text(text)
    subprocess.run(["cc", file, "-o", plain], check=True)
    inputs = [str(source.randrange(10)) for _ in range(INPUTS)]
    with (
        build([file], detailed_plan(), "", BuildOptions()) as program,
        run(program, RunOptions(tuple(inputs))) as trace,
    ):
        result = slice_from_line(trace, Criterion("random.c", text.count("\n") + 1))
    inside = {line.line - 6 for line in result.lines}
    assert set(range(INPUTS)) - inside

    def outputs(changed):
        """Of the plain program, with random values for these inputs."""
        for _ in range(60):
            words = [
                str(source.randrange(10)) if at in changed else word
                for at, word in enumerate(inputs)
            ]
            yield subprocess.run([plain, *words], capture_output=True).stdout

    assert {*outputs(set(range(INPUTS)) - inside)} == {subprocess.check_output([plain, *inputs])}
    assert len({*outputs(inside)}) > 1
