/* The shadows of the program's memory: which bytes are unset, and where pointers came from. */
#include "objects.h"

#define WORTH_UNMAPPING ((word)1 << 18)
#define HUGE_PAGE ((word)2 << 20)
#define COLLAPSE 25
#define MOST_LOCALS ((word)1 << 24)

/* The shadow of so many bytes from address 0 on is always unset, as access_stubs.S explains. */
#define TRIPWIRE 8

/* The first huge page is in use already, and has to be asked for. */
void __fl_prefer_huge_pages(void *start, word size)
{
    start = (void *)((word)start & -(word)PAGE);
    advise(start, size & -(word)PAGE, MADV_HUGEPAGE);
    advise(start, HUGE_PAGE, COLLAPSE);
}

struct watch *__fl_new_watch(struct thread_buffer *buffer)
{
    struct watch *watch = __fl_private(sizeof *watch);
    watch->locals = watch->newest_local = __fl_private(MOST_LOCALS * sizeof *watch->locals);
    watch->interned = __fl_private(((word)__fl_number_mask + 1) * sizeof *watch->interned);
    for (int at = 0; at < 2; at++)
        watch->undo[at].bytes = watch->undo_bytes[at];
    for (int at = 0; at < AWAITED; at++)
        watch->awaited[at].beyond.bytes = watch->awaited_bytes[at];
    return buffer->watch = watch;
}

static inline void fill(unsigned char *at, int byte, word size)
{
    if (size > SMALL_OBJECT)
        fill_bytes(at, byte, size);
    else
        fill_small(at, (word)byte * EACH_BYTE, size);
}

/* Zeroes shadow memory without touching pages that were never used. */
static void clear_much(unsigned char *at, word size)
{
    word head = -(word)at & (PAGE - 1), middle = (size - head) & -(word)PAGE;
    fill(at, 0, head);
    advise(at + head, middle, MADV_DONTNEED);
    fill(at + head + middle, 0, size - head - middle);
}

static inline void clear(void *start, word size)
{
    if (size >= WORTH_UNMAPPING)
        clear_much(start, size);
    else
        fill(start, 0, size);
}

void __fl_unwritten(word address, word size)
{
    fill((unsigned char *)address, PATTERN, size);
    fill(unset_at(address), 0xff, size);
}

void __fl_written(word address, word size)
{
    if ((address & UNSET_MASK) >= TRIPWIRE)
        clear(unset_at(address), size);
}

/* After a store; `unset` says that the value was itself a copy of unset bytes. */
void __fl_stored(word address, word size, word unset)
{
    if (unset)
        fill(unset_at(address), 0xff, size);
    else
        __fl_written(address, size);
}

/* Reading shadow that was never written takes no memory, whereas clearing it would. */
static int may_hold_pointers(const struct __fl_pointer *first, word count)
{
    word found = 0;
    for (word at = 0; at < count; at++)
        found |= first[at].provenance;
    return found != 0;
}

void __fl_forget_pointers(word address, word size)
{
    struct __fl_pointer *first = pointer_at(address);
    word count = size ? (size + (address & 7) + 7) / 8 : 0;
    if (count * sizeof *first >= WORTH_UNMAPPING)
        clear_much((unsigned char *)first, count * sizeof *first);
    else if (may_hold_pointers(first, count))
        fill((unsigned char *)first, 0, count * sizeof *first);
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
    struct __fl_pointer *target = pointer_at(to + skip), *source = pointer_at(from + skip);
    long step = to < from ? 1 : -1;
    for (long at = step > 0 ? 0 : (long)count - 1; count--; at += step)
        if (source[at].provenance | target[at].provenance)
            target[at] = source[at];
}

static void copy_unset(unsigned char *target, const unsigned char *source, word size)
{
    if (target <= source || target >= source + size) {
        word at = 0;
        for (; at + 8 <= size; at += 8)
            *(eight_bytes *)(target + at) = *(const eight_bytes *)(source + at);
        for (; at < size; at++)
            ((volatile unsigned char *)target)[at] = source[at];
    } else {
        for (word at = size; at--;)
            ((volatile unsigned char *)target)[at] = source[at];
    }
}

void __fl_copied(word to, word from, word size)
{
    if (from < NULL_PAGES || to < NULL_PAGES || size > LARGEST_UNWRITTEN) {
        __fl_wrote(to, size);
        return;
    }
    if (has_unset(from, size))
        copy_unset(unset_at(to), unset_at(from), size);
    else if (size > 512 || has_unset(to, size))
        __fl_written(to, size);
    if (size >= sizeof(word))
        copy_pointers(to, from, size);
}

__attribute__((visibility("hidden"))) void __fl_copy_slowly(struct registers *given)
{
    __fl_copied(given->rdi, given->rcx, given->rdx);
}

/* An initialiser has put this pointer somewhere in the object. */
void __fl_placed(word start, word size, word pointer, word provenance)
{
    for (word at = start; at + 8 <= start + smaller(size, PAGE); at += 8)
        if (pointer && *(const eight_bytes *)at == pointer)
            *pointer_at(at) = (struct __fl_pointer){pointer, provenance};
}

word *__fl_new_cells(enum cell_table table, word address)
{
    word **cells = &MEMORY->cells[table][address / CELL_SPAN % (1 << 23)];
    MEMORY->has_cells = 1;
    SWAP_IF(*cells, NULL, __fl_private((word)CELL_SPAN * CELL_WORDS));
    return *cells;
}

/* A new object owes nothing to the one that lay there before. */
void __fl_forget_accesses(word address, word size)
{
    if (MEMORY->poison)
        __fl_mark_poison(address, size, 0);
    for (word end = address + size, stop; address < end; address = stop) {
        stop = smaller(end, (address / CELL_SPAN + 1) * CELL_SPAN);
        for (enum cell_table table = RACE_CELLS; table <= CONFLICT_CELLS; table++)
            if (MEMORY->cells[table][address / CELL_SPAN % (1 << 23)])
                clear(cells_at(table, address), ((stop + 7) / 8 - address / 8) * 8 * CELL_WORDS);
    }
}
