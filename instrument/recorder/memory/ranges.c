/* The ranges of memory that one call of a library function touches. */
#include "objects.h"

void __fl_begin_ranges(const void *entry)
{
    struct watch *watch = watch_of(current());
    watch->entry = entry;
    watch->unusual = watch->is_described = watch->is_logged = watch->will_crash = 0;
    watch->awaited_count = watch->span_count = 0;
    watch->bits = NULL;
}

/* Copying unset bytes is usual, and a few among those output are mostly padding. */
static int oddness(struct __fl_access facts)
{
    if (facts.access == __fl_access_copy)
        facts.uninitialised = 0;
    if (__fl_facts_are_usual(&facts))
        return 0;
    facts.uninitialised *= facts.access != __fl_access_output;
    return __fl_facts_are_usual(&facts) ? 1 : 2;
}

/* A library call keeps the facts of its first unusual range, or else of its first. */
static void examine_with(struct thread_buffer *buffer, const struct span *span, struct rival rival)
{
    struct watch *watch = buffer->watch;
    struct __fl_access facts = {
        .address = span->address, .size = span->size, .argument = argument_of(span->mode)};
    struct object object = __fl_object_of(span->provenance);
    __fl_describe(watch, &facts, &object, span->mode);
    /* Memory that we know nothing of may be a block of the program's own allocator. */
    if (facts.access == __fl_access_free && facts.object_kind == __fl_object_kind_foreign &&
        !MEMORY->heap_is_ours)
        return;
    __fl_prepare_undo(buffer, &facts);
    facts.rival = rival.kind;
    facts.rival_thread = rival.thread;
    facts.rival_at = rival.site;
    int rank = oddness(facts);
    if (!watch->is_described || rank > watch->unusual) {
        watch->access = facts;
        watch->accessed = object.provenance;
        watch->unusual = rank;
        watch->is_described = 1;
        watch->is_logged = 0;
    }
}

static void examine(struct thread_buffer *buffer, const struct span *span)
{
    examine_with(buffer, span, (struct rival){0});
}

static inline __attribute__((always_inline)) int is_plainly_usual(word access, word address, word provenance, word size)
{
    const struct record *record = record_of(provenance);
    if (access == __fl_access_free)
        return is_alive(provenance) && record->kind == __fl_object_kind_heap &&
               address == record->start && record->size_class != MAPPING;
    if (is_poisoned(address, size))
        return 0;
    if (record->live != (unsigned)provenance) {
        struct object part = __fl_object_of(provenance);
        if (provenance ? !part.is_alive || !lies_within(part.low, part.high, address, size)
                       : address < NULL_PAGES || is_ours(address) ||
                             !__fl_is_mapped(address, size, access == __fl_access_write))
            return 0;
    } else if (!lies_within(record->start, record->end, address, size)) {
        return 0;
    }
    if (access == __fl_access_write)
        return !(provenance & READ_ONLY);
    return access == __fl_access_copy || !provenance || !has_unset(address, size);
}

void __fl_range(word mode, word address, word provenance, word size)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    word access = mode & __fl_mode_mask;
    if (access == __fl_access_free ? !address : !size)
        return;
    struct span *span = &watch->spans[smaller((word)watch->span_count, AWAITED - 1)];
    *span = (struct span){mode, address, provenance, size};
    watch->span_count += watch->span_count < AWAITED;
    if (mode & __fl_ignores_unset && access == __fl_access_read)
        access = __fl_access_copy;
    int is_usual = is_plainly_usual(access, address, provenance, size);
    struct rival rival = {0};
    /* Bytes that are output may hold padding, which is unset, and still race. */
    if (buffer->hot.watching & WATCHES_RACES &&
        (is_usual || (access == __fl_access_output &&
                      is_plainly_usual(__fl_access_copy, address, provenance, size))))
        rival = __fl_note_range(buffer, span);
    if (watch->entry->flags & EXAMINES_ALL || !is_usual || rival.kind)
        examine_with(buffer, span, rival);
}

/* The whole work of a short, usual copy between separate places. Returns 0 for any other. */
int __fl_copy_quickly(const void *entry, word to, word target, word from, word source, word size)
{
    if (((const struct entry *)entry)->flags & EXAMINES_ALL || size - 1 >= SMALL_OBJECT ||
        __fl_own()->watching & WATCHES_RACES ||
        to - from + size < 2 * size || !is_plainly_usual(__fl_access_write, to, target, size) ||
        !is_plainly_usual(__fl_access_copy, from, source, size))
        return 0;
    const unsigned char *unset = unset_at(from);
    if (size < 8) {
        for (word at = 0; at < size; at++)
            ((volatile unsigned char *)unset_at(to))[at] = unset[at];
        return 1;
    }
    for (word at = 0;; at = smaller(at + 8, size - 8)) {
        word bytes = *(const eight_bytes *)(unset + at);
        if (*(eight_bytes *)(unset_at(to) + at) != bytes)
            *(eight_bytes *)(unset_at(to) + at) = bytes;
        if (at == size - 8)
            break;
    }
    word skip = -from & 7;
    struct __fl_pointer *into = pointer_at(to + skip), *out_of = pointer_at(from + skip);
    for (word at = 0; at < (size - skip) / 8; at++)
        if (out_of[at].provenance | into[at].provenance)
            into[at] = out_of[at];
    return 1;
}

/* All that is known is that the callee follows the pointer, which may stand at its object's end. */
void __fl_takes(word mode, word address, word provenance)
{
    if (address && provenance >> 32 && !is_alive(provenance))
        __fl_range(mode, address, provenance, 1);
}

/* A bad range says more than this, and is kept. */
void __fl_mismatch(word argument, word needed, word given)
{
    struct watch *watch = current()->watch;
    struct __fl_access *facts = &watch->access;
    int faults = facts->object_kind == __fl_object_kind_null ||
                 facts->object_kind == __fl_object_kind_unmapped;
    /* An argument of the wrong type may also be a bad pointer, and each is a fact. */
    if (watch->unusual > 1 && faults && facts->argument == argument &&
        given != __fl_argument_given_null) {
        facts->argument_needed = needed;
        facts->argument_given = given;
    }
    if (watch->unusual > 1)
        return;
    *facts = (struct __fl_access){
        .argument = argument,
        .object_kind = __fl_object_kind_foreign,
        .argument_needed = needed,
        .argument_given = given,
    };
    watch->accessed = watch->is_logged = 0;
    watch->unusual = 2;
    watch->is_described = 1;
}

/* The call's first two ranges are compared. Their bytes are values up to the first difference. */
void __fl_compares(word size)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    if (watch->unusual != 1 || watch->span_count < 2)
        return;
    const char *one = (char *)watch->spans[0].address, *other = (char *)watch->spans[1].address;
    word same = 0;
    while (same + 1 < size && one[same] == other[same])
        same++;
    watch->unusual = watch->is_described = 0;
    for (int at = 0; at < 2; at++) {
        struct span span = watch->spans[at];
        span.mode += (word)__fl_access_read - (span.mode & __fl_mode_mask);
        span.size = same + 1;
        examine(buffer, &span);
    }
}

int __fl_all_usual(void)
{
    return !current()->watch->unusual;
}

/* Notes how far the range of one argument overlaps that of another. */
void __fl_apart(word argument)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    const struct span *spans = watch->spans, *end = spans + watch->span_count;
    word most = 0;
    for (const struct span *own = spans; own < end && !watch->unusual; own++) {
        for (const struct span *other = spans; other < end; other++) {
            if (argument_of(own->mode) != argument ||
                argument_of(other->mode) == argument)
                continue;
            word shared = other->size - bytes_outside(own->address, own->address + own->size,
                                                      other->address, other->size);
            most = shared > most ? shared : most;
        }
    }
    if (most) {
        examine(buffer, spans);
        watch->access.overlap = most;
    }
}

void __fl_end_ranges(void)
{
    struct watch *watch = current()->watch;
    if (watch->is_described && profile_of(watch->entry)->matches)
        __fl_judge(watch);
}

/* For a call through a pointer that reaches no function that we know. */
void __fl_examine_callee(const void *entry, word address)
{
    struct thread_buffer *buffer = current();
    __fl_begin_ranges(entry);
    examine(buffer, &(struct span){__fl_access_call, address, 0, 0});
    __fl_end_ranges();
}
