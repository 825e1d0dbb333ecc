import subprocess

import pytest
from forman_logic.frontend.preprocessing.macros import ExpansionError
from forman_logic.frontend.preprocessing.tokens import free_names, split
from support.frontend import parse_text

SOURCE = """\
#include <stdio.h>
#define LIMIT 1
#define TWICE(x) (2 * (x))
int early;
#undef LIMIT
#define LIMIT TWICE(BASE)
int late;
#undef LIMIT
int never;
"""


@pytest.fixture(params=["gcc", "clang"])
def unit(request, tmp_path):
    return parse_text(tmp_path, SOURCE, request.param, "-DBASE=7")


@pytest.fixture
def runs(unit, monkeypatch):
    commands = []
    real = subprocess.run

    def counted(command, **options):
        commands.append(command)
        return real(command, **options)

    monkeypatch.setattr(subprocess, "run", counted)
    return commands


def test_each_text_sees_the_macros_at_its_offset(unit, runs):
    early, late, never = (unit.text.index(f"int {name};") for name in ("early", "late", "never"))
    requests = [(late, "LIMIT"), (never, "LIMIT + EOF"), (early, "LIMIT // one\n+ __LINE__")]
    requests += [(early, "TWICE"), (early, '(TWICE("é"))')]
    results = unit.expand(requests)
    assert ["".join(split(result)) for result in results] == [
        *("(2*(7))", "LIMIT+(-1)", "1+4", "TWICE", '((2*("\xc3\xa9")))')
    ]
    assert not any("\n" in result for result in results)
    assert len(runs) == 1


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("gap", ["", "\n" * 20])
def test_a_popped_macro_is_back(tmp_path, compiler, gap):
    source = f"""#define A 1
        #pragma push_macro("A")
        #pragma push_macro("B")
        #undef A
        #define A 2
        #define B 3
        int inside;{gap}
        #pragma pop_macro("B")
        #pragma pop_macro("A"){gap}
        int after;"""
    unit = parse_text(tmp_path, source, compiler)
    requests = [(unit.text.index(f"int {name};"), "A B") for name in ("inside", "after")]
    assert unit.expand(requests) == ["2 3", "1 B"]


def test_text_without_macros_needs_no_run(unit, runs):
    assert unit.expand([(len(unit.text), 'a /* EOF */\n+ "EOF"')]) == ['a   + "EOF"']
    assert runs == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("TWICE(1, 2)", "argument"),
        ("TWICE(1", r"`\)` is missing"),
        ('"open', "closing"),
        ("EOF /* open", "comment"),
        ('1\n#include "other.h"', "stray `#`"),
    ],
)
def test_a_rejected_text_is_named(unit, text, cause):
    end = len(unit.text)
    with pytest.raises(ExpansionError, match=cause) as caught:
        unit.expand([(end, "EOF"), (end, text), (end, "EOF")])
    assert caught.value.index == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p->next.size + sizeof(struct node) + p[i]", ["p", "i"]),
        ("(size_t) f(L\"x\", 1e5f, 'c', __func__)", ["size_t", "f"]),
        ("__builtin_expect(__builtin_offsetof(T, a.b[n]), k)", ["T", "n", "k"]),
        ("({ int r __attribute__((unused)), *s = &c; T t = r; t + *s; })", ["c", "T"]),
    ],
)
def test_free_names(text, expected):
    assert free_names(text) == expected
