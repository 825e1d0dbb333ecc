"""Time windows, intervals, "since" and counts on n and on 10 n events, in one and in two threads.

python benchmarks/spellings.py [RULE...]
"""

import sys
import tempfile
import time
from pathlib import Path

from forman_logic.checker.check import check
from forman_logic.instrument.build import build
from forman_logic.instrument.options import BuildOptions, RunOptions
from forman_logic.instrument.run import run
from forman_logic.translator.loading import load_rules

SIZES = (30_000, 300_000)

PROGRAM = """
#include <pthread.h>
#include <stdlib.h>
void enter(int door, long now) {}
void work(int door, long now) {}
void leave(int door, long now) {}
static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static long visits, now;
static void *visitor(void *unused) {
    for (long i = 0; i < visits; i++) {
        pthread_mutex_lock(&turn);
        now += 10;
        enter(i % 2, now);
        work(i % 2, now + 1);
        leave(i % 2, now + 3);
        pthread_mutex_unlock(&turn);
    }
    return unused;
}
int main(int argc, char **argv) {
    pthread_t other;
    int threads = atoi(argv[2]);
    visits = atol(argv[1]) / 3 / threads;
    if (threads > 1) pthread_create(&other, NULL, visitor, NULL);
    visitor(NULL);
    if (threads > 1) pthread_join(other, NULL);
    return 0;
}
"""

RULES = {
    "window": """
        FOREACH L: func_call IS leave
            CARD [E: func_call IS enter & ARG(E, 1) == ARG(L, 1) AND 50 > ARG(L, 2) - ARG(E, 2)
                  FROM prev_path(L)] <= 5;""",
    "interval": """
        FOREACH E: func_call IS enter
            EXISTS L: func_call IS leave & ARG(L, 1) == ARG(E, 1)
                AND ARG(L, 2) > ARG(E, 2) + 2 AND ARG(L, 2) - 4 <= ARG(E, 2)
                FROM following_path(E);""",
    "since": """
        FOREACH W: func_call IS work
            EXISTS E: func_call IS enter & ARG(E, 1) == ARG(W, 1) FROM prev_path(W)
                NOT EXISTS L: func_call IS leave & ARG(L, 1) == ARG(W, 1) FROM following_path(E)
                    L PRECEDES W;""",
    "two-counts": """
        FOREACH W: func_call IS work
            CARD [E: func_call IS enter & THREAD(E) == THREAD(W) FROM prev_path(W)]
            > CARD [L: func_call IS leave & THREAD(L) == THREAD(W) FROM prev_path(W)];""",
}


def main(names: list[str]) -> None:
    print(f"{'rule':<12}{'threads':<8}{SIZES[0]:>10,}{SIZES[1]:>11,}{'ratio':>7}")
    with tempfile.TemporaryDirectory() as folder:
        source, rule_file = Path(folder, "doors.c"), Path(folder, "rule.forman")
        source.write_text(PROGRAM)
        for name in names:
            rule_file.write_text(RULES[name])
            rules = load_rules([str(rule_file)])
            options = BuildOptions(flags=("-O2", "-pthread"))
            with build([source], rules.plan, "", options) as program:
                for threads in (1, 2):
                    seconds = []
                    # The first, tiny run pays for the imports.
                    for size in (12, *SIZES):
                        with run(program, RunOptions((str(size), str(threads)))) as trace:
                            start = time.process_time()
                            if check(rules, trace).exit_status != 0:
                                sys.exit(f"{name} must hold on {size} events")
                            seconds.append(time.process_time() - start)
                    _, small, large = seconds
                    row = (
                        f"{name:<12}{threads:<8}{small:>9.2f}s{large:>10.2f}s{large / small:>7.1f}"
                    )
                    print(row, flush=True)


if __name__ == "__main__":
    if unknown := [name for name in sys.argv[1:] if name not in RULES]:
        sys.exit(f"unknown rule {unknown[0]}: there are {', '.join(RULES)}")
    main(sys.argv[1:] or list(RULES))
