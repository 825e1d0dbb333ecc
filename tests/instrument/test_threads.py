"""Threads are ordered by what synchronises them, and by nothing else."""

from pathlib import Path

import numpy as np
import pytest
from forman_logic import analyze
from support.checking import analysed, rules_from
from support.running import CALLS, call_counts, recorded

HEADERS = """#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t semaphore;
static _Atomic int ready;
static void first(void) {}
static void second(void) {}
static void before(void) {}
static void after(void) {}
"""
LOCK, UNLOCK = "pthread_mutex_lock(&mutex);", "pthread_mutex_unlock(&mutex);"
READ, DROP = "pthread_rwlock_rdlock(&shared);", "pthread_rwlock_unlock(&shared);"
SPIN = "while (!ready) {}"


@pytest.mark.parametrize(
    ("giver", "taker", "ordered"),
    [
        ("first(); ready = 1;", f"{SPIN} second();", False),
        (f"{LOCK} ready = 1; first(); {UNLOCK}", f"{SPIN} {LOCK} second(); {UNLOCK}", True),
        (f"{LOCK} {UNLOCK} first(); ready = 1;", f"{SPIN} {LOCK} second(); {UNLOCK}", False),
        (
            f"first(); {LOCK} ready = 1; pthread_cond_signal(&changed); {UNLOCK}",
            f"{LOCK} while (!ready) pthread_cond_wait(&changed, &mutex); {UNLOCK} second();",
            True,
        ),
        ("first(); sem_post(&semaphore);", "sem_wait(&semaphore); second();", True),
        (
            "first(); pthread_barrier_wait(&barrier);",
            "pthread_barrier_wait(&barrier); second();",
            True,
        ),
        (f"{READ} first(); {DROP} ready = 1;", f"{SPIN} {READ} second(); {DROP}", False),
        (
            f"{READ} first(); {DROP} ready = 1;",
            f"{SPIN} pthread_rwlock_wrlock(&shared); second(); {DROP}",
            True,
        ),
    ],
)
def test_happens_before(tmp_path, giver, taker, ordered):
    source = f"""{HEADERS}
    static void *give(void *unused) {{ {giver} return 0; }}
    static void *take(void *unused) {{ {taker} return 0; }}
    int main(void) {{
        pthread_t a, b;
        sem_init(&semaphore, 0, 0);
        pthread_barrier_init(&barrier, 0, 2);
        before();
        pthread_create(&a, 0, take, 0);
        pthread_create(&b, 0, give, 0);
        pthread_join(a, 0);
        pthread_join(b, 0);
        after();
    }}"""
    with recorded(tmp_path, source, CALLS) as trace:
        named = {event.source_text: event for event in trace.walk()}

        def precedes(a, b):
            return trace.precedes(np.array([named[a].id]), np.array([named[b].id]))[0]

        assert (precedes("first", "second"), precedes("second", "first")) == (ordered, False)
        assert all(precedes("before", x) and precedes(x, "after") for x in ("first", "second"))
        assert [named[name].thread for name in ("before", "second", "first")] == [0, 1, 2]
        assert (named["second"].parent, named["take"].parent) == (named["take"].id, 0)


def test_contended_locks_alternate_and_no_event_is_lost(tmp_path):
    source = f"""{HEADERS}
    static void *work(void *unused) {{
        for (int i = 0; i < 3000; i++) {{ {LOCK} first(); {UNLOCK} second(); }}
        return 0;
    }}
    int main(void) {{
        pthread_t threads[4];
        for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, 0);
        for (int i = 0; i < 4; i++) pthread_join(threads[i], 0);
    }}"""
    rules = """
    [func_call IS (pthread_mutex_lock | first | pthread_mutex_unlock)] SATISFIES
        (func_call IS pthread_mutex_lock func_call IS first func_call IS pthread_mutex_unlock)+;
    CARD [func_call IS second] == 12000;"""
    analysis = analysed(tmp_path, source, rules_from(tmp_path, rules))
    assert [(verdict.holds, verdict.notes) for verdict in analysis.rules] == [(True, ())] * 2


def test_many_short_threads_and_a_crash_in_one(tmp_path):
    source = f"""{HEADERS}
    static void *work(void *crash) {{ first(); if (crash) *(int *)crash = 1; pthread_exit(0); }}
    int main(void) {{
        pthread_t thread;
        for (long i = 0; i <= 500; i++) {{
            pthread_create(&thread, 0, work, (void *)(i / 500));
            pthread_join(thread, 0);
        }}
    }}"""
    with recorded(tmp_path, source, CALLS) as trace:
        assert (call_counts(trace)["first"], trace.outcome.signal) == (501, "SIGSEGV")
        assert [frame.function for frame in trace.outcome.stack] == ["work"]
        assert [stack[0].function for stack in trace.outcome.other_stacks] == ["main"]
        assert max(event.thread for event in trace.walk()) == 501


@pytest.mark.parametrize(("compiler", "level"), [("gcc", "-O0"), ("clang", "-O2")])
def test_races_are_found_where_nothing_orders_the_threads(compiler, level):
    source = Path(__file__).parent / "threads/orders.c"
    lines = enumerate(source.read_text().splitlines(), 1)
    marked = [("std/threads/data-race", at) for at, line in lines if line.endswith("/* race */")]
    analysis = analyze(source, "std/threads", compiler=compiler, flags=["-w", level], timeout=60)
    assert sorted((each.rule, each.location.line) for each in analysis.findings) == marked
    assert (analysis.program.exit_code, analysis.warnings) == (0, ())
