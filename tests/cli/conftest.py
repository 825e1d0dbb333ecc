import pytest
from support.commands import forman_logic

PROGRAM = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int square(int n) { return n * n; }

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        printf("[%s]\n", argv[i]);
        fflush(stdout);
        if (!strcmp(argv[i], "crash"))
            abort();
        if (!strcmp(argv[i], "hang"))
            sleep(60);
        square(atoi(argv[i]));
    }
    return 7;
}
"""
SMALL = """\
RULE small: FOREACH C: func_call IS square  RESULT(C) < 100
SAY('all are small, voilà') ONFAIL SAY('too big:' RESULT(C));
"""


@pytest.fixture(scope="session")
def project(tmp_path_factory):
    """A folder with a.c, small.forman, the program `squares` built for it, and a full run.trace."""
    folder = tmp_path_factory.mktemp("a café")
    (folder / "a.c").write_text(PROGRAM)
    (folder / "small.forman").write_text(SMALL, encoding="utf-8")
    for command in (
        "cc -r small.forman -- cc a.c -o squares",
        "record a.c --full -o run.trace -- 2 3 20",
    ):
        done = forman_logic(*command.split(), cwd=folder)
        assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def run(project):
    return lambda *words, **options: forman_logic(*words, cwd=project, **options)
