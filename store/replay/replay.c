/* Reads the lanes of a journal in an order that agrees with their synchronisation.
   The program could write anywhere in the journal, so nothing in it is trusted. */
#include <stdlib.h>

#include "replay.h"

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

static int is_a(const struct job *job, word head, enum number_flag flag)
{
    return (word)number_of(head) < job->number_count && job->flags[number_of(head)] & flag;
}

static int passes_check(const word *record)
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
        if (kind_of(*record) == __fl_kind_sync)
            return record[1];
        if (length_of(*record) == 1 && __fl_depth_of(*record) <= depth)
            return 0;
    }
    return job->cut ? 0 : LAST;
}

static void add_sync(struct job *job, struct lane *lane, enum sync_kind kind, word object)
{
    const struct node *call = &lane->nodes[lane->top];
    int flags = call->row > 0 ? job->flags[call->site] : 0;
    /* For a release, the time before which all has ended; else, the segment that starts. */
    int32_t time = job->state->time + (flags & RELEASES ? 1 : 0);
    if (kind == SYNC_START) {
        close_nodes(job, lane, 1, FIELD_DURATION);
        lane->thread = (int32_t)object;
    }
    if (kind != SYNC_RELEASE && kind != SYNC_ARRIVE) {
        time = lane->segment = ++job->state->segments;
        if (kind == SYNC_ACQUIRE && flags & ACQUIRES)
            job->segment[call->row] = lane->segment;
    }
    job->sync_thread[job->syncs] = lane->thread;
    job->sync_time[job->syncs] = time;
    job->sync_kind[job->syncs] = (int32_t)kind;
    job->sync_object[job->syncs++] = object;
}

static void attach_value(struct job *job, const struct lane *lane, const word *record)
{
    int32_t depth = (int32_t)__fl_depth_of(*record);
    const struct node *node = &lane->nodes[lane->top];
    while (node->depth > depth)
        node--;
    if (node->depth == depth && node->row >= 0)
        add_value(job, node->event, number_of(*record), record[1]);
}

static inline enum status apply(struct job *job, struct lane *lane, const word *record)
{
    int32_t depth = (int32_t)__fl_depth_of(*record), number = number_of(*record);
    enum __fl_kind kind = kind_of(*record);
    if (!passes_check(record))
        return DAMAGED;
    switch (kind) {
    case __fl_kind_begin:
    case __fl_kind_context:
        if (!depth || !is_a(job, *record, IS_SITE))
            return DAMAGED;
        if (!open_node(job, lane, depth, number, kind == __fl_kind_begin))
            return NO_MEMORY;
        /* Nodes that are written late come between a clock and the beginning that it is for. */
        if (!is_a(job, *record, IS_TIMED))
            return DONE;
        break;
    case __fl_kind_end:
        if (!depth || (word)number >= job->number_count)
            return DAMAGED;
        close_nodes(job, lane, depth, FIELD_DURATION);
        break;
    case __fl_kind_value:
    case __fl_kind_text:
        if (!is_a(job, *record, IS_FIELD))
            return DAMAGED;
        attach_value(job, lane, record);
        break;
    case __fl_kind_clock:
        lane->clock = record[1];
        return DONE;
    case __fl_kind_sync:
        if (number < SYNC_START || number > SYNC_DEPART)
            return DAMAGED;
        add_sync(job, lane, (enum sync_kind)number, record[2]);
        break;
    case __fl_kind_note:
        job->note_field[job->notes] = number;
        job->note_subject[job->notes] = record[1];
        job->note_bits[job->notes++] = record[2];
        break;
    default:
        return DAMAGED;
    }
    lane->clock = 0;
    return DONE;
}

/* Events that were waiting for their condition when the program ended are events after all. */
static enum status add_undecided(struct job *job, struct lane *lane)
{
    word offset = job->stacks[lane - job->state->lanes];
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
    enum status status = DONE;
    for (; status == DONE && last && first <= last; first++) {
        word record[3] = {slots[2 * first] | WRITTEN, 0, 0};
        status = apply(job, lane, record);
    }
    return status;
}

/* Replays one lane until it has to wait for another, ends, or has used up `budget`. */
static enum status run_lane(struct job *job, struct lane *lane, word *budget)
{
    for (const word *record; (record = peek(job, &lane->reader));) {
        if (lane->reader.gaps > job->gaps_allowed || job->state->time > LATEST_TIME)
            return DAMAGED;
        if (job->lane_count > 1) {
            word awaited = 0;
            if (kind_of(*record) == __fl_kind_sync)
                awaited = record[1];
            else if (kind_of(*record) == __fl_kind_begin && is_a(job, *record, ACQUIRES))
                awaited = awaited_by_call(job, lane->reader);
            if (awaited > lane->waits_for) {
                lane->waits_for = awaited < LAST ? awaited : LAST;
                if (awaited <= LAST)
                    return DONE;
            }
        }
        enum status status = apply(job, lane, record);
        if (status != DONE)
            return status;
        lane->reader.next += length_of(*record);
        word read = (word)length_of(*record) + replay_plain(job, lane);
        job->words_read += read;
        if (*budget <= read)
            return PAUSED;
        *budget -= read;
    }
    lane->waits_for = NEVER;
    return job->cut ? DONE : add_undecided(job, lane);
}

static struct lane *next_lane(const struct job *job)
{
    struct lane *lanes = job->state->lanes, *best = lanes;
    for (word at = 1; at < job->lane_count; at++)
        if (lanes[at].waits_for < best->waits_for)
            best = &lanes[at];
    int beyond_cut = job->cut && best->waits_for > job->stop_sequence;
    return !job->lane_count || best->waits_for == NEVER || beyond_cut ? NULL : best;
}

enum status replay_start(struct job *job)
{
    struct state *state = job->state = calloc(1, sizeof *state);
    if (!state || !(state->lanes = calloc(job->lane_count + 1, sizeof *state->lanes)))
        return NO_MEMORY;
    for (word at = 0; at < job->lane_count; at++) {
        struct lane *lane = &state->lanes[at];
        lane->reader.chunk = job->lane_starts[at];
        lane->reader.last_chunk = job->lane_starts[at + 1];
        lane->capacity = 16;
        if (!(lane->nodes = calloc((size_t)lane->capacity, sizeof *lane->nodes)))
            return NO_MEMORY;
    }
    job->site[0] = (int32_t)job->root_site;
    job->parent[0] = -1;
    job->events = job->contexts = job->operand_count = 1;
    state->time = 1;
    return DONE;
}

/* Returns PAUSED after about `budget` words, so that the caller can release memory and go on. */
enum status replay_some(struct job *job, word budget)
{
    struct state *state = job->state;
    while (state->running || (state->running = next_lane(job))) {
        enum status status = run_lane(job, state->running, &budget);
        if (status != DONE)
            return status;
        state->running = NULL;
    }
    return DONE;
}

void replay_finish(struct job *job)
{
    struct state *state = job->state;
    for (word at = 0; at < job->lane_count; at++) {
        state->lanes[at].clock = job->cut ? 0 : job->end_clock;
        close_nodes(job, &state->lanes[at], 1, job->cut ? FIELD_UNFINISHED : FIELD_OPEN_AT_END);
    }
    job->end[0] = state->time;
    resolve_shifts(job);
}

void replay_free(struct job *job)
{
    struct state *state = job->state;
    for (word at = 0; state && state->lanes && at < job->lane_count; at++)
        free(state->lanes[at].nodes);
    if (state) {
        free(state->lanes);
        free(state->context_slots);
    }
    free(state);
}
