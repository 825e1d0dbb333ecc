/* Points: rare events that are written in one go, by a site that has opened no node for them.

   An access or an operation takes no slot of the shadow stack unless a call lies inside it. The
   table says which such nodes surround it, and they are written here when a point inside them is.
   They then stay open, and each access takes the slow path, until their own sites have been passed.
   So a point that comes later can still hold the earlier one. */
#include "entries.h"

static void set_open(struct thread_buffer *buffer, word count)
{
    buffer->points.count = count;
    buffer->hot.has_open_points = count || buffer->points.is_standing;
    set_masks(buffer);
}

static word depth_within_top(const struct entry *entry)
{
    word depth = 0;
    while ((entry = parent_of(entry)))
        depth++;
    return depth;
}

static int is_within(const struct entry *entry, const struct entry *outer)
{
    while (entry && entry != outer)
        entry = parent_of(entry);
    return entry != NULL;
}

static void close_from(struct thread_buffer *buffer, word count)
{
    if (count < buffer->points.count)
        __fl_log(KIND(end) + (top_of(buffer) + count) * ONE_DEPTH);
    set_open(buffer, count);
}

/* If the position has moved, later records close them. */
static void catch_up(struct thread_buffer *buffer)
{
    struct open_points *open = &buffer->points;
    if (open->is_standing && buffer->hot.stack->callee == open->standing)
        buffer->hot.stack->callee = open->position;
    open->is_standing = 0;
    set_open(buffer, buffer->hot.stack->callee == open->position ? open->count : 0);
}

void __fl_leave_points(struct thread_buffer *buffer)
{
    catch_up(buffer);
    close_from(buffer, 0);
}

/* A site is reached, after its operands. The nodes that it is no part of are over, and so are all
   if it is reached for a second time. */
static void reach(struct thread_buffer *buffer, const struct entry *entry)
{
    struct open_points *open = &buffer->points;
    catch_up(buffer);
    word count = open->count;
    for (word at = 0; count && at < open->seen_count; at++)
        count = open->seen[at] == entry ? 0 : count;
    while (count && !is_within(entry, open->nodes[count - 1]))
        count--;
    close_from(buffer, count);
    if (!count)
        open->seen_count = 0;
    if (open->seen_count < MOST_UNPUSHED)
        open->seen[open->seen_count++] = entry;
}

void __fl_pass_point(struct thread_buffer *buffer, const struct entry *entry)
{
    reach(buffer, entry);
    if (buffer->points.count && buffer->points.nodes[buffer->points.count - 1] == entry)
        close_from(buffer, buffer->points.count - 1);
}

__attribute__((visibility("hidden"))) void __fl_pass_slowly(struct registers *given)
{
    __fl_pass_point(current(), given->entry);
}

static word word_of(const struct entry *entry, word depth)
{
    word kind = entry->flags & IS_TENTATIVE ? KIND(tentative) : KIND(hidden);
    return kind + WRITTEN + depth * ONE_DEPTH + site_of(entry);
}

/* Returns the depth of the entry's own node. */
static word open_down_to(struct thread_buffer *buffer, const struct entry *entry)
{
    struct open_points *open = &buffer->points;
    reach(buffer, entry);
    word top = top_of(buffer), last = depth_within_top(entry);
    __fl_flush(top);
    if (entry->flags & IS_PUSHED)
        return top - 1;
    for (word at = last + 1; at--; entry = parent_of(entry))
        open->nodes[at] = entry;
    for (word at = open->count; at <= last; at++)
        __fl_log(word_of(open->nodes[at], top + at));
    open->position = buffer->hot.stack->callee;
    set_open(buffer, last + 1);
    return top + last;
}

/* A crash must find the open nodes on the stack. */
static void stand(struct thread_buffer *buffer)
{
    struct open_points *open = &buffer->points;
    word top = top_of(buffer);
    for (word at = 0; at < open->count; at++) {
        word node = word_of(open->nodes[at], top + at);
        buffer->hot.stack->callee = open->standing = node + ONE_DEPTH;
        buffer->hot.stack[top + at].word = node;
        open->is_standing = 1;
    }
}

/* For an access that is no event, but is about to crash. */
void __fl_stand_at(struct thread_buffer *buffer, const struct entry *entry)
{
    if (!buffer->muted && !(entry->flags & IS_PUSHED)) {
        open_down_to(buffer, entry);
        stand(buffer);
    }
}

void __fl_write_point(struct thread_buffer *buffer, const struct point *point)
{
    word depth = open_down_to(buffer, point->entry);
    for (word at = 0; at < point->count; at++) {
        word head = KIND(value) + depth * ONE_DEPTH + point->values[at].field;
        volatile word *record = __fl_reserve(2);
        record[0] = head | __fl_check_of(point->values[at].bits);
        record[1] = point->values[at].bits;
        if (point->values[at].field == FIELD_REPEATS)
            buffer->last_repeat->in_journal = record + 1;
    }
    if (point->entry->flags & IS_PUSHED)
        return;
    if (point->will_crash)
        stand(buffer);
    else
        close_from(buffer, buffer->points.count - 1);
}
