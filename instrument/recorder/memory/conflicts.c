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

static void set_watching(struct __fl_buffer *hot, const struct watch *watch)
{
    hot->watching = (hot->watching & 1) | (watch->group_count ? 2 : 0);
}

/* Also after a longjmp, which leaves groups without closing them. */
void __fl_drop_groups(struct __fl_buffer *hot, word node)
{
    struct watch *watch = watch_of(hot);
    while (watch->group_count && watch->groups[watch->group_count - 1].depth >= __fl_depth_of(node))
        watch->group_count--;
    set_watching(hot, watch);
}

void __fl_open_group(struct __fl_buffer *hot, word frame, word node)
{
    struct watch *watch = watch_of(hot);
    __fl_drop_groups(hot, node);
    if (watch->group_count == watch->group_capacity) {
        struct group *larger = __fl_private((watch->group_capacity * 4 + 64) * sizeof *larger);
        copy_bytes(larger, watch->groups, watch->group_count * sizeof *larger);
        watch->groups = larger;
        watch->group_capacity = watch->group_capacity * 4 + 64;
    }
    unsigned stamp = ++watch->stamp;
    watch->groups[watch->group_count++] =
        (struct group){__fl_depth_of(node), __fl_depth_of(frame), stamp, stamp, {0}};
    set_watching(hot, watch);
}

void __fl_next_operand(struct __fl_buffer *hot)
{
    struct watch *watch = watch_of(hot);
    if (watch->group_count)
        watch->groups[watch->group_count - 1].operand = ++watch->stamp;
}

struct __fl_conflict __fl_close_group(struct __fl_buffer *hot, word node)
{
    struct watch *watch = watch_of(hot);
    struct __fl_conflict found = {0};
    __fl_drop_groups(hot, node + ONE_DEPTH);
    if (watch->group_count && watch->groups[watch->group_count - 1].depth == __fl_depth_of(node))
        found = watch->groups[watch->group_count - 1].conflict;
    __fl_drop_groups(hot, node);
    return MEMORY->coroutines ? (struct __fl_conflict){0} : found;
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

/* `node` has the depth of the access's frame. */
void __fl_note_conflict(struct thread_buffer *buffer, word node, word address, word size, word mode)
{
    struct watch *watch = buffer->watch;
    int writes = (mode & __fl_mode_mask) == __fl_access_write;
    struct trace_of_access now = {watch->stamp, node & __fl_number_mask,
                                  (unsigned)__fl_depth_of(node), 0, (mode & __fl_update) != 0,
                                  (unsigned short)buffer->number};
    size = smaller(size, LONGEST_ACCESS);
    for (word base = address & -(word)8; base < address + size; base += 8) {
        struct trace_of_access *write = (void *)__fl_cells(CONFLICT_CELLS, base), *read = write + 1;
        now.bytes = (unsigned char)byte_mask(base, address, size);
        compare(watch, write, &now, writes ? __fl_conflict_write_write : __fl_conflict_read_write);
        if (writes)
            compare(watch, read, &now, __fl_conflict_read_write);
        /* A read in an earlier operand must wait for the write that may follow this read. */
        if (writes || !group_apart(watch, read, &now))
            remember(writes ? write : read, &now);
    }
}
