/* The allocator of a program whose memory is followed.

   Each size class has its own region, so an address leads straight to its block, and nothing
   that the allocator needs lies where the program could overwrite it. Blocks end in a redzone, and
   freed ones wait a while before they are used again. */
#include <errno.h>

#include "objects.h"

#define REDZONE 16
#define QUARANTINE ((word)1 << 20)
#define BUSY_CLASS ((word)8 << 20)
#define LARGE_BLOCK ((word)1 << 20)
#define INDEXES ((unsigned *)BLOCK_INDEXES)
#define MOST_BLOCKS ((word)1 << 30)

/* Not before glibc 2.32. */
extern char __libc_single_threaded __attribute__((weak));

static inline int lock_if_threaded(void)
{
    int is_threaded = !&__libc_single_threaded || !__libc_single_threaded;
    if (is_threaded)
        spin_lock(&MEMORY->lock);
    return is_threaded;
}

static inline void unlock_if(int is_locked)
{
    if (is_locked)
        spin_unlock(&MEMORY->lock);
}

/* 16, 32 ... 128, then four classes to each doubling. */
static word class_size(unsigned size_class)
{
    if (size_class < 8)
        return 16 * (size_class + 1);
    return (word)(5 + size_class % 4) << (size_class / 4 + 3);
}

static unsigned class_for(word size)
{
    if (size <= 128)
        return (unsigned)(size - 1) / 16;
    unsigned bits = 63 - (unsigned)__builtin_clzl(size - 1);
    return 4 * (bits - 5) + (unsigned)((size - 1) >> (bits - 2) & 3);
}

struct record *__fl_block_at(word address)
{
    word size_class = (address - HEAP) >> CLASS_SHIFT;
    if (size_class >= CLASSES)
        return NULL;
    /* In units of 16 bytes, the quicker division of 32 bits will do. */
    unsigned offset = (unsigned)((address & (((word)1 << CLASS_SHIFT) - 1)) / 16);
    word units = class_size((unsigned)size_class) / 16, block = units >> 32 ? 0 : offset / (unsigned)units;
    unsigned index = block < MOST_BLOCKS ? INDEXES[size_class * MOST_BLOCKS + block] : 0;
    return index ? record_at(index) : NULL;
}

/* Following a pointer touches several areas, whose small pages would crowd the TLB. */
static void use_huge_pages(unsigned size_class)
{
    word start = HEAP + ((word)size_class << CLASS_SHIFT), size = (word)1 << CLASS_SHIFT;
    __fl_prefer_huge_pages((void *)start, size);
    __fl_prefer_huge_pages(unset_at(start), size);
    __fl_prefer_huge_pages(pointer_at(start), 2 * size);
}

static struct record *take_block(unsigned size_class, int *is_zero)
{
    struct record *record = record_at(MEMORY->classes[size_class].free);
    word size = class_size(size_class);
    if (index_of(record)) {
        MEMORY->classes[size_class].free = record->next;
        *is_zero = size >= LARGE_BLOCK;
        return record;
    }
    /* Small classes skip a block, so that there is room below the first. */
    word block = MEMORY->classes[size_class].blocks + (size < LARGE_BLOCK);
    if ((block + 1) * size > (word)1 << CLASS_SHIFT || block >= MOST_BLOCKS ||
        !(record = __fl_new_record()))
        return NULL;
    MEMORY->classes[size_class].blocks++;
    if (size <= PAGE && block == BUSY_CLASS / size)
        use_huge_pages(size_class);
    record->start = record->end = HEAP + ((word)size_class << CLASS_SHIFT) + block * size;
    record->size_class = (unsigned char)size_class;
    INDEXES[size_class * MOST_BLOCKS + block] = index_of(record);
    *is_zero = 1;
    return record;
}

/* A request that the system would refuse must fail here too. */
static int system_would_give(word size)
{
    if (size < (word)1 << 30)
        return 1;
    long trial = system_call(SYS_mmap, 0, (long)size, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return trial >= 0 && system_call(SYS_munmap, trial, (long)size, 0, 0, 0, 0) == 0;
}

static int is_watching(void)
{
    return has_buffer() && __fl_own()->watching;
}

struct record *__fl_allocate(word size, word alignment, int zeroed)
{
    struct record *record = NULL;
    int is_zero = 0;
    if (!((size | alignment) >> (CLASS_SHIFT - 1)) && system_would_give(size)) {
        unsigned size_class = class_for(size + REDZONE);
        while (class_size(size_class) & (alignment - 1))
            size_class++;
        int is_locked = lock_if_threaded();
        if ((record = take_block(size_class, &is_zero))) {
            record->flags = record->allocation = 0;
            record->serial = is_locked ? ADD(MEMORY->serials, 1) + 1 : ++MEMORY->serials;
            begin_generation(record, record->start, size);
        }
        unlock_if(is_locked);
    }
    if (!record) {
        errno = ENOMEM;
        return NULL;
    }
    if (zeroed && !is_zero)
        fill_bytes((void *)record->start, 0, size);
    if (MEMORY->has_cells && (PROCESS->threaded || MEMORY->poison || is_watching()) &&
        (!is_zero || size >= LARGE_BLOCK / 2))
        __fl_forget_accesses(record->start, size);
    return record;
}

/* The block that leaves the quarantine next has long left the caches. */
static void fetch_ahead(const struct record *oldest)
{
    __builtin_prefetch(record_at(oldest->next));
    __builtin_prefetch((void *)oldest->start);
    __builtin_prefetch(unset_at(oldest->start));
    __builtin_prefetch(pointer_at(oldest->start));
}

static void remember(struct record *record, word state)
{
    unsigned place = MEMORY->past_count++ % PAST_BLOCKS;
    MEMORY->past[place] = (struct past_block){
        provenance_of(record), record->serial, (unsigned)smaller(size_of(record), ~0u),
        record->flags & TOLD ? 0 : record->allocation, 0, state & 15};
    record->past = place;
    record->state = state & 15;
    record->live |= WHOLE_PART;
}

static void quarantine(struct record *record)
{
    record->next = 0;
    *(MEMORY->quarantine.first ? &record_at(MEMORY->quarantine.last)->next
                               : &MEMORY->quarantine.first) = index_of(record);
    MEMORY->quarantine.last = index_of(record);
    MEMORY->quarantine.amount += class_size(record->size_class);
    while (MEMORY->quarantine.amount > QUARANTINE && MEMORY->quarantine.first != index_of(record)) {
        struct record *oldest = record_at(MEMORY->quarantine.first);
        word size = class_size(oldest->size_class);
        MEMORY->quarantine.first = oldest->next;
        MEMORY->quarantine.amount -= size;
        if (size >= LARGE_BLOCK)
            advise((void *)oldest->start, size, MADV_DONTNEED);
        oldest->next = MEMORY->classes[oldest->size_class].free;
        MEMORY->classes[oldest->size_class].free = index_of(oldest);
    }
    fetch_ahead(record_at(MEMORY->quarantine.first));
}

void __fl_release(struct record *record, word state)
{
    __fl_written(record->start, size_of(record));
    if (class_size(record->size_class) >= LARGE_BLOCK)
        __fl_forget_pointers(record->start, size_of(record));
    int is_locked = lock_if_threaded();
    if (!is_dead(record)) {
        remember(record, state);
        quarantine(record);
    }
    unlock_if(is_locked);
}

static void grow_unwritten(const struct record *record, word old_size)
{
    if ((record->flags & (UNWRITTEN | ESCAPED)) == UNWRITTEN && old_size < size_of(record) &&
        can_follow_unset(size_of(record)))
        __fl_unwritten(record->start + old_size, size_of(record) - old_size);
}

struct record *__fl_resize(struct record *old, word size)
{
    word old_size = size_of(old);
    /* Small blocks always move, which shows up stale pointers; large ones would take too long. */
    if (size >= PAGE && !(size >> CLASS_SHIFT) && class_for(size + REDZONE) == old->size_class) {
        if (size < old_size)
            __fl_written(old->start + size, old_size - size);
        old->end = old->start + size;
        old->flags |= MOVED;
        grow_unwritten(old, old_size);
        return old;
    }
    struct record *record = __fl_allocate(size, 1, 0);
    if (!record)
        return NULL;
    copy_bytes((void *)record->start, (void *)old->start, smaller(size, old_size));
    __fl_copied(record->start, old->start, smaller(size, old_size));
    record->flags = (unsigned char)(MOVED | (old->flags & (UNWRITTEN | ESCAPED)));
    grow_unwritten(record, old_size);
    __fl_release(old, __fl_object_state_reallocated);
    return record;
}

/* Its provenance, or 0. */
word __fl_live_block(word pointer)
{
    struct record *record = live_block((void *)pointer);
    return record ? provenance_of(record) : 0;
}

enum content { NOT_FOLLOWED, FILLED, UNFILLED };

/* Instrumented code got this block. Returns its provenance. histories.c explains `history`. */
word __fl_allocated(word history, word pointer, int content)
{
    struct record *record = live_block((void *)pointer);
    if (!record && pointer && content == UNFILLED && MEMORY->heap_is_ours)
        __fl_withdraw(DELIVERS_HEAP, GAP_OWN_MALLOC);
    /* getcwd and its like may hand back a block that the program had already. */
    if (!record || (record->flags & (OURS | MOVED)) == OURS)
        return __fl_guess(pointer);
    if (content == UNFILLED && !(record->flags & MOVED) && can_follow_unset(size_of(record)))
        __fl_unwritten(record->start, size_of(record));
    record->flags = (unsigned char)((record->flags & ~MOVED) | OURS | (content ? UNWRITTEN : 0));
    if (history)
        __fl_note_allocation(record, history);
    return provenance_of(record);
}
