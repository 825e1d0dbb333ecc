/* Working out the facts of an access. What counts as a bug is up to the rules. */
#include <errno.h>

#include "objects.h"

#define NULL_PAGES 65536
#define NEIGHBOURHOOD 8
#define NAMED_OBJECT(site) ((word)1 << 32 | (site))

__thread int __fl_undoing;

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
        word page = ends[end] & -(word)PAGE, *known = &watch->known_pages[page / PAGE % PAGES_KNOWN];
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
    return *__fl_unset_at(address) && *(const unsigned char *)address != PATTERN;
}

static word longest_unset_run(struct __fl_origin origin, word address, word size)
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
    word near = address - smaller(address - origin.low, NEIGHBOURHOOD);
    for (; longest && size <= 2 && near < smaller(origin.high, address + NEIGHBOURHOOD); near++)
        if (written_unseen(near))
            return 0;
    return longest;
}

static void describe_no_object(struct watch *watch, struct __fl_access *facts)
{
    word address = facts->address;
    facts->object_kind = __fl_foreign;
    if (address < NULL_PAGES)
        facts->object_kind = __fl_null;
    else if (address >= OUR_LOWEST && address < OUR_HIGHEST)
        facts->object_kind = __fl_unmapped;
    else if (!__fl_is_mapped(watch, address, facts->size, 0))
        facts->object_kind = __fl_unmapped;
    else if (facts->access == __fl_write && !__fl_is_mapped(watch, address, facts->size, 1))
        facts->object_kind = __fl_read_only;
}

/* Without an origin, an address in the gap after a heap block is taken for the nearer block's. */
static struct __fl_origin nearest_block(word address)
{
    const struct __fl_record *record = __fl_block_at(address), *next = __fl_block_at(address + 8);
    if (next && (!record || address >= record->start + record->size + 8))
        record = next;
    if (!record)
        return __fl_bounds(0, 0, 0);
    return __fl_bounds(record->start, record->size, key_of(record, __fl_heap));
}

static word bytes_outside(struct __fl_origin origin, word address, word size)
{
    word end = address + size < address ? ~(word)0 : address + size;
    word low = address > origin.low ? address : origin.low, high = smaller(end, origin.high);
    return size - (low < high ? high - low : 0);
}

/* Fills in all but the address, size and argument, which the caller has set. */
void __fl_describe(struct watch *watch, struct __fl_access *facts, struct __fl_origin origin,
                   word mode)
{
    word address = facts->address, size = facts->size;
    facts->access = mode & __fl_mode_mask;
    if (facts->access == __fl_free && origin.key & RECORD_MASK)
        origin = __fl_widened(origin);
    if (!origin.high)
        origin = nearest_block(address);
    if (!origin.high || (address < NULL_PAGES && origin.low >= NULL_PAGES)) {
        describe_no_object(watch, facts);
        return;
    }
    const struct __fl_record *record = __fl_record_of(origin.key);
    word tag = origin.key >> 32;
    facts->object_kind = kind_of(origin.key);
    facts->object_part = origin.key >> 30 & 3;
    facts->object = index_of(record) ? tag : NAMED_OBJECT(tag);
    facts->declared_at = !index_of(record) ? tag : 0;
    if (facts->object_kind == __fl_read_only && facts->access != __fl_write)
        facts->object_kind = __fl_global;
    if (index_of(record) && record->tag == tag) {
        facts->object_state = record->state;
        facts->declared_at = facts->object_kind == __fl_stack ? record->site : 0;
        /* realloc may have resized it where it lay. */
        if (facts->object_part == __fl_whole)
            origin.high = record->start + record->size;
    } else if (index_of(record)) {
        facts->object_state = facts->object_kind == __fl_heap ? FREED : RETURNED;
    }
    facts->object_size = origin.high - origin.low;
    facts->offset = (long)(address - origin.low);
    facts->overrun = bytes_outside(origin, address, size);
    if (mode & __fl_never_set)
        facts->uninitialised = size;
    else if (index_of(record) && (facts->access < __fl_write || mode & __fl_also_reads) &&
             !facts->overrun && facts->object_state == LIVE)
        facts->uninitialised = longest_unset_run(origin, address, size);
    if (mode & __fl_bits_only && facts->uninitialised < size)
        facts->uninitialised = 0;
}

int __fl_is_unusual(const struct __fl_access *facts)
{
    word kind = facts->object_kind;
    if (kind == __fl_null || kind == __fl_unmapped || kind == __fl_read_only)
        return 1;
    return facts->overrun || facts->object_state != LIVE ||
           (kind == __fl_literal && facts->access == __fl_write) ||
           (facts->uninitialised && facts->access != __fl_copy);
}

void __fl_save_bytes(struct watch *watch, struct saved *saved, word address, word size)
{
    saved->address = address;
    saved->size = size && __fl_is_mapped(watch, address, size, 1) ? size : 0;
    copy_bytes(saved->bytes, (void *)address, saved->size);
}

/* What lay below the caller's frame is dead, and is where this function runs. */
__attribute__((noinline)) void __fl_restore_bytes(struct saved *saved)
{
    word own = (word)__builtin_frame_address(0), skip = 0;
    if (saved->address < own + 64 && saved->address + saved->size > own - PAGE)
        skip = smaller(saved->size, own + 64 - saved->address);
    copy_bytes((char *)saved->address + skip, saved->bytes + skip, saved->size - skip);
    saved->size = 0;
}

void __fl_undo(void)
{
    struct watch *watch = watch_of(__fl_current);
    __fl_undoing = 0;
    __fl_restore_bytes(&watch->undo[0]);
    __fl_restore_bytes(&watch->undo[1]);
}

/* The recorder's own variables lie among the program's, and must outlive its mistakes. */
static void prepare_undo(struct watch *watch, const struct __fl_access *facts)
{
    word start = facts->address, end = start + smaller(facts->size, (word)1 << 40);
    word low = start - (word)facts->offset, high = low + facts->object_size;
    if (facts->access != __fl_write || __fl_undoing ||
        (facts->object_kind != __fl_stack && facts->object_kind != __fl_global))
        return;
    if (facts->object_state != LIVE)
        low = high = start;
    else if (!facts->overrun)
        return;
    word above = start > high ? start : high;
    word below = start < low ? smaller(end, low) - start : 0;
    __fl_save_bytes(watch, &watch->undo[0], start, smaller(below, UNDO_BYTES));
    __fl_save_bytes(watch, &watch->undo[1], above, end > above ? smaller(end - above, UNDO_BYTES) : 0);
    __fl_undoing = 1;
}

/* `node` has the mode in place of a check. Returns all ones if the bytes read are unset. */
word __fl_examine(struct __fl_lane *hot, word node, word low, word high, word key, word address,
                  word size)
{
    struct watch *watch = watch_of(hot);
    struct __fl_access *facts = &watch->access;
    word mode = node >> __fl_check_shift & (__fl_argument_unit - 1);
    *facts = (struct __fl_access){.address = address, .size = size};
    watch->logged = 0;
    __fl_describe(watch, facts, (struct __fl_origin){low, high, key}, mode);
    if (facts->overrun || facts->object_state != LIVE) {
        prepare_undo(watch, facts);
    } else if (hot->watching && facts->object && facts->object_kind < __fl_literal &&
               !(mode & (__fl_unshared | __fl_bits_only)) && !whole(hot)->muted) {
        if (watch->group_count && !(mode & __fl_atomic))
            __fl_note_conflict(whole(hot), node, address, size, mode);
        if (hot->watching & 1)
            __fl_note_race(whole(hot), node, facts, mode);
    }
    return facts->uninitialised == size ? ~(word)0 : 0;
}

const struct __fl_access *__fl_examined(struct __fl_lane *hot)
{
    return &watch_of(hot)->access;
}

/* `wanted` has a bit for each field. A second request for one call's facts does nothing. */
void __fl_log_access(struct __fl_lane *hot, word node, word wanted)
{
    struct watch *watch = watch_of(hot);
    const word *values = (const word *)&watch->access;
    if (watch->logged++)
        return;
    for (word field = FIELD_ACCESS; field <= FIELD_RIVAL_AT; field++)
        if (wanted >> field & 1)
            __fl_log_pair(hot, KIND(value) + __fl_depth_of(node) * ONE_DEPTH + field,
                          values[field - FIELD_ACCESS]);
}

void __fl_begin_ranges(struct __fl_lane *hot)
{
    struct watch *watch = watch_of(hot);
    watch->access = (struct __fl_access){.object_kind = __fl_foreign};
    watch->unusual = watch->awaited_count = 0;
    watch->logged = 1;
}

/* A library call keeps the facts of its first unusual range, or else of its first. */
void __fl_range(struct __fl_lane *hot, word mode, const struct __fl_pointer *pointer, word skip,
                word size)
{
    struct watch *watch = watch_of(hot);
    struct __fl_access facts = {
        .address = pointer->value + skip, .size = size, .argument = mode / __fl_argument_unit};
    if (!size && (mode & __fl_mode_mask) < __fl_free)
        return;
    __fl_describe(watch, &facts, pointer->origin, mode);
    prepare_undo(watch, &facts);
    /* A few unset bytes among those output are padding, more often than not. */
    int rank = !__fl_is_unusual(&facts) ? 0 : facts.access == __fl_output && facts.uninitialised ? 1 : 2;
    if (!watch->access.argument || rank > watch->unusual) {
        watch->access = facts;
        watch->unusual = rank;
        watch->logged = 0;
    }
}

int __fl_all_usual(struct __fl_lane *hot)
{
    return !watch_of(hot)->unusual;
}

void __fl_apart(struct __fl_lane *hot, word a, word a_size, word b, word b_size)
{
    if (__fl_all_usual(hot))
        watch_of(hot)->access.overlap = b_size - bytes_outside(__fl_bounds(a, a_size, 0), b, b_size);
}
