"""A write that was skipped counts, however the variable at the start is reached."""

import subprocess

import pytest
from forman_logic import dynamic_slice

# Each `if (on(N))` skips its write unless the argument N is 1.
PROGRAM = """\
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
typedef struct range_s { int low, high; } Range;
struct stats { int max; struct { long n; } inner; short cells[2]; char name[4]; };
Range global; char **words;
int on(int n) { return *words[n] == '1'; }
void member(struct stats *s) { if (on(1)) s->max = 1; }
void nested(struct stats *s) { if (on(2)) s->inner.n = 1; }
void cell(struct stats *s) { if (on(3)) s->cells[1] = 1; }
void text(struct stats *s) { if (on(4)) strcpy(s->name, "x"); }
void element(float *to) { if (on(5)) to[1] = 1; }
void pointed(double *to) { if (on(6)) *to = 1; }
void whole(Range *to, Range from) { if (on(7)) *to = from; }
void of_global(void) { if (on(8)) global.high = 1; }
void unrelated(unsigned *to) { if (on(9)) *to = 1; }
void show(const void *at, size_t size) { fwrite(at, size, 1, stdout); }
int main(int count, char **given) {
    words = given;
    struct stats s = {0}, *p = &s;
    float list[2] = {0};
    double *heap = calloc(1, sizeof *heap);
    Range range = {0}, other = {1, 1};
    unsigned noise = 0;
    member(p); nested(p); cell(p); text(p); element(list); pointed(heap);
    whole(&range, other); of_global(); unrelated(&noise);
    fflush(stdout); // nothing
    noise += s.max; // member
    show(&s, 0); // address
    show(list, 0); // array
    struct stats copy = s; // whole
    if (count > 10) show(&(SHOWN), sizeof(SHOWN));
}
"""
LINES = PROGRAM.split("\n")


def line_of(text):
    return next(number for number, line in enumerate(LINES, 1) if text in line)


def inputs_that_matter(folder, variable):
    """By changing each input of the plain program."""
    subprocess.run(["cc", f"-DSHOWN={variable}", "skips.c", "-o", "plain"], cwd=folder, check=True)
    outputs = [
        subprocess.check_output([folder / "plain", *(str(int(n == on)) for n in range(1, 11))])
        for on in range(10)
    ]
    return {on for on in range(1, 10) if outputs[on] != outputs[0]}


@pytest.mark.parametrize(
    ("mark", "variable"),
    [
        *(("nothing", each) for each in ("p->max", "s.inner", "s.cells[1]", "*heap")),
        *(("nothing", each) for each in ("range.low", "global")),
        *(("member", "s"), ("address", "s"), ("array", "list"), ("whole", "s")),
    ],
)
def test_each_input_that_can_change_the_variable_is_in_its_slice(tmp_path, mark, variable):
    source = tmp_path / "skips.c"
    source.write_text(PROGRAM)
    options = {"arguments": ["0"] * 9, "flags": ["-DSHOWN=count"]}
    result = dynamic_slice(source, line_of(f"// {mark}"), variable=variable, **options)
    lines = {line.line for line in result.lines}
    sliced = {on for on in range(1, 10) if line_of(f"on({on})") in lines}
    assert sliced >= inputs_that_matter(tmp_path, variable) > set()
    assert 9 not in sliced
