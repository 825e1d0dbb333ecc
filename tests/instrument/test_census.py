"""What a program says about the part of its own code that is not instrumented."""

import pytest
from forman_logic.instrument.census import uninstrumented_part
from support.building import shell
from support.running import needs, written

FILES = {
    "main.c": "int one(void), two(void);\nint main(void) { return one() + two() - 3; }",
    "one.c": "static int own(void) { return 1; }\nint one(void) { return own(); }",
    "two.c": "int two(void) { return 2; }",
    "spare.c": "int spare(void) { return 0; }",
    "other.cpp": 'extern "C" int two() { return 2; }',
    "stub.s": '.globl two\n.type two,@function\ntwo: mov $2,%eax\nret\n.section .note.GNU-stack,""',
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("census")
    for name, text in FILES.items():
        written(folder, text + "\n", name)
    plain = "cc -c one.c two.c spare.c stub.s && ar rc libplain.a two.o spare.o"
    thin = "ar rcT libthin.a two.o spare.o"
    shell(folder, f"{plain} && {thin} && $W cc -c main.c && $W cc -c one.c -o seen.o")
    shell(folder, "ld -r seen.o two.o -o joined.o && cc -flto -c two.c -o lto.o && cc -S two.c")
    shell(folder, "$W cc -c two.c -o also.o && ld -r seen.o also.o -o whole.o && echo two.o > list")
    shell(folder, "strip --strip-unneeded two.o -o bare.o")
    return folder


@needs("g++")
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("seen.o stub.o -static", None),
        ("seen.o two.c -O2 -L. -lplain", None),
        ("seen.o two.o -s", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o -L. -lplain", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o libthin.a", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o -Wl,-L.,-lplain", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o -Wl,@list", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o -Xlinker two.o", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o two.s", "3 functions are seen; not seen are those of two.c"),
        ("seen.o lto.o", "3 functions are seen; not seen are those of two.c"),
        ("joined.o", "4 functions are seen; not seen are those of two.c"),
        ("whole.o", None),
        ("seen.o libplain.a -s", "3 of 4 functions are seen; not seen are those of two.c"),
        ("seen.o bare.o", "3 of 4 functions are seen; not seen are those of bare.o"),
        ("seen.o other.cpp", "3 functions are seen; not seen are those of other.cpp"),
        (
            "one.o two.o spare.o",
            "1 of 5 functions is seen; not seen are those of one.c, two.c and 1 more file",
        ),
    ],
)
def test_the_sentence(folder, words, expected):
    shell(folder, f"$W cc main.o {words} -o prog && strip prog && ./prog")
    sentence = uninstrumented_part(str(folder / "prog"))
    assert sentence == (expected and f"prog is partly instrumented: {expected}")


def test_nothing_is_said_of_other_files(folder):
    for name in ("main.c", "main.o", "missing", "."):
        assert uninstrumented_part(str(folder / name)) is None
