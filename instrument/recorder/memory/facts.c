/* Working out the facts of an access. What counts as a bug is up to the rules. */
#include "objects.h"

#define NEIGHBOURHOOD 8

/* Serial numbers of objects have 32 bits. */
#define NAMED_OBJECT(site) ((word)1 << 32 | (site))
#define FORGOTTEN_OBJECT(provenance) ((word)2 << 32 | ((provenance) >> PART_BITS) % 0xfffffffb)

static int written_unseen(word address)
{
    return *unset_at(address) && (*(const unsigned char *)address ^ PATTERN) & *unset_at(address);
}

static word longest_unset_run(const struct object *object, word address, word size)
{
    word longest = 0, run = 0;
    for (word at = address; at < address + size; at++) {
        if (address + size - at >= 8 && !has_unset(at, 8)) {
            at += 7;
            run = 0;
        } else if (written_unseen(at)) {
            __fl_written(address, size);
            return 0;
        } else {
            run = *unset_at(at) ? run + 1 : 0;
            longest = run > longest ? run : longest;
        }
    }
    /* One or two bytes that a library wrote may equal the pattern by chance. */
    word near = address - smaller(address - object->low, NEIGHBOURHOOD);
    for (; longest && size <= 2 && near < smaller(object->high, address + NEIGHBOURHOOD); near++)
        if (written_unseen(near))
            return 0;
    return longest;
}

static word kind_without_object(const struct __fl_access *facts)
{
    if (facts->address < NULL_PAGES)
        return __fl_object_kind_null;
    if (is_ours(facts->address) || !__fl_is_mapped(facts->address, facts->size, 0))
        return __fl_object_kind_unmapped;
    if (facts->access == __fl_access_write && !__fl_is_mapped(facts->address, facts->size, 1))
        return __fl_object_kind_read_only;
    return __fl_object_kind_foreign;
}

/* An address in the redzone after a heap block is taken for the nearer block's. */
static word nearest_block(word address)
{
    const struct record *record = __fl_block_at(address), *next = __fl_block_at(address + 8);
    if (next && (!record || address >= record->end + 8))
        record = next;
    return record ? provenance_of(record) : 0;
}

/* A block's record always lies at the same address, but its end may be a later block's. */
static void describe_freed(struct watch *watch, struct __fl_access *facts, struct object *object)
{
    const struct past_block *past = __fl_recall(watch, object->provenance);
    facts->object = past ? past->serial : FORGOTTEN_OBJECT(object->provenance);
    facts->object_state = past ? past->state : __fl_object_state_freed;
    if (past && !object->part && !is_current(object->provenance))
        object->high = object->low + past->size;
}

static void identify(struct watch *watch, struct __fl_access *facts, struct object *object)
{
    if (object->kind > __fl_object_kind_stack) {
        facts->object = NAMED_OBJECT(facts->declared_at = object->site);
    } else if (object->kind == __fl_object_kind_heap) {
        facts->object = object->record->serial;
        if (!object->is_alive)
            describe_freed(watch, facts, object);
    } else if (!object->record) {
        facts->object = NAMED_OBJECT(facts->declared_at = object->site);
    } else if (is_current(object->provenance)) {
        facts->object = object->record->serial;
        facts->object_state = object->record->state;
        facts->declared_at = object->site;
    } else {
        facts->object = FORGOTTEN_OBJECT(object->provenance);
        facts->object_state = __fl_object_state_returned;
        object->high = (object->low = facts->address) + facts->size;
    }
}

/* Fills in all but the address, size and argument, which the caller has set. */
void __fl_describe(struct watch *watch, struct __fl_access *facts, struct object *object, word mode)
{
    word address = facts->address, size = facts->size;
    facts->access = mode & __fl_mode_mask;
    if (facts->access == __fl_access_free && object->part && object->kind <= __fl_object_kind_stack)
        *object = __fl_object_of(object->provenance & ~(word)WHOLE_PART);
    if (!object->is_alive && object->record)
        *object = __fl_object_of(__fl_rebased(object->provenance, address));
    /* Where a mapping was, another may be; and free() knows none of them. */
    if (object->record && object->record->size_class == MAPPING &&
        (!object->is_alive || facts->access == __fl_access_free))
        *object = (struct object){0};
    if (object->record && !object->is_alive && __fl_may_be_suspended(object->record))
        *object = (struct object){0};
    if (!object->high)
        *object = __fl_object_of(nearest_block(address));
    if (!object->high || (address < NULL_PAGES && object->low >= NULL_PAGES)) {
        facts->object_kind = kind_without_object(facts);
        object->provenance = 0;
        return;
    }
    facts->object_kind = object->kind;
    facts->object_part = object->part;
    if (object->kind == __fl_object_kind_read_only && facts->access != __fl_access_write)
        facts->object_kind = __fl_object_kind_global;
    identify(watch, facts, object);
    if (object->is_alive && facts->access != __fl_access_free && is_poisoned(address, size))
        facts->object_state = __fl_object_state_poisoned;
    facts->object_size = object->high - object->low;
    facts->offset = (long)(address - object->low);
    facts->overrun = bytes_outside(object->low, object->high, address, size);
    facts->unterminated = mode & __fl_of_string && facts->overrun && address >= object->low &&
                          address < object->high;
    word first = address > object->low ? address : object->low;
    if (mode & __fl_never_set)
        facts->uninitialised = size;
    else if (object->record && object->kind <= __fl_object_kind_stack && object->is_alive &&
             facts->object_state == __fl_object_state_live &&
             !(mode & (__fl_bits_only | __fl_ignores_unset)) &&
             (facts->access < __fl_access_write || mode & __fl_also_reads))
        facts->uninitialised = longest_unset_run(object, first, size - facts->overrun);
}

/* `sample` is a struct in which just that bit-field is all ones. */
void __fl_find_bits(struct __fl_bit_field *bits, const void *sample, word size)
{
    const unsigned char *bytes = sample;
    word first = 0, count = 0, mask = 0;
    while (first + 1 < size && !bytes[first])
        first++;
    for (; count < 8 && first + count < size && bytes[first + count]; count++)
        mask |= (word)bytes[first + count] << 8 * count;
    bits->offset = first;
    bits->mask = mask;
    __atomic_store_n(&bits->size, count ? count : 1, __ATOMIC_RELEASE);
}
