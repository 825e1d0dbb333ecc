"""A program that makes the calls which its input lists, and logs each as its body is entered.

Every call of a function on an object has a line of its own, so a finding's line tells both.
Three threads take turns through pipes, which do not make one event precede another.
"""

import random
from typing import NamedTuple

NAMES, OBJECTS = "psqrt", range(1, 7)
_CALLS = [
    *(f"{name}(argument({n}), __LINE__)" for name in NAMES for n in OBJECTS),
    *(f"{a}(\n{b}({n}, __LINE__), __LINE__ - 1)" for a, b in ("rq", "ps", "qp") for n in OBJECTS),
]
_CASES = "\n".join(f"case {at}: {call}; break;" for at, call in enumerate(_CALLS))

PROGRAM = rf"""#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
static int turns[3][2], done[2], nests;
static void step(void);
static int logged(char name, int object, int line) {{
    dprintf(1, "%c %d %d\n", name, object, line);
    return object;
}}
static int argument(int object) {{ if (nests == 1) step(); return object; }}
int p(int object, int line) {{ return logged('p', object, line); }}
int q(int object, int line) {{ return logged('q', object, line); }}
int r(int object, int line) {{ return logged('r', object, line); }}
int t(int object, int line) {{ return logged('t', object, line); }}
int s(int object, int line) {{ logged('s', object, line); if (nests == 2) step(); return object; }}
static void step(void) {{
    int call;
    if (scanf("%d %d", &call, &nests) != 2) return;
    switch (call) {{
{_CASES}
    default: raise(SIGKILL);
    }}
}}
static void *worker(void *turn) {{
    char byte;
    while (read(*(int *)turn, &byte, 1) == 1) {{ step(); write(done[1], "", 1); }}
    return 0;
}}
int main(void) {{
    pthread_t threads[3];
    int count, thread;
    char byte;
    scanf("%d", &count);
    pipe(done);
    for (int i = 1; i < count; i++)
        pipe(turns[i]), pthread_create(threads + i, 0, worker, turns[i]);
    while (scanf(" T%d", &thread) == 1)
        if (thread) {{ write(turns[thread][1], "", 1); read(done[0], &byte, 1); }} else step();
    for (int i = 1; i < count; i++) {{ close(turns[i][1]); pthread_join(threads[i], 0); }}
}}
"""


class Call(NamedTuple):
    name: str
    object: int
    line: int


def script(seed, length, threads=1, objects=None, killed=False):
    """A step may have another in its argument or, for `s`, in its body."""
    chance = random.Random(seed)
    chosen = [at for at in range(len(_CALLS)) if at % len(OBJECTS) < (objects or len(OBJECTS))]

    def step():
        at = chance.choice(chosen)
        ways = [0, 0, 0, *[1] * ("argument" in _CALLS[at]), *[2] * _CALLS[at].startswith("s")]
        nests = chance.choice(ways)
        if nests == 1:  # the inner step leaves `nests` at 0
            return f"{at} 1 {step()}"
        return f"{at} {nests} {step() if nests else ''}"

    steps = [f"T{chance.randrange(threads)} {step()}" for _ in range(length)]
    return "\n".join([str(threads), *steps, "T0 -1 0" * killed])


def calls_in(log):
    rows = map(str.split, log.splitlines())
    return [Call(name, int(object), int(line)) for name, object, line in rows]
