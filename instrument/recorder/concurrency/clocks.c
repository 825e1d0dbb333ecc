/* Each thread and each lock has a vector clock. Threads beyond the slots share them, which can
   hide a rival but not invent one. */
#include "clocks.h"
#include "openmp.h"

#define LAST_CLOCK 0xffffffu
#define CLOCKS_AT_A_TIME 256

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
    __fl_note_gap(GAP_MANY_LOCKS);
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
    if (*latest < LAST_CLOCK)
        ++*latest;
    else
        __fl_note_gap(GAP_MANY_RELEASES);
    watch->clocks[watch->slot] = *latest;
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

static void begin_thread(struct thread_buffer *buffer, struct watch *watch)
{
    fill_bytes(watch->clocks, 0, sizeof watch->clocks);
    fill_bytes(&watch->fences, 0, sizeof watch->fences);
    watch->slot = buffer->thread ? 1 + (buffer->thread - 1) % (THREAD_SLOTS - 1) : 0;
    if (buffer->thread >= THREAD_SLOTS)
        __fl_note_gap(GAP_MANY_THREADS);
    RACES->threads[watch->slot] = buffer->thread;
    tick(watch);
}

static void step(struct thread_buffer *buffer, int steps, word object)
{
    struct watch *watch = watch_of(buffer);
    if (buffer->muted || watch->busy)
        return;
    watch->busy = 1;
    spin_lock(&RACES->lock);
    if (!buffer->moment)
        begin_thread(buffer, watch);
    if (steps & (ACQUIRE | READ_RELAXED))
        join(steps & ACQUIRE ? watch->clocks : watch->fences.to_acquire, clocks_of(object));
    if (steps & ACQUIRE_FENCE)
        join(watch->clocks, watch->fences.to_acquire);
    if (steps & (RELEASE | WRITE_RELAXED))
        join(clocks_of(object), steps & RELEASE ? watch->clocks : watch->fences.released);
    if (steps & RELEASE_FENCE)
        join(watch->fences.released, watch->clocks);
    if (steps & (RELEASE | RELEASE_FENCE))
        tick(watch);
    buffer->moment = (word)watch->clocks[watch->slot] << 40 | watch->slot;
    buffer->hot.watching &= ~(word)WATCHES_RACES;
    buffer->hot.watching |= is_alone(watch) ? 0 : WATCHES_RACES;
    set_masks(buffer);
    spin_unlock(&RACES->lock);
    watch->busy = 0;
}

void __fl_step_clocks(int steps, word object)
{
    if (is_racing())
        step(current(), steps, object);
}

static void on_sync(struct thread_buffer *buffer, enum sync_kind kind, word object)
{
    if (kind == SYNC_FORK) {
        /* The other threads are gone, so all that they did is over. */
        RACES->lock = 0;
        PROCESS->ended_threads = PROCESS->threads - 1;
        join(watch_of(buffer)->clocks, RACES->latest);
    } else if (kind == SYNC_START) {
        /* The C library may have started the thread, for a timer or the like. */
        buffer->moment = 0;
        step(buffer, ACQUIRE, CHANNEL(__fl_notices));
    } else {
        step(buffer, kind == SYNC_RELEASE || kind == SYNC_ARRIVE ? RELEASE : ACQUIRE, object);
    }
}

void __fl_follow_races(void)
{
    __fl_deliver(DELIVERS_RACES);
    if (SWAP_IF(PROCESS->on_sync, NULL, on_sync))
        __fl_stay_loaded();
}
