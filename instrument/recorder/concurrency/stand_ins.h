/* The shapes that stand-ins have. threads.c explains them. */
#ifndef FORMAN_STAND_INS_H
#define FORMAN_STAND_INS_H

#include <errno.h>

#include "core/recorder.h"

static inline void note(enum sync_kind kind, const volatile void *object)
{
    __fl_sync(__fl_own_buffer(), kind, (word)object);
}

static inline void note_acquired(void *object)
{
    note(SYNC_ACQUIRE, object);
}

#define ACQUIRES(name, object, parameters, arguments)                                            \
    int __fl_##name parameters                                                                   \
    {                                                                                            \
        int result = name arguments;                                                             \
        if (result == 0 || result == EOWNERDEAD)                                                 \
            note(SYNC_ACQUIRE, (const volatile void *)(object));                                 \
        return result;                                                                           \
    }

#define RELEASES(name, type)                                                                     \
    int __fl_##name(type *object)                                                                \
    {                                                                                            \
        note(SYNC_RELEASE, object);                                                              \
        return name(object);                                                                     \
    }

/* A thread that is cancelled in the wait takes the mutex again before its own handlers run. */
#define WAITS(name, parameters, arguments)                                                       \
    int __fl_##name parameters                                                                   \
    {                                                                                            \
        int result;                                                                              \
        note(SYNC_RELEASE, mutex);                                                               \
        pthread_cleanup_push(note_acquired, mutex);                                              \
        result = name arguments;                                                                 \
        pthread_cleanup_pop(1);                                                                  \
        if (result == 0)                                                                         \
            note(SYNC_ACQUIRE, condition);                                                       \
        return result;                                                                           \
    }

/* Readers release into the byte after the lock's address, which only writers acquire. */
#define WRITE_LOCKS(name, parameters, arguments)                                                 \
    int __fl_##name parameters                                                                   \
    {                                                                                            \
        int result = name arguments;                                                             \
        if (result == 0) {                                                                       \
            note(SYNC_ACQUIRE, lock);                                                            \
            note(SYNC_ACQUIRE, (char *)lock + 1);                                                \
        }                                                                                        \
        return result;                                                                           \
    }

#endif
