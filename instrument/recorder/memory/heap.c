/* The allocator of a program whose memory is followed.

   Each size class has its own region, so an address leads straight to its block, and nothing
   that the allocator needs lies where the program could overwrite it. Blocks end in a redzone, and
   freed ones wait a while before they are used again. */
#include <errno.h>

#include "objects.h"

#define REDZONE 16
#define QUARANTINE ((word)1 << 20)
#define BUSY_CLASS ((word)1 << 18)
#define LARGE_BLOCK ((word)1 << 20)
#define BLOCK_INDEXES ((unsigned *)__fl_block_indexes)
#define MOST_BLOCKS ((word)1 << 30)

__thread unsigned __fl_likely_block;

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

struct __fl_record *__fl_block_at(word address)
{
    word size_class = (address - HEAP) >> CLASS_SHIFT;
    if (size_class >= CLASSES)
        return NULL;
    word block = (address & (((word)1 << CLASS_SHIFT) - 1)) / class_size((unsigned)size_class);
    unsigned index = block < MOST_BLOCKS ? BLOCK_INDEXES[size_class * MOST_BLOCKS + block] : 0;
    return index ? __fl_record_of(index) : NULL;
}

/* A pointer into the redzone may have left either neighbour, so it gets no provenance. */
void __fl_resolve(struct __fl_provenance *provenance, word pointer)
{
    struct __fl_record *record = __fl_block_at(pointer);
    *provenance = __fl_bounds(0, 0, 0);
    if (record && pointer - record->start <= record->size)
        *provenance =
            __fl_bounds(record->start, record->size, key_of(record, __fl_object_kind_heap));
}

/* Following a pointer touches four areas, whose small pages would crowd each other out of the TLB.
 */
static void use_huge_pages(unsigned size_class)
{
    word start = HEAP + ((word)size_class << CLASS_SHIFT), size = (word)1 << CLASS_SHIFT;
    __fl_prefer_huge_pages((void *)start, size);
    __fl_prefer_huge_pages(__fl_unset_at(start), size);
    for (word plane = 0; plane < PLANES; plane++)
        __fl_prefer_huge_pages(__fl_pointer_at(start + 8 * plane), size);
    __fl_prefer_huge_pages(__fl_record_of(0), RECORD_MASK * sizeof(struct __fl_record));
}

static struct __fl_record *take_block(unsigned size_class, int *is_zero)
{
    struct __fl_record *record = __fl_record_of(MEMORY->classes[size_class].free);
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
    BLOCK_INDEXES[size_class * MOST_BLOCKS + block] = index_of(record);
    record->start = HEAP + ((word)size_class << CLASS_SHIFT) + block * size;
    record->size_class = (unsigned char)size_class;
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

static struct __fl_record *allocate(word size, word alignment, int zeroed)
{
    struct __fl_record *record = NULL;
    int is_zero = 0;
    __fl_map_memory();
    if (!((size | alignment) >> (CLASS_SHIFT - 1)) && system_would_give(size)) {
        unsigned size_class = class_for(size + REDZONE);
        while (class_size(size_class) & (alignment - 1))
            size_class++;
        spin_lock(&MEMORY->lock);
        if ((record = take_block(size_class, &is_zero))) {
            record->size = size;
            record->state = __fl_object_state_live;
            record->flags = 0;
            record->live_tag = record->tag = ADD(MEMORY->tags, 1) + 1;
        }
        spin_unlock(&MEMORY->lock);
    }
    if (!record) {
        errno = ENOMEM;
        return NULL;
    }
    __fl_likely_block = index_of(record);
    if (zeroed && !is_zero)
        fill_bytes((void *)record->start, 0, size);
    if (!is_zero || size >= LARGE_BLOCK / 2)
        __fl_forget_accesses(record->start, size);
    return record;
}

static struct __fl_record *live_block(const void *pointer)
{
    struct __fl_record *record = __fl_record_of(__fl_likely_block);
    if (!__fl_likely_block || record->start != (word)pointer)
        record = __fl_block_at((word)pointer);
    return record && record->live_tag && record->start == (word)pointer ? record : NULL;
}

/* The block that leaves the quarantine next has long left the caches. */
static void fetch_ahead(const struct __fl_record *oldest)
{
    __builtin_prefetch(__fl_record_of(oldest->next));
    __builtin_prefetch((void *)oldest->start);
    __builtin_prefetch(__fl_unset_at(oldest->start));
    __builtin_prefetch(__fl_pointer_at(oldest->start));
    __builtin_prefetch(__fl_pointer_at(oldest->start + 8));
}

static void release(struct __fl_record *record, word state)
{
    word size = class_size(record->size_class);
    if (!__atomic_exchange_n(&record->live_tag, 0, __ATOMIC_RELAXED))
        return;
    record->state = (unsigned char)state;
    __fl_written(record->start, record->size);
    if (size >= LARGE_BLOCK)
        __fl_forget_pointers(record->start, record->size);
    spin_lock(&MEMORY->lock);
    enqueue(&MEMORY->quarantine, record, size);
    while (MEMORY->quarantine.amount > QUARANTINE && MEMORY->quarantine.first != index_of(record)) {
        size = class_size(__fl_record_of(MEMORY->quarantine.first)->size_class);
        struct __fl_record *oldest = dequeue(&MEMORY->quarantine, size);
        if (size >= LARGE_BLOCK)
            advise((void *)oldest->start, size, MADV_DONTNEED);
        oldest->next = MEMORY->classes[oldest->size_class].free;
        MEMORY->classes[oldest->size_class].free = index_of(oldest);
    }
    fetch_ahead(__fl_record_of(MEMORY->quarantine.first));
    spin_unlock(&MEMORY->lock);
}

static void *start_of(const struct __fl_record *record)
{
    return record ? (void *)record->start : NULL;
}

static void grow_unwritten(const struct __fl_record *record, word old_size)
{
    if ((record->flags & (UNWRITTEN | ESCAPED)) == UNWRITTEN && old_size < record->size &&
        record->size <= LARGEST_UNWRITTEN)
        __fl_unwritten(record->start + old_size, record->size - old_size);
}

static void *resize(struct __fl_record *old, word size)
{
    word old_size = old->size;
    /* Small blocks always move, which shows up stale pointers; large ones would take too long. */
    if (size >= PAGE && !(size >> CLASS_SHIFT) && class_for(size + REDZONE) == old->size_class) {
        if (size < old_size)
            __fl_written(old->start + size, old_size - size);
        old->size = size;
        old->flags |= MOVED;
        grow_unwritten(old, old_size);
        return start_of(old);
    }
    struct __fl_record *record = allocate(size, 1, 0);
    if (!record)
        return NULL;
    copy_bytes(start_of(record), start_of(old), smaller(size, old_size));
    __fl_copied(record->start, old->start, smaller(size, old_size));
    record->flags = (unsigned char)(MOVED | (old->flags & (UNWRITTEN | ESCAPED)));
    grow_unwritten(record, old_size);
    release(old, __fl_object_state_reallocated);
    return start_of(record);
}

/* Weak, so that a program with an allocator of its own keeps it. */
#define REPLACES __attribute__((weak, visibility("default")))

REPLACES void *malloc(size_t size)
{
    return start_of(allocate(size, 1, 0));
}

REPLACES void *calloc(size_t count, size_t size)
{
    return start_of(allocate(__builtin_mul_overflow(count, size, &size) ? ~(word)0 : size, 1, 1));
}

static void our_free(void *pointer)
{
    struct __fl_record *record = live_block(pointer);
    if (record)
        release(record, __fl_object_state_freed);
}

REPLACES void free(void *pointer) __attribute__((alias("our_free")));

REPLACES void *realloc(void *pointer, size_t size)
{
    struct __fl_record *record = live_block(pointer);
    if (!record)
        return start_of(allocate(size, 1, 0));
    if (size)
        return resize(record, size);
    release(record, __fl_object_state_freed);
    return NULL;
}

REPLACES void *memalign(size_t alignment, size_t size)
{
    word rounded = 1;
    while (rounded < alignment && !(rounded >> 62))
        rounded *= 2;
    return start_of(allocate(size, rounded, 0));
}

REPLACES void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

REPLACES void *valloc(size_t size)
{
    return memalign(PAGE, size);
}

REPLACES void *pvalloc(size_t size)
{
    return memalign(PAGE, size >> 62 ? size : (size + PAGE - 1) & -(word)PAGE);
}

REPLACES int posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || alignment & (alignment - 1))
        return EINVAL;
    void *block = memalign(alignment, size);
    if (block)
        *result = block;
    return block ? 0 : ENOMEM;
}

REPLACES size_t malloc_usable_size(void *pointer)
{
    struct __fl_record *record = live_block(pointer);
    return record ? record->size : 0;
}

word __fl_tag_of(word pointer)
{
    struct __fl_record *record = live_block((void *)pointer);
    return record ? record->tag : 0;
}

enum content { NOT_FOLLOWED, FILLED, UNFILLED };

/* Instrumented code got this block. `node` is its call, or 0 if that is not recorded. */
void __fl_allocated(struct __fl_buffer *hot, word node, word pointer, int content)
{
    struct __fl_record *record = live_block((void *)pointer);
    if (!record && pointer && content == UNFILLED && PROCESS->writer.journal)
        PROCESS->writer.journal->foreign_heap = 1;
    /* getcwd and its like may hand back a block that the program had already. */
    if (!record || (record->flags & (OURS | MOVED)) == OURS)
        return;
    if (content == UNFILLED && !(record->flags & MOVED) && record->size <= LARGEST_UNWRITTEN)
        __fl_unwritten(record->start, record->size);
    record->flags = (unsigned char)((record->flags & ~MOVED) | OURS | (content ? UNWRITTEN : 0));
    if (node) {
        __fl_log_pair(hot, node + FIELD_ALLOCATES, record->tag);
        __fl_log_pair(hot, node + FIELD_ALLOCATION_SIZE, record->size);
    }
}

void __fl_released(struct __fl_buffer *hot, word node, word tag)
{
    if (tag)
        __fl_log_pair(hot, node + FIELD_RELEASES, tag);
}

static void lock_heap(void)
{
    spin_lock(&MEMORY->lock);
}

static void unlock_heap(void)
{
    spin_unlock(&MEMORY->lock);
}

static void end_thread(struct thread_buffer *buffer)
{
    if (buffer->watch) {
        __fl_end_frames(&buffer->hot, 0);
        buffer->watch->group_count = buffer->hot.watching = 0;
    }
}

void __fl_follow_memory(void)
{
    __fl_map_memory();
    void (*volatile in_force)(void *) = free;
    MEMORY->heap_is_ours |= in_force == our_free;
    if (SWAP_IF(PROCESS->on_thread_exit, NULL, end_thread)) {
        pthread_atfork(lock_heap, unlock_heap, unlock_heap);
        __fl_stay_loaded();
    }
}
