/* Turns a journal into columns. store/journal/replaying.py fills `struct job`, field for field. */
#ifndef FORMAN_REPLAY_H
#define FORMAN_REPLAY_H

#include <stdint.h>

#include "journal.h"

enum number_flag {
    IS_SITE = 1,
    IS_FIELD = 2,
    IS_OPERAND = 4, /* unordered with the other operands of its parent */
    IS_TIMED = 8,
    ACQUIRES = 16,
    RELEASES = 32
};

enum status { DONE, PAUSED, DAMAGED, NO_MEMORY, DECLINED };

struct operand {
    int32_t begin, end; /* `begin` becomes the shift once the parent has ended */
    int32_t sibling, outer;
};

struct job {
    const char *journal;
    const word *chunks;      /* offsets from `journal`, buffer after buffer */
    const word *buffer_starts; /* indexes into `chunks`; one more than there are buffers */
    const word *stacks;      /* per buffer, the offset of its stack block, or 0 */
    const uint8_t *flags;    /* per site or field */
    const int32_t *levels;   /* per site, its depth within its function */
    /* Of `id`, `site`, `parent` and `context`, rows from before a pause may be gone. */
    int32_t *id, *end, *site, *parent, *context, *thread, *segment, *shift;
    int32_t *value_event, *value_field;
    word *value_bits;
    int32_t *context_parent, *context_site;
    int32_t *sync_thread, *sync_time, *sync_kind;
    word *sync_object;
    int32_t *note_field;
    word *note_subject, *note_bits;
    struct operand *operands;
    word buffer_count, number_count, root_site, end_clock;
    word cut, stop_sequence, gaps_allowed;
    word events, values, contexts, syncs, notes, operand_count, time, forked_at, words_read;
    struct state *state;
};

/* A node that is open in the buffer being replayed. */
struct node {
    int32_t depth, site;
    int32_t row;      /* -1 if it is no event */
    int32_t event;    /* the nearest event, itself included */
    int32_t context;  /* the calls that led to it */
    int32_t callee;   /* the context of a function that it calls, or -1 if not made yet */
    int32_t operand;  /* the nearest operand, itself included */
    int32_t children; /* its last operand */
    word began;
};

struct reader {
    const word *next, *limit;
    word chunk, last_chunk;
    word gaps;
};

struct thread_buffer {
    struct reader reader;
    struct node *nodes, *top, *last;
    int32_t thread, segment;
    int32_t past_site, past_context; /* of the earlier call that is being told */
    word clock;     /* set while the last record was a clock */
    word waits_for; /* the sequence number that must be next before the buffer goes on */
    word postponed; /* that of a turn which has to wait until a releasing call has ended */
};

struct state {
    struct thread_buffer *buffers, *running;
    int32_t segments;
    int32_t *context_slots;
    word context_capacity;
    int reordered;
};

/* Call `replay_some` until it no longer answers PAUSED. It pauses after about `budget` words. */
enum status replay_start(struct job *);
enum status replay_some(struct job *, word budget);
void replay_finish(struct job *);
void replay_free(struct job *);

#endif
