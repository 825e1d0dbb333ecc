/* An offence in a loop must not fill the journal. Once that has grown large, a site's repeats past
   some number are only counted, in a value of the last one that was written.

   Two points are repeats if they agree in all their small values, which takes in every label and
   flag. store/repeats.py relies on that, to tell which rules lack events. */
#include "entries.h"

#define ALWAYS_WRITTEN 1000
#define LARGE_JOURNAL ((word)1 << 20) /* of one thread */
#define SMALL_VALUES 8
#define REPEAT_SLOTS 4096

static word likeness_of(const struct point *point)
{
    word hash = site_of(point->entry);
    for (word at = 0; at < point->count; at++) {
        word bits = point->values[at].bits < SMALL_VALUES ? point->values[at].bits : SMALL_VALUES;
        hash = (hash ^ hash >> 29 ^ point->values[at].field << 4 ^ bits) * 0x9e3779b97f4a7c15ul;
    }
    return hash | 1;
}

static struct repeat *slot_for(struct thread_buffer *buffer, word likeness)
{
    if (!buffer->repeats)
        buffer->repeats = __fl_private(REPEAT_SLOTS * sizeof *buffer->repeats);
    for (word tries = 0; tries < 16; tries++) {
        struct repeat *slot = &buffer->repeats[((likeness >> 40) + tries) % REPEAT_SLOTS];
        /* A forked child cannot reach its parent's counts. */
        if (!slot->likeness || slot->journal != buffer->writer->number)
            *slot = (struct repeat){likeness, buffer->writer->number, 0, NULL};
        if (slot->likeness == likeness)
            return slot;
    }
    return NULL;
}

/* Counts the point if it can. Otherwise it may add the value in which later ones are counted. */
int __fl_is_repeat(struct thread_buffer *buffer, struct point *point)
{
    if (!(point->entry->flags & MAY_BE_COUNTED) || point->will_crash)
        return 0;
    struct repeat *repeat = slot_for(buffer, likeness_of(point));
    if (repeat && repeat->in_journal) {
        ++*repeat->in_journal;
        return 1;
    }
    if (repeat && ++repeat->written >= ALWAYS_WRITTEN && buffer->chunks * CHUNK_SIZE >= LARGE_JOURNAL) {
        point->values[point->count].field = FIELD_REPEATS;
        point->values[point->count++].bits = 1;
        buffer->last_repeat = repeat;
    }
    return 0;
}
