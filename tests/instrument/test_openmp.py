"""Programs that use OpenMP behave as before, their bugs are found, and their order is known."""

import re
from pathlib import Path

import pytest
from forman_logic import analyze
from support.running import CALLS, FULL, call_counts, needs, plain_run, recorded, written

FOLDER = Path(__file__).parent / "openmp"
GCC, CLANG = needs("gcc"), needs("clang", "/usr/lib/x86_64-linux-gnu/libomp.so.5")
COMPILERS = [pytest.param("gcc", marks=GCC), pytest.param("clang", marks=CLANG)]


@pytest.fixture(autouse=True)
def sleeping_threads(monkeypatch):
    """Threads that spin are slow when there are more of them than processors."""
    monkeypatch.setenv("OMP_WAIT_POLICY", "passive")


def findings(analysis):
    return {(each.location.line, each.rule.split("/")[-1]) for each in analysis.findings}


def assert_clean(folder, source, compiler, flags):
    code, output = plain_run(folder, source, compiler, flags)
    with open(folder / "output", "wb") as file:
        analysis = analyze(source, compiler=compiler, flags=flags, stdout=file.fileno())
    assert (code, output) == (0, (folder / "output").read_bytes())
    assert not analysis.warnings
    assert not findings(analysis)
    assert {rule.holds for rule in analysis.rules} == {True}


@pytest.mark.parametrize(
    ("name", "compiler", "level"),
    [
        pytest.param("loops", "gcc", "-O2", marks=GCC),
        pytest.param("loops", "clang", "-O0", marks=CLANG),
        pytest.param("blocks", "gcc", "-O0", marks=GCC),
        pytest.param("blocks", "clang", "-O2", marks=CLANG),
        pytest.param("corners", "gcc", "-O0", marks=GCC),
        pytest.param("corners", "clang", "-O0", marks=CLANG),
    ],
)
def test_a_correct_program_is_clean(tmp_path, monkeypatch, name, compiler, level):
    # With cancellation, the plain build of corners.c can hang in LLVM's runtime.
    monkeypatch.setenv("OMP_CANCELLATION", str(compiler == "gcc").lower())
    assert_clean(tmp_path, FOLDER / f"{name}.c", compiler, ["-fopenmp", level])


@GCC
@pytest.mark.parametrize("name", ["loops", "blocks", "corners"])
def test_recording_everything_changes_nothing(tmp_path, name):
    source = FOLDER / f"{name}.c"
    with recorded(tmp_path, source, FULL, "gcc", ["-fopenmp"]) as trace:
        assert trace.output == plain_run(tmp_path, source, "gcc", ["-fopenmp"])[1]
        assert not trace.warnings


@pytest.mark.parametrize("compiler", COMPILERS)
def test_bugs_are_found_on_their_lines(compiler):
    source = FOLDER / "bugs.c"
    lines = enumerate(source.read_text().split("\n"), 1)
    marked = {(n, found[1]) for n, line in lines if (found := re.search(r"/\* (\S+) \*/", line))}
    assert findings(analyze(source, compiler=compiler, flags=["-fopenmp"])) == marked


SIMD = """#include <stdio.h>
int main(void) {
    int a[8], t = 5, sum = 0, i;
#pragma omp simd private(t)
    for (int k = 0; k < 8; k++) { t = k * k; a[k] = t; }
#pragma omp parallel for simd reduction(+ : sum)
    for (i = 0; i < 8; i++) sum += a[i];
    printf("%d %d\\n", t, sum);
}
"""


@pytest.mark.parametrize("flags", [["-fopenmp-simd"], []])
@pytest.mark.parametrize("compiler", COMPILERS)
def test_simd_without_threads(tmp_path, compiler, flags):
    assert_clean(tmp_path, written(tmp_path, SIMD), compiler, flags)


ORDERED = """#include <omp.h>
static void before(void) {}
static void first(void) {}
static void second(void) {}
static void after(void) {}
int main(void) {
    before();
#pragma omp parallel num_threads(2)
    {
        if (omp_get_thread_num()) first();
        BETWEEN
        if (!omp_get_thread_num()) second();
    }
    after();
}
"""


@GCC
@pytest.mark.parametrize(
    ("between", "ordered"),
    [
        ('_Pragma("omp barrier")', True),
        ('_Pragma("omp single") {}', True),
        ('_Pragma("omp single nowait") {}', False),
        ('_Pragma("omp flush")', False),
    ],
)
def test_rules_see_the_order_of_calls(tmp_path, between, ordered):
    source = written(tmp_path, ORDERED.replace("BETWEEN", between))
    rules = "".join(
        f"RULE {a}-{b}: EXISTS A: func_call IS {a} EXISTS B: func_call IS {b} A PRECEDES B;\n"
        for a, b in (("before", "first"), ("first", "second"), ("first", "after"))
    )
    analysis = analyze(
        source, written(tmp_path, rules, "order.forman"), compiler="gcc", flags=["-fopenmp"]
    )
    verdicts = [rule.holds for rule in analysis.rules]
    assert verdicts == [True, ordered, True]


@pytest.mark.parametrize("compiler", COMPILERS)
def test_every_call_in_a_region_is_recorded(tmp_path, compiler):
    with recorded(tmp_path, FOLDER / "blocks.c", CALLS, compiler, ["-fopenmp"]) as trace:
        counts = call_counts(trace)
    # fibonacci(8) makes 2 * F(9) - 1 calls, and each of three threads sets the lock twice.
    assert (counts["fibonacci"], counts["omp_set_nest_lock"], counts["calloc"]) == (67, 6, 1)


@GCC
def test_offloading_is_left_alone(tmp_path):
    source = written(tmp_path, 'int main(void) { int x = 0; _Pragma("omp target") x++; return x; }')
    analysis = analyze(source, "std/memory/out-of-bounds", compiler="gcc", flags=["-fopenmp"])
    assert any("OpenMP directive `target`" in warning for warning in analysis.warnings)
    assert [rule.holds for rule in analysis.rules] == [None]
