import subprocess

import pytest
from forman_logic.frontend import tree
from forman_logic.frontend.unit import parse_unit
from support.frontend import parse_text, walk

pytestmark = pytest.mark.parametrize("compiler", ["gcc", "clang"])

MACROS = """\
#include <assert.h>
#include <errno.h>
#include <stdio.h>
#define N 3
#define MAX(a, b) ((a)>(b)?(a):(b))
#define SWAP(a, b) do { int t = a; a = b; b = t; } while (0)
#define SQUARE_PLUS(a) (a*a + 1)
#define LOG(format, ...) printf(format "%d", ##__VA_ARGS__, __LINE__)
#define GLUE(a, b) a##b
#define NOTHING
#define BIGGER MAX
#define OPTION(first, ...) printf(first __VA_OPT__(,) __VA_ARGS__)
#define QUIET _Pragma("GCC diagnostic ignored \\"-Wall\\"")
void f(int x, int y, int xy, void *p) {
"""
FIRST = MACROS.count("\n") + 1


def origins(unit, kind):
    nodes = [node for node in walk(*unit.functions) if isinstance(node, kind)]
    return [unit.origin(node.start, node.end)[1:] for node in nodes]


@pytest.mark.parametrize(
    ("body", "kind", "expected"),
    [
        ("x  =  (y /* why */ + 1);", tree.Binary, [(0, 8, "y /* why */ + 1")]),
        ("MAX(x, y) + 1;", tree.Binary, [(0, 1, "MAX(x, y) + 1"), (0, 1, "(x) > (y)")]),
        ("x = (MAX(x, y));", tree.Conditional, [(0, 6, "MAX(x, y)")]),
        ("p = NULL;", tree.Cast, [(0, 5, "NULL")]),
        ("errno = EOF;", tree.Unary, [(0, 1, "errno"), (0, 9, "EOF")]),
        ("x++; SWAP(x, y);", tree.Loop, [(0, 6, "SWAP(x, y);")]),
        ("SWAP(x, y);", tree.Assign, [(0, 1, "x = y"), (0, 1, "y = t")]),
        ("assert(x++ > N);", tree.Step, [(0, 8, "x++")]),
        ("SQUARE_PLUS(x);", tree.Binary, [(0, 1, "SQUARE_PLUS(x)"), (0, 1, "x * x")]),
        ("MAX(1, EOF);", tree.Unary, [(0, 8, "EOF")] * 2),
        ("MAX(0,\n  x = N), y = 2;", tree.Assign, [(1, 3, "x = N")] * 2 + [(1, 11, "y = 2")]),
        ('LOG("a"); LOG("%d", x+N);', tree.Binary, [(0, 21, "x+N")]),
        ('OPTION("a"); OPTION("%d", x+N);', tree.Binary, [(0, 27, "x+N")]),
        ("NOTHING GLUE(x, y) NOTHING = N;", tree.Name, [(0, 9, "GLUE(x, y)")]),
        ("BIGGER(-x, 1);", tree.Unary, [(0, 8, "-x")] * 2),
        ("QUIET x = N;", tree.Assign, [(0, 7, "x = N")]),
        ("x\\\ny = \\\n 1; y=2;", tree.Assign, [(0, 1, "x\\\ny = \\\n 1"), (2, 5, "y=2")]),
        ("/* a\n b */ x=1; // \\\n y=2;", tree.Assign, [(1, 7, "x=1")]),
        ("x =\n#if 0\n it's\n#endif\n N;", tree.Assign, [(0, 1, "x =\n#if 0\n it's\n#endif\n N")]),
        ("#undef N\n#define N (y-1)\nx = N;", tree.Binary, [(2, 5, "N")]),
        ('p = "é"; int é=1; é++;', tree.Step, [(0, 19, "é++")]),
        ("x = MAX(1,\n#if 1\n2\n#endif\n);\ny=N;", tree.Assign, None),
    ],
)
def test_written_text_and_place(tmp_path, compiler, body, kind, expected):
    found = origins(parse_text(tmp_path, f"{MACROS}{body}\n}}\n", compiler), kind)
    if expected is None:
        # A directive among a macro's arguments: the expanded text stands in, for that call only.
        expected = [(0, 1, "x = ((1) > (2) ? (1) : (2))"), (5, 1, "y=N")]
    assert found == [(FIRST + line, column, text) for line, column, text in expected]


def test_an_argument_is_shown_before_expansion(tmp_path, compiler):
    unit = parse_text(tmp_path, MACROS + "assert(x > N); }", compiler)
    assert (FIRST, 8, "x > N") in origins(unit, tree.Binary)


@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [("utf-8", "\r\n"), ("utf-8-sig", "\n"), ("latin-1", "\n"), ("latin-1", "\r\n")],
)
def test_files_as_people_save_them(tmp_path, compiler, encoding, line_end):
    lines = ['int f(char *s) { /* café */ s = "é"', '  "à"; return  *s; }']
    folder = tmp_path / 'dé jà "vu"'
    folder.mkdir()
    unit = parse_text(folder, (line_end.join(lines) + line_end).encode(encoding), compiler)
    assert origins(unit, tree.Assign) == [(1, 29, 's = "é"\n  "à"')]
    assert origins(unit, tree.Jump) == [(2, 8, "return  *s;")]
    file = unit.origin(unit.functions[0].start, unit.functions[0].end).file
    assert file == str(folder / "main.c")
    assert unit.source_lines(file) == lines


def test_functions_that_one_macro_defines(tmp_path, compiler):
    source = (
        "#define TWO(v) int f(void) { return v; } int g(void) { return v; }\nTWO(1+\n2) int h(){3;}"
    )
    unit = parse_text(tmp_path, source, compiler)
    assert origins(unit, tree.Binary) == [(2, 5, "1+\n2")] * 2
    assert origins(unit, tree.ExpressionStatement) == [(3, 12, "3;")]


def test_a_file_that_cannot_be_read_gives_the_expanded_text(compiler):
    source = b'#define N 3\n#line 40 "gone.y"\nint f(int *p) { return -p[0]+N; }'
    output = subprocess.run([compiler, "-E", "-dD", "-"], input=source, capture_output=True).stdout
    unit = parse_unit(output, [compiler])
    (jump,) = unit.functions[0].body.items
    origin = unit.origin(jump.start, jump.end)
    assert (origin.file, origin.line, origin.text) == ("gone.y", 40, "return -p[0] + 3;")
    assert unit.source_lines("gone.y") == []
