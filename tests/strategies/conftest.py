import itertools
import json

import pytest
from support.commands import forman_logic

CORRECT = """\
#include <stdio.h>
#include <stdlib.h>
int calls;
int larger(int a, int b) {
    calls++;
    return a > b ? a : b;
}
int smaller(int a, int b) {
    return a < b ? a : b;
}
int clamp(int n, int low, int high) {
    int raised = larger(n, low);
    return smaller(raised, high);
}
int main(int count, char **words) {
    int n = atoi(words[1]), high = 0;
    if (scanf("%d", &high) != 1)
        return 2;
    while (n == 99) {
    }
    if (n == 98)
        abort();
    int sum = 0;
    for (int i = 0; i < 3; i++)
        sum += clamp(n, 2, high);
    if (sum > 12) {
        puts("large");
        sum = sum - 1;
    }
    printf("%d\\n", sum);
    return 0;
}
"""


def expected(n, high):
    total = 3 * min(max(n, 2), high)
    return f"large\n{total - 1}\n" if total > 12 else f"{total}\n"


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """correct.c; branch.c and value.c, faulty on the lines 28 and 9; and tests/suite.toml."""
    path = tmp_path_factory.mktemp("a café")
    (path / "correct.c").write_text(CORRECT)
    (path / "branch.c").write_text(CORRECT.replace("sum - 1", "sum + 1"))
    (path / "value.c").write_text(CORRECT.replace("a < b ? a : b", "a < b ? a : b + b / 6"))
    (path / "tests").mkdir()
    (path / "tests" / "suite.toml").write_text(
        "".join(
            f'[[test]]\nname = "{n} {high}"\nargs = ["{n}"]\nstdin = "{high}"\n'
            f"stdout = {json.dumps(expected(n, high))}\nexit_code = 0\n"
            for n, high in itertools.product(range(8), range(2, 8))
        )
    )
    return path


@pytest.fixture
def run(folder):
    return lambda line, **options: forman_logic(*line.split(), cwd=folder, **options)


@pytest.fixture
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return folder
