/* The vector clocks by which the search for races knows what is ordered. */
#ifndef FORMAN_CLOCKS_H
#define FORMAN_CLOCKS_H

#include "memory/objects.h"

#include "ordering_hooks.h"

#define OBJECT_SLOTS (1 << 18)

/* What threads meet at in the kernel. No address, thread or OpenMP object looks like these. */
#define KERNEL_OBJECT(number) ((word)3 << 62 | (word)(number) >> 2)
#define CHANNEL(channel) KERNEL_OBJECT((channel) << 2)
#define CANCELLING(thread) KERNEL_OBJECT(thread)

struct races {
    int lock, atomic_lock, has_cancelled;
    unsigned latest[THREAD_SLOTS];
    word threads[THREAD_SLOTS];
    unsigned overflow[THREAD_SLOTS];
    unsigned *spare;
    word spare_count;
    struct {
        word object;
        unsigned *clocks;
    } objects[OBJECT_SLOTS];
};

#define RACES ((struct races *)RACE_STATE)

enum clock_step {
    ACQUIRE = 1,
    RELEASE = 2,
    /* A relaxed operation orders only together with a fence. */
    READ_RELAXED = 4,
    WRITE_RELAXED = 8,
    ACQUIRE_FENCE = 16,
    RELEASE_FENCE = 32
};

/* Unlike __fl_sync, this leaves no record, so it does not make one event precede another. */
__attribute__((visibility("hidden"))) void __fl_step_clocks(int steps, word object);

static inline int is_racing(void)
{
    return __fl_own()->watching & WATCHES_RACES;
}

#endif
