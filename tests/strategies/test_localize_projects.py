"""`localize` on what the user has built, with tests that are commands."""

import pytest
from forman_logic import FormanError
from forman_logic.api.localizing import localize
from support.commands import forman_logic

LIBRARY = """\
int fee(int age) {
    if (age >= 65)
        return 40;
    return 100;
}
"""
MAIN = """\
#include <stdio.h>
#include <stdlib.h>
int fee(int), (*charge)(int) = fee;
int main(int count, char **words) {
    printf("%d\\n", charge(atoi(words[1])));
}
"""
SUITE = """test = [
    { name = "young", command = "./fee 20 | grep -q 100" },
    { name = "both", command = "cd .. && tests/fee 30 && tests/fee 70", stdout = "100\\n50\\n" },
    { name = "old", command = ["./fee", 80], stdout = "50\\n" },
    { name = "piped", command = "xargs ./fee", stdin = "64", stdout = "100\\n" },
    { name = "absent", command = "test -f missing" },
]"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("a 'project'")
    for name, text in {"src/fee.c": LIBRARY, "tests/main.c": MAIN, "tests/all.toml": SUITE}.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    for folder, words in {
        "src": "--full -- gcc -c fee.c",
        "tests": "--full -- gcc main.c ../src/fee.o -o fee",
        ".": "-r std/arith -- gcc tests/main.c src/fee.c -o tests/partial",
    }.items():
        assert forman_logic("cc", *words.split(), cwd=root / folder).returncode == 0
    return root


@pytest.fixture
def project(built, monkeypatch):
    monkeypatch.chdir(built)
    return built


def test_every_process_of_a_command_counts_and_only_lines_of_the_folder(project):
    result = localize("src", "tests/all.toml")
    assert result.failures == {
        "both": "wrong output on line 2",
        "old": "wrong output on line 1",
        "absent": "exit code 1, not 0",
    }
    spectra = [(it.location.file, it.location.line, it.failed, it.passed) for it in result.ranking]
    assert spectra == [("src/fee.c", 3, 2, 0), ("src/fee.c", 2, 2, 2), ("src/fee.c", 4, 1, 2)]
    assert result.warnings == ("the lines are ranked without reruns: those need C sources",)


def test_a_built_program_is_ranked_as_its_sources_are(project):
    rows = (f'[[test]]\nargs = [{n}]\nstdout = "{100 - n // 65 * 50}\\n"\n' for n in range(60, 70))
    (project / "tests" / "args.toml").write_text("".join(rows))
    built, sources = (
        localize(target, "tests/args.toml", strategy="predicates")
        for target in ("tests/fee", ["tests/main.c", "src/fee.c"])
    )
    assert built.ranking == sources.ranking and len(built.ranking) == 4


@pytest.mark.parametrize(
    ("target", "test", "message"),
    [
        ("src/fee.c", "command = 'true'", "bad.toml:2: error: a `command` needs a project"),
        ("src", "args = [1]", "`test 1` has no `command`"),
        ("src", "command = 'true'\nargs = [1]", "give `command` or `args`, not both"),
        ("src", "command = []", "must be a line for the shell, or a list of words"),
        ("src", "command = 'false'", "no test ran instrumented code from here"),
        ("src", "command = './partial 1'", "does not record every line"),
    ],
)
def test_what_cannot_work_is_refused(project, target, test, message):
    (project / "tests" / "bad.toml").write_text(f"[[test]]\n{test}\n")
    with pytest.raises(FormanError, match=message):
        localize(target, "tests/bad.toml")
