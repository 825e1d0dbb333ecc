/* The start of following memory, and what must be done for it at a fork or a thread's end. */
#include "objects.h"

static void lock_heap(void)
{
    spin_lock(&MEMORY->lock);
}

static void unlock_heap(void)
{
    spin_unlock(&MEMORY->lock);
}

static void end_thread(struct thread_buffer *buffer)
{
    if (MEMORY->poison && !(buffer->watch && buffer->hot.watching & IS_WARY))
        __fl_note_gap(GAP_UNANNOTATED_THREAD);
    if (buffer->watch) {
        __fl_end_frames(0);
        buffer->watch->group_count = buffer->hot.watching = 0;
        fill_bytes(buffer->watch->thread_locals, 0, sizeof buffer->watch->thread_locals);
        set_masks(buffer);
    }
}

static void inherit_blocks(void)
{
    MEMORY->inherited_serials = MEMORY->serials;
    MEMORY->records_lock = 0;
}

void __fl_follow_memory(void)
{
    __fl_deliver(DELIVERS_OBJECTS);
    __fl_attest_heap(); /* for which the linker takes malloc.c along */
    if (SWAP_IF(PROCESS->on_thread_exit, NULL, end_thread)) {
        PROCESS->on_fork = inherit_blocks;
        pthread_atfork(lock_heap, unlock_heap, unlock_heap);
        __fl_stay_loaded();
    }
}
