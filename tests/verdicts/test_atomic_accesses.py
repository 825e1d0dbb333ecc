"""The place of an atomic builtin is checked as that of any other access is."""

import pytest

OPERATIONS = [
    "atomic_fetch_sub((atomic_int *)place, 1)",
    "atomic_load((atomic_int *)place)",
    "__atomic_store_n(place, 1, __ATOMIC_RELAXED)",
    "__sync_fetch_and_add(place, 1)",
]


def program(place):
    """Each operation has objects of its own, as those on one object would be one finding."""
    blocks = "".join(
        f"""{{
            int *live = calloc(4, sizeof *live), *dead = calloc(4, sizeof *dead), *place = {place};
            free(dead);
            {operation};
            free(live);
        }}"""
        for operation in OPERATIONS
    )
    return f"#include <stdatomic.h>\nint main(void) {{ {blocks} }}"


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize(
    ("place", "rules"),
    [
        ("live + 3", set()),
        ("live + 4", {"std/memory/out-of-bounds"}),
        ("dead", {"std/memory/use-after-free"}),
    ],
)
def test_atomic_builtins(project, compiler, place, rules):
    project.write("main.c", program(place))
    options = "--cflags=-w", "--cc", compiler
    report = project.report("analyze", "main.c", *options, status=int(bool(rules)))
    assert {each["rule"] for each in report["findings"]} == rules
    assert len(report["findings"]) == len(rules) * len(OPERATIONS)
