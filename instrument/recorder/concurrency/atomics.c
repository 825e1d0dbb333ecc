/* The order that atomic operations, fences and inline assembly make.

   A place keeps all that was ever released at it, so release sequences need no more. The hooks are
   not atomic with the operation: a read may acquire a little too much, but never too little. */
#include "clocks.h"

void __fl_before_atomic_write(word address, int releases)
{
    __fl_step_clocks(releases ? RELEASE : WRITE_RELAXED, address);
}

void __fl_after_atomic_read(word address, int acquires)
{
    __fl_step_clocks(acquires ? ACQUIRE : READ_RELAXED, address);
}

void __fl_fence(int acquires, int releases)
{
    __fl_step_clocks((acquires ? ACQUIRE_FENCE : 0) | (releases ? RELEASE_FENCE : 0), 0);
}

/* We cannot tell what the instructions touch, so all of them meet at one object. */
void __fl_assembly_barrier(void)
{
    __fl_step_clocks(ACQUIRE | ACQUIRE_FENCE | RELEASE | RELEASE_FENCE, CHANNEL(__fl_assembly));
}

/* For an operation whose memory order is not known. */
void __fl_atomic_access(word address)
{
    __fl_step_clocks(ACQUIRE | RELEASE, address);
}

/* Around the note of an `omp atomic` access. One at a time, each is ordered after the last, and
   so races only with a plain access. */
void __fl_begin_atomic(word address)
{
    if (is_racing()) {
        spin_lock(&RACES->atomic_lock);
        __fl_step_clocks(ACQUIRE, address);
    }
}

void __fl_end_atomic(word address)
{
    if (is_racing()) {
        __fl_step_clocks(RELEASE, address);
        spin_unlock(&RACES->atomic_lock);
    }
}
