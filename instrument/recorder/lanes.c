/* A thread's lane: its chunks of the journal and its shadow stack. */
#include <errno.h>

#include "recorder.h"

#define LAST_DESTRUCTOR_ROUND 4

/* A lane without capacity sends a thread's first function to __fl_prepare. */
static struct __fl_slot no_stack;
static struct __fl_lane no_lane = {.stack = &no_stack};

__thread struct __fl_lane *__fl_current = &no_lane;

void __fl_mute(struct lane *lane)
{
    if (lane->muted++ == 0) {
        lane->saved_cursor = lane->hot.cursor;
        lane->hot.cursor = lane->discard;
    }
}

void __fl_unmute(struct lane *lane)
{
    if (--lane->muted == 0)
        lane->hot.cursor = lane->saved_cursor;
}

int __fl_listening(struct __fl_lane *hot)
{
    return !whole(hot)->muted;
}

static int is_exhausted(const word *cursor)
{
    return ((word)cursor & (CHUNK_SIZE - 1)) >= __fl_chunk_limit;
}

static word *new_chunk(struct lane *lane)
{
    const long room = __fl_chunk_limit - sizeof(struct block);
    long allowed = (long)ADD(PROCESS->allowance, -room) & -8;
    if (allowed <= 0)
        __fl_stop(STOP_LIMIT);
    struct block *block = PROCESS->recording ? __fl_new_block(CHUNK_SIZE) : NULL;
    if (!block) {
        __fl_stop(STOP_DISK);
        return NULL;
    }
    block->owner = lane->number;
    block->first = (word)(__fl_chunk_limit - (allowed < room ? allowed : room));
    block->second = lane->chunks++;
    __fl_seal_block(block, BLOCK_CHUNK);
    return (word *)((char *)block + block->first);
}

word *__fl_next_chunk(struct __fl_lane *hot, word words)
{
    struct lane *lane = whole(hot);
    word mask = block_signals();
    /* A signal handler may have moved on to a new chunk already. */
    if (is_exhausted(hot->cursor)) {
        word *fresh = lane->muted ? lane->discard : new_chunk(lane);
        if (fresh)
            hot->cursor = fresh;
        else
            __fl_mute(lane);
    }
    word *record = hot->cursor;
    hot->cursor = record + words;
    set_signal_mask(mask);
    return record;
}

/* The stack lies in the journal, so that it outlives the program. */
static void grow_stack(struct lane *lane, word slots)
{
    word size = CHUNK_SIZE;
    while (size < sizeof(struct block) + (slots + 1) * sizeof(struct __fl_slot))
        size *= 2;
    struct block *block = __fl_new_block(size);
    struct __fl_slot *stack = block ? (struct __fl_slot *)(block + 1) : __fl_private(size);
    copy_bytes(stack, lane->hot.stack, lane->hot.capacity * sizeof *stack);
    if (block) {
        block->owner = lane->number;
        __fl_seal_block(block, BLOCK_STACK);
    }
    if (lane->stack_block)
        lane->stack_block->kind = BLOCK_OLD_STACK;
    lane->stack_block = block;
    lane->hot.stack = stack;
    lane->hot.capacity = (size - sizeof *block) / sizeof *stack;
    if (lane->hot.capacity > __fl_number_mask)
        lane->hot.capacity = __fl_number_mask;
}

static struct lane *free_lane(void)
{
    for (struct lane *lane = PROCESS->lanes; lane; lane = lane->next)
        if (SWAP_IF(lane->taken, 0, 1))
            return lane;
    char *memory = __fl_private(sizeof(struct lane) + 2 * CHUNK_SIZE);
    struct lane *lane = (struct lane *)memory;
    lane->taken = 1;
    lane->number = ADD(PROCESS->lane_count, 1);
    lane->discard = (word *)(((word)(lane + 1) + CHUNK_SIZE - 1) & -CHUNK_SIZE);
    grow_stack(lane, 1);
    lane->hot.cursor = new_chunk(lane);
    if (!lane->hot.cursor)
        __fl_mute(lane);
    do
        lane->next = PROCESS->lanes;
    while (!SWAP_IF(PROCESS->lanes, lane->next, lane));
    return lane;
}

struct lane *__fl_attach(word thread)
{
    word mask = block_signals();
    int error_number = errno;
    struct lane *lane = pthread_getspecific(PROCESS->lane_key);
    if (!lane) {
        lane = free_lane();
        lane->thread = thread;
        lane->exit_rounds = 0;
        lane->hot.stack->word = KIND(begin);
        lane->hot.stack->callee = ONE_DEPTH;
        __fl_current = &lane->hot;
        pthread_setspecific(PROCESS->lane_key, lane);
        if (thread) {
            PROCESS->threaded = 1;
            __fl_sync(lane, SYNC_START, thread);
        }
    }
    __fl_current = &lane->hot;
    errno = error_number;
    set_signal_mask(mask);
    return lane;
}

struct lane *__fl_own_lane(void)
{
    if (__fl_current != &no_lane)
        return whole(__fl_current);
    __fl_start();
    int known = pthread_getspecific(PROCESS->lane_key) != NULL;
    return __fl_attach(known ? 0 : ADD(PROCESS->threads, 1));
}

void __fl_thread_exit(void *pointer)
{
    struct lane *lane = pointer;
    /* Wait for the last round, since the program's own destructors may still record. */
    if (++lane->exit_rounds < LAST_DESTRUCTOR_ROUND) {
        pthread_setspecific(PROCESS->lane_key, lane);
        return;
    }
    block_signals();
    if (PROCESS->on_thread_exit)
        PROCESS->on_thread_exit(lane);
    __fl_flush(&lane->hot, top_of(lane));
    __fl_clock(&lane->hot);
    __fl_log(&lane->hot, KIND(end) + ONE_DEPTH);
    __fl_sync(lane, SYNC_RELEASE, (word)pthread_self());
    lane->hot.stack->callee = ONE_DEPTH;
    __fl_current = &no_lane;
    __atomic_store_n(&lane->taken, 0, __ATOMIC_RELEASE);
}

struct __fl_lane *__fl_prepare(struct __fl_unit *unit, word depth)
{
    word mask = block_signals();
    __fl_register(unit);
    struct lane *lane = __fl_own_lane();
    word top = top_of(lane);
    if (top > lane->hot.capacity || top + depth >= __fl_number_mask) {
        __fl_stop(top > lane->hot.capacity ? STOP_DAMAGE : STOP_DEPTH);
        __fl_mute(lane);
        lane->hot.stack->callee = ONE_DEPTH;
        top = 1;
    }
    if (top + depth >= lane->hot.capacity)
        grow_stack(lane, top + depth);
    set_signal_mask(mask);
    return &lane->hot;
}
