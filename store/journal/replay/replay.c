/* Reads the buffers of a journal in an order that agrees with their synchronisation.
   The program could write anywhere in the journal, so nothing in it is trusted. */
#include <stdlib.h>

#include "nodes.h"

#define NEVER (~(word)0)
#define LAST (NEVER - 1)
#define LATEST_TIME (INT32_MAX - (1 << 26))

static enum __fl_kind kind_of(word head)
{
    return (enum __fl_kind)(head >> __fl_kind_shift);
}

static int32_t number_of(word head)
{
    return (int32_t)(head & __fl_number_mask);
}

static int length_of(word head)
{
    enum __fl_kind kind = kind_of(head);
    return kind < __fl_kind_value ? 1 : kind < __fl_kind_sync ? 2 : 3;
}

AT_EACH_PACE int is_a(const struct job *job, word head, enum number_flag flag)
{
    return (word)number_of(head) < job->number_count && job->flags[number_of(head)] & flag;
}

AT_EACH_PACE int passes_check(const word *record)
{
    int length = length_of(*record);
    word payload = length == 1 ? 0 : length == 2 ? record[1] : record[1] * 3 + record[2];
    return (*record & (ONE_DEPTH - 1) & ~(word)__fl_number_mask) == __fl_check_of(payload);
}

/* The next record, or NULL. Words that were reserved and never written count as gaps. */
static inline const word *peek(const struct job *job, struct reader *reader)
{
    for (word skipped = 0;;) {
        if (reader->next >= reader->limit) {
            if (reader->chunk == reader->last_chunk)
                return NULL;
            const char *chunk = job->journal + job->chunks[reader->chunk++];
            reader->next = (const word *)(chunk + ((const struct block *)chunk)->first);
            reader->limit = (const word *)(chunk + __fl_chunk_limit);
            continue;
        }
        int length = length_of(*reader->next);
        if (*reader->next && (reader->next[length - 1] || passes_check(reader->next))) {
            reader->gaps += skipped;
            return reader->next;
        }
        reader->next += length;
        skipped += (word)length;
    }
}

/* A call that takes a lock begins, on the common timeline, only when the lock is free. */
static word awaited_by_call(const struct job *job, struct reader ahead)
{
    word depth = __fl_depth_of(*ahead.next++);
    for (const word *record; (record = peek(job, &ahead)); ahead.next += length_of(*record)) {
        if (kind_of(*record) == __fl_kind_sync && number_of(*record) != SYNC_TURN)
            return record[1];
        if (length_of(*record) == 1 && __fl_depth_of(*record) <= depth)
            return 0;
    }
    return job->cut ? 0 : LAST;
}

/* The sequence number that must be next before this record. A call that releases ends at once,
   so that it comes before whatever acquires. */
static word awaited_by(const struct job *job, struct thread_buffer *buffer, const word *record)
{
    int is_releasing = buffer->top->row > 0 && job->flags[buffer->top->site] & RELEASES;
    word awaited = 0;
    if (kind_of(*record) == __fl_kind_sync && number_of(*record) == SYNC_TURN && is_releasing)
        buffer->postponed = record[1];
    else if (kind_of(*record) == __fl_kind_sync)
        awaited = record[1];
    else if (kind_of(*record) == __fl_kind_begin && is_a(job, *record, ACQUIRES))
        awaited = awaited_by_call(job, buffer->reader);
    if (!is_releasing || awaited) {
        awaited = awaited > buffer->postponed ? awaited : buffer->postponed;
        buffer->postponed = 0;
    }
    return awaited;
}

static void add_sync(struct job *job, struct thread_buffer *buffer, enum sync_kind kind,
                     word object)
{
    const struct node *call = buffer->top;
    int flags = call->row > 0 ? job->flags[call->site] : 0;
    /* For a release, the time before which all has ended; else, the segment that starts. */
    int32_t time = (int32_t)job->time + (flags & RELEASES ? 1 : 0);
    if (kind == SYNC_START) {
        close_nodes(job, buffer, 1, FIELD_DURATION, THOROUGH);
        buffer->thread = (int32_t)object;
    }
    if (kind != SYNC_RELEASE && kind != SYNC_ARRIVE) {
        time = buffer->segment = ++job->state->segments;
        if (kind == SYNC_ACQUIRE && flags & ACQUIRES)
            job->segment[call->row] = buffer->segment;
    }
    job->sync_thread[job->syncs] = buffer->thread;
    job->sync_time[job->syncs] = time;
    job->sync_kind[job->syncs] = (int32_t)kind;
    job->sync_object[job->syncs++] = object;
}

/* An earlier call comes after the nodes that were around it. With a depth, it is the call itself. */
static enum status add_past_frame(struct job *job, struct thread_buffer *buffer, int32_t depth,
                                  int32_t site)
{
    if (buffer->past_site && !job->levels[site] &&
        (buffer->past_context = context_for(job, buffer->past_context, buffer->past_site)) < 0)
        return NO_MEMORY;
    buffer->past_site = site;
    if (!depth)
        return DONE;
    close_nodes(job, buffer, depth, FIELD_DURATION, THOROUGH);
    if (buffer->top == buffer->last && !grow_nodes(buffer))
        return NO_MEMORY;
    const struct node *outer = buffer->top;
    struct node node = {depth, site, -1, outer->event, buffer->past_context, -1, outer->operand, 0, 0};
    add_event(job, buffer, &node);
    *++buffer->top = node;
    buffer->past_site = buffer->past_context = 0;
    return DONE;
}

AT_EACH_PACE void attach_value(struct job *job, const struct thread_buffer *buffer,
                               const word *record)
{
    int32_t depth = (int32_t)__fl_depth_of(*record);
    const struct node *node = buffer->top;
    while (node->depth > depth)
        node--;
    if (node->depth != depth || node->row < 0)
        return;
    int32_t field = number_of(*record);
    add_value(job, node->event, field, field == FIELD_EFFECT ? job->time++ : record[1]);
}

AT_EACH_PACE enum status apply(struct job *job, struct thread_buffer *buffer, const word *record,
                               enum pace pace)
{
    int32_t depth = (int32_t)__fl_depth_of(*record), number = number_of(*record);
    enum __fl_kind kind = kind_of(*record);
    enum status status = DONE;
    if (kind == __fl_kind_begin || kind == __fl_kind_context) {
        if (!passes_check(record) || !depth || !is_a(job, *record, IS_SITE))
            return DAMAGED;
        status = open_node(job, buffer, depth, number, kind == __fl_kind_begin, pace);
        /* Nodes that are written late come between a clock and the beginning that it is for. */
        if (pace == QUICK || !is_a(job, *record, IS_TIMED))
            return status;
    } else if (kind == __fl_kind_end) {
        if (!passes_check(record) || !depth || (word)number >= job->number_count)
            return DAMAGED;
        status = close_nodes(job, buffer, depth, FIELD_DURATION, pace);
    } else if (kind == __fl_kind_value || kind == __fl_kind_text) {
        /* A count of repeats goes up after it is written. */
        if ((!passes_check(record) && number != FIELD_REPEATS) || !is_a(job, *record, IS_FIELD))
            return DAMAGED;
        attach_value(job, buffer, record);
    } else if (pace == QUICK) {
        return DECLINED;
    } else if (!passes_check(record)) {
        return DAMAGED;
    } else if (kind == __fl_kind_past && is_a(job, *record, IS_SITE)) {
        return add_past_frame(job, buffer, depth, number);
    } else if (kind == __fl_kind_clock) {
        buffer->clock = record[1];
        return DONE;
    } else if (kind == __fl_kind_sync && number >= SYNC_START && number <= SYNC_DEPART) {
        add_sync(job, buffer, (enum sync_kind)number, record[2]);
    } else if (kind == __fl_kind_sync && number == SYNC_TURN) {
        return DONE;
    } else if (kind == __fl_kind_sync && number == SYNC_FORK) {
        job->forked_at = job->time;
    } else if (kind == __fl_kind_note) {
        job->note_field[job->notes] = number;
        job->note_subject[job->notes] = record[1];
        job->note_bits[job->notes++] = record[2];
    } else {
        return DAMAGED;
    }
    buffer->clock = 0;
    return status;
}

/* Applies records to a local copy of the state until one is declined. Returns the words read. */
static word apply_quickly(struct job *shared, struct thread_buffer *shared_buffer)
{
    if (shared_buffer->clock || shared_buffer->postponed)
        return 0;
    struct job job = *shared;
    struct thread_buffer buffer = *shared_buffer;
    const word *first = buffer.reader.next, *record = first;
    while (record < buffer.reader.limit && apply(&job, &buffer, record, QUICK) == DONE)
        record += length_of(*record);
    shared->time = job.time;
    shared->events = job.events;
    shared->values = job.values;
    shared_buffer->top = buffer.top;
    shared_buffer->reader.next = record;
    return (word)(record - first);
}

/* Nodes that the stack no longer has were left before the program ended. Events that were waiting
   for their condition then are events after all. */
static enum status add_undecided(struct job *job, struct thread_buffer *buffer)
{
    word offset = job->stacks[buffer - job->state->buffers];
    if (!offset)
        return DONE;
    const struct block *block = (const struct block *)(job->journal + offset);
    const word *slots = (const word *)(block + 1);
    word top = __fl_depth_of(slots[1]), first = top, last = 0;
    if (top > (block->size - sizeof *block) / (2 * sizeof(word)))
        return DAMAGED;
    for (; first > 1 && !(slots[2 * (first - 1)] & WRITTEN); first--)
        if (!last && kind_of(slots[2 * (first - 1)]) == __fl_kind_tentative)
            last = first - 1;
    buffer->clock = 0;
    enum status status = close_nodes(job, buffer, (int32_t)(first ? first : 1), FIELD_DURATION, THOROUGH);
    for (; status == DONE && last && first <= last; first++) {
        word record[3] = {(slots[2 * first] | WRITTEN) & ~SLOT_MARKS, 0, 0};
        status = apply(job, buffer, record, THOROUGH);
    }
    return status;
}

/* Replays one buffer until it has to wait for another, ends, or has used up `budget`. */
static enum status run_buffer(struct job *job, struct thread_buffer *buffer, word *budget)
{
    for (const word *record; (record = peek(job, &buffer->reader));) {
        if (buffer->reader.gaps > job->gaps_allowed || job->time > LATEST_TIME)
            return DAMAGED;
        if (job->buffer_count > 1) {
            word awaited = awaited_by(job, buffer, record);
            if (awaited > buffer->waits_for) {
                buffer->waits_for = awaited < LAST ? awaited : LAST;
                if (awaited <= LAST)
                    return DONE;
            }
        }
        enum status status = apply(job, buffer, record, THOROUGH);
        if (status != DONE)
            return status;
        buffer->reader.next += length_of(*record);
        word read = (word)length_of(*record) + apply_quickly(job, buffer);
        job->words_read += read;
        if (*budget <= read)
            return PAUSED;
        *budget -= read;
    }
    buffer->waits_for = NEVER;
    return job->cut ? DONE : add_undecided(job, buffer);
}

static struct thread_buffer *next_buffer(const struct job *job)
{
    struct thread_buffer *buffers = job->state->buffers, *best = buffers;
    for (word at = 1; at < job->buffer_count; at++)
        if (buffers[at].waits_for < best->waits_for)
            best = &buffers[at];
    int beyond_cut = job->cut && best->waits_for > job->stop_sequence;
    return !job->buffer_count || best->waits_for == NEVER || beyond_cut ? NULL : best;
}

enum status replay_start(struct job *job)
{
    struct state *state = job->state = calloc(1, sizeof *state);
    if (!state || !(state->buffers = calloc(job->buffer_count + 1, sizeof *state->buffers)))
        return NO_MEMORY;
    for (word at = 0; at < job->buffer_count; at++) {
        struct thread_buffer *buffer = &state->buffers[at];
        buffer->reader.chunk = job->buffer_starts[at];
        buffer->reader.last_chunk = job->buffer_starts[at + 1];
        if (!grow_nodes(buffer))
            return NO_MEMORY;
    }
    job->site[0] = (int32_t)job->root_site;
    job->parent[0] = -1;
    job->events = job->contexts = job->operand_count = 1;
    job->time = 1;
    return DONE;
}

/* Returns PAUSED after about `budget` words, so that the caller can release memory and go on. */
enum status replay_some(struct job *job, word budget)
{
    struct state *state = job->state;
    while (state->running || (state->running = next_buffer(job))) {
        enum status status = run_buffer(job, state->running, &budget);
        if (status != DONE)
            return status;
        state->running = NULL;
    }
    return DONE;
}

void replay_finish(struct job *job)
{
    struct state *state = job->state;
    for (word at = 0; at < job->buffer_count; at++) {
        state->buffers[at].clock = job->cut ? 0 : job->end_clock;
        close_nodes(job, &state->buffers[at], 1, job->cut ? FIELD_UNFINISHED : FIELD_OPEN_AT_END,
                    THOROUGH);
    }
    job->end[0] = (int32_t)job->time;
    resolve_shifts(job);
}

void replay_free(struct job *job)
{
    struct state *state = job->state;
    for (word at = 0; state && state->buffers && at < job->buffer_count; at++)
        free(state->buffers[at].nodes);
    if (state) {
        free(state->buffers);
        free(state->context_slots);
    }
    free(state);
}
