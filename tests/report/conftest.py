import forman_logic
import pytest

CALLS = r"""
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

static int leaf(int n) { return n + 1; }
static int twice(int n) { return leaf(leaf(n)); }
static int order(const void *a, const void *b) { return leaf(*(int *)a) - *(int *)b; }
static void nap(void) { nanosleep(&(struct timespec){0, 30000000}, 0); }
static void *worker(void *unused) { twice(1); return 0; }
static double half(unsigned long n) { return n / 2.0; }

int main(void)
{
    int (*indirect)(int) = twice, pair[] = {2, 1};
    pthread_t thread;
    twice(leaf(1));
    indirect(leaf(2) + leaf(3));
    qsort(pair, 2, sizeof *pair, order);
    nap();
    pthread_create(&thread, 0, worker, 0);
    pthread_join(thread, 0);
    half(-1UL);
    return "tab\there"[0] !=
        't';
}
"""


@pytest.fixture(scope="session")
def calls(tmp_path_factory):
    """A folder with calls.c and its traces: full.trace, and steps.trace of calls without times."""
    folder = tmp_path_factory.mktemp("calls")
    source, rules = folder / "calls.c", folder / "calls.forman"
    source.write_text(CALLS)
    rules.write_text("RULE counted: CARD [ALL func_call] > 0;")
    for name, options in ("full", {"full": True}), ("steps", {"rules": rules}):
        with forman_logic.record(source, flags=["-pthread"], **options) as trace:
            trace.save(folder / f"{name}.trace")
    return folder
