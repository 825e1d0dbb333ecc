"""Each way to name a place, under each memory rule; and a sample of the corpus."""

import subprocess
import sys
from pathlib import Path

import pytest
from forman_logic import analyze

CORPUS = Path(__file__).parents[2] / "corpus"
HEAD = """#include <stdio.h>
#include <stdlib.h>
#include <string.h>
struct s { int pad[4]; unsigned a : 3, b : 4; };
int main(void) {
"""
NEVER_SET = "is used, but was never given a value"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("unsigned sum; sum += 2;", f"sum {NEVER_SET}"),
        ("unsigned n; n++;", f"n {NEVER_SET}"),
        ("register int r; if (r) return 0;", f"r {NEVER_SET}"),
        ("unsigned *p = malloc(8); p[1] *= 2; free(p);", f"p[1] {NEVER_SET}"),
        ("struct s f; f.a = 1; if (f.b) return 0;", f"f.b {NEVER_SET}"),
        (
            'char b[8]; strncpy(b, "abcdef", 3); volatile size_t n = strlen(b);',
            "strlen reads bytes of argument 1 that were never given a value",
        ),
        (
            'char b[4]; memcpy(b, "abcd", 4); volatile size_t n = strlen(b);',
            "read of size 5 at offset 0 is outside a stack object of size 4",
        ),
        (
            "struct s *p = calloc(1, sizeof *p); free(p); if (p->a) return 0;",
            "read of size 1 at offset 16 of a block that was freed",
        ),
        (
            "struct s *p = malloc(16); p->b = 2; free(p);",
            "write of size 1 at offset 16 is outside a heap object of size 16",
        ),
    ],
)
def test_one_finding_in_plain_words(tmp_path, code, message):
    source = tmp_path / "misuse.c"
    source.write_text(f"{HEAD}{code}\n}}\n")
    findings = analyze(source, "std/memory", flags=["-w"]).findings
    assert [(finding.location.line, finding.message) for finding in findings] == [(6, message)]


def test_a_function_that_is_not_instrumented_hides_no_bug_elsewhere(tmp_path):
    source = tmp_path / "partly.c"
    source.write_text(
        f"""{HEAD}char *p = malloc(3); p[3] = 1;
        int big = 1 << 30; big *= 4;
        free(p); p = 0; return *p;
        }}
        int skipped(int *p) {{ _Pragma("omp target") p[0] *= 3; return *p + 1; }}"""
    )
    analysis = analyze(source, flags=["-w", "-fopenmp"])
    assert any("skipped is not instrumented" in warning for warning in analysis.warnings)
    assert {(finding.rule, finding.location.line) for finding in analysis.findings} == {
        ("std/memory/out-of-bounds", 6),
        ("std/arith/signed-overflow", 7),
        ("std/memory/null-dereference", 8),
    }


@pytest.mark.parametrize("module", ["memory", "arith", "resources", "order"])
def test_every_eighth_pair_of_the_corpus(module):
    sources = sorted((CORPUS / "bugs" / module).glob("*.c"))
    pairs = [f"{module}/{path.name}" for path in sources[::8]]
    command = [sys.executable, CORPUS / "bugs.py", "--no-peers", "--jobs", "1", *pairs]
    table = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    count = str(len(pairs))
    assert table.splitlines()[-1].split() == ["total", count, count, "/", "0", "0"]
