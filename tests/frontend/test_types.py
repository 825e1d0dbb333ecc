"""The compiler is asked to confirm each inferred type, array length and constant value."""

from dataclasses import replace
from pathlib import Path

import pytest
from forman_logic.frontend import tree, types
from support.frontend import disagreements, parse_file, parse_text, text_of, walk

PROGRAMS = Path(__file__).parent / "programs"
CASES = [
    ("arithmetic.c", ""),
    ("arithmetic.c", "-funsigned-char -fshort-wchar"),
    ("objects.c", "-std=c11"),
    ("gnu.c", ""),
    ("old.c", "-std=c89"),
    ("implicit.c", ""),
    ("library.c", ""),
    ("library.c", "-O2 -D_GNU_SOURCE -D_FORTIFY_SOURCE=2"),
]


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(("program", "flags"), CASES)
def test_the_compiler_agrees(program, flags, compiler):
    unit = parse_file(PROGRAMS / program, compiler, *flags.split())
    assert unit.skipped == []
    assert disagreements(unit, compiler, *flags.split()) == []
    for node in walk(*unit.functions):
        edges = [edge for child in tree.children(node) for edge in (child.start, child.end)]
        assert [node.start, *edges, node.end] == sorted([node.start, *edges, node.end])
        if isinstance(node, tree.Expression) and isinstance(node.type, types.Unknown):
            # Machine builtins and clang's overloaded functions are beyond the front end.
            assert any(word in text_of(unit, node) for word in ("__builtin_ia32", "__tg_"))
        if isinstance(node, tree.Name) and isinstance(array := node.type, types.Array):
            assert (
                array.length or array.variable or node.symbol.name in ("d", "__PRETTY_FUNCTION__")
            )


def test_a_wrong_type_is_noticed(tmp_path):
    unit = parse_text(tmp_path, "void f(short s) { s + 1; }")
    addition = next(node for node in walk(*unit.functions) if isinstance(node, tree.Binary))
    addition.type = replace(addition.type, name="short")
    assert len(disagreements(unit, "gcc")) == 1


def last_expression(folder, text, *flags):
    prelude = "#include <stddef.h>\nstruct s { int a[2]; unsigned long wide : 40; }; enum { E };"
    source = f"{prelude} void f(int n, const int c, struct s s, int *p) {{ int v[n]; {text}; }}"
    return parse_text(folder, source, "gcc", *flags).functions[0].body.items[-1].expression


@pytest.mark.parametrize(
    ("text", "constant"),
    [
        ("E + 'a' * sizeof s", True),
        ("NULL", True),
        ("(char *) 0", True),
        ("offsetof(struct s, a[1])", True),
        ("(size_t) &((struct s *) 0)->a[1]", True),
        ("_Generic(n, int: 1, default: n)", True),
        ("(int) 1.5 ? -1 : 2", True),
        ("c", False),
        ("sizeof v", False),
        ("offsetof(struct s, a[n])", False),
        ("*(int *) 0", False),
        ("&n", False),
    ],
)
def test_constants(tmp_path, text, constant):
    assert last_expression(tmp_path, text).constant is constant


@pytest.mark.parametrize(
    ("text", "lvalue"),
    [("(n)", True), ("*p", True), ("s.a", True), ("(int){1}", True), ("E", False), ("f", False)],
)
def test_lvalues(tmp_path, text, lvalue):
    assert last_expression(tmp_path, text).lvalue is lvalue


@pytest.mark.parametrize(
    "text",
    [
        "s.wide + 1",
        "__builtin_choose_expr(sizeof s == 16, n, p)",
        "n ? p : (void *) (sizeof s - 16)",
    ],
)
def test_what_depends_on_layout_is_unknown(tmp_path, text):
    assert last_expression(tmp_path, text).type == types.UNKNOWN


def test_a_library_function_may_be_unknown_to_a_strict_compiler(tmp_path):
    assert last_expression(tmp_path, "round(n)", "-std=c89").type == types.UNKNOWN


def test_types_are_spelled_as_written(tmp_path):
    spellings = [
        *("const char *", "size_t", "struct node *", "char *const *", "int[2][3]", "int (*)[3]"),
        *("char *[2]", "void (*)(int, ...)", "int (*)(void)", "enum colour", "const size_t *"),
    ]
    lines = [f"__typeof__({spelling}) v{index};" for index, spelling in enumerate(spellings)]
    unit = parse_text(tmp_path, "#include <stddef.h>\nenum colour { RED };" + "\n".join(lines))
    assert [types.spell(symbol.type) for symbol in unit.globals] == spellings
