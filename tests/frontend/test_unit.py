import subprocess

import pytest
from forman_logic.frontend import tree
from forman_logic.frontend.types import spell
from forman_logic.frontend.unit import MAX_NESTING, parse_unit
from forman_logic.text.errors import FormanError
from support.frontend import parse_text, text_of, walk

compilers = pytest.mark.parametrize("compiler", ["gcc", "clang"])


def names(items):
    return [getattr(item, "symbol", item).name for item in items]


@compilers
def test_user_code_is_told_from_system_code(tmp_path, compiler):
    (tmp_path / "system").mkdir()
    (tmp_path / "system/library.h").write_text(
        "static int theirs(void) { return 1; }\nint their_global;\n"
        "#define DEFINE(name) int name(void) { return theirs(); }\n"
    )
    (tmp_path / "own.h").write_text("static int in_header(void) { return 2; }\n")
    source = '#include <library.h>\n#include "own.h"\nDEFINE(made)\nint last(void) { return 3; }'
    unit = parse_text(tmp_path, source, compiler, "-isystem", str(tmp_path / "system"))
    assert names(unit.functions) == ["in_header", "made", "last"]
    assert unit.globals == []
    assert unit.lookup("theirs", len(unit.text)).system
    assert ("__clang__" in unit.macros) == (compiler == "clang")


@compilers
def test_the_text_compiles_with_its_line_numbers(tmp_path, compiler):
    unit = parse_text(tmp_path, "#define A 1\n#undef A\n#define B 2\nint x = missing;", compiler)
    command = [compiler, "-fsyntax-only", "-x", "cpp-output", "-"]
    run = subprocess.run(command, input=unit.text.encode("latin-1"), capture_output=True)
    assert b"main.c:4:" in run.stderr
    assert "#define" not in unit.text
    assert "B" not in unit.macros


def test_globals_and_references(tmp_path):
    unit = parse_text(
        tmp_path,
        """#include <stdlib.h>
        extern int elsewhere; int tentative[]; static int hidden = 1; int tentative[4];
        int called(void), stored(void), passed(), measured(void);
        extern int (*table[])(void) = { stored };
        void f(void) { static int local = 2; (called)(); atexit(passed); sizeof &measured; &free; }
        """,
    )
    assert [(each.name, spell(each.type), each.storage) for each in unit.globals] == [
        ("tentative", "int[4]", "extern"),
        ("hidden", "int", "static"),
        ("table", "int (*[1])(void)", "extern"),
    ]
    initializers = [(symbol.name, text_of(unit, node)) for symbol, node in unit.static_initializers]
    assert initializers == [("hidden", "1"), ("table", "{ stored }")]
    assert sorted(names(unit.function_references)) == ["free", "passed", "stored"]


def test_lookup_respects_scopes_and_the_point_of_declaration(tmp_path):
    unit = parse_text(
        tmp_path,
        """#include <stdio.h>
        char x; void prototype(float x);
        void f(short p) { 101; long x = 102; { 103; enum { x }; 104; } 105;
                          for (double x = 0; 106;) ; 107; }
        int later;""",
    )

    def seen(name, mark):
        symbol = unit.lookup(name, unit.text.rindex(str(mark)))
        return symbol and spell(symbol.type)

    expected = ["char", "long", "long", "int", "long", "double", "long"]
    assert [seen("x", mark) for mark in range(101, 108)] == expected
    assert [seen(name, 101) for name in ("p", "stderr", "later")] == ["short", "FILE *", None]
    assert unit.lookup("p", len(unit.text)) is None
    assert unit.lookup("stderr", 0) is None


@pytest.mark.parametrize("standard", ["-std=gnu89", "-std=c11"])
def test_addressable_functions_are_those_that_get_a_symbol(tmp_path, standard):
    source = """inline int a(void) { return 0; }
        extern inline int b(void) { return 0; }
        inline int c(void) { return 0; } int c(void);
        extern inline __attribute__((gnu_inline)) int d(void) { return 0; } int d(void);
        int e(void) { return 0; }"""
    unit = parse_text(tmp_path, source, "gcc", standard)
    command = ["gcc", standard, "-S", "-o", "-", tmp_path / "main.c"]
    assembly = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    emitted = [name for name in "abcde" if f"\n{name}:" in assembly]
    assert names(each for each in unit.functions if each.addressable) == emitted


def test_what_is_not_understood_is_skipped_alone(tmp_path):
    unit = parse_text(
        tmp_path,
        """int first(void) { return 1; }
        long bad(void) { if (1) { @ "}"; } return first; }
        int old(a) int a; { return @; }
        int broken = @;
        strange type head(int a) { }
        int undeclared(void) { return nothing; }
        long last(void) { return bad(); }""",
    )
    assert names(unit.functions) == ["first", "last"]
    assert names(unit.skipped) == ["bad", "old", "head", "undeclared"]
    assert text_of(unit, unit.skipped[1]) == "int old(a) int a; { return @; }"
    assert unit.skipped[0].reason == f"did not expect `@` at {tmp_path}/main.c:2"
    assert spell(unit.functions[1].body.items[0].value.type) == "long"
    assert names(unit.function_references) == ["first"]
    assert unit.globals == []


def test_no_cut_of_a_program_raises():
    source = b"""typedef struct s { int a : 2; } t; enum e { A = 1 }; int g[] = { [1] = 2 };
        int f(t *p, ...) { l: for (int i;;) switch (p->a) { case 1: asm("" : "=r"(i)); goto l; }
        return _Generic(p, default: ({ (t){ 1 }.a; })) ?: sizeof(int __attribute__((x))); }"""
    assert names(parse_unit(source, ["cc"]).functions) == ["f"]
    for cut in range(len(source)):
        assert parse_unit(source[:cut], ["cc"]).functions == []
        damaged = parse_unit(source[:cut] + source[cut + 1 :], ["cc"])
        assert all(0 <= each.start < each.end <= len(source) for each in damaged.skipped)


@pytest.mark.parametrize(
    "body", ["return " + "x + " * 2000 + "x;", "if (x) return 1; else " * 2000 + "return 0;"]
)
def test_long_chains(tmp_path, body):
    unit = parse_text(tmp_path, f"int f(int x) {{ {body} }}")
    assert sum(isinstance(node, tree.Binary | tree.If) for node in walk(*unit.functions)) == 2000


@pytest.mark.parametrize(
    ("before", "after"), [("(", ")"), ("{", ";}"), ("x + ", ""), ("x = ", ""), ("x, ", "")]
)
def test_deeper_nesting_is_an_error_with_its_line(tmp_path, before, after):
    body = before * (MAX_NESTING + 1) + "x" + after * (MAX_NESTING + 1)
    with pytest.raises(FormanError, match=r"main\.c:2: error: .* nested more than"):
        parse_text(tmp_path, f"void f(int x) {{\n{body}; }}")


@compilers
def test_text_can_be_put_in_front_of_every_statement(tmp_path, compiler):
    source = """void f(int n) {
        #pragma STDC FP_CONTRACT OFF
        #pragma GCC diagnostic ignored "-Wall"
        n++;
        #pragma GCC diagnostic ignored "-Wextra"
        _Pragma("GCC unroll 2")
        while (n--) { __label__ out; out: __attribute__((unused)) __extension__ n; }
    }"""
    unit = parse_text(tmp_path, source, compiler)
    blocks = [node for node in walk(*unit.functions) if isinstance(node, tree.Block)]
    assert blocks[0].items[1].pragmas == ("#pragma GCC unroll 2",)
    offsets = [block.opening for block in blocks] + [blocks[1].items[0].label_end]
    offsets += [item.start for block in blocks for item in block.items]
    text = unit.text
    for offset in sorted(offsets, reverse=True):
        text = f"{text[:offset]} inserted(); {text[offset:]}"
    command = [compiler, "-w", "-S", "-o", "-", "-x", "cpp-output", "-"]
    run = subprocess.run(
        command, input=f"void inserted(void);\n{text}", text=True, stdout=subprocess.PIPE
    )
    assert run.stdout.count("inserted") >= len(offsets)


def test_a_declarator_holds_its_attributes_and_sizes(tmp_path):
    source = "void f(int n) { int a[n][2][n + 1] __attribute__((__cleanup__(f))), *b = 0; }"
    unit = parse_text(tmp_path, source)
    first, second = unit.functions[0].body.items[0].declarators
    assert text_of(unit, first) == "a[n][2][n + 1] __attribute__((__cleanup__(f)))"
    assert [text_of(unit, size) for size in first.sizes] == ["n", "n + 1"]
    assert (first.symbol.attributes, second.symbol.attributes) == ({"cleanup"}, set())
    assert unit.text[second.name_start : second.end] == "b = 0"


def test_a_name_declared_in_a_condition_ends_with_its_statement(tmp_path):
    source = "typedef long T; void f(void) { if (sizeof(enum { T = 3 })) T + 1; T after; }"
    branch, declaration = parse_text(tmp_path, source).functions[0].body.items
    assert branch.then.expression.folded == 4
    assert spell(declaration.declarators[0].symbol.type) == "T"
