/* Is there an earlier access by another thread that no synchronisation orders before this one?

   Each thread and each lock has a vector clock, and each word of memory remembers two writes and
   two reads. Threads beyond the slots share them, which can hide a rival but not invent one. */
#include "memory/objects.h"
#include "openmp.h"

#define OBJECT_SLOTS (1 << 18)
#define LONGEST_ACCESS 256
#define LAST_CLOCK 0xffffffu
#define CLOCKS_AT_A_TIME 256

/* A cell: bits 40-63 clock | 16-39 site | 8-15 bytes | 0-7 slot. */
#define CLOCK_OF(cell) ((cell) >> 40)
#define BYTES_OF(cell) ((cell) >> 8 & 0xff)
#define BYTE_BITS ((word)0xff00)
#define SLOT_OF(cell) ((cell) & 0xff)

struct races {
    int lock, atomic_lock;
    unsigned latest[THREAD_SLOTS];
    word threads[THREAD_SLOTS];
    unsigned overflow[THREAD_SLOTS];
    unsigned *spare;
    word spare_count;
    struct {
        word object;
        unsigned *clocks;
    } objects[OBJECT_SLOTS];
};

#define RACES ((struct races *)RACE_STATE)

static unsigned *clocks_of(word object)
{
    if (object >> 61 == PASSING_OBJECT >> 61)
        object &= PASSING_OBJECT | HASHED_OBJECT | (PASSING_OBJECTS_APART - 1);
    word at = object * 0x9e3779b97f4a7c15ul >> 46;
    for (int tries = 0; tries < 64; tries++, at = (at + 1) % OBJECT_SLOTS) {
        if (!RACES->objects[at].clocks) {
            if (!RACES->spare_count--) {
                RACES->spare = __fl_private(CLOCKS_AT_A_TIME * sizeof RACES->overflow);
                RACES->spare_count = CLOCKS_AT_A_TIME - 1;
            }
            RACES->objects[at].object = object;
            RACES->objects[at].clocks = RACES->spare + RACES->spare_count * THREAD_SLOTS;
        }
        if (RACES->objects[at].object == object)
            return RACES->objects[at].clocks;
    }
    return RACES->overflow;
}

static void join(unsigned *into, const unsigned *other)
{
    for (word slot = smaller(PROCESS->threads, THREAD_SLOTS); slot--;)
        into[slot] = into[slot] > other[slot] ? into[slot] : other[slot];
}

static void tick(struct watch *watch)
{
    unsigned *latest = &RACES->latest[watch->slot];
    watch->clocks[watch->slot] = *latest += *latest < LAST_CLOCK;
}

/* Whether every other thread has ended, and this one comes after all that they did. Each ticked
   once more after its last release. An OpenMP team's threads are not known until they arrive. */
static int is_alone(const struct watch *watch)
{
    if (PROCESS->threads - PROCESS->ended_threads > 1 || PROCESS->threads > THREAD_SLOTS ||
        PROCESS->has_teams)
        return 0;
    for (word slot = 0; slot < PROCESS->threads; slot++)
        if (watch->clocks[slot] + 1 < RACES->latest[slot])
            return 0;
    return 1;
}

static void on_sync(struct thread_buffer *buffer, enum sync_kind kind, word object)
{
    struct watch *watch = watch_of(buffer);
    if (kind == SYNC_FORK) {
        /* The other threads are gone, so all that they did is over. */
        RACES->lock = 0;
        PROCESS->ended_threads = PROCESS->threads - 1;
        join(watch->clocks, RACES->latest);
        return;
    }
    if (buffer->muted || watch->busy)
        return;
    watch->busy = 1;
    spin_lock(&RACES->lock);
    if (kind == SYNC_START || !buffer->moment) {
        fill_bytes(watch->clocks, 0, sizeof watch->clocks);
        watch->slot = buffer->thread ? 1 + (buffer->thread - 1) % (THREAD_SLOTS - 1) : 0;
        RACES->threads[watch->slot] = buffer->thread;
        tick(watch);
    }
    if (kind == SYNC_RELEASE || kind == SYNC_ARRIVE) {
        join(clocks_of(object), watch->clocks);
        tick(watch);
    } else if (kind != SYNC_START) {
        join(watch->clocks, clocks_of(object));
    }
    buffer->moment = (word)watch->clocks[watch->slot] << 40 | watch->slot;
    buffer->hot.watching &= ~(word)WATCHES_RACES;
    buffer->hot.watching |= is_alone(watch) ? 0 : WATCHES_RACES;
    set_masks(buffer);
    spin_unlock(&RACES->lock);
    watch->busy = 0;
}

void __fl_follow_races(void)
{
    if (SWAP_IF(PROCESS->on_sync, NULL, on_sync))
        __fl_stay_loaded();
}

/* Called before and after: whatever its memory order, an atomic operation may publish data. */
void __fl_atomic_access(word address)
{
    if (__fl_own()->watching & WATCHES_RACES) {
        on_sync(current(), SYNC_ACQUIRE, address);
        on_sync(current(), SYNC_RELEASE, address);
    }
}

/* Around the note of an `omp atomic` access. One at a time, each is ordered after the last, and
   so races only with a plain access. */
void __fl_begin_atomic(word address)
{
    if (__fl_own()->watching & WATCHES_RACES) {
        spin_lock(&RACES->atomic_lock);
        on_sync(current(), SYNC_ACQUIRE, address);
    }
}

void __fl_end_atomic(word address)
{
    if (__fl_own()->watching & WATCHES_RACES) {
        on_sync(current(), SYNC_RELEASE, address);
        spin_unlock(&RACES->atomic_lock);
    }
}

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
    if (!rival->kind && BYTES_OF(cell & now) && is_unordered(watch, cell))
        *rival = (struct rival){kind, cell >> 16 & __fl_number_mask, RACES->threads[SLOT_OF(cell)]};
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
    if (SLOT_OF(old) == SLOT_OF(now) && CLOCK_OF(old) == CLOCK_OF(now))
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

struct rival __fl_note_race(const struct watch *watch, word site, word address, word size, int writes)
{
    struct rival rival = {0};
    word who = (word)watch->clocks[watch->slot] << 40 | site << 16;
    size = smaller(size, LONGEST_ACCESS);
    for (word base = address & -(word)8; base < address + size; base += 8) {
        word *cells = cells_at(RACE_CELLS, base), *pair = writes ? cells : cells + 2;
        word now = who | byte_mask(base, address, size) << 8 | watch->slot;
        word before[4] = {cells[0], cells[1], cells[2], cells[3]};
        if (!is_noted(pair[0], now) && !is_noted(pair[1], now))
            remember(watch, pair, now);
        for (int at = 0; at < (writes ? 4 : 2); at++) {
            compare(watch, before[at], now, at < 2 ? __fl_rival_write : __fl_rival_read, &rival);
            compare(watch, cells[at], now, at < 2 ? __fl_rival_write : __fl_rival_read, &rival);
        }
    }
    return rival;
}
