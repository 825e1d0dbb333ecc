/* Anonymous mappings as heap blocks. Others are left without an object: programs lay them side by
   side, or read a file's last page to its end. */
#include "objects.h"

#pragma GCC visibility push(hidden)

static struct record *take_record(void)
{
    for (int at = 0; at < MOST_MAPPINGS; at++) {
        if (!MEMORY->mappings[at])
            MEMORY->mappings[at] = __fl_new_record();
        if (!MEMORY->mappings[at] || is_dead(MEMORY->mappings[at]))
            return MEMORY->mappings[at];
    }
    __fl_note_gap(GAP_MANY_MAPPINGS);
    return NULL;
}

/* One that has lost a part is no longer counted as a leak. */
static void forget_overlapping(word start, word size, int even_in_part)
{
    word end = start + ((size + PAGE - 1) & -(word)PAGE);
    spin_lock(&MEMORY->lock);
    for (int at = 0; at < MOST_MAPPINGS && MEMORY->mappings[at]; at++) {
        struct record *record = MEMORY->mappings[at];
        if (is_dead(record) || record->end <= start || record->start >= end)
            continue;
        record->flags &= (unsigned char)~OURS;
        if (even_in_part || (start <= record->start && end >= record->end))
            record->live |= WHOLE_PART;
    }
    spin_unlock(&MEMORY->lock);
}

/* Before the call, since another thread may get the addresses at once. */
void __fl_unmapping(word start, word size)
{
    forget_overlapping(start, size, 0);
}

/* Returns the provenance of what mmap gave. histories.c explains `history`. */
word __fl_mapped(word history, word start, word wish, word size, word protection, word flags)
{
    if (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE) && is_ours(wish))
        __fl_withdraw(DELIVERS_EVENTS, GAP_FIXED_MAPPING);
    if (start == (word)MAP_FAILED)
        return 0;
    forget_overlapping(start, size, 1);
    __fl_wrote(start, size);
    if (MEMORY->has_cells)
        __fl_forget_accesses(start, size);
    if (wish || protection != (PROT_READ | PROT_WRITE) || !(flags & MAP_ANONYMOUS) ||
        flags & (MAP_GROWSDOWN | MAP_HUGETLB) || size >> CLASS_SHIFT)
        return 0;
    spin_lock(&MEMORY->lock);
    struct record *record = take_record();
    if (record) {
        begin_generation(record, start, size);
        record->size_class = MAPPING;
        record->serial = ADD(MEMORY->serials, 1) + 1;
        /* What is shared, or is a stack, may be held by another process or by the kernel. */
        record->flags = flags & (MAP_SHARED | MAP_STACK) ? 0 : OURS;
        record->allocation = 0;
    }
    spin_unlock(&MEMORY->lock);
    if (record && history)
        __fl_note_allocation(record, history);
    return record ? provenance_of(record) : 0;
}

struct record *__fl_mapping_at(word address)
{
    for (int at = 0; at < MOST_MAPPINGS && MEMORY->mappings[at]; at++) {
        struct record *record = MEMORY->mappings[at];
        if (!is_dead(record) && address >= record->start && address < record->end)
            return record;
    }
    return NULL;
}

#pragma GCC visibility pop
