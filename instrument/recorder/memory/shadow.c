/* The shadows of the program's memory: which bytes are unset, and where pointers came from. */
#include "objects.h"

#define WORTH_UNMAPPING ((word)1 << 18)
#define HUGE_PAGE ((word)2 << 20)
#define COLLAPSE 25
#define CELL_WORDS 4
#define CELL_SPAN ((word)1 << 24)

static int mapped;

static void reserve(word start, word size)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
    /* Another copy of the recorder may have been first. */
    if (map((void *)start, size, flags, -1) != (void *)start && advise((void *)start, PAGE, 0) < 0)
        __fl_out_of_memory();
    advise((void *)start, size, MADV_DONTDUMP);
}

void __fl_map_memory(void)
{
    if (__builtin_expect(mapped, 1))
        return;
    mapped = 1;
    reserve((word)__fl_unset_at(0), ((word)1 << 44) + ((word)1 << 36));
    reserve((word)__fl_pointer_at(0), ((word)1 << 44) + ((word)1 << 38));
    reserve(HEAP, OUR_HIGHEST - HEAP);
}

/* The first huge page is in use already, and has to be asked for. */
void __fl_prefer_huge_pages(void *start, word size)
{
    advise(start, size & -(word)PAGE, MADV_HUGEPAGE);
    advise(start, HUGE_PAGE, COLLAPSE);
}

struct watch *__fl_new_watch(struct thread_buffer *buffer)
{
    struct watch *watch = __fl_private(sizeof *watch);
    for (int at = 0; at < 2; at++)
        watch->undo[at].bytes = watch->undo_bytes[at];
    for (int at = 0; at < AWAITED; at++)
        watch->awaited[at].beyond.bytes = watch->awaited_bytes[at];
    return buffer->watch = watch;
}

struct __fl_record *__fl_new_record(void)
{
    unsigned index = ADD(MEMORY->records, 1) + 1;
    return index < RECORD_MASK ? __fl_record_of(index) : NULL;
}

static void fill(unsigned char *at, int byte, word size)
{
    if (size > 256) {
        fill_bytes(at, byte, size);
        return;
    }
    for (; size >= 8; size -= 8, at += 8)
        *(volatile __fl_eight *)at = (word)byte * 0x0101010101010101ul;
    while (size--)
        *(volatile unsigned char *)at++ = (unsigned char)byte;
}

/* Zeroes shadow memory without touching pages that were never used. */
static void clear(void *start, word size)
{
    unsigned char *at = start;
    if (size >= WORTH_UNMAPPING) {
        word head = -(word)at & (PAGE - 1), middle = (size - head) & -(word)PAGE;
        fill(at, 0, head);
        advise(at + head, middle, MADV_DONTNEED);
        at += head + middle;
        size -= head + middle;
    }
    fill(at, 0, size);
}

void __fl_unwritten(word address, word size)
{
    fill((unsigned char *)address, PATTERN, size);
    fill(__fl_unset_at(address), 0xff, size);
}

void __fl_written(word address, word size)
{
    clear(__fl_unset_at(address), size);
}

void __fl_forget_pointers(word address, word size)
{
    word first = address & -(word)8, count = size ? (size + (address & 7) + 7) / 8 : 0;
    if (size >= WORTH_UNMAPPING) {
        for (word plane = 0; plane < PLANES; plane++)
            clear(__fl_pointer_at(first + 8 * plane),
                  (count - plane + PLANES - 1) / PLANES * sizeof(struct __fl_pointer));
        return;
    }
    for (word at = first; count--; at += 8)
        if (__fl_pointer_at(at)->value)
            *__fl_pointer_at(at) = (struct __fl_pointer){0};
}

void __fl_wrote(word address, word size)
{
    if (size >> CLASS_SHIFT)
        return;
    __fl_written(address, size);
    if (size >= sizeof(word))
        __fl_forget_pointers(address, size);
}

static void copy_pointers(word to, word from, word size)
{
    word skip = -from & 7, count = size < skip ? 0 : (size - skip) / 8;
    for (word step = 0; step < count; step++) {
        word at = skip + 8 * (to < from ? step : count - 1 - step);
        struct __fl_pointer *target = __fl_pointer_at(to + at),
                            *source = __fl_pointer_at(from + at);
        if (source->value || target->value)
            *target = *source;
    }
}

void __fl_copied(word to, word from, word size)
{
    if (!from || size > LARGEST_UNWRITTEN) {
        __fl_wrote(to, size);
        return;
    }
    unsigned char *target = __fl_unset_at(to);
    const unsigned char *source = __fl_unset_at(from);
    if (target <= source || target >= source + size) {
        word at = 0;
        for (; at + 8 <= size; at += 8)
            *(__fl_eight *)(target + at) = *(const __fl_eight *)(source + at);
        for (; at < size; at++)
            ((volatile unsigned char *)target)[at] = source[at];
    } else {
        for (word at = size; at--;)
            ((volatile unsigned char *)target)[at] = source[at];
    }
    copy_pointers(to, from, size);
}

/* An initialiser has put this pointer somewhere in the object. */
void __fl_placed(word start, word size, const struct __fl_pointer *pointer)
{
    for (word at = start; at + 8 <= start + smaller(size, PAGE); at += 8)
        if (pointer->value && *(const __fl_eight *)at == pointer->value)
            *__fl_pointer_at(at) = *pointer;
}

static void escape(word pointer, struct __fl_provenance provenance, int depth)
{
    struct __fl_record *record = __fl_record_of(provenance.key);
    if (!__fl_is_alive(provenance) || !__fl_within(provenance, pointer, 1))
        return;
    if (provenance.key & RECORD_MASK && !(record->flags & ESCAPED)) {
        record->flags |= ESCAPED;
        __fl_written(record->start, record->size);
    }
    for (word at = pointer; depth && at + 8 <= smaller(provenance.high, pointer + 256); at += 8) {
        struct __fl_pointer *slot = __fl_pointer_at(at);
        word value = *(const __fl_eight *)at;
        if (slot->value == value && !__fl_is_alive(slot->provenance))
            *slot = (struct __fl_pointer){0};
        else if (value)
            escape(value, __fl_load(slot, value), depth - 1);
    }
}

/* Code that we cannot see has the pointer, and may write to the object and to what it holds. */
void __fl_escape(const struct __fl_pointer *pointer, int holds_pointers)
{
    escape(pointer->value, pointer->provenance, holds_pointers ? 2 : 0);
}

/* The words that remember accesses to the eight bytes at `address`. */
word *__fl_cells(enum cell_table table, word address)
{
    word **cells = &MEMORY->cells[table][address / CELL_SPAN % (1 << 23)];
    if (!*cells)
        SWAP_IF(*cells, NULL, __fl_private(CELL_SPAN * CELL_WORDS));
    return *cells + address % CELL_SPAN / 8 * CELL_WORDS;
}

/* A new object owes nothing to the one that lay there before. */
void __fl_forget_accesses(word address, word size)
{
    for (word end = address + size, stop; address < end; address = stop) {
        stop = smaller(end, (address / CELL_SPAN + 1) * CELL_SPAN);
        for (enum cell_table table = CONFLICT_CELLS; table <= RACE_CELLS; table++)
            if (MEMORY->cells[table][address / CELL_SPAN % (1 << 23)])
                clear(__fl_cells(table, address),
                      ((stop + 7) / 8 - address / 8) * 8 * CELL_WORDS);
    }
}
