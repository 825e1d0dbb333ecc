/* At exit: which heap blocks can still be reached? Any word that points into one counts. */
#include <fcntl.h>

#include "objects.h"

/* An address has 48 bits, and programs keep tags and counters in the rest. */
#define WITHOUT_TAG (((word)1 << 48) - 1)
#define SPARSE_MAPPING ((word)1 << 20)

enum mark { UNSEEN, REACHED, HELD_BY_LOST };

extern void *__libc_stack_end;

struct search {
    unsigned *pending;
    word count;
    enum mark mark;
    const struct record *leader;
};

static void scan(struct search *search, word start, word end)
{
    for (const word *at = (const word *)((start + 7) & -(word)8); (word)(at + 1) <= end; at++) {
        word address = *at & WITHOUT_TAG;
        struct record *record = __fl_block_at(address);
        if (!record && address >= OUR_HIGHEST)
            record = __fl_mapping_at(address);
        if (record && !is_dead(record) && record->mark == UNSEEN && record != search->leader &&
            address <= record->end) {
            record->mark = (unsigned char)search->mark;
            search->pending[search->count++] = index_of(record);
        }
    }
}

/* Pages that were never touched hold nothing, and a thread's stack is mostly such. */
static void scan_resident(struct search *search, word start, word end)
{
    unsigned char resident[512];
    for (word from = start & -(word)PAGE; from < end; from += sizeof resident * PAGE) {
        word pages = smaller((end - from + PAGE - 1) / PAGE, sizeof resident);
        if (system_call(SYS_mincore, (long)from, (long)(pages * PAGE), (long)resident, 0, 0, 0) < 0)
            continue;
        for (word page = 0, at = from; page < pages; page++, at += PAGE)
            if (resident[page] & 1)
                scan(search, at > start ? at : start, smaller(at + PAGE, end));
    }
}

static void scan_range(struct search *search, word start, word end)
{
    (end - start >= SPARSE_MAPPING ? scan_resident : scan)(search, start, end);
}

static void follow(struct search *search)
{
    while (search->count) {
        const struct record *record = record_at(search->pending[--search->count]);
        /* A mapping is searched with the roots, as far as it can still be read. */
        if (record->size_class != MAPPING)
            scan_range(search, record->start, record->end);
    }
}

static word hexadecimal(const char **at)
{
    word value = 0;
    for (; **at != '-' && **at != ' '; ++*at)
        value = value * 16 + (word)(**at <= '9' ? **at - '0' : **at - 'a' + 10);
    ++*at;
    return value;
}

static void scan_mapping(struct search *search, const char *line, word stack_start)
{
    word start = hexadecimal(&line), end = hexadecimal(&line), own = (word)&start;
    if (line[0] != 'r' || line[1] != 'w' || is_ours(start))
        return;
    if (own >= start && own < end)
        start = stack_start >= start && stack_start < end ? stack_start : own;
    /* A mapped file may end before its mapping does; such pages are never resident. */
    if (line[3] == 's' || advise((void *)(end - PAGE), PAGE, POPULATE_READ) < 0)
        scan_resident(search, start, end);
    else
        scan_range(search, start, end);
}

static int scan_roots(struct search *search, word stack_start)
{
    long maps = system_call(SYS_open, (long)"/proc/self/maps", O_RDONLY | O_CLOEXEC, 0, 0, 0, 0);
    char buffer[512], line[64] = {0};
    word length = 0;
    for (long got; (got = system_call(SYS_read, maps, (long)buffer, sizeof buffer, 0, 0, 0)) > 0;) {
        for (long at = 0; at < got; at++) {
            if (length < sizeof line)
                line[length++] = buffer[at];
            if (buffer[at] == '\n') {
                scan_mapping(search, line, stack_start);
                length = 0;
            }
        }
    }
    system_call(SYS_close, maps, 0, 0, 0, 0, 0);
    return maps >= 0;
}

static int is_block(const struct record *record)
{
    return !is_dead(record) && record->kind == __fl_object_kind_heap;
}

/* What a forked child has inherited is its parent's to lose. */
static word fate_of(const struct record *record)
{
    static const word fates[] = {__fl_fate_lost, __fl_fate_reachable, __fl_fate_indirectly_lost};
    int is_told_in_time = (record->flags & (TOLD | TOLD_LATE)) == TOLD;
    int is_inherited = record->serial <= MEMORY->inherited_serials && !is_told_in_time;
    int may_be_kept = record->size_class == MAPPING && record->flags & ESCAPED;
    return fates[is_inherited || may_be_kept ? REACHED : record->mark];
}

static void sort_by_age(unsigned *indexes, word count)
{
    for (word gap = count; (gap = gap > 2 ? gap * 4 / 9 : gap / 2);) {
        for (word next = gap; next < count; next++) {
            unsigned index = indexes[next];
            word at = next;
            for (; at >= gap && record_at(indexes[at - gap])->serial > record_at(index)->serial;
                 at -= gap)
                indexes[at] = indexes[at - gap];
            indexes[at] = index;
        }
    }
}

/* Of the blocks that the journal does not know yet, only those matter whose fate a rule wants. */
static void tell_fates(struct thread_buffer *buffer, unsigned *chosen, unsigned records)
{
    word count = 0;
    for (unsigned index = 1; index < records; index++) {
        const struct record *record = record_at(index);
        if (is_block(record) && record->flags & OURS &&
            (record->flags & TOLD || MEMORY->fates >> fate_of(record) & 1))
            chosen[count++] = index;
    }
    sort_by_age(chosen, count);
    for (word at = 0; at < count; at++) {
        const struct record *record = record_at(chosen[at]);
        __fl_tell_history(buffer, provenance_of(record));
        __fl_log_triple(KIND(note) + FIELD_FATE, record->serial, fate_of(record));
    }
    __fl_log_triple(KIND(note) + FIELD_FATE, 0, 1);
}

static void note_fates(struct thread_buffer *buffer, word stack_start)
{
    unsigned count = (unsigned)smaller(MEMORY->records + 1, MEMORY->records_mapped / sizeof(struct record));
    struct search search = {__fl_private(2 * count * sizeof(unsigned)), 0, REACHED, NULL};
    if (!scan_roots(&search, stack_start)) {
        __fl_withdraw(DELIVERS_LEAK_SEARCH, GAP_NO_MEMORY_MAP);
        return;
    }
    follow(&search);
    search.mark = HELD_BY_LOST;
    for (unsigned index = 1; index < count; index++) {
        search.leader = record_at(index);
        if (is_block(search.leader) && search.leader->mark == UNSEEN &&
            search.leader->flags & OURS) {
            search.pending[search.count++] = index;
            follow(&search);
        }
    }
    tell_fates(buffer, search.pending, count);
}

void __fl_find_leaks(void)
{
    struct thread_buffer *buffer = __fl_own_buffer();
    if (buffer->muted || is_lent_to_vfork(buffer) ||
        __atomic_exchange_n(&MEMORY->leak_searches, -1, __ATOMIC_SEQ_CST) < 0)
        return;
    word mask = block_signals();
    __builtin_unwind_init();
    /* Once main has returned, what its frames left on the stack holds nothing. */
    word stack_start = top_of(buffer) > 1 ? (word)&mask : (word)__libc_stack_end;
    spin_lock(&MEMORY->lock);
    note_fates(buffer, stack_start);
    spin_unlock(&MEMORY->lock);
    set_signal_mask(mask);
}

static int following;

/* `fates` has a bit for each that a rule may want. */
void __fl_follow_leaks(int fates)
{
    MEMORY->fates |= fates;
    __fl_deliver(DELIVERS_LEAK_SEARCH);
    if (!following++)
        ADD(MEMORY->leak_searches, 1);
}

/* Of the copies in the program and its libraries, the last to end makes the search. */
__attribute__((destructor(101))) static void at_exit(void)
{
    if (following && ADD(MEMORY->leak_searches, -1) == 1)
        __fl_find_leaks();
}
