"""`forman-logic cc` makes no plain code where it can do without, and starts with little."""

import subprocess
import sys

import pytest
from forman_logic.cli.compiler_call import CompilerCall, plainly_spelt
from forman_logic.instrument.compiling import _LONG_TEXT
from support.building import OVERFLOW, assert_overflow_found, is_instrumented, shell
from support.commands import environment
from support.running import COMPILERS, needs, written

ALL_COMPILERS = [*COMPILERS, pytest.param("clang-19", marks=needs("clang-19"))]


@pytest.fixture
def folder(tmp_path):
    written(tmp_path, OVERFLOW, "over.c")
    written(tmp_path, "#define ONE 1\n", "one.h")
    written(tmp_path, '#include "one.h"\nint one(int a) { int unused; return ONE; }\n', "one.c")
    written(tmp_path, "int broken(void) { return missing; }\n", "broken.c")
    written(tmp_path, '__asm__("no_such_instruction");\nint f(void) { return 1; }\n', "asm.c")
    return tmp_path


def steps_of(folder, words):
    """The kinds of compiler commands that `cc` starts."""
    spy = written(folder, '#!/bin/sh\necho " $* " >> "$LOG"\nexec gcc "$@"\n', "spy-gcc")
    spy.chmod(0o700)
    shell(folder, f"$W ./spy-gcc {words}", LOG=str(folder / "log"))
    kinds = {" -dumpmachine ": "", " -fsyntax-only ": "check", " -E ": "", ".i ": "instrumented"}
    kinds |= {".c ": "plain", "": "link"}
    lines = (folder / "log").read_text().splitlines()
    steps = (next(kind for sign, kind in kinds.items() if sign in line) for line in lines)
    return [step for step in steps if step]


@needs("gcc")
@pytest.mark.parametrize(
    ("words", "steps"),
    [
        ("-O2 -MD -Werror=vla -c one.c", "check instrumented"),
        ("one.c over.c -lm -o prog", "check instrumented instrumented link"),
        ("--coverage -c one.c -Werror", "plain plain instrumented"),
        ("-Werror -c one.c", "plain instrumented"),
    ],
)
def test_plain_code_is_made_only_where_it_tells_something(folder, words, steps):
    assert steps_of(folder, words) == steps.split()


@needs("gcc")
def test_a_long_unit_is_rewritten_in_a_copy_and_loses_nothing(folder):
    naked = '__attribute__((naked)) void bare(void) { __asm__("ret"); }\n'
    filler = f'const char filler[] = "{"x" * _LONG_TEXT}";\n'
    written(folder, OVERFLOW + naked + filler, "over.c")
    assert "function bare is not instrumented" in shell(folder, "$W gcc over.c -o prog").stderr
    assert_overflow_found(folder)


@pytest.mark.parametrize("compiler", ALL_COMPILERS)
@pytest.mark.parametrize(
    "words",
    [
        "-Wall -Wextra -Wa,--noexecstack -MMD -MP -c ../one.c ../over.c",
        "-Wall -MD -c ../one.c -o out/part.o",
        "-MD -MF out/deps -MT target -Wp,-DX -c ../one.c",
        "-Wall -MMD ../one.c ../over.c -L. -lm -pthread -o out/prog",
        "-MMD ../one.c ../over.c",
        "-c ../broken.c",
        "-c ../one.c ../over.c -o both.o",
        "-Wall -Werror -c ../one.c",
    ],
)
def test_messages_status_and_files_are_the_compilers_own(folder, compiler, words):
    commands = f"""mkdir out; $CC {words} 2>&1; echo $?
    find . -type f | sort; cat *.d out/*.d out/deps; true"""
    answers = []
    for name, prefix in (("plain", ""), ("wrapped", "forman-logic cc -- ")):
        (folder / name).mkdir()
        answers.append(shell(folder / name, commands, CC=prefix + compiler).stdout)
    assert answers[0] == answers[1]


@pytest.mark.parametrize("compiler", COMPILERS)
@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("-c asm.c -o made", "no_such_instruction"),
        ("asm.c over.c -o made", "no_such_instruction"),
        ("one.c -o made", "undefined reference to `main'"),
        ("-c one.c -o nowhere/made", "nowhere/made"),
    ],
)
def test_what_fails_after_the_front_end_fails_as_with_the_compiler(folder, compiler, words, said):
    errors = shell(folder, f"$W {compiler} {words}", status=1).stderr
    assert said in errors and "cannot be instrumented" not in errors
    assert not (folder / "made").exists()


@needs("gcc")
def test_a_source_named_as_the_output_is_kept(folder):
    shell(folder, "$W gcc over.c -o over.c", status=1)
    assert (folder / "over.c").read_text() == OVERFLOW


def test_several_sources_in_one_command(folder):
    shell(folder, "$W cc -c one.c over.c && $W cc one.c over.c -o prog")
    assert is_instrumented(folder / "one.o") and is_instrumented(folder / "over.o")
    assert_overflow_found(folder)


def test_a_rules_mistake_in_one_of_several_sources_is_told(folder):
    written(folder, "FOREACH C: func_call IS free VALUE(int)(AT C no_such_name) > 0;", "r.forman")
    done = shell(folder, "forman-logic cc -r r.forman -- cc -c one.c over.c", status=2)
    assert "r.forman:1:" in done.stderr and "no_such_name" in done.stderr
    assert not list(folder.glob("*.o"))


def test_changed_rules_take_effect(folder):
    for name in "free", "malloc":
        written(folder, f"REPORT C: func_call IS {name} SAY('called {name}');", "r.forman")
        written(folder, "IMPORT r;", "top.forman")
        command = "forman-logic cc -r top.forman -- cc over.c && forman-logic analyze ./a.out"
        assert f"called {name}" in shell(folder, command, status=1).stdout


def test_a_compilation_loads_neither_click_nor_the_translator(folder):
    script = "import sys; from forman_logic.cli.main import run; "
    script += "assert not run(['cc', '--', 'cc', '-c', 'one.c']); print(*sys.modules)"
    for _ in "first", "with the plan in the cache":
        loaded = subprocess.check_output(
            [sys.executable, "-c", script], cwd=folder, env=environment(), text=True
        ).split()
    assert "forman_logic.frontend.unit" in loaded
    assert not {"click", "lark", "forman_logic.logic", "forman_logic.translator.emit"} & {*loaded}


@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("cc -- gcc -- -r", CompilerCall([], False, None, ["gcc", "--", "-r"])),
        (
            "cc -r a --full --rules b --config c -- gcc",
            CompilerCall(["a", "b"], True, "c", ["gcc"]),
        ),
        *((words, None) for words in ("cc", "cc --", "cc gcc", "cc -r -- gcc", "cc -h -- gcc")),
        ("run -- make", None),
    ],
)
def test_only_the_plain_spelling_goes_past_click(words, call):
    assert plainly_spelt(words.split()) == call
