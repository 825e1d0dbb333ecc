/* Do two operands that C leaves unordered touch one location?

   Each operand of an open group gets a new stamp, and each location remembers the stamps of its
   last write and read. An access conflicts with one whose stamp belongs to an earlier operand of
   a group that is still open.

   Calls do not interleave, so one that leaves a location as it found it has only read it. */
#include "objects.h"

#define LONGEST_ACCESS 256

struct trace_of_access {
    unsigned stamp, site;
    unsigned frame;
    unsigned char bytes, is_update;
    unsigned short buffer;
};

static void set_watching(struct thread_buffer *buffer, const struct watch *watch)
{
    const struct group *group = &watch->groups[watch->group_count - 1];
    word wanted = watch->group_count ? (word)(group->watching | group->outer_watching) : 0;
    buffer->hot.watching = (buffer->hot.watching & (WATCHES_RACES | IS_WARY)) | wanted;
    set_masks(buffer);
}

/* The group around it takes over the originals of the words that were new to it too. */
static void pop_group(struct watch *watch)
{
    const struct group *group = &watch->groups[--watch->group_count];
    unsigned kept = group->first_original;
    for (unsigned at = kept; watch->group_count && at < watch->original_count; at++)
        if (watch->originals[at].stamp_before < group[-1].start &&
            kept - group[-1].first_original < ORIGINALS_OF_A_GROUP)
            watch->originals[kept++] = watch->originals[at];
    watch->original_count = kept;
}

static void drop_groups(struct watch *watch, word depth)
{
    while (watch->group_count && watch->groups[watch->group_count - 1].depth >= depth)
        pop_group(watch);
}

static void settle(struct group *group, struct __fl_conflict conflict)
{
    if (!group->conflict.kind || (conflict.kind == __fl_conflict_write_write &&
                                  group->conflict.kind == __fl_conflict_read_write))
        group->conflict = conflict;
}

static void end_operand(struct group *group)
{
    for (unsigned at = 0; at < group->doubt_count; at++) {
        const struct doubt *doubt = &group->doubts[at];
        if (!__fl_is_mapped(doubt->address, 8, 0) ||
            (*(const eight_bytes *)doubt->address ^ doubt->value) & doubt->bits)
            settle(group, doubt->conflict);
    }
    group->doubt_count = 0;
}

/* After a longjmp, which leaves groups without closing them. */
void __fl_drop_groups(word node)
{
    struct watch *watch = watch_of(current());
    drop_groups(watch, __fl_depth_of(node));
    set_watching(current(), watch);
}

/* If the group `shares_heap`, its calls do not conflict in heap blocks. */
void __fl_open_group(word base, word node, int shares_heap)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = watch_of(buffer);
    drop_groups(watch, __fl_depth_of(node));
    if (watch->group_count == watch->group_capacity) {
        struct group *larger = __fl_private((watch->group_capacity * 4 + 64) * sizeof *larger);
        copy_bytes(larger, watch->groups, watch->group_count * sizeof *larger);
        watch->groups = larger;
        if (!watch->originals)
            watch->originals = __fl_private(ORIGINALS * sizeof *watch->originals);
        watch->group_capacity = watch->group_capacity * 4 + 64;
    }
    struct group *group = &watch->groups[watch->group_count];
    group->outer_watching = watch->group_count++ ? group[-1].watching | group[-1].outer_watching : 0;
    group->depth = __fl_depth_of(node);
    group->frame = __fl_depth_of(base);
    group->start = group->operand = ++watch->stamp;
    group->watching = 0;
    group->shares_heap = shares_heap;
    group->first_original = watch->original_count;
    group->doubt_count = 0;
    group->conflict.kind = 0;
    set_watching(buffer, watch);
}

/* `watching` says which accesses of this operand could meet another operand's. */
void __fl_next_operand(int watching)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    if (watch && watch->group_count) {
        end_operand(&watch->groups[watch->group_count - 1]);
        watch->groups[watch->group_count - 1].operand = ++watch->stamp;
        watch->groups[watch->group_count - 1].watching = watching;
        set_watching(buffer, watch);
    }
}

const struct __fl_conflict *__fl_close_group(word node)
{
    static const struct __fl_conflict none;
    struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    const struct __fl_conflict *found = &none;
    drop_groups(watch, __fl_depth_of(node) + 1);
    if (watch->group_count && watch->groups[watch->group_count - 1].depth == __fl_depth_of(node)) {
        struct group *group = &watch->groups[watch->group_count - 1];
        end_operand(group);
        pop_group(watch);
        if (group->conflict.kind && !PROCESS->frames_are_unordered) {
            watch->conflict = group->conflict;
            found = &watch->conflict;
        }
    }
    set_watching(buffer, watch);
    return found;
}

static struct group *group_apart(struct watch *watch, const struct trace_of_access *earlier,
                                 const struct trace_of_access *now)
{
    word low = 0, high = watch->group_count;
    if (earlier->buffer != now->buffer || earlier->stamp == now->stamp)
        return NULL;
    while (low < high) {
        word middle = (low + high) / 2;
        if (watch->groups[middle].start <= earlier->stamp)
            low = middle + 1;
        else
            high = middle;
    }
    return low && earlier->stamp < watch->groups[low - 1].operand ? &watch->groups[low - 1] : NULL;
}

static word bits_of(unsigned char bytes)
{
    word bits = 0;
    for (int at = 0; at < 8; at++)
        bits |= (word)(bytes >> at & 1) * 0xff << 8 * at;
    return bits;
}

static int is_restored(const struct watch *watch, const struct group *group, word base, word bits)
{
    int is_innermost = group == &watch->groups[watch->group_count - 1];
    unsigned end = is_innermost ? watch->original_count : group[1].first_original;
    for (unsigned at = group->first_original; at < end; at++)
        if (watch->originals[at].address == base)
            return !((watch->originals[at].value ^ *(const eight_bytes *)base) & bits);
    return 0;
}

/* `now` has not happened yet, so the word still has the value that the earlier operands left. */
static void doubt(struct group *group, word base, word bits, struct __fl_conflict conflict)
{
    for (unsigned at = 0; at < group->doubt_count; at++)
        if (group->doubts[at].address == base) {
            group->doubts[at].bits |= bits;
            return;
        }
    if (group->doubt_count < DOUBTS)
        group->doubts[group->doubt_count++] =
            (struct doubt){base, *(const eight_bytes *)base, bits, conflict};
    else
        settle(group, conflict);
}

static inline void compare(struct watch *watch, word base, const struct trace_of_access *earlier,
                           int wrote, const struct trace_of_access *now, int writes)
{
    struct group *group = earlier->bytes & now->bytes ? group_apart(watch, earlier, now) : NULL;
    if (!group || (earlier->is_update && now->is_update))
        return;
    int was_in_call = earlier->frame != group->frame, is_in_call = now->frame != group->frame;
    if (group->shares_heap && was_in_call && is_in_call && __fl_guess(base))
        return;
    word bits = bits_of(earlier->bytes & now->bytes);
    word kind = wrote && writes ? __fl_conflict_write_write : __fl_conflict_read_write;
    struct __fl_conflict conflict = {kind, was_in_call || is_in_call, earlier->site, now->site};
    if ((wrote && !(was_in_call && is_restored(watch, group, base, bits))) ||
        (writes && !is_in_call))
        settle(group, conflict);
    else if (writes)
        doubt(group, base, bits, conflict);
}

static void keep_original(struct watch *watch, word base, unsigned stamp_before)
{
    const struct group *group = &watch->groups[watch->group_count - 1];
    if (watch->group_count && stamp_before < group->start && watch->original_count < ORIGINALS &&
        watch->original_count - group->first_original < ORIGINALS_OF_A_GROUP)
        watch->originals[watch->original_count++] =
            (struct original){base, *(const eight_bytes *)base, stamp_before};
}

static void remember(struct trace_of_access *cell, const struct trace_of_access *now)
{
    int same_operand = cell->stamp == now->stamp && cell->buffer == now->buffer;
    unsigned char bytes = same_operand ? cell->bytes : 0;
    unsigned char is_update = now->is_update && (!same_operand || cell->is_update);
    *cell = *now;
    cell->bytes |= bytes;
    cell->is_update = is_update;
}

void __fl_note_conflict(struct thread_buffer *buffer, const struct entry *entry, word address,
                        word size)
{
    struct watch *watch = buffer->watch;
    int writes = (entry->mode & __fl_mode_mask) == __fl_access_write;
    struct trace_of_access now = {watch->stamp,
                                  (unsigned)site_of(entry),
                                  (unsigned)top_of(buffer) - entry->level,
                                  0,
                                  (entry->mode & __fl_update) != 0,
                                  (unsigned short)buffer->number};
    size = smaller(size, LONGEST_ACCESS);
    for (word base = address & -(word)8; base < address + size; base += 8) {
        struct trace_of_access *write = (void *)cells_at(CONFLICT_CELLS, base), *read = write + 1;
        now.bytes = (unsigned char)byte_mask(base, address, size);
        compare(watch, base, write, 1, &now, writes);
        if (writes) {
            compare(watch, base, read, 0, &now, 1);
            keep_original(watch, base, write->buffer == now.buffer ? write->stamp : 0);
        }
        /* A read in an earlier operand must wait for the write that may follow this read. */
        if (writes || !group_apart(watch, read, &now))
            remember(writes ? write : read, &now);
    }
}
