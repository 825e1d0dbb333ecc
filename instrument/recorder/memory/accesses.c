/* The slow path of an access: whatever x86_64/access_stubs.S is not sure of. It does the stub's
   upkeep of the shadows as well. */
#include "objects.h"

/* After an unusual access, so many more are looked at in full. One that repeats it, and is checked
   by no more than a look at the masks, is among them. */
#define WARY_ACCESSES 64

#define OPERATION 0xf00
#define BYTES 0xff

struct access {
    struct registers *given;
    const struct entry *entry;
    word operation, address, size, mode, misalignment;
    struct object object;
};

static inline void find_object(struct access *access)
{
    const struct registers *given = access->given;
    const struct entry *entry = access->entry;
    struct object *object = &access->object;
    word low = given->r8, size = given->r9;
    if (entry->flags & (IN_STATIC | IS_WHOLE_STATIC) || access->operation == USES_SCALAR) {
        if (!(entry->flags & IN_STATIC))
            low = access->address, size = access->size;
        unsigned char kind = access->operation == USES_SCALAR ? __fl_object_kind_stack
                             : entry->flags & IS_CONSTANT     ? __fl_object_kind_read_only
                                                              : __fl_object_kind_global;
        unsigned site = (unsigned)unit_of(entry)->first_site + entry->declaration;
        *object = (struct object){low, low + size, 0, NULL, site, kind, 0, 1};
        return;
    }
    *object = __fl_object_of(given->rsi);
    if (!object->is_alive)
        *object = __fl_object_of(__fl_rebased(given->rsi, access->address));
    if (entry->flags & (IN_MEMBER | IN_ROW) && object->high &&
        lies_within(object->low, object->high, low, size)) {
        object->low = low;
        object->high = low + size;
        object->part = entry->flags & IN_ROW ? __fl_object_part_row : __fl_object_part_member;
    }
}

static inline int is_plainly_usual(const struct access *access)
{
    const struct object *object = &access->object;
    int writes = (access->mode & __fl_mode_mask) == __fl_access_write;
    int needs_value = !(access->mode & (__fl_ignores_unset | __fl_bits_only)) &&
                      (!writes || access->mode & __fl_also_reads);
    return object->is_alive && lies_within(object->low, object->high, access->address, access->size) &&
           !(writes && object->kind >= __fl_object_kind_literal) &&
           !(access->mode & __fl_never_set) && !is_poisoned(access->address, access->size) &&
           !(needs_value && has_unset(access->address, access->size));
}

static inline int may_be_shared(word kind, word address)
{
    if (kind != __fl_object_kind_foreign)
        return kind < __fl_object_kind_literal;
    return !is_thread_local(address);
}

/* Adjacent bit-fields are one location to C, so each reaches back to the first of them. */
static struct rival note_bits(const struct thread_buffer *buffer, const struct access *access)
{
    const struct __fl_bit_field *bits = (const void *)access->given->rdx;
    if (!(buffer->hot.watching & WATCHES_RACES && access->mode & __fl_has_first_bits))
        return (struct rival){0};
    word before = bits[0].offset - bits[1].offset;
    return __fl_note_race(buffer->watch, site_of(access->entry), access->address - before,
                          access->size + before, access->mode);
}

/* For an access that lies within a live object of this kind. */
static inline struct rival note(struct thread_buffer *buffer, const struct access *access, word kind)
{
    word watching = buffer->hot.watching, address = access->address;
    int writes = (access->mode & __fl_mode_mask) == __fl_access_write;
    if (access->mode & __fl_unshared || buffer->muted || !may_be_shared(kind, address))
        return (struct rival){0};
    if (access->mode & __fl_bits_only)
        return note_bits(buffer, access);
    if (watching & (writes ? WATCHES_WRITES : WATCHES_READS) && kind != __fl_object_kind_foreign &&
        !(access->mode & __fl_atomic))
        __fl_note_conflict(buffer, access->entry, address, access->size);
    if (watching & WATCHES_RACES)
        return __fl_note_race(buffer->watch, site_of(access->entry), address, access->size,
                              access->mode);
    return (struct rival){0};
}

static inline void set_wariness(struct thread_buffer *buffer, unsigned accesses)
{
    word was_wary = buffer->hot.watching & IS_WARY, is_wary = accesses || MEMORY->poison ? IS_WARY : 0;
    buffer->watch->wariness = accesses;
    if (is_wary != was_wary) {
        buffer->hot.watching ^= IS_WARY;
        set_masks(buffer);
    }
}

/* Of `word & 0xff`, only one byte has to be set. */
static int uses_unset(const struct access *access)
{
    word used = access->entry->used_bytes;
    for (word at = 0; at < access->size && at < 8; at++)
        if (used >> at & 1 && *unset_at(access->address + at))
            return 1;
    return !used;
}

/* A stray write of one number goes to a decoy instead. A larger one is undone afterwards. */
static void make_harmless(struct thread_buffer *buffer, struct access *access)
{
    struct watch *watch = buffer->watch;
    if (access->operation == COPIES_BYTES || access->operation == USES_BITS) {
        __fl_prepare_undo(buffer, &watch->access);
    } else if (__fl_strays(&watch->access) && !watch->will_crash) {
        copy_bytes(watch->decoy, (void *)access->address, access->size);
        access->given->rdi = (word)watch->decoy;
    }
}

static __attribute__((noinline)) void examine(struct thread_buffer *buffer, struct access *access,
                                              struct rival rival, int is_noted)
{
    struct watch *watch = buffer->watch;
    struct __fl_access *facts = &watch->access;
    *facts = (struct __fl_access){.address = access->address, .size = access->size};
    facts->misalignment = access->misalignment;
    facts->alignment = access->misalignment ? watch->alignment : 0;
    __fl_describe(watch, facts, &access->object, access->mode);
    if (!__fl_facts_are_usual(facts))
        set_wariness(buffer, WARY_ACCESSES);
    if (facts->uninitialised && !(access->mode & __fl_never_set) && !uses_unset(access))
        facts->uninitialised = 0;
    int is_inside = !facts->overrun && facts->object_state == __fl_object_state_live;
    if (is_inside && !is_noted && buffer->hot.watching)
        rival = note(buffer, access, facts->object_kind);
    facts->rival = rival.kind;
    facts->rival_thread = rival.thread;
    facts->rival_at = rival.site;
    watch->entry = access->entry;
    watch->accessed = access->object.provenance;
    watch->bits = access->operation == USES_BITS ? (void *)access->given->rdx : NULL;
    watch->is_logged = 0;
    watch->is_described = 1;
    int is_usual = __fl_facts_are_usual(facts);
    watch->will_crash = !is_usual && access->operation != USES_SCALAR &&
                        !__fl_is_mapped(facts->address, facts->size, facts->access == __fl_access_write);
    int is_event = (!is_usual || access->entry->flags & EXAMINES_ALL) &&
                   profile_of(access->entry)->matches && __fl_keeping_vectors(__fl_judge, watch);
    if (!is_event && watch->will_crash)
        __fl_stand_at(buffer, access->entry);
    else if (!is_event && buffer->hot.has_open_points)
        __fl_pass_point(buffer, access->entry);
    if (!is_usual)
        make_harmless(buffer, access);
}

/* Returns what the stub would have. `is_unset` says that no byte that was read has a value. */
static inline word keep_shadows(const struct access *access, int is_unset, int will_crash)
{
    const struct registers *given = access->given;
    word address = given->rdi, size = access->size;
    int is_copy = (access->mode & __fl_mode_mask) == __fl_access_copy;
    switch (will_crash ? 0 : access->operation) {
    case ONLY_READS:
        return is_unset ? ~(word)0 : 0;
    case ONLY_WRITES:
    case MOVES_UNSET:
        if (access->operation == MOVES_UNSET && given->rdx)
            __fl_stored(address, size, 1);
        else if (has_unset(address, size))
            __fl_written(address, size);
        return 0;
    case LOADS_POINTER:
        if (is_unset && is_copy)
            return UNSET_POINTER;
        if ((access->mode & __fl_mode_mask) == __fl_access_write)
            __fl_written(address, size);
        return provenance_in(pointer_at(address), *(const eight_bytes *)address);
    case STORES_POINTER:
        __fl_stored(address, size, given->rcx == UNSET_POINTER);
        *pointer_at(address) =
            (struct __fl_pointer){given->rdx, given->rcx == UNSET_POINTER ? 0 : given->rcx};
        return 0;
    case COPIES_BYTES:
        __fl_copied(address, given->rcx, size);
        return 0;
    case USES_BITS: {
        word mask = ((const struct __fl_bit_field *)given->rdx)->mask;
        if ((access->mode & __fl_mode_mask) == __fl_access_write &&
            *(eight_bytes *)unset_at(address) & mask)
            *(eight_bytes *)unset_at(address) &= ~mask;
    }
    }
    return 0;
}

/* The pointer in %rdi lacks the bits of alignment in %r11. The access through it comes next, and
   being wary brings it here. */
__attribute__((visibility("hidden"))) void __fl_note_misalignment(struct registers *given)
{
    struct watch *watch = watch_of(current());
    watch->misalignment = given->rdi & given->r11;
    watch->alignment = given->r11 + 1;
    set_wariness(current(), WARY_ACCESSES);
}

__attribute__((visibility("hidden"))) word __fl_access_slowly(struct registers *given)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = watch_of(buffer);
    struct access access;
    access.given = given;
    access.entry = given->entry;
    access.operation = given->rax & OPERATION;
    access.address = given->rdi;
    access.size = given->rax & BYTES ? given->rax & BYTES : given->rdx;
    access.mode = given->entry->mode;
    access.misalignment = watch->misalignment;
    watch->misalignment = 0;
    if (access.operation == USES_BITS) {
        const struct __fl_bit_field *bits = (const void *)given->rdx;
        access.size = bits->size;
        if (!(access.mode & __fl_ignores_unset) && access.address >= NULL_PAGES &&
            *(const eight_bytes *)unset_at(access.address) & bits->mask)
            access.mode |= __fl_never_set;
    } else if (access.operation == USES_SCALAR && given->rsi) {
        access.mode |= __fl_never_set;
    }
    int brings_unset = (access.operation == MOVES_UNSET && given->rdx) ||
                       (access.operation == STORES_POINTER && given->rcx == UNSET_POINTER);
    if (brings_unset || watch->wariness)
        set_wariness(buffer, brings_unset ? WARY_ACCESSES : watch->wariness - 1);
    find_object(&access);
    struct rival rival = {0};
    int is_usual = is_plainly_usual(&access);
    if (is_usual && buffer->hot.watching)
        rival = note(buffer, &access, access.object.kind);
    if (is_usual && !rival.kind && !access.misalignment && !(given->entry->flags & EXAMINES_ALL)) {
        if (buffer->hot.has_open_points)
            __fl_pass_point(buffer, given->entry);
        return keep_shadows(&access, 0, 0);
    }
    examine(buffer, &access, rival, is_usual);
    return keep_shadows(&access, watch->access.uninitialised == access.size, watch->will_crash);
}
