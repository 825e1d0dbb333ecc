/* Working out the facts of an access. What counts as a bug is up to the rules. */
#include <errno.h>

#include "objects.h"

#define NULL_PAGES 65536
#define THREAD_LOCAL_REACH 65536
#define NEIGHBOURHOOD 8
#define NAMED_OBJECT(site) ((word)1 << 32 | (site))

void __fl_forget_mappings(void)
{
    ADD(MEMORY->mapping_epoch, 1);
}

static int page_allows(word page, int for_writing)
{
    unsigned char resident;
    long result = advise((void *)page, PAGE, for_writing ? POPULATE_WRITE : POPULATE_READ);
    /* An old kernel knows no such advice, and can only say whether anything is mapped. */
    if (result == -EINVAL && advise(MEMORY, PAGE, POPULATE_READ) == -EINVAL)
        result = system_call(SYS_mincore, (long)page, PAGE, (long)&resident, 0, 0, 0);
    return result == 0;
}

/* Of a long range only the two ends are tried. */
int __fl_is_mapped(struct watch *watch, word address, word size, int for_writing)
{
    if (watch->mapping_epoch != MEMORY->mapping_epoch) {
        watch->mapping_epoch = MEMORY->mapping_epoch;
        fill_bytes(watch->known_pages, 0, sizeof watch->known_pages);
    }
    word ends[] = {address, address + (size ? size - 1 : 0)};
    for (int end = 0; end < 2; end++) {
        word page = ends[end] & -(word)PAGE,
             *known = &watch->known_pages[page / PAGE % PAGES_KNOWN];
        if (page && (*known == page + 1 || (*known == page && !for_writing)))
            continue;
        if (!page_allows(page, for_writing))
            return 0;
        *known = page + (word)for_writing;
    }
    return 1;
}

static int written_unseen(word address)
{
    return *__fl_unset_at(address) &&
           (*(const unsigned char *)address ^ PATTERN) & *__fl_unset_at(address);
}

static word longest_unset_run(struct __fl_provenance provenance, word address, word size)
{
    word longest = 0, run = 0;
    for (word at = address; at < address + size; at++) {
        if (address + size - at >= 8 && !__fl_unset(at, 8)) {
            at += 7;
            run = 0;
        } else if (written_unseen(at)) {
            __fl_written(address, size);
            return 0;
        } else {
            run = *__fl_unset_at(at) ? run + 1 : 0;
            longest = run > longest ? run : longest;
        }
    }
    /* One or two bytes that a library wrote may equal the pattern by chance. */
    word near = address - smaller(address - provenance.low, NEIGHBOURHOOD);
    for (; longest && size <= 2 && near < smaller(provenance.high, address + NEIGHBOURHOOD); near++)
        if (written_unseen(near))
            return 0;
    return longest;
}

static void describe_no_object(struct watch *watch, struct __fl_access *facts)
{
    word address = facts->address;
    facts->object_kind = __fl_object_kind_foreign;
    if (address < NULL_PAGES)
        facts->object_kind = __fl_object_kind_null;
    else if (address >= OUR_LOWEST && address < OUR_HIGHEST)
        facts->object_kind = __fl_object_kind_unmapped;
    else if (!__fl_is_mapped(watch, address, facts->size, 0))
        facts->object_kind = __fl_object_kind_unmapped;
    else if (facts->access == __fl_access_write && !__fl_is_mapped(watch, address, facts->size, 1))
        facts->object_kind = __fl_object_kind_read_only;
}

/* Without a provenance, an address in the redzone after a heap block is taken for the nearer
 * block's. */
static struct __fl_provenance nearest_block(word address)
{
    const struct __fl_record *record = __fl_block_at(address), *next = __fl_block_at(address + 8);
    if (next && (!record || address >= record->start + record->size + 8))
        record = next;
    if (!record)
        return __fl_bounds(0, 0, 0);
    return __fl_bounds(record->start, record->size, key_of(record, __fl_object_kind_heap));
}

/* The range of a string that does not end in its object takes in one byte more. */
static int lacks_terminator(const struct __fl_access *facts)
{
    return facts->argument && facts->access == __fl_access_read && facts->overrun == 1 &&
           facts->offset >= 0;
}

/* Fills in all but the address, size and argument, which the caller has set. */
void __fl_describe(struct watch *watch, struct __fl_access *facts,
                   struct __fl_provenance provenance, word mode)
{
    word address = facts->address, size = facts->size;
    facts->access = mode & __fl_mode_mask;
    if (facts->access == __fl_access_free && provenance.key & RECORD_MASK)
        provenance = __fl_widened(provenance);
    if (!provenance.high)
        provenance = nearest_block(address);
    if (!provenance.high || (address < NULL_PAGES && provenance.low >= NULL_PAGES)) {
        describe_no_object(watch, facts);
        return;
    }
    const struct __fl_record *record = __fl_record_of(provenance.key);
    word tag = provenance.key >> 32;
    facts->object_kind = __fl_kind_of(provenance.key);
    facts->object_part = provenance.key >> 30 & 3;
    facts->object = index_of(record) ? tag : NAMED_OBJECT(tag);
    facts->declared_at = !index_of(record) ? tag : 0;
    if (facts->object_kind == __fl_object_kind_read_only && facts->access != __fl_access_write)
        facts->object_kind = __fl_object_kind_global;
    if (index_of(record) && record->tag == tag) {
        facts->object_state = record->state;
        facts->declared_at = facts->object_kind == __fl_object_kind_stack ? record->site : 0;
        /* realloc may have resized it where it lay. */
        if (facts->object_part == __fl_object_part_whole)
            provenance.high = record->start + record->size;
    } else if (index_of(record)) {
        facts->object_state = facts->object_kind == __fl_object_kind_heap
                                  ? __fl_object_state_freed
                                  : __fl_object_state_returned;
    }
    facts->object_size = provenance.high - provenance.low;
    facts->offset = (long)(address - provenance.low);
    facts->overrun = bytes_outside(provenance, address, size);
    if (mode & __fl_never_set && !(mode & __fl_bits_only))
        facts->uninitialised = size;
    else if (index_of(record) && (facts->access < __fl_access_write || mode & __fl_also_reads) &&
             (!facts->overrun || lacks_terminator(facts)) &&
             facts->object_state == __fl_object_state_live)
        facts->uninitialised = longest_unset_run(provenance, address, size - facts->overrun);
    if (mode & __fl_bits_only && !(mode & __fl_never_set))
        facts->uninitialised = 0;
}

/* A new thread may get the thread-local storage of an old one, with nothing to order the two. */
static int may_be_shared(const struct __fl_access *facts)
{
    if (facts->object_kind != __fl_object_kind_foreign)
        return facts->object_kind < __fl_object_kind_literal;
    return (word)pthread_self() + PAGE - facts->address > THREAD_LOCAL_REACH;
}

/* `node` has the mode in place of a check. Returns all ones if the bytes read are unset. */
word __fl_examine(struct __fl_buffer *hot, word node, word low, word high, word key, word address,
                  word size)
{
    struct watch *watch = watch_of(hot);
    struct __fl_access *facts = &watch->access;
    word mode = node >> __fl_check_shift & (__fl_argument_unit - 1);
    *facts = (struct __fl_access){.address = address, .size = size};
    watch->logged = 0;
    __fl_describe(watch, facts, (struct __fl_provenance){low, high, key}, mode);
    if (facts->overrun || facts->object_state != __fl_object_state_live) {
        __fl_prepare_undo(watch, facts);
    } else if (hot->watching && may_be_shared(facts) &&
               !(mode & (__fl_unshared | __fl_bits_only)) && !whole(hot)->muted) {
        if (watch->group_count && facts->object && !(mode & __fl_atomic))
            __fl_note_conflict(whole(hot), node, address, size, mode);
        if (hot->watching & 1)
            __fl_note_race(whole(hot), node, facts, mode);
    }
    return facts->uninitialised == size ? ~(word)0 : 0;
}

const struct __fl_access *__fl_examined(struct __fl_buffer *hot)
{
    return &watch_of(hot)->access;
}

/* `wanted` has a bit for each field. A second request for one call's facts does nothing. */
void __fl_log_access(struct __fl_buffer *hot, word node, word wanted)
{
    struct watch *watch = watch_of(hot);
    if (watch->logged++)
        return;
#define LOG_IF_WANTED(field, member)                                                             \
    if (wanted >> field & 1)                                                                     \
        __fl_log_pair(hot, KIND(value) + __fl_depth_of(node) * ONE_DEPTH + field,                \
                      (word)watch->access.member);
    ACCESS_FIELDS(LOG_IF_WANTED)
}

word __fl_state_of(struct __fl_provenance provenance, word pointer)
{
    if (!pointer || !provenance.high)
        return pointer ? __fl_arg_state_unknown : __fl_arg_state_null;
    return __fl_is_alive(provenance) ? __fl_arg_state_live : __fl_arg_state_dead;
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
