"""The environment in which a build's own compilers instrument, and leave trial programs alone."""

import os
import shutil
import sys
from pathlib import Path

import pytest
from forman_logic.instrument.brands import rules_of
from forman_logic.instrument.shims import compiler_environment
from forman_logic.text.errors import FormanError
from forman_logic.translator.loading import load_rules
from support.building import OVERFLOW, assert_overflow_found, can_record, is_instrumented, shell
from support.running import needs, written

FINE = "int main(void) { return 0; }\n"


def shimmed(rules="std/bugs", config=None):
    return compiler_environment(load_rules([rules]).bundle, False, config)


def shim_folder(variables):
    return Path(variables["PATH"].split(":")[0])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name in ("CC", "CXX"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", f"{os.path.dirname(sys.executable)}:{os.environ['PATH']}")
    monkeypatch.setenv("CCACHE_DIR", str(tmp_path / "ccache"))
    written(tmp_path, OVERFLOW, "over.c")
    written(tmp_path, FINE, "fine.c")
    return tmp_path


@needs("gcc", "g++", "clang-19", "c99", "ccache")
@pytest.mark.parametrize(
    "compiler", ["$CC", "c99", "clang-19", "x86_64-linux-gnu-gcc", "ccache gcc", "$W gcc"]
)
def test_each_name_instruments_once(folder, compiler):
    shell(folder, "ccache gcc -c fine.c")
    shell(folder, f"{compiler} -c fine.c && g++ fine.o -o prog && ./prog", **shimmed())
    assert (folder / "prog").read_bytes().count(b"forman-logic unit: ") == 1


@needs("gcc", "/usr/lib/ccache/gcc")
def test_ccaches_own_folder_on_either_side(folder, monkeypatch):
    monkeypatch.setenv("PATH", f"/usr/lib/ccache:{os.environ['PATH']}")
    shell(folder, "gcc -c over.c")
    shell(folder, "PATH=/usr/lib/ccache:$PATH; gcc -c over.c && gcc over.o -o prog", **shimmed())
    assert_overflow_found(folder)


@needs("gcc", "make")
@pytest.mark.parametrize("cache", ["plain", 'it\'s a "$(cache)"'])
def test_cc_with_a_path_a_launcher_and_flags(folder, monkeypatch, cache):
    script = written(folder, '#!/bin/sh\nexec gcc -DA=0 "$@"\n', "gcc")
    script.chmod(0o755)
    written(folder, "int main(void) { return A + B; }\n", "both.c")
    monkeypatch.setenv("XDG_STATE_HOME", str(folder / cache))
    monkeypatch.setenv("CC", f"ccache {script} -DB=0")
    shell(folder, "make both && ./both && $CC -c both.c", **shimmed())
    assert is_instrumented(folder / "both") and is_instrumented(folder / "both.o")


def test_a_shim_lasts_and_follows_a_later_run(folder, monkeypatch):
    first, later = shimmed(), shimmed("std/arith")
    assert shimmed() == first
    command = f"{shim_folder(first)}/cc fine.c -o prog"
    shell(folder, command)
    assert rules_of(folder / "prog") == load_rules(["std/bugs"]).bundle
    shell(folder, command, **later)
    assert rules_of(folder / "prog") == load_rules(["std/arith"]).bundle
    monkeypatch.setenv("PATH", first["PATH"])
    assert shimmed("std/arith") == later


def test_the_projects_flags_apply(folder):
    config = written(folder, 'define = ["ZERO=0"]', "other.toml")
    written(folder, "int main(void) { return ZERO; }\n", "zero.c")
    shell(folder, "cc zero.c && ./a.out", **shimmed(config=str(config)))


def test_a_state_folder_that_cannot_be_written(folder, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(folder / "fine.c"))
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    assert folder in shim_folder(shimmed()).parents
    monkeypatch.setattr("tempfile.tempdir", str(folder / "fine.c"))
    with pytest.raises(FormanError, match="XDG_STATE_HOME"):
        shimmed()


def without_python(folder):
    """Settings that the wrapper refuses, so that only the shim itself can succeed."""
    return shimmed() | {"FORMAN_LOGIC_BUILD": str(written(folder, "", "no-settings"))}


@pytest.mark.parametrize(
    "words", ["--version", "-v", "-E fine.c", "-MM fine.c", "-print-search-dirs", "-dumpmachine"]
)
def test_queries_are_answered_by_the_compiler(folder, words):
    answers = [shell(folder, f"cc {words}", **each) for each in ({}, without_python(folder))]
    assert answers[0].stdout == answers[1].stdout


TRIALS = {
    "autoconf": "touch confdefs.h; cp fine.c conftest.c; $CC conftest.c -o made",
    "script": "echo '($CC fine.c -o made) && true' > configure; sh -e ./configure",
    "cmake": "mkdir -p CMakeFiles/CMakeTmp; cd CMakeFiles/CMakeTmp; $CC ../../fine.c -o ../../made",
    "meson": "mkdir meson-private; cd meson-private; $CC ../fine.c -o ../made",
}
NO_TRIALS = {
    "name": "cp fine.c conftest.c; $CC conftest.c -o made",
    "after": "echo true > configure; sh ./configure && $CC fine.c -o made && true ./configure",
    "argument": "echo '$CC fine.c -o made; true' > build; sh build configure",
    "dist": "mkdir -p meson-private/dist-build; cd meson-private/d*; $CC ../../*e.c -o ../../made",
    "linker flag": "$CC fine.c -Xlinker -E -o made",
}


@pytest.mark.parametrize("kind", [*TRIALS, *NO_TRIALS])
def test_shim_and_wrapper_agree_on_what_is_a_trial(folder, kind):
    shims = without_python(folder) if kind in TRIALS else shimmed()
    for variables in (shims, {"CC": "forman-logic cc -- cc"}):
        shell(folder, (TRIALS | NO_TRIALS)[kind], **variables)
        assert can_record(folder / "made") == (kind in NO_TRIALS)
        (folder / "made").unlink()
        shutil.rmtree(folder / "meson-private", ignore_errors=True)


def test_a_trial_links_with_an_instrumented_library_and_fails_as_it_would(folder):
    written(folder, "int one(void) { return 1; }\n", "one.c")
    written(folder, "int one(void);\nint main(void) { return one() - 1; }\n", "conftest.c")
    variables = shimmed()
    shell(folder, "cc -c one.c && ar rc libone.a one.o && touch confdefs.h", **variables)
    assert shell(folder, "cc conftest.c -L. -lone && ./a.out", **variables).stderr == ""
    assert "undefined reference to `one'" in shell(folder, "cc conftest.c", 1, **variables).stderr


@needs("cmake", "meson", "ninja")
@pytest.mark.parametrize("configure", ["cmake -G Ninja -B build", "meson setup build"])
def test_cmake_and_meson_configure_without_python_and_build_later(folder, configure):
    lists = """cmake_minimum_required(VERSION 3.13)
    project(demo C)
    include(CheckCSourceRuns)
    check_c_source_runs("int main(void) { return 0; }" RUNS)
    if(RUNS)
      add_executable(prog over.c)
    endif()"""
    meson = """project('demo', 'c')
    cc = meson.get_compiler('c')
    if cc.run('int main(void) { return 0; }').returncode() == 0 and cc.has_function('puts')
      executable('prog', 'over.c')
    endif"""
    written(folder, lists, "CMakeLists.txt")
    written(folder, meson, "meson.build")
    shell(folder, configure, **without_python(folder))
    shell(folder, "ninja -C build", **(shimmed() if "meson" in configure else {}))
    assert_overflow_found(folder, "build/prog")
