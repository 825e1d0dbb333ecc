"""Functions of headers that a unit never names are read only when they are asked for."""

import subprocess

import pytest
from forman_logic.frontend.types import spell
from forman_logic.frontend.unit import parse_unit

HEADER = """typedef long count;
extern count (spare)(const char *text, int (*each)(int)) __attribute__((deprecated("use f()")));
int called(void);
static inline int announced(void);
static inline int announced(void) { return 1; }
static inline int inner(void) { return called(); }
static inline int outer(void) { return inner(); }
static inline int dead_inner(int n) { return n ? dead_inner(n - 1) : 0; }
static inline int dead_outer(void) { return dead_inner(3); }
static inline int in_table(void) { return 2; }
static inline int in_asm(void) { return 3; }
static inline int aliased(void) { return 4; }
int other_name(void) __attribute__((alias("aliased")));
static inline void first(void) __attribute__((constructor));
static inline void first(void) {}
static inline __attribute__((__used__)) void kept(void) {}
static int not_inline(void) { return 5; }
"""
SOURCE = """#include "header.h"
static int (*const table[])(void) = {in_table};
static inline int own(void) { return 6; }
int main(void) { __asm__("call in_asm"); return outer(); }
"""
DEAD = {"announced", "dead_inner", "dead_outer"}


@pytest.fixture
def preprocessed(tmp_path):
    (tmp_path / "header.h").write_text(HEADER)
    (tmp_path / "main.c").write_text(SOURCE)
    return subprocess.check_output(["cc", "-w", "-E", "-dD", tmp_path / "main.c"])


def test_only_inline_functions_that_cannot_run_are_left_out(preprocessed):
    every, fewer = (
        {each.symbol.name for each in parse_unit(preprocessed, ["cc"], unused_inlines=on).functions}
        for on in (True, False)
    )
    assert len(every) == 13
    assert every - fewer == DEAD


@pytest.mark.parametrize("unused_inlines", [True, False])
def test_a_rule_can_still_name_them(preprocessed, unused_inlines):
    unit = parse_unit(preprocessed, ["cc"], unused_inlines=unused_inlines)
    spare, dead = (unit.lookup(name, len(unit.text)) for name in ("spare", "dead_outer"))
    assert (spell(spare.type), spare.system) == ("count (const char *, int (*)(int))", False)
    assert (spell(dead.type), dead.storage) == ("int (void)", "static")
    assert unit.lookup("spare", unit.text.index("typedef long count")) is None
