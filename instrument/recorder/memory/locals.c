/* The lifetimes of automatic objects. A thread's live ones form a stack. Its latest dead ones keep
   their records, and so their histories, until as many others have died. */
#include "objects.h"

#define SERIAL_BATCH 256
#define MOST_LOCALS ((1 << 24) - 1)
/* A smaller array is not taken for a stack, or a buffer that longjmp has left would often be. */
#define SMALLEST_STACK 16384

/* Whether a dead object may really live on, in a coroutine that is waiting for its turn. This is
   also the last chance to notice that there are coroutines. */
int __fl_may_be_suspended(const struct record *record)
{
    if (record->kind != __fl_object_kind_stack)
        return 0;
    __fl_notice_stack_switch((word)__builtin_frame_address(0), NO_FRAME);
    return PROCESS->frames_are_unordered;
}

/* Whether the address is inside a live variable that could serve as a stack. */
int __fl_lies_in_large_local(const struct thread_buffer *buffer, word address, word last_frame)
{
    const struct watch *watch = buffer->watch;
    const struct local *local = watch ? watch->newest_local : NULL;
    /* As a rule, a frame lies below all variables of its callers. */
    if (!watch || last_frame == NO_FRAME || local == watch->locals || !local->record ||
        address < local->record->start)
        return 0;
    for (; local != watch->locals; local--) {
        const struct record *record = local->record;
        if (local->frame <= last_frame && !is_dead(record) && size_of(record) >= SMALLEST_STACK &&
            address > record->start && address < record->end)
            return 1;
    }
    return 0;
}

static __attribute__((noinline)) void clear_shadows(const struct record *record)
{
    __fl_written(record->start, record->end - record->start);
    if (record->flags & HOLDS_POINTERS)
        __fl_forget_pointers(record->start, record->end - record->start);
}

static inline void end_life(struct record *record, word state)
{
    word start = record->start, end = record->end;
    record->live |= WHOLE_PART;
    record->state = state & 15;
    if (end - start > SMALL_OBJECT) {
        clear_shadows(record);
        return;
    }
    fill_small(unset_at(start), 0, end - start);
    if (record->flags & HOLDS_POINTERS)
        for (struct __fl_pointer *slot = pointer_at(start); slot <= pointer_at(end - 1); slot++)
            ((volatile struct __fl_pointer *)slot)->provenance = slot->value = 0;
}

/* The record that this one displaces goes to the place just vacated, for the next object. */
static inline void drop_newest(struct watch *watch)
{
    unsigned *dead = &watch->dead[watch->dead_count++ % DEAD_LOCALS], displaced = *dead;
    *dead = index_of(watch->newest_local->record);
    __builtin_prefetch(record_at(watch->dead[(watch->dead_count + 4) % DEAD_LOCALS]), 1);
    watch->newest_local->record = displaced ? record_at(displaced) : NULL;
    watch->newest_local--;
}

static inline int enter(struct watch *watch)
{
    if (watch->busy)
        return 0;
    watch->busy = 1;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    return 1;
}

static inline void leave(struct watch *watch)
{
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    watch->busy = 0;
}

static inline struct record *begin_life(struct watch *watch, word frame, word start, word size)
{
    struct local *local = watch->newest_local + 1;
    if (!local->record &&
        (local - watch->locals >= MOST_LOCALS || !(local->record = __fl_new_record()))) {
        __fl_note_gap(GAP_MANY_OBJECTS);
        return NULL;
    }
    if (watch->next_serial % SERIAL_BATCH == 0)
        watch->next_serial =
            (ADD(MEMORY->serials, 2 * SERIAL_BATCH) / SERIAL_BATCH + 1) * SERIAL_BATCH;
    local->frame = frame;
    local->record->kind = __fl_object_kind_stack;
    local->record->serial = watch->next_serial++;
    begin_generation(local->record, start, size);
    watch->newest_local = local;
    return local->record;
}

/* An object whose end will not be seen is never said to have ended. */
static word undying(struct watch *watch, word site, word start, word size)
{
    struct __fl_pointer *known = &watch->undying[(start / 8 ^ site * 31) % UNDYING];
    struct record *record = known->value == (start ^ site << 47) ? record_of(known->provenance) : NULL;
    if (record && record->end == start + size)
        return known->provenance;
    if (!(record = __fl_new_record()))
        return 0;
    begin_generation(record, start, size);
    record->kind = __fl_object_kind_stack;
    record->site = (unsigned)site;
    record->serial = ADD(MEMORY->serials, 1) + 1;
    record->flags = ESCAPED;
    *known = (struct __fl_pointer){start ^ site << 47, provenance_of(record)};
    return known->provenance;
}

/* A jump back over a declaration finds the `earlier` object still alive. */
static __attribute__((noinline)) word declare_slowly(word earlier, word frame, word site, word start,
                                                     word size, int flags)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = watch_of(buffer);
    if (!enter(watch))
        return 0;
    if (PROCESS->frames_are_unordered) {
        word provenance = undying(watch, site, start, size);
        __fl_wrote(start, size);
        leave(watch);
        return provenance;
    }
    int again = earlier && !(flags & FRESH) && is_alive(earlier);
    struct record *record = again ? record_of(earlier) : begin_life(watch, frame, start, size);
    if (record) {
        record->start = start;
        record->end = start + size;
        record->site = (unsigned)site;
        record->flags = (unsigned char)flags;
        if (flags & UNWRITTEN && can_follow_unset(size))
            __fl_unwritten(start, size);
        else if (again)
            __fl_wrote(start, size);
        if (buffer->hot.watching || MEMORY->poison)
            __fl_forget_accesses(start, size);
    }
    leave(watch);
    return record ? provenance_of(record) : 0;
}

word __fl_declare(word earlier, word frame, word site, word start, word size, int flags)
{
    const struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    if (earlier || size > SMALL_OBJECT || !watch || buffer->hot.watching || watch->busy ||
        watch->next_serial % SERIAL_BATCH == 0 || !watch->newest_local[1].record ||
        PROCESS->frames_are_unordered)
        return declare_slowly(earlier, frame, site, start, size, flags);
    enter(watch);
    struct local *local = ++watch->newest_local;
    struct record *record = local->record;
    local->frame = frame;
    record->serial = watch->next_serial++;
    record->site = (unsigned)site;
    record->flags = (unsigned char)flags;
    begin_generation(record, start, size);
    word provenance = provenance_of(record);
    leave(watch);
    if (flags & UNWRITTEN) {
        fill_small((unsigned char *)start, PATTERN * EACH_BYTE, size);
        fill_small(unset_at(start), ~(word)0, size);
    }
    return provenance;
}

void __fl_end_scope(word provenance)
{
    struct watch *watch = current()->watch;
    if (provenance && is_alive(provenance) && !PROCESS->frames_are_unordered && enter(watch)) {
        end_life(record_of(provenance), __fl_object_state_out_of_scope);
        while (watch->newest_local != watch->locals && is_dead(watch->newest_local->record))
            drop_newest(watch);
        leave(watch);
    }
}

/* Later frames that are still there were skipped by a longjmp, or else lie on another stack. */
static __attribute__((noinline)) void check_later_frames(const struct watch *watch, word first)
{
    word last_to_stay = first ? first - 1 : NO_FRAME;
    __fl_notice_stack_switch((word)__builtin_frame_address(0), last_to_stay);
    for (const struct local *local = watch->newest_local;
         local != watch->locals && local->frame > first; local--)
        __fl_notice_stack_switch(local->record->start, first);
}

/* With several stacks, one call's return says nothing about the frames after it. The variables
   keep their records, and so stay alive. */
static __attribute__((noinline)) void abandon_frames(struct watch *watch)
{
    for (; watch->newest_local != watch->locals; watch->newest_local--) {
        clear_shadows(watch->newest_local->record);
        watch->newest_local->record = NULL;
    }
}

void __fl_end_frames(word first)
{
    struct watch *watch = current()->watch;
    if (!watch || !enter(watch))
        return;
    if (watch->newest_local->frame > first)
        check_later_frames(watch, first);
    if (PROCESS->frames_are_unordered)
        abandon_frames(watch);
    while (watch->newest_local != watch->locals && watch->newest_local->frame >= first) {
        if (!is_dead(watch->newest_local->record))
            end_life(watch->newest_local->record, __fl_object_state_returned);
        drop_newest(watch);
    }
    leave(watch);
}
