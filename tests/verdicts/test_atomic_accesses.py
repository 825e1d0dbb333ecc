"""The place of an atomic builtin is checked as that of any other access is."""

import pytest

OPERATIONS = [
    "atomic_fetch_sub((atomic_int *)place, 1)",
    "atomic_load((atomic_int *)place)",
    "__atomic_store_n(place, 1, __ATOMIC_RELAXED)",
    "__sync_fetch_and_add(place, 1)",
    "atomic_init((atomic_int *)place, 1)",
    "__atomic_clear((void *)place, __ATOMIC_RELEASE)",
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


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_an_atomic_write_sets_its_place_and_no_more(project, compiler):
    project.write(
        "main.c",
        """#include <stdatomic.h>
        int main(void) {
            struct { atomic_int refs; int flags; } *one = malloc(sizeof *one);
            atomic_int *unset = malloc(sizeof *unset);
            atomic_init(&one->refs, 1);
            if (atomic_fetch_add(&one->refs, 1) + one->refs == 7) puts("set");
            if (one->flags == 7) puts("beside it");
            if (atomic_load(unset) == 7) puts("never set");
            free(one), free(unset);
        }""",
    )
    report = project.report("analyze", "main.c", "--cc", compiler, status=1)
    lines = project.read("main.c").splitlines()
    said = [lines[each["line"] - 1].split('"')[1] for each in report["findings"]]
    assert said == ["beside it", "never set"]
