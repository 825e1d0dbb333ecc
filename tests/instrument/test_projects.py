"""`forman-logic cc` under make, CMake and configure scripts, and real libraries against gcov."""

import json
import random
import re
import shutil
import struct
import subprocess
import zlib
from pathlib import Path

import pytest
from support.commands import environment, forman_logic
from support.running import gcov_calls, needs, written

COUNTS = """SHOW F IN { ALL C: func_call APPLY SOURCE_TEXT(C) }
SAY(F CARD [ALL D: func_call & SOURCE_TEXT(D) == F]);"""
ZLIB_EXAMPLES = "/usr/share/doc/zlib1g-dev/examples"
FILES = {
    "shared.h": "static inline int twice(int n) { return 2 * n; }\n"
    "int one(void), two(void), plain(void);",
    "one.c": '#include "shared.h"\nstatic int own(void) { return 1; }\n'
    "int one(void) { return twice(own()); }",
    "two.c": '#include "shared.h"\nstatic int own(void) { return 2; }\n'
    "int two(void) { return own() + one(); }",
    "plain.c": "int one(void);\nint plain(void) { return one(); }",
    "main.c": '#include "shared.h"\nint main(void) { int n = two(); return twice(n) + plain(); }',
    "exports": "{ global: one; local: *; };",
    "counts.forman": COUNTS,
}
EXPECTED = {"one": 2, "two": 1, "own": 3, "twice": 3, "plain": 1}


@pytest.fixture
def project(tmp_path):
    for name, text in FILES.items():
        written(tmp_path, text + "\n", name)
    return tmp_path


def shell(folder, command):
    wrapper = f"forman-logic cc -r {folder}/counts.forman -- cc"
    done = subprocess.run(
        command, shell=True, cwd=folder, env=environment(WRAPPER=wrapper), capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode() + done.stdout.decode()
    return done.stdout


def counted(folder, *words, **options):
    done = forman_logic("analyze", "--format", "json", *words, cwd=folder, **options)
    report = json.loads(done.stdout)
    counts = dict(line.split() for line in report["rules"][0]["messages"])
    return {name: int(count) for name, count in counts.items()}, report, done.stderr


def test_many_sources_at_once(project):
    counts, report, _ = counted(project, *project.glob("*.c"), "-r", "counts.forman")
    assert (counts, report["program"]["exit_code"]) == (EXPECTED, 10)


@needs("make")
def test_make_with_libraries_and_an_object_built_elsewhere(project):
    makefile = """
CFLAGS = -MD -Wall -Werror -O2 -fPIC
app: main.o plain.o libtwo.a libone.so
\t$(CC) -o $@ main.o plain.o -L. -ltwo -lone -Wl,-rpath,$(CURDIR)
plain.o: plain.c
\tcc -c $<
libtwo.a: two.o
\tar rcs $@ $^
libone.so: one.o
\t$(CC) -shared -Wl,--version-script=exports -o $@ $^
"""
    written(project, makefile, "Makefile")
    shell(project, 'make -j2 CC="$WRAPPER"')
    assert (project / "main.d").read_text().split()[:2] == ["main.o:", "main.c"]
    assert subprocess.run([project / "app"]).returncode == 10
    counts, report, _ = counted(project, "./app")
    assert (counts, report["program"]["exit_code"]) == (EXPECTED, 10)


def test_files_of_one_name_in_two_folders_are_told_apart(project):
    for folder, name in (("left", "one"), ("right", "two")):
        (project / folder).mkdir()
        written(project / folder, f"int {name}(void) {{ return 1; }}\n", "util.c")
        shell(project / folder, "forman-logic cc --full -- cc -c util.c")
    written(project, "int one(), two(); int main() { return one() + two(); }", "both.c")
    written(project, "REPORT S: ex_stmt IS 'return 1;' SAY('here');", "here.forman")
    shell(project, "forman-logic cc --full -- cc both.c left/util.o right/util.o")
    report = forman_logic("analyze", "./a.out", "-r", "here.forman", cwd=project).stdout
    assert re.findall(r"(\S+):1:17: .*\n.* int (\w+)", report) in (
        [("left/util.c", "one"), ("right/util.c", "two")],
        [("right/util.c", "two"), ("left/util.c", "one")],
    )


@needs("cmake", "make")
def test_cmake(project):
    lists = """cmake_minimum_required(VERSION 3.13)
    project(demo C)
    add_library(one SHARED one.c)
    add_executable(app main.c two.c plain.c)
    target_link_libraries(app one)"""
    written(project, lists, "CMakeLists.txt")
    shell(project, 'CC="$WRAPPER" cmake -B build && cmake --build build -j2')
    assert counted(project, "build/app")[0] == EXPECTED


@pytest.mark.parametrize(
    "words",
    [
        "--version",
        "-E main.c",
        "-MM main.c",
        "-Wall -Wmissing-prototypes -c plain.c -o /dev/null",
        "-c broken.c",
        "main.c -o unlinkable",
        "-x c - -o probe < probe.c && ./probe",
        "-Wconversion @words && ./probe",
    ],
)
def test_probes_get_the_compilers_own_answer(project, words):
    written(project, "int main(void) { return missing; }", "broken.c")
    written(project, "int main(int n, char **v) { char c = n; return c + 2; }", "probe.c")
    written(project, "probe.c -o 'probe'", "words")
    answers = []
    for compiler in ("cc", "forman-logic cc --full -- cc"):
        done = subprocess.run(
            f"{compiler} {words}", shell=True, cwd=project, env=environment(), capture_output=True
        )
        errors = b"undefined" in done.stderr if "unlinkable" in words else done.stderr
        answers.append((done.returncode, done.stdout, errors))
    assert answers[0] == answers[1]


def png(width, height):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    chance = random.Random(1)
    rows = b"".join(
        bytes([y % 5, *(chance.randrange(8) * x % 256 for x in range(3 * width))])
        for y in range(height)
    )
    header = struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    parts = [(b"IHDR", header), (b"IDAT", zlib.compress(rows)), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*part) for part in parts)


@needs("gcc", "gcov", "/usr/include/stb/stb_image.h")
def test_stb_image_decodes_alike_with_the_call_counts_of_gcov(project):
    shutil.copy("/usr/include/stb/stb_image.h", project)
    source = """#define STB_IMAGE_IMPLEMENTATION
    #define STBI_NO_SIMD
    #include "stb_image.h"
    int main(void) {
        int width, height, channels;
        unsigned char *pixels = stbi_load("image.png", &width, &height, &channels, 4);
        for (int i = 0; i < 4 * width * height; i++) printf("%02x", pixels[i]);
        stbi_image_free(pixels);
    }"""
    written(project, source, "decode.c")
    (project / "image.png").write_bytes(png(40, 30))
    expected = shell(project, "gcc --coverage decode.c -lm -o covered && ./covered").decode()
    counts, _, output = counted(project, "decode.c", "-r", "counts.forman")
    assert (len(output), output) == (2 * 4 * 40 * 30, expected)
    gcov = gcov_calls(project)
    assert sum(gcov.values()) > 5000
    assert {name: counts.get(name, 0) for name in gcov} == gcov


@needs("make", "gcc", "gcov", f"{ZLIB_EXAMPLES}/gun.c")
@pytest.mark.parametrize(
    ("name", "arguments"), [("gun", []), ("minigzip", ["-d"]), ("enough", ["30", "6", "9"])]
)
def test_zlibs_examples_built_by_make(project, name, arguments):
    text = Path(__file__).read_bytes()
    packer = zlib.compressobj(wbits=31)
    (project / "input").write_bytes(packer.compress(text) + packer.flush())
    shutil.copy(f"{ZLIB_EXAMPLES}/{name}.c", project)
    written(project, f"LDLIBS = -lz\n{name}: {name}.o\n", "Makefile")
    expected = shell(
        project, f'make -s CC="gcc -w --coverage" && ./{name} {" ".join(arguments)} <input'
    )
    gcov = gcov_calls(project)
    shell(project, 'make -B CC="$WRAPPER -w"')
    counts, _, output = counted(project, f"./{name}", "--stdin", "input", "--", *arguments)
    assert output.encode() == expected
    assert sum(gcov.values()) > 0
    assert {function: counts.get(function, 0) for function in gcov} == gcov
