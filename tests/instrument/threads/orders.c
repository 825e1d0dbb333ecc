/* Each pair of functions runs in two threads. The lines that say so race, and no others do. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define RELAXED memory_order_relaxed

static int data[64], *shared, ends[2], sockets[2], counter;
static atomic_int turn, flag;
static pthread_t giver, taker;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static sem_t semaphore;
static struct timespec far = {1L << 40, 0};
static char text[64], byte, *block;
static struct { unsigned a : 8, b : 8, : 0, c : 8; char d; } bits;
static int (*lock)(pthread_mutex_t *) = pthread_mutex_lock;
static int (*unlock)(pthread_mutex_t *) = pthread_mutex_unlock;

/* These decide who goes first, and order nothing. */
static void pass(void) { atomic_store_explicit(&turn, 1, RELAXED); }
static void await(void) { while (!atomic_load_explicit(&turn, RELAXED)) sched_yield(); }

#define GIVE(name) static void *give_##name(void *unused)
#define TAKE(name) static void *take_##name(void *unused)
#define END return unused

GIVE(relaxed) { *shared = 1; pass(); END; }
TAKE(relaxed) { await(); ++*shared; END; } /* race */

GIVE(unacquired) { *shared = 1; atomic_store(&turn, 1); END; }
TAKE(unacquired) { await(); ++*shared; END; } /* race */

GIVE(unreleased) { *shared = 1; atomic_load(&turn); pass(); END; }
TAKE(unreleased) { while (!turn) {} ++*shared; END; } /* race */

GIVE(fences) { *shared = 1; atomic_thread_fence(memory_order_release); pass(); END; }
TAKE(fences) { await(); atomic_thread_fence(memory_order_acquire); ++*shared; END; }

GIVE(early_fence) { atomic_thread_fence(memory_order_release); *shared = 1; pass(); END; }
TAKE(early_fence) { await(); __sync_synchronize(); ++*shared; END; } /* race */

static int produce(void) { return *shared = 1; }
GIVE(sequence) { __atomic_store_n((int *)&flag, produce(), __ATOMIC_RELEASE); pass(); END; }
TAKE(sequence) {
    await();
    atomic_fetch_add_explicit(&flag, 1, RELAXED);
    atomic_load_explicit(&flag, memory_order_consume);
    ++*shared;
    END;
}

GIVE(mixed) { *shared = 1; pass(); END; }
TAKE(mixed) { await(); __atomic_fetch_add(shared, 1, __ATOMIC_SEQ_CST); END; } /* race */

GIVE(unmixed) { __atomic_store_n(shared, 1, __ATOMIC_SEQ_CST); pass(); END; }
TAKE(unmixed) { await(); byte = (char)*shared; END; } /* race */

static pthread_mutex_t late;
GIVE(making) { pthread_mutex_init(&late, NULL); pass(); END; }
TAKE(making) {
    await();
    pthread_mutex_lock(&late); /* race */
    pthread_mutex_unlock(&late);
    END;
}

static void drop(void) {
    if (atomic_fetch_add_explicit(&flag, 1, memory_order_release) == 1) {
        atomic_thread_fence(memory_order_acquire);
        free(block);
    }
}
GIVE(count) { block[0] = 1; drop(); END; }
TAKE(count) { block[1] = 1; drop(); END; }

GIVE(free) { block[900] = 1; pass(); END; }
TAKE(free) { await(); free(block); END; } /* race */

GIVE(copy) { text[5] = 1; pass(); END; }
TAKE(copy) { await(); memcpy(text, "abcdefgh", 8); END; } /* race */

GIVE(print) { snprintf(text + 16, 16, "%d", 1234); text[30] = 1; pass(); END; }
TAKE(print) {
    await();
    snprintf(text + 24, 8, "%d", 1);
    byte = (char)strlen(text + 16); /* race */
    END;
}

GIVE(fill) { text[41] = text[50] = 1; pass(); END; }
TAKE(fill) {
    await();
    write(ends[1], "abcd", 4);
    read(ends[0], text + 40, 2); /* race */
    read(ends[0], text + 44, 16);
    END;
}

GIVE(bits) { bits.a = 1; pass(); END; }
TAKE(bits) {
    await();
    bits.c = bits.d = 1;
    bits.b = 1; /* race */
    END;
}

GIVE(pipe) { *shared = 1; write(ends[1], "", 1); END; }
TAKE(pipe) { read(ends[0], shared, 1); ++*shared; END; }

GIVE(other_pipe) { *shared = 1; write(sockets[1], "", 1); pass(); END; }
TAKE(other_pipe) { await(); write(ends[1], "", 1); read(ends[0], &byte, 1); ++*shared; END; } /* race */

GIVE(socket) { *shared = 1; send(sockets[0], "", 1, 0); END; }
TAKE(socket) { recv(sockets[1], &byte, 1, 0); ++*shared; END; }

GIVE(poll) { *shared = 1; eventfd_write(counter, 1); END; }
TAKE(poll) { poll(&(struct pollfd){counter, POLLIN, 0}, 1, -1); ++*shared; END; }

GIVE(hangup) { *shared = 1; close(ends[1]); END; }
TAKE(hangup) { read(ends[0], &byte, 1); close(ends[0]); ++*shared; END; }

GIVE(signal) { *shared = 1; kill(getpid(), SIGUSR1); END; }
TAKE(signal) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigwaitinfo(&set, NULL);
    ++*shared;
    END;
}

GIVE(clocks) {
    pthread_rwlock_clockwrlock(&rwlock, CLOCK_MONOTONIC, &far);
    shared[0] = 1;
    pthread_rwlock_unlock(&rwlock);
    shared[1] = 1;
    pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &far);
    pthread_mutex_unlock(&mutex);
    shared[2] = 1;
    sem_post(&semaphore);
    pass();
    END;
}
TAKE(clocks) {
    await();
    pthread_rwlock_clockrdlock(&rwlock, CLOCK_MONOTONIC, &far);
    shared[0]++;
    pthread_rwlock_unlock(&rwlock);
    pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &far);
    shared[1]++;
    pthread_mutex_unlock(&mutex);
    sem_clockwait(&semaphore, CLOCK_MONOTONIC, &far);
    shared[2]++;
    END;
}

GIVE(pointer) { lock(&mutex); ++*shared; unlock(&mutex); END; }
TAKE(pointer) { (*lock)(&mutex); ++*shared; (*unlock)(&mutex); END; }

static int word;
static void spin(void) {
    for (int old = 1; old;)
        __asm__ volatile("xchgl %0, %1" : "+r"(old), "+m"(word) : : "memory");
    ++*shared;
    __asm__ volatile("" : : : "memory");
    word = 0;
}
GIVE(assembly) { spin(); END; }
TAKE(assembly) { spin(); END; }

static void count(void *place) { ++*(int *)place; }
GIVE(cancel) {
    await();
    pthread_mutex_lock(&mutex);
    shared[0]++;
    pthread_mutex_unlock(&mutex);
    shared[1]++;
    pthread_cancel(taker);
    END;
}
TAKE(cancel) {
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(count, shared + 1);
    pthread_cleanup_push((void (*)(void *))pthread_mutex_unlock, &mutex);
    pthread_cleanup_push(count, shared);
    pass();
    for (;;)
        pthread_cond_clockwait(&changed, &mutex, CLOCK_MONOTONIC, &far);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(0);
    END;
}

static void run(void *(*give)(void *), void *(*take)(void *), int size) {
    static int *next = data;
    shared = next;
    next += size;
    turn = flag = 0;
    pthread_create(&taker, NULL, take, NULL);
    pthread_create(&giver, NULL, give, NULL);
    pthread_join(giver, NULL);
    pthread_join(taker, NULL);
}

/* Each call has new locks, at the addresses of the last. */
static void nest(int outer) {
    pthread_mutex_t two[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
    pthread_mutex_lock(&two[outer]);
    pthread_mutex_lock(&two[!outer]);
    pthread_mutex_unlock(&two[0]);
    pthread_mutex_unlock(&two[1]);
}

#define RUN(name) run(give_##name, take_##name, 1)

int main(void) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    sem_init(&semaphore, 0, 0);
    pipe(ends);
    socketpair(AF_UNIX, SOCK_STREAM, 0, sockets);
    counter = eventfd(0, 0);
    RUN(relaxed), RUN(unacquired), RUN(unreleased), RUN(fences), RUN(early_fence), RUN(sequence);
    RUN(mixed), RUN(unmixed), RUN(making);
    block = malloc(1000), RUN(count);
    block = malloc(1000), RUN(free);
    RUN(copy), RUN(print), RUN(fill), RUN(bits), RUN(pipe), RUN(other_pipe), RUN(socket);
    RUN(poll), RUN(hangup), RUN(signal), RUN(pointer), RUN(assembly);
    run(give_clocks, take_clocks, 3);
    run(give_cancel, take_cancel, 2);
    nest(0), nest(1);
    close(counter), close(sockets[0]), close(sockets[1]);
}
