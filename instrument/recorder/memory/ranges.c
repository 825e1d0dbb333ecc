/* The ranges of memory that one call of a library function touches. */
#include "objects.h"

void __fl_begin_ranges(struct __fl_buffer *hot)
{
    struct watch *watch = watch_of(hot);
    watch->access = (struct __fl_access){.object_kind = __fl_object_kind_foreign};
    watch->unusual = watch->awaited_count = watch->span_count = 0;
    watch->logged = 1;
}

/* Copying unset bytes is usual, and a few among those output are mostly padding. */
static int oddness(struct __fl_access facts)
{
    if (facts.access == __fl_access_copy)
        facts.uninitialised = 0;
    if (__fl_facts_are_usual(&facts))
        return 0;
    return facts.access == __fl_access_output && facts.uninitialised ? 1 : 2;
}

/* A library call keeps the facts of its first unusual range, or else of its first. */
void __fl_range(struct __fl_buffer *hot, word mode, const struct __fl_pointer *pointer, word skip,
                word size)
{
    struct watch *watch = watch_of(hot);
    struct __fl_access facts = {
        .address = pointer->value + skip, .size = size, .argument = mode / __fl_argument_unit};
    if (!size && (mode & __fl_mode_mask) < __fl_access_free)
        return;
    __fl_describe(watch, &facts, pointer->provenance, mode);
    if (facts.access == __fl_access_free &&
        __fl_kind_of(pointer->provenance.key) == __fl_object_kind_heap)
        __fl_likely_block = pointer->provenance.key & RECORD_MASK;
    /* Memory that we know nothing of may be a block of the program's own allocator. */
    if (facts.access == __fl_access_free && facts.object_kind == __fl_object_kind_foreign &&
        !MEMORY->heap_is_ours)
        return;
    __fl_prepare_undo(watch, &facts);
    if (watch->span_count < AWAITED)
        watch->spans[watch->span_count++] = (struct span){facts.argument, facts.address, size};
    int rank = oddness(facts);
    if (!watch->access.argument || rank > watch->unusual) {
        copy_bytes(&watch->access, &facts, sizeof facts);
        watch->unusual = rank;
        watch->logged = 0;
    }
}

int __fl_all_usual(struct __fl_buffer *hot)
{
    return !watch_of(hot)->unusual;
}

/* Notes how far the range of one argument overlaps that of another. */
void __fl_apart(struct __fl_buffer *hot, word argument)
{
    struct watch *watch = watch_of(hot);
    const struct span *spans = watch->spans, *end = spans + watch->span_count;
    for (const struct span *own = spans; own < end && !watch->unusual; own++) {
        struct __fl_provenance bounds = __fl_bounds(own->address, own->size, 0);
        for (const struct span *other = spans; own->argument == argument && other < end; other++) {
            word shared = other->size - bytes_outside(bounds, other->address, other->size);
            if (other->argument != argument && shared > watch->access.overlap)
                watch->access.overlap = shared;
        }
    }
}
