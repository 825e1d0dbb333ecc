/* From a provenance to its object, and provenances for static objects and for parts. */
#include "objects.h"

#define PART_SLOT_COUNT (2u << PART_BITS)
#define LARGEST_WITH_PARTS ((word)1 << 31)

/* A part: bits 33-63 its end | 32 whether it is a row | 0-31 its start, both within the object. */
#define PART_TABLE ((word *)PARTS)

_Static_assert(__fl_object_part_member == 1 && __fl_object_part_row == 2, "as in narrow_stub");

#pragma GCC visibility push(hidden)

/* The bounds mean nothing if the record has gone to another object. */
struct object __fl_object_of(word provenance)
{
    struct record *record = record_of(provenance);
    if (!(provenance >> 32))
        return (struct object){0};
    struct object object = {record->start, record->end, provenance, record, record->site,
                            record->kind,  0,           (unsigned char)is_alive(provenance)};
    if (provenance & WHOLE_PART) {
        word part = PART_TABLE[provenance & WHOLE_PART];
        object.high = object.low + (part >> 33);
        object.low += (unsigned)part;
        object.part = part >> 32 & 1 ? __fl_object_part_row : __fl_object_part_member;
    }
    return object;
}

/* Only heap objects can be found by address: elsewhere one ends where the next begins. A pointer
   into the redzone may have left either neighbour, so it gets no provenance. */
word __fl_guess(word pointer)
{
    const struct record *record = __fl_block_at(pointer);
    return record && pointer <= record->end ? provenance_of(record) : 0;
}

word __fl_guess_slowly(struct registers *given)
{
    return __fl_guess(given->r11);
}

static word new_static(const struct entry *entry, word start, word size)
{
    struct record *record = __fl_new_record();
    if (!record)
        return 0;
    begin_generation(record, start, size);
    record->site = (unsigned)site_of(entry);
    record->kind = entry->flags & IS_LITERAL    ? __fl_object_kind_literal
                   : entry->flags & IS_CONSTANT ? __fl_object_kind_read_only
                                                : __fl_object_kind_global;
    record->live |= record->kind == __fl_object_kind_global ? 0 : READ_ONLY;
    return provenance_of(record);
}

word __fl_static_slowly(struct registers *given)
{
    word start = given->rdi;
    if (!(given->entry->flags & IS_THREAD_LOCAL))
        return given->entry->provenance = new_static(given->entry, start, given->rsi);
    struct watch *watch = watch_of(current());
    word slots = sizeof watch->thread_locals / sizeof *watch->thread_locals;
    for (word tries = 0; tries < slots; tries++) {
        struct __fl_pointer *known = &watch->thread_locals[(start / 8 + tries) % slots];
        if (!known->value)
            *known = (struct __fl_pointer){start, new_static(given->entry, start, given->rsi)};
        if (known->value == start)
            return known->provenance;
    }
    __fl_note_gap(GAP_MANY_OBJECTS);
    return 0;
}

/* Returns 0 once all numbers are taken. */
static unsigned number_of_part(word part)
{
    unsigned *slots = (unsigned *)PART_SLOTS, number = 0;
    for (word at = part * 0x9e3779b97f4a7c15ul >> (64 - (PART_BITS + 1));; at++) {
        unsigned *slot = &slots[at % PART_SLOT_COUNT];
        if (!*slot) {
            if (!number && (MEMORY->parts >= WHOLE_PART - 1 ||
                            (number = ADD(MEMORY->parts, 1) + 1) >= WHOLE_PART))
                return 0;
            PART_TABLE[number] = part;
            SWAP_IF(*slot, 0, number);
        }
        if (PART_TABLE[*slot] == part)
            return *slot;
    }
}

/* A part that is not inside the bounds leaves them as they are, so that the access breaks them. */
word __fl_narrow_slowly(struct registers *given)
{
    word start = given->rdi, provenance = given->rsi, size = given->rdx;
    if (!is_current(provenance))
        return provenance;
    struct object object = __fl_object_of(provenance);
    word offset = start - object.record->start;
    if (!lies_within(object.low, object.high, start, size))
        return provenance;
    word is_row = given->r11 == __fl_object_part_row;
    word part = (offset + size) << 33 | is_row << 32 | offset;
    unsigned number = offset + size < LARGEST_WITH_PARTS ? number_of_part(part) : 0;
    if (!number)
        __fl_note_gap(GAP_MANY_OBJECTS);
    return number ? (provenance & ~(word)WHOLE_PART) | number : provenance;
}

static int is_static(const struct record *record)
{
    return record->kind > __fl_object_kind_stack;
}

static void note_rebasing(word old, word new)
{
    if (record_of(old)->kind != __fl_object_kind_heap || is_alive(old) || !is_alive(new))
        return;
    struct rebasing pair = {old & ~(word)WHOLE_PART, new & ~(word)WHOLE_PART};
    struct rebasing *last = &MEMORY->rebasings[MEMORY->rebasing_count % REBASINGS];
    if (last->old != pair.old || last->new != pair.new)
        MEMORY->rebasings[++MEMORY->rebasing_count % REBASINGS] = pair;
}

/* `p += new - old` is one mistake, and p then points into the new block. */
word __fl_rebased(word provenance, word address)
{
    for (int at = 0; at < REBASINGS && MEMORY->rebasing_count && provenance >> 32; at++) {
        const struct rebasing *pair = &MEMORY->rebasings[at];
        if (pair->old == (provenance & ~(word)WHOLE_PART) && __fl_guess(address) == pair->new)
            return pair->new;
    }
    return provenance;
}

/* Equal strings may or may not be one object, and each site that names a static has a record. */
word __fl_same_object_slowly(struct registers *given)
{
    const struct record *one = record_of(given->rdi), *other = record_of(given->rsi);
    if (!((given->rdi ^ given->rsi) & ~(word)WHOLE_PART) || !index_of(one) || !index_of(other))
        return 1;
    note_rebasing(given->rdi, given->rsi);
    note_rebasing(given->rsi, given->rdi);
    return is_static(one) && is_static(other) && one->start < other->end && other->start < one->end;
}

word __fl_state_of(word provenance, word pointer)
{
    if (!pointer || !(provenance >> 32))
        return pointer ? __fl_arg_state_unknown : __fl_arg_state_null;
    if (is_alive(provenance))
        return __fl_arg_state_live;
    return __fl_may_be_suspended(record_of(provenance)) ? __fl_arg_state_unknown : __fl_arg_state_dead;
}

/* A dead object's record no longer has its serial number. */
word __fl_serial_of(word provenance)
{
    return provenance >> 32 && is_alive(provenance) ? record_of(provenance)->serial : 0;
}

/* Whether a variable at `address` is a copy of the one that has this provenance. */
int __fl_lies_elsewhere(word provenance, word address)
{
    return provenance >> 32 && (!is_current(provenance) || record_of(provenance)->start != address);
}

static void escape(word pointer, word provenance, int depth)
{
    struct object object = __fl_object_of(provenance);
    struct record *record = object.record;
    if (!object.is_alive || !lies_within(object.low, object.high, pointer, 1))
        return;
    if (!is_static(record) && !(record->flags & ESCAPED)) {
        record->flags |= ESCAPED;
        __fl_written(record->start, record->end - record->start);
    }
    for (word at = pointer; depth && at + 8 <= smaller(object.high, pointer + 256); at += 8) {
        struct __fl_pointer *slot = pointer_at(at);
        word value = *(const eight_bytes *)at;
        if (slot->value == value && slot->provenance && !is_alive(slot->provenance))
            *slot = (struct __fl_pointer){0};
        else if (value)
            escape(value, provenance_in(slot, value), depth - 1);
    }
}

/* Code that we cannot see has the pointer, and may write to the object and to what it holds. */
void __fl_escape(word pointer, word provenance, int holds_pointers)
{
    escape(pointer, provenance, holds_pointers ? 2 : 0);
}

/* The mask has three bits for each argument: handed over, escapes, and holds pointers. */
void __fl_hand_over_slowly(struct registers *given)
{
    if (__fl_function_at((const void *)given->rdi)->follows_pointers) {
        *(int *)given->r11 = 1;
        return;
    }
    struct __fl_pointer *argument = __fl_own()->arguments;
    for (word mask = given->rsi; mask; mask >>= 3, argument++) {
        if (mask & 2)
            __fl_escape(argument->value, argument->provenance, mask & 4);
        if (mask & 1)
            argument->value = (word)__fl_no_pointer;
    }
}

#pragma GCC visibility pop
