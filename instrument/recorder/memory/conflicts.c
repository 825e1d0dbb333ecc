/* Do two operands that C leaves unordered touch one location?

   Each operand of an open group gets a new stamp, and each location remembers the stamps of its
   last write and read. An access conflicts with one whose stamp belongs to an earlier operand of
   a group that is still open. */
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

static void drop_groups(struct watch *watch, word depth)
{
    while (watch->group_count && watch->groups[watch->group_count - 1].depth >= depth)
        watch->group_count--;
}

/* After a longjmp, which leaves groups without closing them. */
void __fl_drop_groups(word node)
{
    struct watch *watch = watch_of(current());
    drop_groups(watch, __fl_depth_of(node));
    set_watching(current(), watch);
}

/* `watching` says which accesses of the first operand could meet another operand's. */
void __fl_open_group(word base, word node, int watching)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = watch_of(buffer);
    drop_groups(watch, __fl_depth_of(node));
    if (watch->group_count == watch->group_capacity) {
        struct group *larger = __fl_private((watch->group_capacity * 4 + 64) * sizeof *larger);
        copy_bytes(larger, watch->groups, watch->group_count * sizeof *larger);
        watch->groups = larger;
        watch->group_capacity = watch->group_capacity * 4 + 64;
    }
    struct group *group = &watch->groups[watch->group_count];
    group->outer_watching = watch->group_count++ ? group[-1].watching | group[-1].outer_watching : 0;
    group->depth = __fl_depth_of(node);
    group->frame = __fl_depth_of(base);
    group->start = group->operand = ++watch->stamp;
    group->watching = watching;
    group->conflict = (struct __fl_conflict){0};
    set_watching(buffer, watch);
}

void __fl_next_operand(int watching)
{
    struct thread_buffer *buffer = current();
    struct watch *watch = buffer->watch;
    if (watch && watch->group_count) {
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
        const struct group *group = &watch->groups[--watch->group_count];
        if (group->conflict.kind && !MEMORY->coroutines) {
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

static void compare(struct watch *watch, const struct trace_of_access *earlier,
                    const struct trace_of_access *now, word kind)
{
    struct group *group = earlier->bytes & now->bytes ? group_apart(watch, earlier, now) : NULL;
    if (!group || (earlier->is_update && now->is_update))
        return;
    int through_call = earlier->frame != group->frame || now->frame != group->frame;
    if (!group->conflict.kind ||
        (kind == __fl_conflict_write_write && group->conflict.kind == __fl_conflict_read_write))
        group->conflict =
            (struct __fl_conflict){kind, (word)through_call, earlier->site, now->site};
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
        compare(watch, write, &now, writes ? __fl_conflict_write_write : __fl_conflict_read_write);
        if (writes)
            compare(watch, read, &now, __fl_conflict_read_write);
        /* A read in an earlier operand must wait for the write that may follow this read. */
        if (writes || !group_apart(watch, read, &now))
            remember(writes ? write : read, &now);
    }
}
