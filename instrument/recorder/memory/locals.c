/* The lifetimes of automatic objects. A thread's live ones form a chain, the newest first. */
#include "objects.h"

/* So many dead objects keep their history before their records are used again. */
#define REMEMBERED 1024
#define TAG_BATCH 256

/* With several stacks, one call's return says nothing about the frames after it. */
void __fl_expect_coroutines(void)
{
    MEMORY->coroutines = 1;
}

static void end_life(struct __fl_record *record, word state)
{
    record->live_tag = 0;
    record->state = (unsigned char)state;
    __fl_written(record->start, record->size);
    if (record->flags & HOLDS_POINTERS)
        __fl_forget_pointers(record->start, record->size);
}

static void drop_newest(struct watch *watch)
{
    struct __fl_record *record = __fl_record_of(watch->locals);
    watch->locals = record->next;
    enqueue(&watch->dead, record, 1);
}

static int enter(struct watch *watch)
{
    if (watch->busy)
        return 0;
    watch->busy = 1;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    return 1;
}

static void leave(struct watch *watch)
{
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    watch->busy = 0;
}

static struct __fl_record *begin_life(struct watch *watch, word frame, word site)
{
    struct __fl_record *record =
        watch->dead.amount > REMEMBERED ? dequeue(&watch->dead, 1) : __fl_new_record();
    if (!record)
        return NULL;
    if (watch->next_tag % TAG_BATCH == 0)
        watch->next_tag = (ADD(MEMORY->tags, 2 * TAG_BATCH) / TAG_BATCH + 1) * TAG_BATCH;
    record->live_tag = record->tag = watch->next_tag++;
    record->state = __fl_object_state_live;
    record->frame = frame;
    record->site = (unsigned)site;
    record->next = watch->locals;
    watch->locals = index_of(record);
    return record;
}

/* A jump back over a declaration finds the object still alive. */
void __fl_declare(struct __fl_buffer *hot, struct __fl_provenance *provenance, word frame,
                  word site, word start, word size, int flags)
{
    struct watch *watch = watch_of(hot);
    struct __fl_record *record = __fl_record_of(provenance->key);
    int again = index_of(record) && !(flags & FRESH) && __fl_is_alive(*provenance);
    *provenance = __fl_bounds(start, size, site << 32 | __fl_object_kind_stack << 27);
    if (MEMORY->coroutines || !enter(watch))
        return;
    if (again || (record = begin_life(watch, frame, site))) {
        record->start = start;
        record->size = size;
        record->flags = (unsigned char)flags;
        provenance->key = key_of(record, __fl_object_kind_stack);
        if (flags & UNWRITTEN && size <= LARGEST_UNWRITTEN)
            __fl_unwritten(start, size);
        else if (again)
            __fl_wrote(start, size);
        if (hot->watching)
            __fl_forget_accesses(start, size);
    }
    leave(watch);
}

void __fl_end_scope(struct __fl_buffer *hot, struct __fl_provenance *provenance)
{
    struct watch *watch = watch_of(hot);
    if (provenance->key & RECORD_MASK && __fl_is_alive(*provenance) && enter(watch)) {
        end_life(__fl_record_of(provenance->key), __fl_object_state_out_of_scope);
        while (watch->locals && !__fl_record_of(watch->locals)->live_tag)
            drop_newest(watch);
        leave(watch);
    }
    *provenance = __fl_bounds(0, 0, 0);
}

void __fl_end_frames(struct __fl_buffer *hot, word first)
{
    struct watch *watch = watch_of(hot);
    if (!enter(watch))
        return;
    for (struct __fl_record *record;
         watch->locals && (record = __fl_record_of(watch->locals))->frame >= first;) {
        if (record->live_tag)
            end_life(record, __fl_object_state_returned);
        drop_newest(watch);
    }
    leave(watch);
}

void __fl_widen(struct __fl_provenance *provenance)
{
    const struct __fl_record *record = __fl_record_of(provenance->key);
    word key = provenance->key & ~((word)3 << 30);
    if (!index_of(record))
        *provenance = __fl_bounds(0, 0, 0);
    else if (record->tag == key >> 32)
        *provenance = __fl_bounds(record->start, record->size, key);
}
