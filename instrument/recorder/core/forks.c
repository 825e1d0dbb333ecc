/* A child continues its parent's history in a journal of its own.

   That journal has the parent's layout. Blocks that can no longer change stay in the parent's
   file; those that can, each thread's last chunk and its stack, are copied to the same offsets.
   The parent does this before it forks, because afterwards both would write to the one mapping. */
#include <errno.h>
#include <sys/resource.h>

#include "recorder.h"

static long offset_of(const void *address)
{
    return (const char *)address - (const char *)PROCESS->writer.journal;
}

static int put(long descriptor, const void *bytes, word size, long offset)
{
    return system_call(SYS_pwrite64, descriptor, (long)bytes, (long)size, offset, 0, 0) ==
           (long)size;
}

/* The rest of the block gets its disk space now, where the file system can promise that. */
static int copy_block(long descriptor, const struct block *block, word filled)
{
    long reserved =
        system_call(SYS_fallocate, descriptor, 0, offset_of(block), (long)block->size, 0, 0);
    return reserved != -ENOSPC && put(descriptor, block, filled, offset_of(block));
}

static int copy_buffer(long descriptor, const struct thread_buffer *buffer, int goes_on)
{
    const char *cursor = (const char *)(buffer->muted ? buffer->saved_cursor : buffer->hot.cursor);
    const struct block *chunk = (const struct block *)((word)(cursor - 1) & -CHUNK_SIZE);
    const struct block *stack = buffer->stack_block;
    if (!stack || (word)offset_of(chunk) >= PROCESS->writer.size ||
        !copy_block(descriptor, chunk, (word)(cursor - (const char *)chunk)))
        return 0;
    if (goes_on)
        return copy_block(descriptor, stack,
                          sizeof *stack + (top_of(buffer) + 1) * sizeof(struct __fl_slot));
    /* The other threads do not live on in the child. */
    const word nothing_open[] = {KIND(begin), ONE_DEPTH};
    return copy_block(descriptor, stack, sizeof *stack) &&
           put(descriptor, nothing_open, sizeof nothing_open, offset_of(stack + 1));
}

/* Writing beyond the program's own limit would kill it. */
static int may_write_up_to(word size)
{
    struct rlimit limit = {0, 0};
    system_call(SYS_getrlimit, RLIMIT_FSIZE, (long)&limit, 0, 0, 0, 0);
    return limit.rlim_cur >= size;
}

static int copy_history(long descriptor, const struct thread_buffer *own)
{
    struct journal_header header = {0};
    if (!may_write_up_to(PROCESS->writer.used))
        return 0;
    system_call(SYS_pread64, descriptor, (long)&header, sizeof header, 0, 0, 0);
    for (const struct thread_buffer *each = PROCESS->buffers; each; each = each->next)
        if (!copy_buffer(descriptor, each, each == own))
            return 0;
    header.used = header.inherited = PROCESS->writer.used;
    header.jumps = PROCESS->writer.journal->jumps;
    header.services = PROCESS->writer.journal->services;
    copy_bytes(header.gaps, PROCESS->writer.journal->gaps, sizeof header.gaps);
    return put(descriptor, &header, sizeof header, 0);
}

static void forget_child(struct coming_child *child)
{
    if (child->connection >= 0) {
        close_descriptor(child->connection);
        close_descriptor(child->descriptor);
    }
    child->connection = child->descriptor = -1;
}

void __fl_before_fork(void)
{
    struct thread_buffer *own = __fl_own_buffer();
    struct coming_child *child = &own->child;
    child->connection = child->descriptor = -1;
    if (!PROCESS->key || !PROCESS->writer.recording || own->muted || is_lent_to_vfork(own))
        return;
    word mask = block_signals();
    child->connection =
        __fl_request_journal(PROCESS->key, PROCESS->writer.number, &child->descriptor);
    if (child->connection >= 0 && !copy_history(child->descriptor, own))
        forget_child(child);
    set_signal_mask(mask);
}

static void in_parent(void)
{
    forget_child(&__fl_own_buffer()->child);
}

static int take_journal(struct thread_buffer *own, struct writer *writer, void *place)
{
    struct coming_child *child = &own->child;
    if (child->descriptor < 0 || !__fl_map_journal(writer, child->descriptor, place))
        return 0;
    __fl_claim_journal(child->connection);
    return 1;
}

static void mark_fork(struct thread_buffer *own)
{
    __fl_close_left_nodes(own);
    __fl_log_triple(KIND(sync) + SYNC_FORK, ADD(PROCESS->sequence, 1), 0);
}

/* A child that cannot be recorded keeps running instrumented code, on pages that nobody reads. */
static void leave_journal(struct writer *writer)
{
    for (struct thread_buffer *each = PROCESS->buffers; each; each = each->next)
        __fl_mute(each);
    if (!writer->journal)
        return;
    ADD(writer->journal->forks, 1);
    map(writer->journal, writer->size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1);
    *writer = (struct writer){0};
    for (struct thread_buffer *each = PROCESS->buffers; each; each = each->next)
        each->hot.stack->callee = ONE_DEPTH;
}

static void in_child(void)
{
    struct thread_buffer *own = __fl_own_buffer();
    word mask = block_signals();
    PROCESS->id = process_id();
    PROCESS->guard_lock = 0;
    if (take_journal(own, &PROCESS->writer, PROCESS->writer.journal))
        mark_fork(own);
    else
        leave_journal(&PROCESS->writer);
    own->child.connection = own->child.descriptor = -1;
    if (PROCESS->on_fork)
        PROCESS->on_fork();
    if (PROCESS->on_sync)
        PROCESS->on_sync(own, SYNC_FORK, 0);
    set_signal_mask(mask);
}

void __fl_follow_forks(void)
{
    pthread_atfork(__fl_before_fork, in_parent, in_child);
}

/* After a call that may have forked without running those handlers. */
void __fl_after_raw_fork(void)
{
    (process_id() == PROCESS->id ? in_parent : in_child)();
}

static void move_to(struct thread_buffer *own, struct position place, long shift)
{
    own->hot.cursor = (word *)((char *)place.cursor + shift);
    own->hot.stack = (struct __fl_slot *)((char *)place.stack + shift);
    own->stack_block =
        place.stack_block ? (struct block *)((char *)place.stack_block + shift) : NULL;
    own->hot.capacity = place.capacity;
    own->hot.limit = (place.capacity - SPARE_SLOTS) * ONE_DEPTH;
    own->chunks = place.chunks;
}

void __fl_before_vfork(void)
{
    struct __fl_buffer *hot = __fl_own();
    struct thread_buffer *own = whole(hot);
    __fl_before_fork();
    own->child.parent =
        (struct position){hot->cursor, hot->stack, hot->capacity, own->chunks, own->stack_block};
    own->child.was_muted = own->muted;
}

/* The child runs in its parent's memory, so it moves the thread to its own journal, or to a copy of
   the stack, and the parent moves it back. */
static void in_vfork_child(struct thread_buffer *own)
{
    struct coming_child *child = &own->child;
    word stack_size = own->hot.capacity * sizeof *own->hot.stack;
    word size =
        (PROCESS->writer.size > stack_size ? PROCESS->writer.size : stack_size) + CHUNK_SIZE;
    if (child->room_size < size)
        child->room =
            (char *)(((word)__fl_private(child->room_size = size) + CHUNK_SIZE - 1) & -CHUNK_SIZE);
    own->writer = &child->writer;
    if (take_journal(own, &child->writer, child->room)) {
        move_to(own, child->parent, child->room - (char *)PROCESS->writer.journal);
        mark_fork(own);
        return;
    }
    if (PROCESS->writer.journal)
        ADD(PROCESS->writer.journal->forks, 1);
    __fl_mute(own);
    copy_bytes(child->room, own->hot.stack, (top_of(own) + 1) * sizeof *own->hot.stack);
    own->hot.stack = (struct __fl_slot *)child->room;
    own->stack_block = NULL;
}

void __fl_after_vfork(long result)
{
    struct thread_buffer *own = current();
    struct coming_child *child = &own->child;
    word mask = block_signals();
    if (result == 0) {
        in_vfork_child(own);
    } else {
        if (child->writer.journal)
            map(child->room, child->writer.size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1);
        child->writer = (struct writer){0};
        own->writer = &PROCESS->writer;
        own->muted = child->was_muted;
        move_to(own, child->parent, 0);
        forget_child(child);
    }
    set_signal_mask(mask);
}
