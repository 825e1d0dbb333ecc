/* Bytes that the program's own allocator has marked as unusable, in the ways that it would tell
   ASan or Valgrind. The stubs know nothing of them, so a thread that marks any stays wary. */
#include "objects.h"

#define SPAN ((word)1 << 24)
#define SPANS ((word)1 << 23)
#define CHUNK_SLOTS ((word)1 << 22)
#define LONGEST_PROBE 64
#define LARGEST_REGION ((word)1 << 32)

/* As <valgrind/valgrind.h> and <valgrind/memcheck.h> number them. */
enum request {
    LIKE_MALLOC = 0x1301,
    LIKE_FREE,
    POOL_ALLOCATE = 0x1305,
    POOL_FREE,
    POOL_CHANGE = 0x1309,
    RESIZE_IN_PLACE = 0x130b,
    NO_ACCESS = 'M' << 24 | 'C' << 16,
    UNDEFINED,
    DEFINED
};

struct poison {
    unsigned char *bits[SPANS];
    struct chunk {
        word start, size;
    } chunks[CHUNK_SLOTS];
};

#pragma GCC visibility push(hidden)

static void mark_within(unsigned char *bits, word from, word to, int is_poisoned)
{
    while (from < to) {
        word whole_bytes = from % 8 ? 0 : (to - from) / 8;
        if (whole_bytes)
            fill_bytes(bits + from / 8, is_poisoned ? 0xff : 0, whole_bytes);
        else if (is_poisoned)
            __atomic_fetch_or(bits + from / 8, 1 << from % 8, __ATOMIC_RELAXED);
        else
            __atomic_fetch_and(bits + from / 8, ~(1 << from % 8), __ATOMIC_RELAXED);
        from += whole_bytes ? 8 * whole_bytes : 1;
    }
}

void __fl_mark_poison(word address, word size, int is_poisoned)
{
    for (word end = address + smaller(size, LARGEST_REGION), stop; address < end; address = stop) {
        unsigned char **bits = &MEMORY->poison->bits[address / SPAN % SPANS];
        stop = smaller(end, (address / SPAN + 1) * SPAN);
        if (!*bits && is_poisoned)
            SWAP_IF(*bits, NULL, __fl_private(SPAN / 8));
        if (*bits)
            mark_within(*bits, address % SPAN, address % SPAN + stop - address, is_poisoned);
    }
}

/* Of a long range only the start is looked at. */
int __fl_has_poison(word address, word size)
{
    for (word at = address; at - address < smaller(size, PAGE); at++) {
        const unsigned char *bits = MEMORY->poison->bits[at / SPAN % SPANS];
        if (bits && bits[at % SPAN / 8] >> at % 8 & 1)
            return 1;
    }
    return 0;
}

static void begin_to_watch(void)
{
    struct thread_buffer *buffer = current();
    if (!MEMORY->poison) {
        SWAP_IF(MEMORY->poison, NULL, __fl_private(sizeof *MEMORY->poison));
        /* The other threads are looked at as they end, but the first one never does. */
        if (buffer->thread)
            __fl_note_gap(GAP_UNANNOTATED_THREAD);
    }
    MEMORY->has_cells = 1;
    watch_of(buffer);
    buffer->hot.watching |= IS_WARY;
    set_masks(buffer);
}

void __fl_poison(word address, word size, int is_poisoned)
{
    if (!PROCESS->is_idle && (is_poisoned || MEMORY->poison)) {
        if (is_poisoned && size > LARGEST_REGION)
            __fl_note_gap(GAP_MUCH_POISON);
        begin_to_watch();
        __fl_mark_poison(address, size, is_poisoned);
    }
}

/* NULL if the table is too full, and the chunk then stays usable. */
static struct chunk *chunk_at(word start)
{
    begin_to_watch();
    for (word tries = 0, at = start * 0x9e3779b97f4a7c15ul >> 40; tries < LONGEST_PROBE; tries++) {
        struct chunk *chunk = &MEMORY->poison->chunks[(at + tries) % CHUNK_SLOTS];
        if (chunk->start == start || SWAP_IF(chunk->start, 0, start))
            return chunk;
    }
    __fl_note_gap(GAP_MUCH_POISON);
    return NULL;
}

/* The chunk at `start` now has this size, which is 0 once it is freed. */
static void resize(word start, word size, int was_handed_out)
{
    struct chunk *chunk = start ? chunk_at(start) : NULL;
    if (chunk && was_handed_out)
        __fl_poison(start, chunk->size, 1);
    if (chunk)
        chunk->size = size;
    __fl_poison(start, size, 0);
}

void __fl_client_request(const volatile word *words)
{
    switch (PROCESS->is_idle ? 0 : words[0]) {
    case NO_ACCESS:
    case UNDEFINED:
    case DEFINED:
        __fl_poison(words[1], words[2], words[0] == NO_ACCESS);
        if (words[0] == DEFINED)
            __fl_written(words[1], smaller(words[2], LARGEST_REGION));
        break;
    case LIKE_MALLOC:
    case LIKE_FREE:
        resize(words[1], words[0] == LIKE_MALLOC ? words[2] : 0, words[0] == LIKE_FREE);
        break;
    case POOL_ALLOCATE:
    case POOL_FREE:
        resize(words[2], words[0] == POOL_ALLOCATE ? words[3] : 0, words[0] == POOL_FREE);
        break;
    case POOL_CHANGE:
        resize(words[2], 0, 0);
        resize(words[3], words[4], 0);
        break;
    case RESIZE_IN_PLACE:
        resize(words[1], words[3], 1);
    }
}

#pragma GCC visibility pop
