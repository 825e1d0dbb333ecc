/* The ranges of memory that one call of a library function touches. */
#include "objects.h"

void __fl_begin_ranges(struct __fl_lane *hot)
{
    struct watch *watch = watch_of(hot);
    watch->access = (struct __fl_access){.object_kind = __fl_foreign};
    watch->unusual = watch->awaited_count = watch->span_count = 0;
    watch->logged = 1;
}

/* A library call keeps the facts of its first unusual range, or else of its first. */
void __fl_range(struct __fl_lane *hot, word mode, const struct __fl_pointer *pointer, word skip,
                word size)
{
    struct watch *watch = watch_of(hot);
    struct __fl_access facts = {
        .address = pointer->value + skip, .size = size, .argument = mode / __fl_argument_unit};
    if (!size && (mode & __fl_mode_mask) < __fl_free)
        return;
    __fl_describe(watch, &facts, pointer->origin, mode);
    if (facts.access == __fl_free && kind_of(pointer->origin.key) == __fl_heap)
        __fl_likely_block = pointer->origin.key & RECORD_MASK;
    /* Memory that we know nothing of may be a block of the program's own allocator. */
    if (facts.access == __fl_free && facts.object_kind == __fl_foreign && !MEMORY->heap_is_ours)
        return;
    __fl_prepare_undo(watch, &facts);
    if (watch->span_count < AWAITED)
        watch->spans[watch->span_count++] = (struct span){facts.argument, facts.address, size};
    /* A few unset bytes among those output are padding, more often than not. */
    int rank = !__fl_is_unusual(&facts) ? 0 : facts.access == __fl_output && facts.uninitialised ? 1 : 2;
    if (!watch->access.argument || rank > watch->unusual) {
        copy_bytes(&watch->access, &facts, sizeof facts);
        watch->unusual = rank;
        watch->logged = 0;
    }
}

int __fl_all_usual(struct __fl_lane *hot)
{
    return !watch_of(hot)->unusual;
}

/* Notes how far the range of one argument overlaps that of another. */
void __fl_apart(struct __fl_lane *hot, word argument)
{
    struct watch *watch = watch_of(hot);
    const struct span *spans = watch->spans, *end = spans + watch->span_count;
    for (const struct span *own = spans; own < end && !watch->unusual; own++) {
        struct __fl_origin bounds = __fl_bounds(own->address, own->size, 0);
        for (const struct span *other = spans; own->argument == argument && other < end; other++) {
            word shared = other->size - bytes_outside(bounds, other->address, other->size);
            if (other->argument != argument && shared > watch->access.overlap)
                watch->access.overlap = shared;
        }
    }
}
