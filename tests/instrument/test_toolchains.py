"""`forman-logic cc` with the flags and the kinds of input that real builds have."""

import subprocess

import pytest
from forman_logic.instrument.arguments import CommandLine
from forman_logic.instrument.spellings import response_text
from support.building import OVERFLOW, assert_overflow_found, can_record, is_instrumented, shell
from support.commands import forman_logic
from support.running import COMPILERS, needs, written

ALL_COMPILERS = [*COMPILERS, pytest.param("clang-19", marks=needs("clang-19"))]


@pytest.fixture
def folder(tmp_path):
    written(tmp_path, OVERFLOW, "over.c")
    written(tmp_path, "int main(int count, char **words) { return count - 1; }\n", "fine.c")
    return tmp_path


@pytest.mark.parametrize(
    ("long", "short"),
    [
        ("--output=p --std c11 --compile", "-o p -std=c11 -c"),
        ("--output p --std=c11 --language=c b", "-o p -std=c11 -x c b"),
        ("--include h --include-directory=d --define-macro X", "-include h -I d -D X"),
        (
            "--write-dependencies --save-temps --warn-error --shared",
            "-MD -save-temps -Werror -shared",
        ),
        ("--machine 32 --optimize=2 --debug --sanitize=thread", "-m32 -O2 -g -fsanitize=thread"),
        ("--for-linker -E --library-directory d --preprocess", "-Xlinker -E -L d -E"),
    ],
)
def test_long_options_mean_what_the_short_ones_do(long, short):
    assert CommandLine.parse(["a.c", *long.split()]) == CommandLine.parse(["a.c", *short.split()])


def test_a_response_file_gives_back_its_words(tmp_path):
    words = ['-DA="it\'s"', "a b.c", "-DB=\\n", "-I", "", "-DC=#$x\ny"]
    (tmp_path / "words").write_bytes(response_text(words))
    assert CommandLine.parse([f"@{tmp_path}/words"]) == CommandLine.parse(words)


@needs("gcc", "g++", "clang", "ccache")
@pytest.mark.parametrize(
    "command",
    [
        "$W gcc --std c11 --compile over.c --output=o.o && $W gcc o.o --output prog",
        "$W gcc -flto -O1 -c over.c && $W gcc -flto -O1 over.o -o prog",
        "$W gcc -static over.c -o prog",
        "$W clang -Wall -Werror -pedantic -c over.c && $W clang -Werror over.o -o prog",
        "$W gcc -fsanitize=undefined -fno-sanitize=object-size over.c -o prog",
        "$W ccache gcc -c over.c && $W ccache gcc -c over.c && $W ccache gcc over.o -o prog",
        "$W gcc -c over.c && ar rc libover.a over.o && $W gcc -L. -lover -o prog",
        "$W gcc -c over.c && $W gcc -r -nostdlib over.o -o all.o && $W g++ all.o -o prog",
        "(seq -f -DNAME%g 7000; echo \"'over.c'\" @more) >words; echo -o prog >more; $W gcc @words",
    ],
)
def test_the_bug_is_found(folder, command):
    assert shell(folder, command, CCACHE_DIR=str(folder / "ccache")).stderr == ""
    assert_overflow_found(folder)


@pytest.mark.parametrize("compiler", COMPILERS)
def test_sources_without_a_suffix_or_a_file(folder, compiler):
    shell(folder, f"cp over.c text && $W {compiler} -x c -c text")
    assert is_instrumented(folder / "text.o")
    shell(folder, f"$W {compiler} -x c - -o prog < over.c")
    assert_overflow_found(folder, place="<stdin>:4:")


@needs("gcc", "g++")
def test_cxx_and_assembly_pass_through(folder):
    written(folder, 'extern "C" int one() { auto f = [] { return 1; }; return f(); }', "one.cpp")
    written(folder, "template <int N> int n() { return N; }\nint two() { return n<2>(); }", "two.c")
    written(folder, '.data\n.globl x\nx: .long SIZE\n.section .note.GNU-stack,""\n', "x.S")
    shell(folder, "$W g++ -c two.c && $W gcc -DSIZE=1 -c one.cpp over.c x.S")
    made = {name: is_instrumented(folder / f"{name}.o") for name in ("one", "two", "x", "over")}
    assert made == {"one": False, "two": False, "x": False, "over": True}
    shell(folder, "$W gcc -DSIZE=1 one.cpp over.c x.S two.o -lstdc++ -o prog")
    assert_overflow_found(folder)


def test_assembly_output_and_no_output(folder):
    shell(folder, "cc -S over.c -o plain.s && $W cc -S over.c && cmp plain.s over.s")
    shell(folder, "$W cc -c over.c && $W cc over.o -o /dev/null && test -c /dev/null")


@needs("gcc", "clang", "/usr/lib32/libc.so")
@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("gcc -m32 fine.c -o made && test -x made", "-m32"),
        ("gcc -ffreestanding -c fine.c -o made", "-ffreestanding"),
        ("gcc -nostdlib -static -e main fine.c -o made", "-nostdlib"),
        ("clang --target=aarch64-linux-gnu -c fine.c -o made", "aarch64"),
    ],
)
def test_what_cannot_record_is_built_plainly_with_a_warning(folder, command, cause):
    said = shell(folder, f"$W {command}").stderr
    assert said.startswith("fine.c: warning: not instrumented") and cause in said
    assert not is_instrumented(folder / "made") and not can_record(folder / "made")


@pytest.mark.parametrize("name", ["thread", "memory", "address", "leak"])
def test_a_sanitizer_that_conflicts_is_refused_by_name(folder, name):
    flag = f"-fsanitize=undefined,{name}"
    assert f"-fsanitize={name} " in shell(folder, f"$W cc {flag} -c over.c", status=2).stderr
    assert not (folder / "over.o").exists()
    done = forman_logic("analyze", "over.c", f"--cflags={flag}", cwd=folder)
    assert (done.returncode, f"-fsanitize={name} " in done.stderr) == (2, True)


@needs("gcc")
def test_address_sanitizer_works_beside_rules_that_leave_memory_alone(folder):
    written(folder, "TRUE SAY('runs:' CARD [ALL execute_program]);", "runs.forman")
    words = ["fine.c", "-r", "runs.forman", "--cc", "gcc", "--cflags=-fsanitize=address"]
    assert "runs: 1" in forman_logic("analyze", *words, cwd=folder).stdout


@needs("cmake", "ninja")
@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_header_precompiled_by_cmake_is_instrumented(folder, compiler):
    header = "#include <stdlib.h>\nstatic inline void set(int *p) { p[4] = 1; }\n"
    written(folder, header, "common.h")
    written(folder, "int main(void) { int *p = malloc(16); set(p); free(p); }\n", "main.c")
    lists = """cmake_minimum_required(VERSION 3.21)
    project(demo C)
    set(CMAKE_C_COMPILER_LAUNCHER forman-logic cc --)
    set(CMAKE_C_LINKER_LAUNCHER forman-logic cc --)
    add_executable(prog main.c)
    target_precompile_headers(prog PRIVATE common.h)"""
    written(folder, lists, "CMakeLists.txt")
    shell(folder, f"cmake -G Ninja -B build -DCMAKE_C_COMPILER={compiler} && ninja -C build")
    assert_overflow_found(folder, "build/prog", "common.h:2:")


@needs("gcc", "clang")
@pytest.mark.parametrize(
    "command",
    [
        "$W gcc common.h && $W gcc -fpch-preprocess -include common.h -c main.c",
        "$W clang -x c-header common.h -o c.pch && $W clang -include-pch c.pch -c main.c",
        "$W clang common.h && $W clang -include common.h -c main.c",
    ],
)
def test_a_header_precompiled_by_hand(folder, command):
    written(folder, "struct pair { int a, b; };\n#define ZERO 0\n", "common.h")
    written(folder, "int main(void) { struct pair p = {ZERO}; return p.b; }\n", "main.c")
    assert shell(folder, command).stderr == ""
    assert is_instrumented(folder / "main.o")


@needs("gcov", "readelf")
@pytest.mark.parametrize("compiler", ALL_COMPILERS)
def test_side_files_land_where_the_compiler_puts_them(tmp_path, compiler):
    flags = "--coverage -g -gsplit-dwarf -fstack-usage -MD"
    commands = f"""set -e; mkdir obj
    $CC {flags} -c ../sum.c -o obj/part.o; $CC --coverage obj/part.o -o two; ./two
    $CC {flags} ../sum.c -o obj/one; obj/one
    $CC -save-temps -c ../sum.c -o obj/kept.o
    find . -type f | sort; cat obj/*.d"""
    written(tmp_path, "int main(int count, char **words) {\n    return count - 1;\n}\n", "sum.c")
    listings = []
    for name, prefix in (("plain", ""), ("wrapped", "forman-logic cc -- ")):
        (here := tmp_path / name).mkdir()
        listings.append(shell(here, commands, CC=prefix + compiler).stdout)
    assert listings[0] == listings[1]
    assert all(is_instrumented(here / "obj" / name) for name in ("part.o", "one", "kept.o"))
    # Notes and counts, like an object and its .dwo file, carry one stamp.
    for notes in here.rglob("*.gcno"):
        assert notes.read_bytes()[8:12] == notes.with_suffix(".gcda").read_bytes()[8:12]
    ids = "readelf -wiN obj/part.{} 2>/dev/null | grep -m1 'DWO ID'"
    assert shell(here, ids.format("o")).stdout == shell(here, ids.format("dwo")).stdout


@needs("clang-19")
def test_our_own_c_builds_with_a_strict_compiler_as_cc(folder):
    written(folder, 'test = [{ name = "t", args = [], stdout = "x" }]', "suite.toml")
    command = """mkdir bin; for name in cc gcc; do ln -s "$(command -v clang-19)" bin/$name; done
    PATH=$PWD/bin:$PATH forman-logic localize fine.c --tests suite.toml -j 1; test $? -le 1"""
    assert "fine.c:1" in shell(folder, command, XDG_CACHE_HOME=str(folder / "cache")).stdout


C23_OF_BOTH = """
struct [[gnu::packed]] point { int x [[maybe_unused]]; int y; };
[[nodiscard]] static int attributes([[maybe_unused]] int a, int) {
    switch (a) { case 0: a++; [[fallthrough]]; case 1: a--; break; default: }
    again: int r = a + 1'000 - 0b11'1110'1000;
    struct point p = {};
    return r + p.y + (struct point){}.x;
}
"""
C23_OF_CLANG = """
#include <stddef.h>
#include <stdlib.h>
enum small : unsigned char { BIG = 200 };
static nullptr_t same(nullptr_t n) { return n; }
static int null(int c) {
    nullptr_t n = nullptr, m;
    m = same(n);
    struct { nullptr_t n; int *p; } s = {nullptr, nullptr};
    static int *kept = nullptr;
    s.p = s.n;
    free(c ? nullptr : m);
    return strtol("0", nullptr, 10) + (s.p != nullptr) + (kept != n) + _Generic(n, nullptr_t: 0);
}
static int constants(void) {
    constexpr struct point origin = {3, 4};
    constexpr int three = origin.x;
    int row[origin.y] = {1};
    auto item = &row[three];
    typeof_unqual(three) copy = three;
    enum small size = BIG;
    unsigned _BitInt(4) nibble = 15uwb;
    const char own[] = {
#embed __FILE__ limit(2)
    };
    return *item + --copy - 2 + ++size - 201 + ++nibble + own[0] - '\\n';
}
"""


@pytest.mark.parametrize("full", [[], ["--full"]])
@pytest.mark.parametrize(
    ("compiler", "text", "result"),
    [
        pytest.param("gcc", "", "0", marks=needs("gcc"), id="gcc"),
        pytest.param(
            "clang-19", C23_OF_CLANG, "null(1) | constants()", marks=needs("clang-19"), id="clang"
        ),
    ],
)
def test_c23_is_instrumented_and_keeps_its_meaning(tmp_path, compiler, text, result, full):
    written(tmp_path, f"{C23_OF_BOTH}{text}int main() {{ return attributes(0, 0) | {result}; }}\n")
    words = [*full, "-r", "std/bugs", "--", compiler, "-std=c2x", "-w", "program.c"]
    built = forman_logic("cc", *words, cwd=tmp_path)
    assert (built.returncode, built.stderr) == (0, "")
    assert subprocess.run(tmp_path / "a.out").returncode == 0
    done = forman_logic("analyze", "./a.out", cwd=tmp_path)
    assert done.returncode == 0, done.stdout
