/* Reserving the addresses of the heap, the shadows and the tables: all of them, or none. */
#include "objects.h"

#define RECORDS_AT_A_TIME ((word)2 << 20)

#pragma GCC visibility push(hidden)

static const struct range {
    word start, size;
} ranges[] = {
    {READABLE_PAGES, LOW_TABLES_END - READABLE_PAGES},
    {RECORDS, RECORDS_AT_A_TIME},
    {UNSET_SHADOW & -PAGE, UNSET_MASK + 1 + ((word)1 << 36)},
    {2 * UNSET_SHADOW & -PAGE, 2 * (UNSET_MASK + 1) + ((word)1 << 38)}, /* the pointer shadow */
    {HEAP, OUR_HIGHEST - HEAP},
};

static enum gap claim_ranges(void)
{
    for (word count = 0; count < sizeof ranges / sizeof *ranges; count++) {
        enum gap obstacle = __fl_claim_addresses(ranges[count].start, ranges[count].size);
        if (obstacle != NO_GAP) {
            while (count--)
                unmap(ranges[count].start, ranges[count].size);
            return obstacle;
        }
        advise((void *)ranges[count].start, ranges[count].size, MADV_DONTDUMP);
    }
    return NO_GAP;
}

static enum gap reserve(void)
{
    if (is_under_valgrind())
        return GAP_VALGRIND;
    /* Another copy of the recorder may have been first. */
    if (is_mapped((word)&MEMORY->magic & -PAGE))
        return MEMORY->magic == SHARED_STATE_MAGIC ? NO_GAP : GAP_ADDRESSES_TAKEN;
    enum gap obstacle = claim_ranges();
    if (obstacle != NO_GAP)
        return obstacle;
    *(word *)unset_at(0) = ~(word)0;
    MEMORY->records_mapped = RECORDS_AT_A_TIME;
    MEMORY->records = 1;
    record_at(0)->live = record_at(1)->live = WHOLE_PART;
    MEMORY->magic = SHARED_STATE_MAGIC;
    return NO_GAP;
}

/* Returns what is in the way, if anything. The answer never changes. */
enum gap __fl_reserve_memory(void)
{
    static enum gap obstacle;
    static int has_tried;
    if (!has_tried) {
        obstacle = reserve();
        has_tried = 1;
    }
    return obstacle;
}

/* The table of records grows as it is needed, so that a wild pointer into the rest still faults. */
static int map_records(word size)
{
    word mask = block_signals();
    spin_lock(&MEMORY->records_lock);
    while (MEMORY->records_mapped < size &&
           __fl_claim_addresses(RECORDS + MEMORY->records_mapped, RECORDS_AT_A_TIME) == NO_GAP)
        MEMORY->records_mapped += RECORDS_AT_A_TIME;
    spin_unlock(&MEMORY->records_lock);
    set_signal_mask(mask);
    return MEMORY->records_mapped >= size;
}

/* NULL if there is no room for one more. */
struct record *__fl_new_record(void)
{
    word index = MEMORY->records < MOST_RECORDS ? ADD(MEMORY->records, 1) + 1 : MOST_RECORDS;
    word size = (index + 1) * sizeof(struct record);
    if (index >= MOST_RECORDS || (MEMORY->records_mapped < size && !map_records(size))) {
        __fl_note_gap(GAP_MANY_OBJECTS);
        return NULL;
    }
    record_at(index)->live = WHOLE_PART;
    return record_at(index);
}

#pragma GCC visibility pop
