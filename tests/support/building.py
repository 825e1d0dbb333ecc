"""Building small programs through `forman-logic cc` and through the shims."""

import subprocess

from support.commands import environment, forman_logic

OVERFLOW = """#include <stdlib.h>
int main(int count, char **words) {
    int *items = malloc(4 * sizeof *items);
    items[count + 3] = 1;
    free(items);
    return 0;
}
"""


def shell(folder, command, status=0, **variables):
    """`$W` is the wrapper."""
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=environment(W="forman-logic cc --", **variables),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def assert_overflow_found(folder, program="./prog", place="over.c:4:"):
    done = forman_logic("analyze", program, cwd=folder)
    assert done.returncode == 1, done.stdout + done.stderr
    assert any(place in line and "out-of-bounds" in line for line in done.stdout.splitlines())


def is_instrumented(path):
    return b"forman-logic unit: " in path.read_bytes()


def can_record(path):
    return b"forman-logic recorder" in path.read_bytes()
