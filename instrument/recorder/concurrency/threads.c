/* Stand-ins for the functions that order threads. Instrumented code is redirected to them.

   A release takes its sequence number before the real call and an acquire after it, so the
   numbers agree with the order in which the threads really met. */
#include <semaphore.h>
#include <stdio.h>
#include <threads.h>

#include "stand_ins.h"

#pragma GCC visibility push(hidden)

/* Addresses of real objects never have this bit. */
#define CREATION_OF(thread) ((word)1 << 63 | (thread))

void __fl_sync(struct thread_buffer *buffer, enum sync_kind kind, word object)
{
    if (!PROCESS->threaded)
        return;
    __fl_close_left_nodes(buffer);
    __fl_log_sequence(buffer, kind, object);
    if (PROCESS->on_sync)
        PROCESS->on_sync(buffer, kind, object);
}

struct start {
    struct start *next;
    int taken;
    word thread;
    size_t stack_size; /* 0 for the default */
    void *(*posix_routine)(void *);
    int (*c11_routine)(void *);
    void *argument;
    struct __fl_pointer provenance;
};

static struct start *starts;

/* The thread that this one started last. */
static __thread struct {
    word number, handle;
} started;

word __fl_started_thread(void)
{
    return started.number;
}

word __fl_started_handle(void)
{
    return started.handle;
}

static void note_start(struct start *start, word number, word handle, int has_failed)
{
    if (has_failed)
        start->taken = 0;
    started.number = number;
    started.handle = has_failed ? 0 : handle;
}

static struct start *announce_thread(void *argument, int position)
{
    struct thread_buffer *buffer = __fl_own_buffer();
    struct start *start = starts;
    while (start && !SWAP_IF(start->taken, 0, 1))
        start = start->next;
    if (!start) {
        start = __fl_private(sizeof *start);
        start->taken = 1;
        do
            start->next = starts;
        while (!SWAP_IF(starts, start->next, start));
    }
    PROCESS->threaded = 1;
    start->thread = ADD(PROCESS->threads, 1);
    start->stack_size = 0;
    start->argument = argument;
    start->provenance = buffer->hot.arguments[position];
    buffer->hot.arguments[position].value = __fl_no_pointer;
    __fl_sync(buffer, SYNC_RELEASE, CREATION_OF(start->thread));
    return start;
}

static struct start enter_thread(struct start *shared)
{
    struct start start = *shared;
    __atomic_store_n(&shared->taken, 0, __ATOMIC_RELEASE);
    struct thread_buffer *buffer = __fl_attach(start.thread);
    buffer->hot.arguments[0] = start.provenance;
    if (start.stack_size)
        buffer->stack_size = start.stack_size;
    __fl_sync(buffer, SYNC_ACQUIRE, CREATION_OF(start.thread));
    return start;
}

static void *run_posix_thread(void *shared)
{
    struct start start = enter_thread(shared);
    return start.posix_routine(start.argument);
}

static int run_c11_thread(void *shared)
{
    struct start start = enter_thread(shared);
    return start.c11_routine(start.argument);
}

int __fl_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                        void *(*routine)(void *), void *argument)
{
    struct start *start = announce_thread(argument, 3);
    start->posix_routine = routine;
    int state = PTHREAD_CREATE_JOINABLE;
    if (attributes) {
        pthread_attr_getdetachstate(attributes, &state);
        pthread_attr_getstacksize(attributes, &start->stack_size);
    }
    word number = start->thread;
    int result = pthread_create(thread, attributes, run_posix_thread, start);
    note_start(start, number, state == PTHREAD_CREATE_JOINABLE ? *thread : 0, result);
    return result;
}

int __fl_thrd_create(thrd_t *thread, thrd_start_t routine, void *argument)
{
    struct start *start = announce_thread(argument, 2);
    start->c11_routine = routine;
    word number = start->thread;
    int result = thrd_create(thread, run_c11_thread, start);
    note_start(start, number, *thread, result != thrd_success);
    return result;
}

#define TAKES(name, type) ACQUIRES(name, lock, (type * lock), (lock))
#define TAKES_UNTIL(name, type)                                                                  \
    ACQUIRES(name, lock, (type * lock, const struct timespec *until), (lock, until))

ACQUIRES(pthread_join, thread, (pthread_t thread, void **value), (thread, value))
ACQUIRES(pthread_tryjoin_np, thread, (pthread_t thread, void **value), (thread, value))
ACQUIRES(pthread_timedjoin_np, thread,
         (pthread_t thread, void **value, const struct timespec *until), (thread, value, until))
ACQUIRES(thrd_join, thread, (thrd_t thread, int *value), (thread, value))
TAKES(pthread_mutex_lock, pthread_mutex_t)
TAKES(pthread_mutex_trylock, pthread_mutex_t)
TAKES_UNTIL(pthread_mutex_timedlock, pthread_mutex_t)
TAKES(pthread_spin_lock, pthread_spinlock_t)
TAKES(pthread_spin_trylock, pthread_spinlock_t)
TAKES(pthread_rwlock_rdlock, pthread_rwlock_t)
TAKES(pthread_rwlock_tryrdlock, pthread_rwlock_t)
TAKES_UNTIL(pthread_rwlock_timedrdlock, pthread_rwlock_t)
WRITE_LOCKS(pthread_rwlock_wrlock, (pthread_rwlock_t * lock), (lock))
WRITE_LOCKS(pthread_rwlock_trywrlock, (pthread_rwlock_t * lock), (lock))
WRITE_LOCKS(pthread_rwlock_timedwrlock, (pthread_rwlock_t * lock, const struct timespec *until),
            (lock, until))
TAKES(sem_wait, sem_t)
TAKES(sem_trywait, sem_t)
TAKES_UNTIL(sem_timedwait, sem_t)
TAKES(ftrylockfile, FILE)
TAKES(mtx_lock, mtx_t)
TAKES(mtx_trylock, mtx_t)
TAKES_UNTIL(mtx_timedlock, mtx_t)
RELEASES(pthread_mutex_unlock, pthread_mutex_t)
RELEASES(pthread_spin_unlock, pthread_spinlock_t)
RELEASES(pthread_cond_signal, pthread_cond_t)
RELEASES(pthread_cond_broadcast, pthread_cond_t)
RELEASES(sem_post, sem_t)
RELEASES(mtx_unlock, mtx_t)
RELEASES(cnd_signal, cnd_t)
RELEASES(cnd_broadcast, cnd_t)
WAITS(pthread_cond_wait, (pthread_cond_t * condition, pthread_mutex_t *mutex), (condition, mutex))
WAITS(pthread_cond_timedwait,
      (pthread_cond_t * condition, pthread_mutex_t *mutex, const struct timespec *until),
      (condition, mutex, until))
WAITS(cnd_wait, (cnd_t * condition, mtx_t *mutex), (condition, mutex))
WAITS(cnd_timedwait, (cnd_t * condition, mtx_t *mutex, const struct timespec *until),
      (condition, mutex, until))

int __fl_pthread_rwlock_unlock(pthread_rwlock_t *lock)
{
    note(SYNC_RELEASE, (char *)lock + (lock->__data.__cur_writer == 0));
    return pthread_rwlock_unlock(lock);
}

void __fl_flockfile(FILE *stream)
{
    flockfile(stream);
    note(SYNC_ACQUIRE, stream);
}

void __fl_funlockfile(FILE *stream)
{
    note(SYNC_RELEASE, stream);
    funlockfile(stream);
}

int __fl_sem_getvalue(sem_t *semaphore, int *value)
{
    int result = sem_getvalue(semaphore, value);
    note(SYNC_ACQUIRE, semaphore);
    return result;
}

int __fl_pthread_barrier_wait(pthread_barrier_t *barrier)
{
    note(SYNC_ARRIVE, barrier);
    int result = pthread_barrier_wait(barrier);
    note(SYNC_DEPART, barrier);
    return result;
}

static __thread struct once {
    void (*routine)(void);
    void *control;
} once;

static void run_once(void)
{
    struct once mine = once;
    mine.routine();
    note(SYNC_RELEASE, mine.control);
}

int __fl_pthread_once(pthread_once_t *control, void (*routine)(void))
{
    once = (struct once){routine, control};
    int result = pthread_once(control, run_once);
    note(SYNC_ACQUIRE, control);
    return result;
}

void __fl_call_once(once_flag *control, void (*routine)(void))
{
    once = (struct once){routine, control};
    call_once(control, run_once);
    note(SYNC_ACQUIRE, control);
}

/* For a call through a pointer. */
const void *__fl_stand_in_for(const void *function)
{
#define OR(name) function == (const void *)(word)name ? (const void *)(word)__fl_##name:
    return OR(pthread_mutex_lock) OR(pthread_mutex_unlock) OR(pthread_mutex_trylock)
        OR(pthread_mutex_timedlock) OR(pthread_spin_lock) OR(pthread_spin_trylock)
        OR(pthread_spin_unlock) OR(pthread_rwlock_rdlock) OR(pthread_rwlock_tryrdlock)
        OR(pthread_rwlock_timedrdlock) OR(pthread_rwlock_wrlock) OR(pthread_rwlock_trywrlock)
        OR(pthread_rwlock_timedwrlock) OR(pthread_rwlock_unlock) OR(pthread_cond_wait)
        OR(pthread_cond_timedwait) OR(pthread_cond_signal) OR(pthread_cond_broadcast)
        OR(pthread_barrier_wait) OR(pthread_once) OR(pthread_create) OR(pthread_join)
        OR(sem_wait) OR(sem_trywait) OR(sem_timedwait) OR(sem_post) OR(mtx_lock) OR(mtx_trylock)
        OR(mtx_timedlock) OR(mtx_unlock) OR(cnd_wait) OR(cnd_timedwait) OR(cnd_signal)
        OR(cnd_broadcast) OR(call_once) OR(thrd_create) OR(thrd_join) function;
}

#pragma GCC visibility pop
