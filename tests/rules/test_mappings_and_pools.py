"""Memory that does not come from malloc, and findings that yield to each other."""

import subprocess

import pytest
from forman_logic import analyze

MAPPINGS = """#define _GNU_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#define OWN (MAP_PRIVATE | MAP_ANONYMOUS)
#define MAP(at, size, more) mmap(at, size, PROT_READ | PROT_WRITE, OWN | more, -1, 0)
char *kept;
uintptr_t tagged;
static void lose(void) { *(char *)MAP(0, 100, 0) = 1; } /* leak */
int main(void) {
    char *area = MAP(0, 100, 0);
    area[99] = 1;
    area[100] = 1; /* out-of-bounds */
    free(area); /* invalid-free */
    munmap(area, 100);
    if (MAP(area, 8192, MAP_FIXED_NOREPLACE) == area) area[5000] = 1;
    char *grown = MAP(0, 4096, 0), *same = mremap(grown, 4096, 1 << 20, MREMAP_MAYMOVE);
    same[9000] = 1;
    munmap(same, 1 << 20);
    char *trimmed = MAP(0, 3 * 4096, 0);
    munmap(trimmed, 4096);
    trimmed[4096] = 1;
    munmap(trimmed + 4096, 2 * 4096);
    kept = MAP(0, 100, 0);
    tagged = (uintptr_t)malloc(8) | (uintptr_t)0xfff9 << 48;
    lose();
    char *old = calloc(8, 1), *cursor = old + 4, *new = realloc(old, 1 << 16);
    cursor += new - old; /* unrelated-pointers */
    *cursor = 7;
    int status = new[4];
    free(new);
    return status;
}
"""

POOL = """#include <stdlib.h>
#include <string.h>
#include <valgrind/memcheck.h>
static char *pool(void) {
    char *room = calloc(64, 1);
    VALGRIND_CREATE_MEMPOOL(room, 0, 1);
    VALGRIND_MAKE_MEM_NOACCESS(room, 64);
    VALGRIND_MEMPOOL_ALLOC(room, room + 16, 9);
    return room;
}
int main(void) {
    char *a = pool(), *b = pool(), *c = pool();
    a[24] = b[16] = 1;
    a[25] = 1; /* use-after-poison */
    VALGRIND_MEMPOOL_FREE(b, b + 16);
    int status = b[16] + 6; /* use-after-poison */
    memset(c + 16, 0, 9);
    memset(c + 16, 0, 10); /* use-after-poison */
    free(a), free(b), free(c);
    for (int i = 0; i < 30000; i++)
        free(memset(malloc(64), 0, 64));
    return status;
}
"""


def found(tmp_path, text, rules=(), **options):
    (tmp_path / "a.c").write_text(text)
    analysis = analyze(tmp_path / "a.c", rules, flags=["-w"], stderr=subprocess.DEVNULL, **options)
    return analysis, {(f.location.line, f.rule.rpartition("/")[2]) for f in analysis.findings}


@pytest.mark.parametrize("text", [MAPPINGS, POOL], ids=["mappings", "pool"])
def test_the_marked_lines_are_found(tmp_path, text):
    analysis, findings = found(tmp_path, text)
    lines = enumerate(text.splitlines(), 1)
    assert findings == {(at, line.split("/* ")[1][:-3]) for at, line in lines if "/* " in line}
    assert analysis.program.exit_code == 7


UNTERMINATED = """#include <stdlib.h>
#include <string.h>
int main(void) { char *name = malloc(8); memcpy(name, "ann", 3); int n = strlen(name); free(name); }
"""


@pytest.mark.parametrize(
    ("options", "rule"),
    [({}, "uninitialised-read"), ({"suppress": "std/memory/uninitialised-read"}, "out-of-bounds")],
)
def test_a_rule_yields_only_to_one_that_runs(tmp_path, options, rule):
    assert found(tmp_path, UNTERMINATED, ["std/memory"], **options)[1] == {(3, rule)}


@pytest.mark.parametrize(
    ("statement", "rules"),
    [("__builtin_trap()", {"crash"}), ("abort()", set()), ("n /= n", {"division-by-zero"})],
)
def test_a_crash_is_a_finding_unless_it_is_meant_or_explained(tmp_path, statement, rules):
    text = f"void abort(void);\nvoid end(int n) {{ {statement}; }}\nint main(void) {{ end(0); }}\n"
    assert {rule for _, rule in found(tmp_path, text)[1]} == rules
