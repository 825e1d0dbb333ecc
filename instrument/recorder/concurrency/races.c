/* Is there an earlier access by another thread that no synchronisation orders before this one?

   Each word of memory remembers two writes and two reads, with the moments that clocks.c gives. */
#include "clocks.h"

#define LONGEST_ACCESS ((word)16 << 20)

/* A cell: bits 40-63 clock | 39 atomic | 16-38 site | 8-15 bytes | 0-7 slot. */
#define CLOCK_OF(cell) ((cell) >> 40)
#define ATOMIC_BIT ((word)1 << 39)
#define SITE_OF(cell) (((cell) & (ATOMIC_BIT - 1)) >> 16)
#define BYTES_OF(cell) ((cell) >> 8 & 0xff)
#define BYTE_BITS ((word)0xff00)
#define SLOT_OF(cell) ((cell) & 0xff)

/* A private copy of a global has no record, but owes nothing to what lay there before. */
void __fl_new_copy(word address, word size)
{
    __fl_wrote(address, size);
    __fl_forget_accesses(address, size);
}

static int is_unordered(const struct watch *watch, word cell)
{
    return SLOT_OF(cell) != watch->slot && CLOCK_OF(cell) > watch->clocks[SLOT_OF(cell)];
}

static void compare(const struct watch *watch, word cell, word now, unsigned kind,
                    struct rival *rival)
{
    if (!rival->kind && BYTES_OF(cell & now) && !(cell & now & ATOMIC_BIT) && is_unordered(watch, cell))
        *rival = (struct rival){kind, SITE_OF(cell), RACES->threads[SLOT_OF(cell)]};
}

/* How little is lost if `now` takes this cell. */
static int fitness(const struct watch *watch, word cell, word now)
{
    int same_moment = SLOT_OF(cell) == SLOT_OF(now) && CLOCK_OF(cell) == CLOCK_OF(now);
    if (!((cell ^ now) & ~BYTE_BITS))
        return 5;
    if (is_unordered(watch, cell))
        return 0;
    return BYTES_OF(cell & ~now) ? 1 + same_moment : 3 + (cell != 0);
}

static void remember(const struct watch *watch, word *pair, word now)
{
    word *cell = pair + (fitness(watch, pair[1], now) >= fitness(watch, pair[0], now)), old = *cell;
    if (SLOT_OF(old) == SLOT_OF(now) && CLOCK_OF(old) == CLOCK_OF(now) &&
        !((old ^ now) & ATOMIC_BIT))
        now |= old & BYTE_BITS;
    /* Of two threads that arrive together, at least one must then see the other. */
    if (now != old && !SWAP_IF(*cell, old, now))
        __atomic_store_n(pair + (cell == pair), now, __ATOMIC_SEQ_CST);
}

/* As in access_stubs.S: whether the thread has made such an access since it last released anything. A rival that came
   later has seen that one. */
static int is_noted(word cell, word now)
{
    return !((cell ^ now) & MOMENT_BITS) && !(now & ~cell & BYTE_BITS);
}

static struct rival note(const struct watch *watch, word site, word address, word size, word mode)
{
    struct rival rival = {0};
    word access = mode & __fl_mode_mask;
    int writes = access >= __fl_access_write;
    word who = (word)watch->clocks[watch->slot] << 40 | SITE_OF(site << 16) << 16 |
               (mode & __fl_atomic ? ATOMIC_BIT : 0);
    if (size > LONGEST_ACCESS) {
        __fl_note_gap(GAP_LONG_ACCESS);
        size = LONGEST_ACCESS;
    }
    for (word base = address & -(word)8; base < address + size; base += 8) {
        word *cells = cells_at(RACE_CELLS, base), *pair = writes ? cells : cells + 2;
        word now = who | byte_mask(base, address, size) << 8 | watch->slot;
        word before[4] = {cells[0], cells[1], cells[2], cells[3]};
        /* Whatever follows a free is a use of a dead block, which needs no cell to be found. */
        if (access != __fl_access_free && !is_noted(pair[0], now) && !is_noted(pair[1], now))
            remember(watch, pair, now);
        for (int at = 0; at < (writes ? 4 : 2); at++) {
            compare(watch, before[at], now, at < 2 ? __fl_rival_write : __fl_rival_read, &rival);
            compare(watch, cells[at], now, at < 2 ? __fl_rival_write : __fl_rival_read, &rival);
        }
    }
    return rival;
}

struct rival __fl_note_race(const struct watch *watch, word site, word address, word size,
                            word mode)
{
    struct rival rival = note(watch, site, address, size, mode);
    if (!rival.kind || !RACES->has_cancelled)
        return rival;
    /* No hook runs when a thread acts on its cancellation, so it learns of that only here. */
    __fl_step_clocks(ACQUIRE, CANCELLING(thread_pointer()));
    return note(watch, site, address, size, mode);
}

/* For a range of a library call that lies within a live object. */
struct rival __fl_note_range(struct thread_buffer *buffer, const struct span *span)
{
    const struct record *record = span->provenance >> 32 ? record_of(span->provenance) : NULL;
    word mode = span->mode, size = span->size;
    int is_own = !(record && record->kind <= __fl_object_kind_stack) &&
                 is_thread_local(span->address);
    if (span->mode & __fl_unshared || span->provenance & READ_ONLY || is_own || buffer->muted)
        return (struct rival){0};
    if ((mode & __fl_mode_mask) == __fl_access_free)
        size = record->end - record->start;
    else if (mode & __fl_may_stop_early)
        size = 1;
    /* That is the use of a lock, which a copy of its bytes does not disturb. */
    if (mode & __fl_may_stop_early && mode & __fl_atomic)
        mode = __fl_access_read | __fl_atomic;
    return __fl_note_race(buffer->watch, site_of(buffer->watch->entry), span->address, size, mode);
}

/* For what a library call turns out to have written. */
void __fl_touch(const void *entry, word mode, word address, word provenance, word size)
{
    const struct watch *watch = current()->watch;
    if (is_racing() && !(watch->entry == entry && (watch->is_logged || watch->unusual))) {
        __fl_begin_ranges(entry);
        __fl_range(mode, address, provenance, size);
        __fl_end_ranges();
    }
}
