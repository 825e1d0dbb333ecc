/* A thread's buffer: its chunks of the journal and its shadow stack. */
#include <errno.h>

#include "recorder.h"

#define LAST_DESTRUCTOR_ROUND 4

void __fl_mute(struct thread_buffer *buffer)
{
    if (buffer->muted++ == 0) {
        buffer->saved_cursor = buffer->hot.cursor;
        buffer->hot.cursor = buffer->discard;
    }
}

void __fl_unmute(struct thread_buffer *buffer)
{
    if (--buffer->muted == 0)
        buffer->hot.cursor = buffer->saved_cursor;
}

int __fl_listening(void)
{
    return !current()->muted;
}

static int is_exhausted(const word *cursor)
{
    return ((word)cursor & (CHUNK_SIZE - 1)) >= __fl_chunk_limit;
}

static word *new_chunk(struct thread_buffer *buffer)
{
    const long room = __fl_chunk_limit - sizeof(struct block);
    struct writer *writer = buffer->writer;
    long allowed = (long)ADD(writer->allowance, -room) & -8;
    if (allowed <= 0)
        __fl_stop(writer, STOP_LIMIT);
    struct block *block = writer->recording ? __fl_new_block(writer, CHUNK_SIZE) : NULL;
    if (!block) {
        __fl_stop(writer, STOP_DISK);
        return NULL;
    }
    block->owner = buffer->number;
    block->first = (word)(__fl_chunk_limit - (allowed < room ? allowed : room));
    block->second = buffer->chunks++;
    __fl_seal_block(writer, block, BLOCK_CHUNK);
    return (word *)((char *)block + block->first);
}

word *__fl_next_chunk(word words)
{
    struct __fl_buffer *hot = __fl_own();
    struct thread_buffer *buffer = whole(hot);
    word mask = block_signals();
    /* A signal handler may have moved on to a new chunk already. */
    if (is_exhausted(hot->cursor)) {
        word *fresh = buffer->muted ? buffer->discard : new_chunk(buffer);
        if (fresh)
            hot->cursor = fresh;
        else
            __fl_mute(buffer);
    }
    word *record = hot->cursor;
    hot->cursor = record + words;
    set_signal_mask(mask);
    return record;
}

/* The stack lies in the journal, so that it outlives the program. */
static void grow_stack(struct thread_buffer *buffer, word slots)
{
    word size = CHUNK_SIZE;
    while (size < sizeof(struct block) + (slots + 1) * sizeof(struct __fl_slot))
        size *= 2;
    struct block *block = __fl_new_block(buffer->writer, size);
    struct __fl_slot *stack = block ? (struct __fl_slot *)(block + 1) : __fl_private(size);
    copy_bytes(stack, buffer->hot.stack, buffer->hot.capacity * sizeof *stack);
    if (block) {
        block->owner = buffer->number;
        __fl_seal_block(buffer->writer, block, BLOCK_STACK);
    }
    if (buffer->stack_block)
        buffer->stack_block->kind = BLOCK_OLD_STACK;
    buffer->stack_block = block;
    buffer->hot.stack = stack;
    buffer->hot.capacity = (size - sizeof *block) / sizeof *stack;
    if (buffer->hot.capacity > __fl_number_mask)
        buffer->hot.capacity = __fl_number_mask;
    buffer->hot.limit = (buffer->hot.capacity - SPARE_SLOTS) * ONE_DEPTH;
}

static struct thread_buffer *free_buffer(void)
{
    for (struct thread_buffer *buffer = PROCESS->buffers; buffer; buffer = buffer->next)
        if (SWAP_IF(buffer->taken, 0, 1))
            return buffer;
    char *memory = __fl_private(sizeof(struct thread_buffer) + 2 * CHUNK_SIZE);
    struct thread_buffer *buffer = (struct thread_buffer *)memory;
    buffer->taken = 1;
    buffer->hot.self = &buffer->hot;
    set_masks(buffer);
    buffer->writer = &PROCESS->writer;
    buffer->child.connection = buffer->child.descriptor = -1;
    buffer->number = ADD(PROCESS->buffer_count, 1);
    buffer->discard = (word *)(((word)(buffer + 1) + CHUNK_SIZE - 1) & -CHUNK_SIZE);
    grow_stack(buffer, 1);
    buffer->hot.cursor = new_chunk(buffer);
    if (!buffer->hot.cursor)
        __fl_mute(buffer);
    do
        buffer->next = PROCESS->buffers;
    while (!SWAP_IF(PROCESS->buffers, buffer->next, buffer));
    return buffer;
}

struct thread_buffer *__fl_attach(word thread)
{
    word mask = block_signals();
    int error_number = errno;
    struct thread_buffer *buffer = current();
    if (!has_buffer()) {
        buffer = free_buffer();
        buffer->thread = thread;
        buffer->exit_rounds = 0;
        buffer->hot.in_handler = 0;
        buffer->hot.stack->word = KIND(begin);
        buffer->hot.stack->callee = ONE_DEPTH;
        buffer->hot.owner = thread_pointer();
        buffer->hot.sequence = &PROCESS->sequence;
        __fl_locate_stack(buffer);
        if (move_gs_to((word)buffer)) {
            __fl_withdraw(DELIVERS_EVENTS, GAP_NO_REGISTER);
            GIVE_UP("forman-logic: the recorder is not allowed to set the register %gs\n");
        }
        pthread_setspecific(PROCESS->buffer_key, buffer);
        __fl_give_signal_stack(buffer);
        if (thread) {
            PROCESS->threaded = 1;
            __fl_sync(buffer, SYNC_START, thread);
        }
    }
    errno = error_number;
    set_signal_mask(mask);
    return buffer;
}

struct thread_buffer *__fl_own_buffer(void)
{
    __fl_start();
    return has_buffer() ? current() : __fl_attach(ADD(PROCESS->threads, 1));
}

void __fl_thread_exit(void *pointer)
{
    struct thread_buffer *buffer = pointer;
    /* Wait for the last round, since the program's own destructors may still record. */
    if (++buffer->exit_rounds < LAST_DESTRUCTOR_ROUND) {
        pthread_setspecific(PROCESS->buffer_key, buffer);
        return;
    }
    block_signals();
    if (PROCESS->on_thread_exit)
        PROCESS->on_thread_exit(buffer);
    __fl_flush(top_of(buffer));
    __fl_clock();
    __fl_log(KIND(end) + ONE_DEPTH);
    __fl_log_triple(KIND(note) + FIELD_THREAD_ENDED, buffer->thread, 1);
    __fl_sync(buffer, SYNC_RELEASE, (word)pthread_self());
    buffer->moment = 0;
    ADD(PROCESS->ended_threads, 1);
    buffer->hot.stack->callee = ONE_DEPTH;
    buffer->hot.owner = 0;
    __atomic_store_n(&buffer->taken, 0, __ATOMIC_RELEASE);
}

/* For a function that takes `slots` more than it may without asking. */
void __fl_make_room(word slots)
{
    struct thread_buffer *buffer = current();
    word top = top_of(buffer), depth = slots + SPARE_SLOTS + 1;
    if (top + depth < buffer->hot.capacity)
        return;
    word mask = block_signals();
    if (top > buffer->hot.capacity || top + depth >= __fl_number_mask) {
        __fl_stop(buffer->writer, top > buffer->hot.capacity ? STOP_DAMAGE : STOP_DEPTH);
        __fl_mute(buffer);
        buffer->hot.stack->callee = ONE_DEPTH;
        top = 1;
    }
    if (top + depth >= buffer->hot.capacity)
        grow_stack(buffer, top + depth);
    set_signal_mask(mask);
}
